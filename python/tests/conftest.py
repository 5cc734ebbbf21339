import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pytest

import cpsl

ROOT = Path(__file__).resolve().parents[2]
TUTORIAL = ROOT / "docs" / "tutorial"

# Workers and kernels import the checkout's package too.
os.environ["PYTHONPATH"] = str(ROOT / "python")

CHEAPEST = """
set Sites from "sites.csv" key id (cost >= 0);
param wanted >= 0 = 2;
var open[Sites] binary;
let paid[i in Sites] = i.cost * open[i];
let listed[i in Sites] = i.cost;
let number = sum(i in Sites) open[i];
minimize total: sum(i in Sites) paid[i];
subject to enough: number >= wanted;
"""


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    """Run each test in an empty folder, and check that it leaves no temporary file."""
    for name in ("work", "scratch"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))
    yield
    assert not list((tmp_path / "scratch").glob("cpsl-*"))


@pytest.fixture
def cheapest() -> cpsl.Model:
    return cpsl.Model.from_text(CHEAPEST)


@pytest.fixture
def sites() -> pd.DataFrame:
    return pd.DataFrame({"id": ["a", "b", "c", "d"], "cost": [4.0, 9.0, 3.0, 5.0]})


@pytest.fixture
def depots() -> cpsl.Model:
    return cpsl.Model(TUTORIAL / "depots.cpsl")
