"""Run cpsl as a process, and measure it whole."""

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CPSL = ROOT / "bin" / "cpsl"
RELEASE = "3e50096"
GAP = 1e-6
# Two optima within GAP of the truth, or one and a table's that is good to 1e-6, are no further apart.
AGREEMENT = 3e-6


@dataclass(frozen=True)
class Instance:
    name: str
    model: Path
    data: Path
    parameters: tuple[tuple[str, float], ...] = ()
    optimum: float | None = None

    def arguments(self) -> list[str]:
        return [str(self.model), "--data", str(self.data), *(f"--set={name}={value!r}" for name, value in self.parameters)]


@dataclass(frozen=True)
class Run:
    """A run that hit its limit has that limit for its seconds."""

    optimal: bool
    method: str
    objective: float | None
    gap: float | None
    violation: float | None
    stats: dict[str, int]
    seconds: float
    peak_bytes: int

    def time(self) -> str:
        return seconds(self.seconds) if self.optimal else f"over {self.seconds:.0f}"


@dataclass(frozen=True)
class Usage:
    """What a process took, and the start of what it printed."""

    seconds: float
    cpu_seconds: float
    peak_bytes: int
    head: str


def measure(command: list[str], statuses: tuple[int, ...] = (0,), cwd: Path | None = None) -> Usage:
    """Run a process. Raise an error unless it ends with one of the statuses."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=cwd, stdout=output) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        elapsed = time.perf_counter() - start
        if process.returncode not in statuses:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        # Reading millions of values would swell this process, whose size its children inherit.
        head = output.read(1 << 16)
    return Usage(elapsed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), head)


def confined(command: list[str], limit: float, memory: int) -> tuple[float, str | None]:
    """Run a process within some seconds and bytes. Return its seconds, and the start of what it printed unless it failed."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        with subprocess.Popen(["sh", "-c", f'ulimit -d {memory // 1024} && exec "$@"', "sh", *command], stdout=output) as process:
            timer = threading.Timer(limit, process.kill)
            timer.start()
            process.wait()
            timer.cancel()
        elapsed = time.perf_counter() - start
        output.seek(0)
        return elapsed, output.read(1 << 16) if process.returncode == 0 else None


def summary(printed: str) -> dict[str, Any]:
    """Return the fields of a result that come before its variables."""
    fields: dict[str, Any] = json.loads(printed.split('"variables"')[0] + '"variables": {}}')
    return fields


def median(runs: Iterable[Run]) -> Run:
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


def solve(instance: Instance, *flags: str, limit: float = 3600, repeats: int = 1, program: Path = CPSL) -> Run:
    """Return the run with the median time. Raise an error if it fails, or misses a known optimum."""
    command = [str(program), "run", *instance.arguments(), "--json", "--quiet", "--time-limit", str(limit), *flags]
    runs = []
    for _ in range(repeats):
        usage = measure(command, statuses=(0, 4))
        fields = summary(usage.head)
        optimal = fields["status"] == "optimal"
        run = Run(optimal, fields["method"], fields["objective"], fields["gap"], fields["max_violation"], fields["stats"], usage.seconds, usage.peak_bytes)
        if not run.optimal and usage.seconds < limit:
            raise RuntimeError(f"{' '.join(command)} gave up")
        runs.append(run if run.optimal else replace(run, seconds=limit))
        if not run.optimal:
            break
    run = median(runs)
    print(f"  {instance.name} {' '.join(flags)}: {run.time()} s", file=sys.stderr)
    if run.optimal and instance.optimum is not None and "--gap" not in flags:
        agree(instance.name, run.objective, instance.optimum)
    return run


def export(instance: Instance, solver: str, path: Path) -> None:
    """Write an instance for a solver."""
    subprocess.run([str(CPSL), "export", *instance.arguments(), "--for", solver, "-o", str(path)], check=True, capture_output=True)


def build_release(work: Path) -> Path:
    """Build the released commit from the history, beside the same HiGHS, and return its program."""
    folder = work / "release"
    if not folder.exists():
        folder.mkdir()
        archive = subprocess.run(["git", "-C", str(ROOT), "archive", RELEASE], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
        (folder / ".deps").symlink_to(ROOT / ".deps")
        subprocess.run(["go", "build", "-trimpath", "-o", "bin/cpsl", "./cmd/cpsl"], cwd=folder, check=True, env=os.environ | {"CGO_ENABLED": "0"})
    return folder / "bin" / "cpsl"


def agree(what: str, first: float | None, second: float | None, tolerance: float = AGREEMENT) -> None:
    if first is None or second is None or abs(first - second) > tolerance * abs(second):
        raise RuntimeError(f"{what}: the objectives {first} and {second} differ")


def agree_if_optimal(what: str, *runs: Run) -> None:
    objectives = [run.objective for run in runs if run.optimal]
    for objective in objectives[1:]:
        agree(what, objective, objectives[0])


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def seconds(value: float) -> str:
    return f"{value:.{3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0}f}"


def times(ratio: float, at_least: bool = False) -> str:
    return ("over " if at_least else "") + (f"{ratio:.2f}" if ratio < 3 else f"{ratio:.1f}" if ratio < 100 else f"{ratio:,.0f}")


def megabytes(run: Run) -> str:
    return f"{run.peak_bytes / 1e6:,.0f}"


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    """Return a Markdown table whose columns after the first are numbers."""
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
