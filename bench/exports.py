"""Time cpsl export against the same counterpart written by hand, from CSV files to a solver file on disk.

Each figure is of a whole process: the least wall time of the repeats, and the largest peak of resident memory.
cpsl writes its miqp form, which is what linopy can express. Only cpsl waits for its file to reach the disk.
"""

import sys
from pathlib import Path

from instances import REFERENCE, generate, scaled
from runs import CPSL, Usage, measure, table
from solvers import run_scip

HERE = Path(__file__).resolve().parent
RUNS = [("cpsl", "lp"), ("cpsl", "mps"), ("linopy", "lp"), ("linopy", "mps"), ("MathProg", "mps")]


def _command(tool: str, data: Path, out: Path, parameters: dict[str, float]) -> list[str]:
    settings = [f"{name}={value!r}" for name, value in parameters.items()]
    if tool == "cpsl":
        return [str(CPSL), "export", str(REFERENCE), "--data", str(data), "--form", "miqp", "-o", str(out), *(f"--set={s}" for s in settings)]
    if tool == "linopy":
        return [sys.executable, str(HERE / "linopy_model.py"), str(data), str(out), *settings]
    values = data / "parameters.dat"
    values.write_text("".join(f"param {name} := {value!r};\n" for name, value in parameters.items() if name != "a") + "end;\n")
    return ["glpsol", "--math", str(HERE / "counterpart.mod"), "--data", str(values), "--check", "--wfreemps", str(out)]


def _run(tool: str, data: Path, out: Path, parameters: dict[str, float]) -> Usage:
    return measure(_command(tool, data, out, parameters), cwd=data)


def check(work: Path) -> None:
    """Raise an error unless all the files of a small instance have one optimum, with the squares and without."""
    data = generate(work, 40, sites=8)
    for a in (0.0, 0.01):
        optima = {}
        for tool, ending in RUNS:
            if tool == "MathProg" and a != 0:
                continue
            out = data / f"{tool}.{ending}"
            _run(tool, data, out, {"radius": 12.0, "Gamma": 3.5, "a": a, "b": 0.5})
            outcome = run_scip(out, 1e-7, 120)
            if outcome.status != "optimal" or outcome.objective is None:
                raise RuntimeError(f"{out.name}: {outcome}")
            optima[out.name] = outcome.objective
        if max(optima.values()) - min(optima.values()) > 1e-6 * max(optima.values()):
            raise RuntimeError(f"the files have different optima: {optima}")


def compare(work: Path, customers: int, repeats: int) -> str:
    """Check that the tools agree, and return their table for 100 sites. MathProg, the slowest by far, runs once."""
    check(work)
    instance = scaled(work, customers, 0.025)
    parameters = {name: value for name, value in instance.parameters if name != "radius"}
    rows, own = [], {}
    for tool, ending in RUNS:
        out = instance.data / f"{tool}.{ending}"
        usages = [_run(tool, instance.data, out, parameters) for _ in range(1 if tool == "MathProg" else repeats)]
        seconds, cpu_seconds, peak = min(u.seconds for u in usages), min(u.cpu_seconds for u in usages), max(u.peak_bytes for u in usages)
        row = [tool, ending.upper(), f"{seconds:.2f}", f"{cpu_seconds:.2f}", f"{peak / 1e6:.0f}", f"{out.stat().st_size / 1e6:.0f}"]
        out.unlink()
        if tool == "cpsl":
            own[ending] = seconds, peak
            rows.append([*row, "", ""])
        else:
            rows.append([*row, f"{seconds / own[ending][0]:.1f}", f"{peak / own[ending][1]:.1f}"])
    return table(["Writer", "Format", "Seconds", "CPU seconds", "Peak MB", "File MB", "Time, times cpsl's", "Memory, times cpsl's"], rows)
