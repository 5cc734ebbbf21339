"""Progress, Ctrl-C and executors."""

import concurrent.futures
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import distributed
import pandas as pd
import psutil
import pytest

import cpsl
from cpsl._process import program

# A market split: any choice is a plan, and no solver proves one best in hours. With size 1 it is trivial.
SPLIT = """
set Weights from "w" key row, item (weight);
set Rows = {r: (r, i) in Weights};
set Items = {i: (r, i) in Weights};
param size = 60;
var take[Items] binary;
var miss[Rows] >= 0;
let off[r in Rows] = sum(i in Items) Weights[r, i].weight * (take[i] - 0.5);
minimize total: sum(r in Rows) miss[r];
subject to above[r in Rows]: miss[r] >= off[r];
subject to below[r in Rows]: miss[r] >= -off[r];
subject to few: sum(i in Items) take[i] <= size;
"""
PATIENCE = 120  # seconds; a test that is right never waits for it


def weights() -> dict[str, Any]:
    draw = random.Random(1)
    pairs = [(row, item) for row in range(8) for item in range(60)]
    return {"Weights": {"row": [r for r, _ in pairs], "item": [i for _, i in pairs], "weight": [2 * draw.randrange(500) for _ in pairs]}}


def solvers(parent: psutil.Process) -> list[psutil.Process]:
    return [child for child in parent.children(recursive=True) if child.name() == "cpsl"]


@pytest.fixture(autouse=True)
def no_process_is_left() -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    yield
    signal.signal(signal.SIGINT, previous)
    assert not solvers(psutil.Process())


def test_ctrl_c_keeps_the_plan() -> None:
    seen: list[float] = []

    def interrupt(now: cpsl.Progress) -> None:
        if now.best is not None and not seen:
            seen.append(now.best)
            threading.Timer(0.05, psutil.Process().send_signal, [signal.SIGINT]).start()

    model = cpsl.Model.from_text(SPLIT)
    result = model.solve(weights(), progress=interrupt, time_limit=PATIENCE)
    assert result.status == "interrupted"
    assert result.objective is not None and result.objective <= seen[0] + 1e-3
    assert model.verify(result, weights()).status == "feasible"


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_a_second_ctrl_c_or_another_error_kills(error: type[BaseException]) -> None:
    def fail(now: cpsl.Progress) -> None:
        if now.best is not None:
            raise error

    with pytest.raises(error):
        cpsl.Model.from_text(SPLIT).solve(weights(), progress=fail, time_limit=PATIENCE)


def test_the_program_ends_with_its_parent() -> None:
    script = f"import cpsl; cpsl.Model.from_text({SPLIT!r}).solve({weights()!r}, time_limit={2 * PATIENCE}, progress=lambda _: print(flush=True))"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=os.environ | {"TMPDIR": os.getcwd()}) as parent:
        assert parent.stdout and parent.stdout.readline()
        (solver,) = solvers(psutil.Process(parent.pid))
        parent.kill()
    deadline = time.monotonic() + PATIENCE
    while running(solver):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def running(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("threads", [False, True])
def test_ctrl_c_keeps_the_rows_of_a_sweep(threads: bool) -> None:
    seen: list[int] = []

    def interrupt(now: cpsl.Progress) -> None:
        if now.done and not seen:
            seen.append(now.done)
            raise KeyboardInterrupt

    with concurrent.futures.ThreadPoolExecutor(1) as pool, pytest.warns(cpsl.ModelWarning, match="interrupted"):
        table = cpsl.Model.from_text(SPLIT).sweep(
            {"size": [1, 60, 59, 58]}, weights(), threads=1, time_limit=PATIENCE, progress=interrupt, executor=pool if threads else None
        )
    assert table["status"][0] == "optimal" and set(table["status"][1:]) <= {"interrupted"}


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request: pytest.FixtureRequest) -> Iterator[concurrent.futures.Executor]:
    if request.param == "dask":
        with (
            distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()
    elif request.param == "processes":
        with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
            yield processes
    else:
        with concurrent.futures.ThreadPoolExecutor(2) as threads:
            yield threads


def test_an_executor_gives_the_same_table(cheapest: cpsl.Model, sites: pd.DataFrame, executor: concurrent.futures.Executor) -> None:
    grid, data = {"wanted": [3, 1, 2, 9]}, {"Sites": sites}
    spread = cheapest.sweep(grid, data, executor=executor, output="study")
    assert list(spread["objective"][:3]) == [12, 3, 7]
    pd.testing.assert_frame_equal(spread.drop(columns="seconds"), cheapest.sweep(grid, data).drop(columns="seconds"))
    pd.testing.assert_frame_equal(spread, cheapest.sweep(grid, data, output="study"))  # resumed, so even the times agree
    assert list(executor.submit(cheapest.solve, data).result()["open"]["value"]) == [1, 0, 1, 0]
    with pytest.raises(cpsl.ModelError, match="row 1 of Sites"):
        cheapest.sweep(grid, {"Sites": sites.assign(cost=-1)}, executor=executor)


def test_the_command_hands_over_to_the_program() -> None:
    ours, theirs = (subprocess.run([*start, "rnu"], capture_output=True, check=False) for start in ([sys.executable, "-m", "cpsl"], [program()]))
    assert (ours.returncode, ours.stderr) == (2, theirs.stderr)
