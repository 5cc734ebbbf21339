"""Check cpsl's exports against the real readers: conformance/run [--solver NAME] [MODEL_NAME ...]

Every example and every model in traps/ is exported in both formats, for each solver and in each form that it reads.
The solver has to find the optimum that `cpsl run` gives, and `cpsl verify` has to accept each of its solution files.
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from readers import SOLVERS, Failure

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples" / "models"

TOLERANCE = 5e-6  # between two optima, each good to about 1e-6
MILP_GAP = 1e-3  # what a linearised file promises
LINEAR = ("highs", "cbc", "glpk")
LICENSED = ("gurobi", "cplex", "xpress", "mosek")  # Gurobi solves what MOSEK has read
SLOW = ("cpsclp",)  # minutes for each file at its own size

# What a refusal has to say. Anything else that export refuses is a failure.
REFUSALS = {"mosek": "MOSEK reads (cones from MPS only|no squares beside)"}


@dataclass(frozen=True)
class Case:
    name: str
    model: Path
    flags: list[str]
    solvers: list[str]


@dataclass(frozen=True)
class Tally:
    solved: set[str]  # solver, form and format
    verified: int
    failures: list[str]


def cpsl(*args: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["cpsl", *args], capture_output=True, text=True, check=False)


def reductions(work: Path) -> dict[str, list[str]]:
    """Flags that bring an example within the smallest licence: Xpress's 200 rows and columns for a quadratic model."""
    sites, customers, periods = 4, 12, 3
    cpsl("generate", "--sites", "6", "--customers", "14", "-o", work / "covering").check_returncode()
    draw = random.Random(1)
    tables = {
        "Sites": ["id,cost,capacity", *(f"F{i},{draw.randint(2000, 4000)},{170 + 20 * i}" for i in range(sites))],
        "Customers": ["id,demand", *(f"C{j},{draw.randint(10, 60)}" for j in range(customers))],
        "Routes": ["site,customer,cost", *(f"F{i},C{j},{draw.randint(200, 2500)}" for i in range(sites) for j in range(customers))],
        "Periods": ["period,demand", *(f"{t + 1},{draw.randint(300, 900)}" for t in range(periods))],
    }
    for name, lines in tables.items():
        (work / f"{name}.csv").write_text("\n".join(lines) + "\n")

    def data(*sets: str) -> list[str]:
        return [f"--data={name}={work / name}.csv" for name in sets]

    return {
        "congested": data("Sites", "Customers", "Routes"),
        "cpsclp": ["--data", str(work / "covering"), "--set", "radius=13", "--set", "Gamma=2.5", "--set", "a=0.05"],
        "portfolio-ellipsoid": ["--set", "n=30"],
        "queueing": data("Sites", "Customers", "Routes"),
        "unit-commitment": data("Periods"),
    }


def list_cases(models: list[Path], solvers: list[str], work: Path) -> Iterator[Case]:
    """Give each solver each model: as it stands where the licence and the time allow, and otherwise reduced."""
    reduced = reductions(work)
    for model in models:
        flags = reduced.get(model.stem, [])
        limited = [solver for solver in solvers if flags and (solver in LICENSED or model.stem in SLOW)]
        if whole := [solver for solver in solvers if solver not in limited]:
            yield Case(model.stem, model, [], whole)
        if limited:
            yield Case(f"{model.stem}-reduced", model, flags, limited)


def variants(solver: str, quadratic: bool, small: bool) -> Iterator[tuple[str, list[str]]]:
    """The endings and the flags of the files that a solver has to read."""
    for ending in ("mps", "lp"):
        yield ending, ["--for", solver]
        if solver in LINEAR:
            yield ending, ["--form", "milp"]
        elif solver != "mosek" or not quadratic:
            yield ending, []
        if quadratic and solver not in LINEAR:
            yield ending, ["--for", solver, "--form", "miqp"]
            yield ending, ["--for", solver, "--form", "misocp"]
            if small:  # the tangents of an example are beyond the licences
                yield ending, ["--for", solver, "--form", "milp"]


