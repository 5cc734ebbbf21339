"""The benchmarks. Each returns its table in Markdown."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import exports
import instances
import solvers
from runs import (
    GAP,
    Run,
    agree,
    agree_if_optimal,
    build_release,
    export,
    geometric_mean,
    median,
    megabytes,
    seconds,
    solve,
    table,
    times,
)

PEER_LIMIT = 600
SHARES = (0.025, 0.5)
# The exported MILP's optimum may be this far below the model's.
MILP_GAP = 1e-3


@dataclass(frozen=True)
class Settings:
    work: Path
    quick: bool
    peer_jobs: int


def subsolver(settings: Settings) -> str:
    rows = []
    for group, limit in ((instances.sample(settings.work), PEER_LIMIT), ([instances.scaled(settings.work, 10_000, share) for share in SHARES], 90)):
        ratios, limited = [], False
        for instance in group:
            own, general = solve(instance, repeats=5), solve(instance, "--subsolver", "highs", limit=min(limit, 40) if settings.quick else limit)
            agree_if_optimal(instance.name, own, general)
            ratios.append(general.seconds / own.seconds)
            limited = limited or not general.optimal
            rows.append([instance.name, own.time(), megabytes(own), general.time(), times(ratios[-1], not general.optimal)])
        rows.append(["**Geometric mean**", "", "", "", f"**{times(geometric_mean(ratios), limited)}**"])
    return table(["Instance", "Default, s", "Peak MB", "`--subsolver highs`, s", "Ratio"], rows)


def scale(settings: Settings) -> str:
    rows = []
    for share in SHARES:
        before: Run | None = None
        for customers in (1000, 10_000, 100_000) if settings.quick else (1000, 10_000, 100_000, 1_000_000):
            instance = instances.scaled(settings.work, customers, share)
            run, pairs = solve(instance, repeats=3 if customers <= 100_000 else 1), instances.pairs(instance)
            growth = times(run.seconds / before.seconds) if before else ""
            memory = [megabytes(run), f"{run.peak_bytes / pairs:,.0f}"]
            rows.append([instance.name, f"{pairs:,}", run.time(), growth, str(run.stats["subproblems"]), *memory, f"{run.violation:.0e}"])
            before = run
    return table(["Sites × customers", "Pairs", "Seconds", "Growth", "Subproblems", "Peak MB", "Bytes a pair", "Violation"], rows)


def threads(settings: Settings) -> str:
    rows = []
    for share in SHARES:
        instance = instances.scaled(settings.work, 100_000, share)
        # In turns, so that a change in the machine's speed meets both.
        turns = [[solve(instance, "--threads", count) for count in "12"] for _ in range(1 if settings.quick else 5)]
        one, two = (median(runs) for runs in zip(*turns))
        agree(instance.name, one.objective, two.objective, 0)
        rows.append([instance.name, one.time(), two.time(), times(one.seconds / two.seconds)])
    return table(["Sites × customers", "One thread, s", "Two, s", "Ratio"], rows)


def sites(settings: Settings) -> str:
    rows = []
    for share in SHARES:
        few, many = instances.scaled(settings.work, 100_000, share), instances.scaled(settings.work, 100_000, share, 1000, 1.75)
        base = solve(few)
        for instance, run in ((few, base), (many, solve(many, "--gap", "5e-4", limit=round(10 * base.seconds)))):
            gap = "no solution" if run.gap is None else f"{run.gap:.1e}"
            per_pair = f"{run.peak_bytes / instances.pairs(instance):,.0f}"
            rows.append([instance.name, run.time(), times(run.seconds / base.seconds, not run.optimal), gap, per_pair])
    return table(["Sites × customers", "Seconds", "Ratio", "Gap reached", "Bytes a pair"], rows)


def variants(settings: Settings) -> str:
    limit, rows, sample = 15, [], instances.sample(settings.work)
    for engine in ("block", "highs"):
        for tree in ("single", "multi"):
            for epsilon in ([], ["--epsilon", "0"]):
                runs = [solve(instance, "--subsolver", engine, "--tree", tree, *epsilon, limit=limit) for instance in sample]
                name = f"`{engine}`, {tree} tree, {'without' if epsilon else 'with'} ε"
                mean_cuts = sum(run.stats["cuts"] for run in runs) / len(runs)
                solved = f"{sum(run.optimal for run in runs)} of {len(runs)}"
                rows.append([name, solved, seconds(geometric_mean(run.seconds for run in runs)), f"{mean_cuts:.0f}"])
    return table(["Subsolver and variant", f"Solved in {limit} s", "Seconds, geometric mean", "Cuts, mean"], rows)


def choice(settings: Settings) -> str:
    rows = []
    for instance in instances.assorted(settings.work):
        chosen = solve(instance, limit=30, repeats=3)
        limit = max(round(3 * chosen.seconds), 5)
        benders, whole = (solve(instance, flag, limit=limit, repeats=3) for flag in ("--decompose", "--monolithic"))
        agree_if_optimal(instance.name, chosen, benders, whole)
        ratio = chosen.seconds / min(benders.seconds, whole.seconds)
        rows.append([instance.name, benders.time(), whole.time(), chosen.method, chosen.time(), times(ratio)])
    return table(["Model, sites × customers", "`--decompose`, s", "`--monolithic`, s", "Chosen", "Its time, s", "Against the better"], rows)


def release(settings: Settings) -> str:
    old, rows = build_release(settings.work), []
    larger = [instances.scaled(settings.work, customers, share) for customers in (10_000, 100_000) for share in SHARES]
    groups = [(instances.sample(settings.work), 7), (larger, 3)]
    if not settings.quick:
        groups.append(([instances.scaled(settings.work, 1_000_000, share) for share in SHARES], 1))
    for group, repeats in groups:
        ratios = []
        for instance in group:
            turns = [[solve(instance, program=old), solve(instance)] for _ in range(repeats)]
            then, now = (median(runs) for runs in zip(*turns))
            agree_if_optimal(instance.name, then, now)
            ratios.append(now.seconds / then.seconds)
            rows.append([instance.name, now.time(), then.time(), times(ratios[-1])])
        rows.append(["**Geometric mean**", "", "", f"**{times(geometric_mean(ratios))}**"])
    return table(["Instance", "Seconds", "The release, s", "Time, times the release's"], rows)


def writers(settings: Settings) -> str:
    return exports.compare(settings.work, 100_000, repeats=3)


def _check_peer(what: str, outcome: solvers.Outcome, optimum: float | None, tolerance: float) -> None:
    """Raise an error unless the peer's end is consistent with the optimum."""
    assert optimum is not None
    if outcome.status == "optimal":
        agree(what, outcome.objective, optimum, tolerance)
    elif outcome.status != "limit":
        raise RuntimeError(f"{what}: {outcome}")
    elif (outcome.bound or 0) > optimum * (1 + tolerance) or (outcome.objective or optimum) < optimum * (1 - tolerance):
        raise RuntimeError(f"{what}: {outcome} rules out {optimum}")


