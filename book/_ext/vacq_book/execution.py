"""Runs the chapters side by side, into a cache that a change to vacq empties."""

import hashlib
import os
import re
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from traitlets.config import Config as Settings

import vacq

logger = logging.getLogger(__name__)

KERNEL_ENVIRONMENT = {
    "VACQ_STATIC": "1",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # under any other, figures vanish
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
MOST_KERNELS = 4
COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


def fingerprint() -> str:
    """A digest of all that a chapter's outputs depend on, besides its own code."""
    package = Path(vacq.__file__).parent
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    versions = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    digest.update(repr(versions).encode())
    return digest.hexdigest()[:16]


def choose_cache(app: Sphinx, config: Config) -> None:
    cache = Path(app.outdir).parent / "executed" / fingerprint()
    for stale in cache.parent.glob("*"):
        if stale != cache:
            shutil.rmtree(stale)
    config.nb_execution_cache_path = str(cache)
    # Should MyST-NB run a page itself, its kernel inherits these too.
    os.environ.update(KERNEL_ENVIRONMENT)


def every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Reading is quick, and a page's numbers, outputs and docstrings come from outside it."""
    return env.found_docs


def run(notebook: NotebookNode, timeout: int) -> float:
    """Fill in the notebook's outputs, and return the seconds that it took."""
    began = time.perf_counter()
    with TemporaryDirectory() as empty:  # a downloaded chapter has no files beside it either
        NotebookClient(
            notebook,
            timeout=timeout,
            record_timing=False,  # the cache would take timed cells for other cells
            config=Settings({"KernelManager": {"transport_encryption": "auto"}}),
            resources={"metadata": {"path": empty}},
        ).execute(stderr=subprocess.DEVNULL)  # noise at shutdown; cells report in their outputs
    return time.perf_counter() - began


def run_uncached(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    waiting = {}
    for docname in docnames:
        path = Path(env.doc2path(docname))
        text = path.read_text(encoding="utf-8")
        if is_myst_markdown_notebook(text):
            notebook = read_myst_markdown_notebook(text, path=path)
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                waiting[path] = notebook

    failures = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))
    timeout = app.config.nb_execution_timeout
    runs = {pool.submit(run, notebook, timeout): path for path, notebook in waiting.items()}
    try:
        for count, finished in enumerate(as_completed(runs), start=1):
            path = runs[finished]
            try:
                seconds = finished.result()
            except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
                failures.append(f"{path.name}: {COLOUR_CODE.sub('', str(error))}")
                continue
            logger.info(f"[{count}/{len(runs)}] ran {path.name} in {seconds:.1f} s")
            bundle = CacheBundleIn(waiting[path], str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)  # Ctrl-C must not wait for the rest of the book
    if failures:
        # Jupyter Book would bury any other exception under two tracebacks of its own.
        raise SystemExit("\n".join([*failures, "The build stopped: mend the cells above."]))


def setup(app: Sphinx) -> None:
    app.connect("config-inited", choose_cache)
    app.connect("env-get-outdated", every_page)
    app.connect("env-before-read-docs", run_uncached)
