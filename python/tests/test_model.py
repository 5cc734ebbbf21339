"""The commands, against the program's own answers and optima that are plain to see."""

import io
import json
import os
import pickle
import subprocess
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd
import pytest
from conftest import CHEAPEST, TUTORIAL

import cpsl
from cpsl._process import program


def command(name: str, *arguments: str) -> str:
    return subprocess.run([program(), name, TUTORIAL / "depots.cpsl", *arguments], check=True, capture_output=True, text=True).stdout


def test_a_result_is_what_the_command_writes(depots: cpsl.Model) -> None:
    want = json.loads(command("run", "--set=Gamma=2", "--json", "--constraints", "-o", "plan"))
    result = depots.solve(set={"Gamma": 2}, constraints=True)
    assert (result.status, result.objective, result.gap, result.parameters["Gamma"]) == ("optimal", want["objective"], want["gap"], 2)
    assert list(result) == ["open", "share", "depots", "rent", "haulage"]
    assert result.terms["value"].sum() == pytest.approx(result.objective)
    for name, frame in {"share": result["share"], **result.constraints}.items():
        stored = pd.read_csv(f"plan/{name}.csv").drop(columns="peaks", errors="ignore")
        pd.testing.assert_frame_equal(frame, stored, check_dtype=False, check_exact=True)
    assert len(result.peaks) == sum(len(row["peaks"]) for row in want["constraints"]["room"]) > 0
    assert "optimal" in repr(result) and "--json" not in repr(result)
    with pytest.raises(KeyError, match="it has open, share"):
        result["opne"]


def test_errors_keep_their_caret() -> None:
    with pytest.raises(cpsl.ModelError) as caught:
        cpsl.Model.from_text("var x >= 0;\nminimize m: x + speed;").solve()
    assert str(caught.value).startswith("<model>:2:17: ")
    assert "\n    minimize m: x + speed;\n                    ^^^^^" in str(caught.value)
    assert pickle.loads(pickle.dumps(caught.value)).diagnostics == caught.value.diagnostics


@pytest.mark.parametrize(
    ("options", "message"),
    [({"set": {"Gama": 1}}, "did you mean Gamma"), ({"gap": 5}, "from 0 to 1"), ({"time_limit": 0}, "above zero"), ({"method": "x"}, "benders")],
)
def test_wrong_usage(depots: cpsl.Model, options: dict[str, Any], message: str) -> None:
    with pytest.raises(cpsl.UsageError, match=message):
        depots.solve(**options)


