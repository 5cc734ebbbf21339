"""The benchmarks on other models than the reference: its neighbours, and the field's. Each returns its table in Markdown."""

import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import instances
import solvers
from runs import (
    AGREEMENT,
    GAP,
    Instance,
    Run,
    build_release,
    confined,
    export,
    geometric_mean,
    median,
    megabytes,
    solve,
    summary,
    table,
    times,
)
from sections import Settings

LIMIT = 120
# A run that takes longer is repeated with a tenth of its time, to see how good its plan is by then.
LONG_RUN = 10
# A run that is quicker is repeated, and counts with its median.
SHORT_RUN = 3


def _solve(instance: Instance, *flags: str) -> Run:
    run = solve(instance, *flags, limit=LIMIT)
    return median([run, *(solve(instance, *flags) for _ in range(2))]) if run.seconds < SHORT_RUN else run


def _gap_left(run: Run) -> str:
    return "" if run.optimal else "no plan" if run.gap is None else f"{run.gap:.1e}"


def _early_plan(instance: Instance, run: Run, *flags: str) -> str:
    if run.seconds <= LONG_RUN or run.objective is None:
        return ""
    early = solve(instance, *flags, limit=round(run.seconds / 10, 2)).objective
    return "none" if early is None else f"{abs(early / run.objective - 1):.3%}"


def neighbours(settings: Settings) -> str:
    spellings = [instances.neighbour(model, "five-thousand", 76211.367, a=0.0002, b=0) for model in ("reference", "idle-row", "two-halves")]
    turns = [[solve(instance) for instance in spellings] for _ in range(7)]
    rows = [[instance.name, median(runs).time(), "", ""] for instance, runs in zip(spellings, zip(*turns))]
    others: list[tuple[Instance, list[str]]] = [
        (instances.neighbour("reference", "similar-costs", 35921.834), []),
        (instances.neighbour("reference", "equal-costs"), []),
        (instances.neighbour("reference", "many-sites", radius=1.75, Gamma=250), []),
        (instances.neighbour("reference", "city", radius=3, Gamma=75), ["--gap", "1e-3"]),
        (instances.neighbour("travel", "base", 34601.987), []),
        (instances.neighbour("capacities", "base"), []),
        (instances.neighbour("nearest", "base"), []),
        (instances.neighbour("fewest-sites", "fewest", 29), []),
        (instances.neighbour("scenarios", "scenarios", 5544.069), []),
    ]
    for instance, flags in others:
        run = _solve(instance, *flags)
        rows.append([instance.name + (f", to a gap of {flags[-1]}" if flags else ""), run.time(), _gap_left(run), _early_plan(instance, run, *flags)])
    return table(["Model or data", "Seconds", "Gap left", "Plan at a tenth of the time, above the last"], rows)


def field(settings: Settings) -> str:
    rows = []
    for entry in instances.field(settings.work):
        instance, run = entry.instance, _solve(entry.instance)
        rows.append([instance.name, instance.model.stem, run.time(), _gap_left(run), _early_plan(instance, run), megabytes(run), entry.published])
    return table(["Instance", "Model", "Seconds", "Gap left", "Plan at a tenth", "Peak MB", "Published, s"], rows)


def _release(program: Path, instance: Instance, memory: int) -> solvers.Outcome:
    taken, printed = confined([str(program), "run", *instance.arguments(), "--json", "--quiet"], LIMIT, memory)
    print(f"  {instance.name}: the release ended after {taken:.2f} s", file=sys.stderr)
    if printed is None:
        return solvers.Outcome("limit" if taken >= LIMIT else "failed", None, None, taken, taken)
    fields = summary(printed)
    return solvers.Outcome(fields["status"], fields["objective"], fields["bound"], taken, taken)


def _peers(instance: Instance, path: Path, memory: int) -> tuple[solvers.Outcome, solvers.Outcome]:
    """Only the faster matters, so SCIP has no longer than HiGHS took."""
    export(instance, "highs", path)
    highs = solvers.run_confined("highs", path, GAP, LIMIT, memory)
    scip = solvers.run_confined("scip", path, GAP, highs.counted(LIMIT), memory)
    path.unlink()
    print(f"  {instance.name}: HiGHS {highs}, SCIP {scip}", file=sys.stderr)
    return highs, scip


def field_peers(settings: Settings) -> str:
    """Return the field's runs with continuous blocks, against the release and the general solvers."""
    old, chosen = build_release(settings.work), [entry.instance for entry in instances.field(settings.work) if not entry.whole]
    own = [_solve(instance) for instance in chosen]
    memory = math.floor(0.95 * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / settings.peer_jobs)
    with ThreadPoolExecutor(settings.peer_jobs) as pool:
        peers = [pool.submit(_peers, instance, settings.work / f"field-{k}.mps", memory) for k, instance in enumerate(chosen)]
        releases = [pool.submit(_release, old, instance, memory) for instance in chosen]
    rows, to_release, to_peer = [], [], []
    for instance, run, release, pair in zip(chosen, own, releases, peers):
        then, (highs, scip) = release.result(), pair.result()
        for outcome in (then, highs, scip):
            if outcome.status == "optimal" and not math.isclose(outcome.objective or 0, instance.optimum or 0, rel_tol=AGREEMENT):
                print(f"  {instance.name}: {outcome} misses the optimum {instance.optimum}", file=sys.stderr)
        to_release.append(then.counted(LIMIT) / run.seconds)
        to_peer.append(scip.counted(highs.counted(LIMIT)) / run.seconds)
        rows.append([instance.name, run.time(), then.time(LIMIT), times(to_release[-1]), highs.time(LIMIT), scip.time(highs.counted(LIMIT)), times(to_peer[-1])])
    rows.append(["**Geometric mean**", "", "", f"**{times(geometric_mean(to_release))}**", "", "", f"**{times(geometric_mean(to_peer))}**"])
    return table(["Instance", "cpsl, s", "The release, s", "Ratio", "HiGHS, s", "SCIP, s", "Ratio to the faster"], rows)
