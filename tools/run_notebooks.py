"""Run the notebooks side by side, for the book's build or to refresh their stored outputs."""

import argparse
import os
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from traitlets.config import Config

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "book"
CACHE = ROOT / "_build" / ".jupyter_cache"  # where Jupyter Book looks before it runs anything
CLAIMS = BOOK / "claims.ipynb"


def run(path: Path) -> nbformat.NotebookNode:
    began = time.perf_counter()
    notebook = nbformat.read(path, as_version=4)
    metadata = notebook.metadata.copy()
    with tempfile.TemporaryDirectory() as folder:
        # Private sockets: kernels that start together can race for the same TCP port.
        sockets = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        NotebookClient(
            notebook,
            config=Config(KernelManager=Config(sockets)),
            timeout=600,
            record_timing=False,
            coalesce_streams=True,
            shutdown_kernel="immediate",
            resources={"metadata": {"path": BOOK}},
        ).execute()
    notebook.metadata = metadata  # without this machine's Python version
    print(f"{path.name}: {time.perf_counter() - began:.1f} s", flush=True)
    return notebook


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="store_true", help="write outputs into the notebooks")
    parser.add_argument("notebooks", nargs="*", type=Path, default=sorted(BOOK.glob("*.ipynb")))
    arguments = parser.parse_args()
    paths = [path.resolve() for path in arguments.notebooks]
    # One thread for each notebook: the notebooks themselves fill the cores.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    if not arguments.store:
        shutil.rmtree(CACHE, ignore_errors=True)
    # The claims page reads the verdicts that the others store, so it goes last.
    batches = [[p for p in paths if p != CLAIMS], [p for p in paths if p == CLAIMS]]
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        for batch in batches:
            for path, notebook in zip(batch, pool.map(run, batch), strict=True):
                if arguments.store:
                    nbformat.write(notebook, path)
                else:
                    get_cache(CACHE).cache_notebook_bundle(
                        CacheBundleIn(notebook, str(path)), check_validity=False, overwrite=True
                    )


if __name__ == "__main__":
    main()
