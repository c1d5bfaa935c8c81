"""Install fraclib as a user would, and run the README's example outside the checkout."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CHECKS = """
import importlib.util, pathlib, sys
home = pathlib.Path(fl.__file__).parent
assert home.is_relative_to(sys.prefix) and (home / "py.typed").exists(), home
assert not any(importlib.util.find_spec(name) for name in ("jupyter_core", "IPython"))
assert sol.finished and pathlib.Path("run.png").stat().st_size > 1000
print(sol)
"""


def main() -> None:
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()

        def run(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, check=True)

        run(sys.executable, "-m", "venv", "env")
        python = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
        run(python, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        for source in (str(next(folder.glob("*.whl"))), f"git+{ROOT.as_uri()}"):
            run(python, "-m", "pip", "install", "--quiet", source)
            run(python, "-X", "utf8", "-c", example + CHECKS)
            run(python, "-m", "pip", "uninstall", "--quiet", "--yes", "fraclib-dgs")
            (folder / "run.png").unlink()


if __name__ == "__main__":
    main()
