import csv
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def frozen():
    return Path(__file__).parent / "frozen" / "format-1"


@pytest.fixture
def frozen_copy(frozen, tmp_path, monkeypatch):
    """Work in a copy of the frozen course, which has its roster, classroom and submissions."""
    monkeypatch.chdir(shutil.copytree(frozen, tmp_path / "course"))
    return tmp_path / "course"


@pytest.fixture(scope="session")
def gradebook():
    def rows(classroom):
        path = Path(classroom, "grades", "03-multiple-vacations.csv")
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return rows
