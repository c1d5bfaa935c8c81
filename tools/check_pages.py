"""Open every built page in headless Chromium, and report what a reader would see broken."""

import functools
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from playwright.sync_api import Page, Route, sync_playwright

SITE = Path(__file__).parents[1] / "_build" / "html"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
RAW_MARKUP = re.compile(r"\\[a-zA-Z]{2,}|\\[(\[]|\$|\{(?:func|class|mod|meth)\}|:(?:math|class):")

PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, script, style, mjx-container').forEach(e => e.remove());
    return copy.textContent;
}"""
TYPESET = "async () => { await window.MathJax?.startup?.promise; }"


@functools.cache
def anchors(path: Path) -> set[str]:
    return set(re.findall(r'\sid="([^"]*)"', path.read_text(encoding="utf-8")))


def faults(page: Page, path: Path) -> Iterator[str]:
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(path.as_uri())
    page.evaluate(TYPESET)
    prose = page.evaluate(PROSE)
    for match in RAW_MARKUP.finditer(prose):
        yield f"raw markup: {prose[match.start() : match.end() + 30]!r}"
    for error in page.locator('mjx-merror, mjx-mtext[style*="red"]').all():
        yield f"math error: {error.get_attribute('data-mjx-error') or 'undefined macro'}"
    for source, width, alt in page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.src.slice(0, 200), i.naturalWidth, i.alt])"
    ):
        if not width or not alt or alt.endswith((".png", ".gif")):
            yield f"image is broken or has no alt text: {source}"
    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        url = urlparse(link)
        target = Path(url2pathname(url.path))
        if url.scheme == "file" and not (
            target.is_file() and (not url.fragment or url.fragment in anchors(target))
        ):
            yield f"broken link: {link}"
    page.set_viewport_size({"width": 390, "height": 800})
    if page.evaluate("document.documentElement.scrollWidth") > 390:
        yield "the page scrolls sideways on a phone"


def main() -> int:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    paths = sorted((SITE / "book").glob("*.html"))
    if not chromium or not paths:
        sys.exit("This needs the built book (make book), and chromium on PATH or in CHROMIUM.")
    found: list[str] = []

    def refuse(route: Route) -> None:
        found.append(f"needs the network: {route.request.url}")
        route.abort()

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.route(re.compile("^https?:"), refuse)
        for path in paths:
            found.extend(f"{path.name}: {fault}" for fault in faults(page, path))
    print(*found, f"{len(paths)} pages checked, {len(found)} faults", sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
