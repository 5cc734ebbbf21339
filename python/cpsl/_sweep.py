"""A grid of solves, in one run of the program or spread over an executor."""

import concurrent.futures
import json
import math
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._errors import ModelError, UsageError
from ._frames import Frame, from_columns
from ._job import Argument, Job, Outcome, spell, warn
from ._process import POLL_SECONDS, Progress, Watcher

# How long an interrupted sweep waits for the points that are running.
STOP_SECONDS = 2

# The sweeps that have been interrupted. Only an executor's threads see this, and not its other processes.
_stopped: set[bytes] = set()


def sweep(
    job: Job,
    vary: Mapping[str, Iterable[float | str]],
    options: list[Argument],
    executor: concurrent.futures.Executor | None,
    watch: Watcher | None,
) -> Frame:
    axes = {name: _axis(name, values) for name, values in vary.items()}
    options = [*options, "--json", *(f"--vary={name}={','.join(values)}" for name, values in axes.items())]
    size = math.prod(map(len, axes.values()))
    if executor is None or not axes:
        outcomes = [job.run("sweep", *options, watch=watch)]
    else:
        outcomes = _spread(job, options, size, executor, watch)
    tables = [json.loads(outcome.output) for outcome in outcomes]
    points = [point for table in tables for point in table["points"]]
    # The program reports an error at a point, and a warning about the model, as a note.
    notes = [note for outcome in outcomes for note in outcome.notes if ": warning: " in note or "\n" in note]
    notes = list(dict.fromkeys(notes + [text for outcome in outcomes for text in outcome.warnings]))
    if points and all(point["status"] == "error" for point in points):
        raise ModelError("\n".join(notes))
    if len(points) < tables[0]["grid_size"]:
        notes.append(f"the sweep was interrupted after {len(points)} of {size} points")
    warn(notes)
    return _frame(job.library, tables[0], points)


def _axis(name: str, values: Iterable[float | str]) -> list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"the values of {name} are a {type(values).__name__}, and not a list or a range")
    texts = [spell(name, value) for value in dict.fromkeys(values)]
    if any("," in text or ":" in text for text in texts):
        raise UsageError(f"a text that {name} is varied over cannot hold a comma or a colon")
    return texts


def _solve_point(job: Job, options: list[Argument], token: bytes) -> Outcome:
    return job.run("sweep", *options, stopped=lambda: token in _stopped)


def _spread(job: Job, options: list[Argument], size: int, executor: concurrent.futures.Executor, watch: Watcher | None) -> list[Outcome]:
    """Solve each point as a shard of its own, and return those that finish, in the grid's order."""
    token, start = os.urandom(16), time.monotonic()
    futures: list[concurrent.futures.Future[Outcome]] = []
    try:
        for k in range(size):
            futures.append(executor.submit(_solve_point, job, [*options, f"--shard={k + 1}/{size}"], token))
        pending = set(futures)
        while pending:
            finished, pending = concurrent.futures.wait(pending, POLL_SECONDS, concurrent.futures.FIRST_EXCEPTION)
            for future in finished:
                future.result()  # an error in the model meets every point, so the first one ends the sweep
            if watch and finished:
                done = size - len(pending)
                watch(Progress(f"{done:,} of {size:,} points done", time.monotonic() - start, done=done, total=size))
    except BaseException as error:
        _stopped.add(token)
        concurrent.futures.wait([future for future in futures if not future.cancel()], STOP_SECONDS)
        futures = [future for future in futures if future.done() and not future.cancelled() and not future.exception()]
        if not isinstance(error, KeyboardInterrupt) or not futures:
            raise
    return [future.result() for future in futures]


def _frame(library: str | None, table: Mapping[str, Any], points: Sequence[Mapping[str, Any]]) -> Frame:
    """Return the columns of `cpsl sweep --csv`."""
    fixed = ["status", "objective", "gap", "seconds"]
    risk = ["risk"] if table["draws"] else []

    def own(group: str) -> dict[str, list[Any]]:
        return {name + "-2" * (name in fixed + risk): [point[group][name] for point in points] for name in table[group]}

    def plain(names: list[str]) -> dict[str, list[Any]]:
        return {name: [point[name] for point in points] for name in names}

    lets = own("lets")
    return from_columns(library, own("parameters") | plain(fixed) | lets | plain(risk), [*fixed[1:], *lets, *risk])
