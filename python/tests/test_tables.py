"""Frames go in and come back unchanged, and errors point into them."""

import datetime
import decimal
import json
import math
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import pandas as pd
import polars as pl
import pytest
from conftest import CHEAPEST, TUTORIAL

import cpsl

LIBRARIES = [pd.DataFrame, pl.DataFrame, dict]


@pytest.mark.parametrize("frame", LIBRARIES)
def test_keys_and_floats_arrive_unchanged(cheapest: cpsl.Model, frame: Any) -> None:
    keys = ["007", "7", "NA", "=1+1", 'Zürich, "Süd"', "東京", "1.50"]
    costs = [0.1 + 0.2, 1.234, 1 / 3, 1e-7, 123456.789e3, math.pi, 2.0]
    result = cheapest.solve({"Sites": frame({"id": keys, "cost": costs, "unused": [[k] for k in range(7)]})})
    listed = result["listed"]
    assert isinstance(listed, pl.DataFrame if frame is pl.DataFrame else pd.DataFrame)
    assert list(listed.columns) == ["Sites", "value"]
    assert (list(listed["Sites"]), list(listed["value"])) == (keys, costs)
    assert list(result["open"]["value"]) == [1, 0, 0, 1, 0, 0, 0]
    assert result.value("number") == 2


@pytest.mark.parametrize("frame", LIBRARIES)
def test_integer_keys_come_back_as_integers(cheapest: cpsl.Model, frame: Any) -> None:
    keys = [2**62 + 1, -3, 7]
    assert list(cheapest.solve({"Sites": frame({"ID": keys, "cost": [1, 2, 3]})})["open"]["Sites"]) == keys


@pytest.mark.parametrize(
    ("keys", "want"),
    [
        (pd.Categorical(["y", "x"]), ["y", "x"]),
        (pd.array([5, 6], dtype="UInt8"), [5, 6]),
        (pd.array([2**64 - 1, 2**64 - 2], dtype="uint64"), [str(2**64 - 1), str(2**64 - 2)]),
        (pd.to_datetime(["2024-05-01", "2024-05-02"]), ["2024-05-01", "2024-05-02"]),
        ([datetime.date(2024, 5, 1), 3], ["2024-05-01", "3"]),
    ],
)
def test_types_of_columns(cheapest: cpsl.Model, keys: Any, want: list[Any]) -> None:
    result = cheapest.solve({"Sites": pd.DataFrame({"id": keys, "cost": [decimal.Decimal("1.234"), 2]})})
    assert (list(result["open"]["Sites"]), result.objective) == (want, 3.234)


def test_an_index_counts_as_columns(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    indexed = sites.set_index("id")
    for table in (indexed, indexed["cost"], sites.set_index(["cost", "id"]), sites.set_index("id", drop=False)):
        assert cheapest.solve({"Sites": table}).objective == 7
    unnamed = cpsl.Model.from_text(CHEAPEST.replace("key id", "key index"))
    assert list(unnamed.solve({"Sites": sites[1:]})["open"]["Sites"]) == [1, 2, 3]


def test_geopandas_and_a_matrix_give_what_their_files_do(depots: cpsl.Model) -> None:
    data = {name: gpd.read_file(TUTORIAL / f"{name.lower()}.geojson") for name in ("Depots", "Towns")}
    data["Drives"] = pd.read_csv(TUTORIAL / "minutes.csv", index_col="town")
    result = depots.solve(data, save="frames.geojson")
    pd.testing.assert_frame_equal(result["share"], depots.solve(save="files.geojson")["share"])
    assert json.loads(Path("frames.geojson").read_text()) == json.loads(Path("files.geojson").read_text())


def test_a_projection_is_not_taken_for_degrees() -> None:
    places = gpd.GeoDataFrame({"id": ["a"]}, geometry=gpd.points_from_xy([2600000.125], [1200000.1]), crs="EPSG:2056")
    text = 'set P from "p" key id ({0}); var z >= 0; let at = sum(p in P) p.{0}; minimize m: z;'
    assert cpsl.Model.from_text(text.format("y")).solve({"P": places}).value("at") == 1200000.1
    with pytest.raises(cpsl.ModelError, match="2056"):
        cpsl.Model.from_text(text.format("lon")).check({"P": places})


def test_paths_and_folders(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    Path("north").mkdir()
    sites.to_csv("north/sites.csv")
    sites[:2].to_csv("sites.csv")
    assert [cheapest.solve(data).objective for data in (None, "north", {"Sites": Path("north/sites.csv")})] == [13, 7, 7]
    assert isinstance(cpsl.Model.from_text(CHEAPEST, frames="polars").solve()["open"], pl.DataFrame)


@pytest.mark.parametrize("frame", LIBRARIES)
@pytest.mark.parametrize(("cost", "message"), [(-1.0, "must be >= 0"), (None, "is empty"), (math.inf, "not finite")])
def test_an_error_names_the_row_and_the_column(cheapest: cpsl.Model, frame: Any, cost: Any, message: str) -> None:
    with pytest.raises(cpsl.ModelError, match=rf'column "cost" .*{message} \(row 2 of Sites\)') as caught:
        cheapest.solve({"Sites": frame({"id": ["a", "b"], "cost": [1.0, cost]})})
    (found,) = caught.value.diagnostics
    assert (found.file, found.line, found.column) == ("Sites", 2, 2)


def test_an_error_gives_the_index_and_no_temporary_file(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    with pytest.raises(cpsl.ModelError, match=r"iloc\[4\], and its index is 1") as caught:
        cheapest.check({"Sites": pd.concat([sites, sites[1:2]])})
    assert "scratch" not in str(caught.value)
    with pytest.raises(cpsl.UsageError, match="did you mean Sites") as caught:
        cheapest.check({"Site": sites})
    assert "scratch" not in str(caught.value)


def test_what_is_no_table(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    with pytest.raises(TypeError, match="Sites is a list"):
        cheapest.check({"Sites": [1, 2]})
    with pytest.raises(TypeError, match="a dict such as"):
        cheapest.check(cast(Any, sites))
    with pytest.raises(ValueError, match="differ in length"):
        cheapest.check({"Sites": {"id": ["a"], "cost": []}})
    with pytest.warns(cpsl.ModelWarning, match="no rows") as caught:
        cheapest.check({"Sites": sites[:0]})
    assert caught[0].filename == __file__
