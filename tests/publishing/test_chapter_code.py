"""ruff on the chapters' cells, hidden checks included. It cannot read them in Markdown."""

import subprocess
import sys
from pathlib import Path

import jupytext

ROOT = Path(__file__).parents[2]
# A beginner reads these cells: no annotations, and zip as it is first taught.
NOT_FOR_CHAPTERS = "ANN,B905"


def test_the_code_in_the_chapters_passes_ruff(tmp_path):
    pages = [p for p in ROOT.glob("book/*.md") if "{code-cell}" in p.read_text(encoding="utf-8")]
    assert len(pages) >= 15
    for page in pages:
        jupytext.write(jupytext.read(page), tmp_path / f"{page.stem}.ipynb")
    options = ["--config", ROOT / "pyproject.toml", "--ignore", NOT_FOR_CHAPTERS, "--no-cache"]
    command = [sys.executable, "-m", "ruff", "check", *options, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
