"""Solve an exported file with SCIP or HiGHS, in a process of its own and on one thread.

    python solvers.py scip  model.mps --gap 1e-6 --time-limit 600 [--solution FILE]   # export --for scip
    python solvers.py highs model.mps --gap 1e-6 --time-limit 600 [--solution FILE]   # export --for highs

Each prints one JSON object with the fields of Outcome. run_scip and run_highs start that process and time it whole.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from runs import confined, seconds


@dataclass(frozen=True)
class Outcome:
    """The end of a solve. A number that does not exist is None."""

    status: str  # "optimal" within the gap, "limit", "infeasible", or the solver's own word
    objective: float | None
    bound: float | None
    seconds: float  # on the wall clock
    cpu_seconds: float

    def counted(self, limit: float) -> float:
        """Return the seconds, or the limit for a solve that did not finish within it."""
        return min(self.seconds, limit) if self.status == "optimal" else limit

    def time(self, limit: float) -> str:
        if self.counted(limit) < limit:
            return seconds(self.seconds)
        return f"over {seconds(limit)}" if self.status in ("optimal", "limit") else self.status


def run_scip(path: Path, gap: float, time_limit: float, solution: Path | None = None) -> Outcome:
    """Run SCIP on an exported MISOCP."""
    return _run("scip", path, gap, time_limit, solution)


def run_highs(path: Path, gap: float, time_limit: float, solution: Path | None = None) -> Outcome:
    """Run HiGHS on an exported MILP."""
    return _run("highs", path, gap, time_limit, solution)


def _run(solver: str, path: Path, gap: float, time_limit: float, solution: Path | None) -> Outcome:
    command = [sys.executable, __file__, solver, str(path), "--gap", repr(gap), "--time-limit", repr(time_limit)]
    if solution is not None:
        command += ["--solution", str(solution)]
    start = time.perf_counter()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return replace(Outcome(**json.loads(printed.splitlines()[-1])), seconds=time.perf_counter() - start)


def run_confined(solver: str, path: Path, gap: float, time_limit: float, memory: int) -> Outcome:
    """Run a solver, and end it at the limit even while it reads."""
    command = [sys.executable, __file__, solver, str(path), "--gap", repr(gap), "--time-limit", repr(time_limit)]
    taken, printed = confined(command, time_limit, memory)
    if printed is None:
        return Outcome("limit" if taken >= time_limit else "failed", None, None, taken, taken)
    return replace(Outcome(**json.loads(printed.splitlines()[-1])), seconds=taken)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) and abs(value) < 1e20 else None


def _solve_scip(args: argparse.Namespace) -> tuple[str, float, float]:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput(not args.log)
    model.readProblem(str(args.file))
    model.setParam("limits/gap", args.gap)
    model.setParam("limits/time", args.time_limit)
    model.setParam("lp/threads", 1)
    model.setParam("nlp/disable", True)  # SCIP cuts cones off without it, and the NLP solver in pyscipopt can crash
    if args.cpu_clock:
        model.setParam("timing/clocktype", 1)
    model.optimize()
    found = model.getNSols() > 0
    if found and args.solution:
        model.writeBestSol(str(args.solution))
    status = {"gaplimit": "optimal", "timelimit": "limit", "memlimit": "failed"}.get(model.getStatus(), model.getStatus())
    return str(status), model.getObjVal() if found else math.nan, model.getDualbound()


def _solve_highs(args: argparse.Namespace) -> tuple[str, float, float]:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", args.log)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", args.gap)
    highs.setOptionValue("time_limit", args.time_limit)
    if highs.readModel(str(args.file)) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {args.file}")
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found and args.solution:
        highs.writeSolution(str(args.solution), 0)
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    objective = info.objective_function_value if found else math.nan
    return {"time limit reached": "limit", "memory limit reached": "failed"}.get(status, status), objective, info.mip_dual_bound


def main() -> None:
    start = time.perf_counter()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("solver", choices=["scip", "highs"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--time-limit", type=float, default=600.0, help="in seconds")
    parser.add_argument("--solution", type=Path, help="write the solver's solution file here")
    parser.add_argument("--cpu-clock", action="store_true", help="SCIP: count the limit in CPU time")
    parser.add_argument("--log", action="store_true", help="print the solver's log")
    args = parser.parse_args()
    status, objective, bound = {"scip": _solve_scip, "highs": _solve_highs}[args.solver](args)
    outcome = Outcome(status, _finite(objective), _finite(bound), time.perf_counter() - start, time.process_time())
    print(json.dumps(asdict(outcome)))


if __name__ == "__main__":
    main()