def peers(settings: Settings) -> str:
    sample = instances.sample(settings.work)
    own = [solve(instance, repeats=5) for instance in sample]

    def run(job: tuple[str, int]) -> solvers.Outcome:
        solver, k = job
        path = settings.work / f"{solver}-{k}.mps"
        export(sample[k], solver, path)
        outcome = (solvers.run_scip if solver == "scip" else solvers.run_highs)(path, GAP, PEER_LIMIT)
        print(f"  {sample[k].name}, {solver}: {outcome}", file=sys.stderr)
        return outcome

    with ThreadPoolExecutor(settings.peer_jobs) as pool:
        outcomes = list(pool.map(run, [(solver, k) for solver in ("scip", "highs") for k in range(len(sample))]))
    rows, means = [[instance.name, run.time()] for instance, run in zip(sample, own)], ["**Geometric mean**", ""]
    # SCIP holds its cones only to its own tolerance.
    for solver, ends, tolerance in (("SCIP", outcomes[: len(sample)], 1e-5), ("HiGHS", outcomes[len(sample) :], MILP_GAP)):
        ratios = []
        for row, mine, outcome in zip(rows, own, ends):
            _check_peer(f"{solver} on {row[0]}", outcome, mine.objective, tolerance)
            ratios.append(outcome.counted(PEER_LIMIT) / mine.seconds)
            row += [outcome.time(PEER_LIMIT), times(ratios[-1])]
        means += ["", f"**{times(geometric_mean(ratios))}**"]
    return table(["Instance", "cpsl, s", "SCIP, s", "Ratio", "HiGHS, s", "Ratio"], [*rows, means])
