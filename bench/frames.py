"""Time the Python package against the command, on the reference model: `make bench-frames`.

The command reads CSV files and prints JSON. The package starts from two data frames in memory, and ends with a
frame for each variable and let. The runs alternate, and each figure is a median.
"""

import argparse
import importlib
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import instances
import runs

LIBRARIES = ("pandas", "polars")


def from_frames(instance: runs.Instance, data: dict[str, Any]) -> tuple[float, float | None, int]:
    """Return the seconds, the objective and the number of values that came back."""
    cpsl = importlib.import_module("cpsl")
    start = time.perf_counter()
    result = cpsl.Model(instance.model).solve(data, set=dict(instance.parameters))
    frames = [result[name] for name in result]
    return time.perf_counter() - start, result.objective, sum(map(len, frames))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    sys.path.insert(0, str(runs.ROOT / "python"))

    with tempfile.TemporaryDirectory() as work:
        instance = instances.scaled(Path(work), options.customers, 0.025)
        data = {
            library: {name: importlib.import_module(library).read_csv(instance.data / f"{name.lower()}.csv") for name in ("Sites", "Customers")}
            for library in LIBRARIES
        }
        seconds: dict[str, list[float]] = {way: [] for way in ("command", *LIBRARIES)}
        values = 0
        for _ in range(options.repeats):
            run = runs.solve(instance)
            seconds["command"].append(run.seconds)
            for library in LIBRARIES:
                elapsed, objective, values = from_frames(instance, data[library])
                runs.agree(library, objective, run.objective)
                seconds[library].append(elapsed)

    medians = {way: statistics.median(times) for way, times in seconds.items()}
    print(f"{instance.name}; {values:,} values come back as frames.\n")
    print(runs.table(["From", "Seconds", "Ratio"], ([way, runs.seconds(s), runs.times(s / medians["command"])] for way, s in medians.items())))


if __name__ == "__main__":
    main()