def check_file(case: Case, solver: str, file: Path, notes: str, optimum: float | None) -> int:
    """Solve one file, compare its optimum, and return the number of solution files that verify accepted."""
    answer = SOLVERS[solver](file, file.parent / f"{solver}.out")
    if optimum is None or answer.objective is None:
        if optimum != answer.objective:
            raise Failure(f"the optimum is {answer.objective}, and cpsl's is {optimum}")
        return 0
    if "NOT proven" in notes:
        raise Failure(notes)
    found = -answer.objective if "change the sign" in notes else answer.objective
    noise = TOLERANCE * max(abs(optimum), 1)
    below = MILP_GAP * abs(optimum) if "a lower bound" in notes else 0
    above = MILP_GAP * abs(optimum) if "an upper bound" in notes else 0
    if not optimum - below - noise <= found <= optimum + above + noise:
        raise Failure(f"the optimum is {found}, and cpsl's is {optimum}")
    for solution in answer.solutions:
        verdict = cpsl("verify", case.model, solution, "--json", *case.flags)
        if verdict.returncode != 0:
            verdict = cpsl("verify", case.model, solution, *case.flags)
            raise Failure(f"verify refuses {solution.name}:\n{verdict.stdout}{verdict.stderr}")
        true = json.loads(verdict.stdout)["objective"]
        if abs(true - optimum) > 1.01 * (below + above) + 4 * noise:  # some solution files have six digits
            raise Failure(f"verify gives {true} for {solution.name}, and cpsl's optimum is {optimum}")
    return len(answer.solutions)


def check_case(case: Case, work: Path) -> Tally:
    warnings.simplefilter("ignore")  # Xpress announces its licence
    folder = work / case.name
    folder.mkdir(parents=True, exist_ok=True)
    run = cpsl("run", case.model, "--json", "--gap", "1e-7", *case.flags)
    result = json.loads(run.stdout or "{}")
    if result.get("status") not in ("optimal", "infeasible"):
        return Tally(set(), 0, [f"cpsl run: {run.stdout[:200]}{run.stderr}"])
    exports: dict[Path, subprocess.CompletedProcess[str]] = {}

    def export(ending: str, flags: list[str]) -> tuple[Path, subprocess.CompletedProcess[str]]:
        file = folder / f"model{''.join(flags)}.{ending}"
        if file not in exports:
            exports[file] = cpsl("export", case.model, "-o", file, *flags, *case.flags)
        return file, exports[file]

    quadratic = ": milp" not in export("mps", [])[1].stdout
    solved, verified, failures = set(), 0, []
    for solver in case.solvers:
        passed = set()
        compressed = [("mps.gz", ["--for", solver]), ("lp.gz", ["--for", solver])] if case.model.stem == "names" else []
        for ending, flags in [*variants(solver, quadratic, case.model.parent != EXAMPLES), *compressed]:
            file, done = export(ending, flags)
            try:
                if done.returncode == 2 and solver in REFUSALS and re.search(REFUSALS[solver], done.stderr):
                    continue
                if done.returncode != 0:
                    raise Failure(done.stderr)
                body = re.sub(rb"(?m)^[*\\].*\n", b"", file.read_bytes())
                if body not in passed:
                    verified += check_file(case, solver, file, done.stderr, result["objective"])
                    passed.add(body)
                form = re.findall(r": (\w+) with", done.stdout)[0]
                solved.add(f"{solver} {form} {ending}")
            except Exception as error:  # noqa: BLE001 - each solver has exceptions of its own
                failures.append(f"{solver}: {file.name}: {error!s}")
    return Tally(solved, verified, failures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", help="names without .cpsl; all by default")
    parser.add_argument("--solver", action="append", choices=list(SOLVERS), help="all by default")
    parser.add_argument("--keep", type=Path, help="leave the files in this folder")
    args = parser.parse_args()
    models = [m for m in sorted(EXAMPLES.glob("*.cpsl")) + sorted(HERE.glob("traps/*.cpsl")) if m.stem in args.models or not args.models]
    if not models:
        parser.error("no such model")
    solved, verified, failures = Counter[str](), 0, 0
    with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        work = args.keep or Path(temporary)
        cases = list(list_cases(models, args.solver or list(SOLVERS), work))
        for case, tally in zip(cases, pool.map(partial(check_case, work=work), cases), strict=True):
            print(f"{'FAIL' if tally.failures else 'ok  '} {case.name}", *tally.failures, sep="\n     ", flush=True)
            solved, verified, failures = solved + Counter(tally.solved), verified + tally.verified, failures + len(tally.failures)
    columns = [f"{form} {ending}" for form in ("misocp", "miqp", "milp") for ending in ("mps", "lp")]
    print(f"\n{'models solved':<15}", *(f"{column:>11}" for column in columns))
    for solver in args.solver or SOLVERS:
        print(f"{solver:<15}", *(f"{solved[f'{solver} {column}'] or '-':>11}" for column in columns))
    print(f"\n{len(models)} models, {verified} solution files verified, {failures} failures")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