def test_infeasible_is_an_answer(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    result = cheapest.solve({"Sites": sites}, set={"wanted": 5})
    assert (result.status, result.objective, result.variables) == ("infeasible", None, [])
    with pytest.raises(cpsl.Error, match="(?s)infeasible.*enough"):
        result["open"]


@pytest.mark.parametrize(
    ("values", "objective"),
    [
        ({"b": 1}, 12),
        (pd.Series({"b": True, "c": False}), 13),
        (pd.DataFrame({"Sites": ["b"], "value": [1]}), 12),
        (pd.DataFrame({"value": [1], "site": ["b"]}), 12),
        (1, 21),
        ({}, 7),
    ],
)
def test_fix(cheapest: cpsl.Model, sites: pd.DataFrame, values: Any, objective: float) -> None:
    result = cheapest.solve({"Sites": sites}, fix={"open": values})
    result.save("plan.json")
    assert result.objective == objective
    assert "scratch" not in result.summary + Path("plan.json").read_text()


def test_fix_pairs_and_files(depots: cpsl.Model) -> None:
    result = depots.solve(fix={"open": TUTORIAL / "today.csv", "share": {("Ridge", "Alder"): 1}})
    assert result.value("depots") == 5
    assert result["share"].set_index(["Depots", "Towns"]).loc[("Ridge", "Alder"), "value"] == 1
    with pytest.raises(cpsl.ModelError, match="row 2 of open"):
        depots.solve(fix={"open": {"Mill": 1, "Moon": 1}})


def test_verify_and_start(depots: cpsl.Model) -> None:
    nominal = depots.solve(output="plan")
    for plan in (nominal, "plan", {name: nominal[name] for name in nominal.variables}):
        checked = depots.verify(plan)
        assert (checked.status, checked.objective) == ("feasible", pytest.approx(nominal.objective))
        assert depots.solve(start=plan).objective == pytest.approx(nominal.objective)
    with pytest.warns(cpsl.ModelWarning, match="found with Gamma=0"):
        checked = depots.verify(nominal, set={"Gamma": 12}, constraints=True)
    assert checked.status == "violated" and checked.constraints["room"]["slack"].min() < 0
    with pytest.raises(cpsl.Error, match="nowhere"):
        depots.solve(start="nowhere.json")


def test_simulate(depots: cpsl.Model) -> None:
    result = depots.solve(output="plan")
    want = json.loads(command("simulate", "plan", "--json", "--draws=500", "--seed=3"))
    for simulation in (result.simulate(500, seed=3), depots.simulate("plan", draws=500, seed=3)):
        assert simulation.risk == want["risk"] > 0
        assert list(simulation.constraints["probability"]) == [row["probability"] for row in want["constraints"]]


def test_sweep_has_the_columns_of_the_csv(depots: cpsl.Model) -> None:
    text = command("sweep", "--vary=Gamma=0,2", "--vary=rate=0.4,0.5", "--simulate=100", "--csv")
    want = pd.read_csv(io.StringIO(text)).assign(seconds=0)
    got = depots.sweep({"Gamma": range(0, 3, 2), "rate": [0.4, 0.5]}, simulate=100).assign(seconds=0)
    pd.testing.assert_frame_equal(got, want, check_dtype=False, check_exact=True)


def test_a_sweep_of_frames_resumes(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    for scale in (1, 1, 2):
        table = cheapest.sweep({"wanted": [1, 2]}, {"Sites": sites.assign(cost=sites["cost"] * scale)}, output="study")
        assert list(table["objective"]) == [3 * scale, 7 * scale]
    assert len(list(Path("study").glob("study-*"))) == 2


def test_a_sweep_reports_errors(cheapest: cpsl.Model, sites: pd.DataFrame) -> None:
    with pytest.warns(cpsl.ModelWarning, match="wanted"):
        assert list(cheapest.sweep({"wanted": [1, -1, 9]}, {"Sites": sites})["status"]) == ["optimal", "error", "infeasible"]
    with pytest.raises(cpsl.ModelError, match="row 1 of Sites"):
        cheapest.sweep({"wanted": [1, 2]}, {"Sites": sites.assign(cost=-1)})


def test_check_explain_export(depots: cpsl.Model) -> None:
    assert depots.check() == command("check").strip()
    explanation = depots.explain(set={"Gamma": 2})
    assert str(explanation) == command("explain", "--set=Gamma=2")
    assert explanation.latex().startswith(r"\documentclass")
    assert r"$\displaystyle \sum_{" in explanation.markdown()
    depots.export("ours.lp", solver="highs")
    command("export", "--for=highs", "-o", "theirs.lp")
    assert Path("ours.lp").read_text() == Path("theirs.lp").read_text()


def test_markdown_has_only_what_notebooks_typeset() -> None:
    model = cpsl.Model.from_text("uncertain d = 5 +- 1; var größe_Ω東 >= 0; minimize m: größe_Ω東; subject to a_b: d * größe_Ω東 >= 1;")
    markdown = model.explain().markdown()
    assert r"\textit{größe}\_\textit{Ω東}" in markdown and "a&#95;b" in markdown and "ensuremath" not in markdown


def test_save(depots: cpsl.Model) -> None:
    result = depots.solve(report=True, constraints=True)
    for name in ("plan.xlsx", "plan.geojson", "plan.json", "plan.html", "plan"):
        result.save(f"out/{name}")
    assert b'name="room"' in zipfile.ZipFile("out/plan.xlsx").read("xl/workbook.xml")
    assert json.loads(Path("out/plan.geojson").read_text())["features"]
    assert Path("out/plan.html").read_text() == result.report
    assert {depots.verify(f"out/{name}").status for name in ("plan", "plan.json")} == {"feasible"}
    with pytest.raises(cpsl.UsageError):
        result.save("plan.pdf")


def test_a_pickle_needs_neither_the_file_nor_the_frame(sites: pd.DataFrame) -> None:
    Path("model.cpsl").write_text(CHEAPEST)
    model = cpsl.Model("model.cpsl")
    stored = pickle.dumps((model, model.solve({"Sites": sites})))
    Path("model.cpsl").unlink()
    sites["cost"] *= 2
    os.chdir("..")
    model, result = pickle.loads(stored)
    result.save("plan")
    assert list(pd.read_csv("plan/paid.csv")["value"]) == list(result["paid"]["value"]) == [4, 0, 3, 0]
    assert model.solve({"Sites": sites}, start=result).objective == 14
