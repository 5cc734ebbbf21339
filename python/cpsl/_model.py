"""A model, and the commands on it."""

import datetime
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ._errors import UsageError
from ._frames import Frame, Library
from ._job import Argument, Job, Place, Scratch, StrPath, flags, source, spell
from ._notebook import in_notebook, watcher
from ._process import Watcher
from ._result import FRAMES, Distribution, Result, Simulation, simulate
from ._sweep import sweep
from ._tables import Table, encode, encode_values

Data = StrPath | Mapping[str, Any] | None
"""A folder of data files; or for each set that is replaced, a data frame, a dict of columns or a path."""
Parameters = Mapping[str, float | str] | None
Fixings = Mapping[str, Any] | None
"""For a variable: a number for all members, a dict or Series by key, a frame with the keys and "value", or a path."""
Plan = Result | StrPath | Mapping[str, Any]
"""A result, a stored plan's path, or values by variable as for fixings."""
Method = Literal["benders", "monolithic"]
Seconds = float | str | datetime.timedelta
Paths = StrPath | Sequence[StrPath]

REPORT = Scratch("--report=", "report", suffix=".html")


class Model:
    """A model in the cpsl language. It keeps the text that its file has now, and meets its data in each call.

    Every method takes `data`, `set` and `fix`, which are the command's --data, --set and --fix. Frames come back in
    the library that `frames` names: by default polars if all the frames that were given are, and else pandas.
    """

    def __init__(self, path: StrPath, *, frames: Library | None = None) -> None:
        place = Place.of(path)
        self._begin(place, Path(place.absolute).read_bytes(), frames)

    @classmethod
    def from_text(cls, text: str, *, name: StrPath = "<model>", frames: Library | None = None) -> "Model":
        """Make a model of a text. The name stands for its path: errors show it, and data files are looked for beside it."""
        model = cls.__new__(cls)
        model._begin(Place.of(name), text.encode(), frames)
        return model

    def _begin(self, place: Place, text: bytes, frames: Library | None) -> None:
        if frames not in (None, "pandas", "polars"):
            raise UsageError(f'frames is "pandas" or "polars", not {frames!r}')
        self._place, self._text, self._library = place, text, frames

    @property
    def text(self) -> str:
        return self._text.decode(errors="replace")

    def __repr__(self) -> str:
        return f"cpsl.Model({self._place.given!r})"

    def check(self, data: Data = None, *, set: Parameters = None, fix: Fixings = None) -> str:
        """Raise ModelError with every error in the model and its data, or return a sentence on its size."""
        return self._job(data, set, fix).run("check").warn().output.decode().strip()

    def solve(
        self,
        data: Data = None,
        *,
        set: Parameters = None,
        fix: Fixings = None,
        start: Plan | None = None,
        time_limit: Seconds | None = None,
        gap: float | None = None,
        threads: int | None = None,
        method: Method | None = None,
        constraints: bool = False,
        save: Paths = (),
        output: StrPath | None = None,
        report: bool | StrPath | None = None,
        progress: bool | Watcher | None = None,
    ) -> Result:
        """Solve the model. Ctrl-C returns the best plan so far, with the status "interrupted".

        `constraints` adds slacks, prices and peaks. `save` writes .xlsx or .geojson files, and `output` a folder of
        CSV files. `report` keeps the HTML report in the result, and writes it if it is a path. `progress` shows a
        line, or is a function that gets each Progress. Both are on in a notebook.
        """
        job = self._job(data, set, fix)
        options = _solve_flags(time_limit, gap, threads, method, save, output) + flags(constraints=constraints)
        if start is not None:
            options += _plan("--start=", start)
        page = Place.of(report) if isinstance(report, str | os.PathLike) else None
        if page:
            options += flags(report=page)
        elif report or report is None and in_notebook():
            options.append(REPORT)
        with watcher(progress) as watch:
            outcome = job.run("run", "--json", FRAMES, *options, watch=watch).warn()
        return Result(job, outcome, Path(page.absolute).read_bytes() if page else outcome.files.get(REPORT.name))

    def sweep(
        self,
        vary: Mapping[str, Iterable[float | str]],
        data: Data = None,
        *,
        set: Parameters = None,
        fix: Fixings = None,
        simulate: int | None = None,
        seed: int | None = None,
        distribution: Distribution | None = None,
        time_limit: Seconds | None = None,
        gap: float | None = None,
        threads: int | None = None,
        method: Method | None = None,
        save: Paths = (),
        output: StrPath | None = None,
        report: StrPath | None = None,
        executor: Executor | None = None,
        progress: bool | Watcher | None = None,
    ) -> Frame:
        """Solve at every combination of the values, and return a row for each. Ctrl-C returns the rows so far.

        `simulate` adds the risk from so many draws, and `time_limit` is for each point. `output` saves the points
        in a folder, and resumes from there. With an executor each point is a task, on `threads` threads or else one.
        """
        if executor is not None:
            if save or report:
                raise UsageError("save and report need the whole table: give this sweep an output, and repeat it without the executor")
            threads = threads or 1
            output = Place.of(output).absolute if output else None
        options = _solve_flags(time_limit, gap, threads, method, save, output)
        options += flags(simulate=simulate, seed=seed, distribution=distribution, report=Place.of(report) if report else None)
        with watcher(progress) as watch:
            return sweep(self._job(data, set, fix), vary, options, executor, watch)

    def verify(
        self, plan: Plan, data: Data = None, *, set: Parameters = None, fix: Fixings = None, constraints: bool = False, save: Paths = ()
    ) -> Result:
        """Check a plan against the model as written. The result's status is "feasible" or "violated"."""
        job = self._job(data, set, fix)
        return Result(job, job.run("verify", *_plan("", plan), "--json", FRAMES, *flags(constraints=constraints), *_saves(save)).warn())

    def simulate(
        self,
        plan: Plan,
        data: Data = None,
        *,
        set: Parameters = None,
        fix: Fixings = None,
        draws: int | None = None,
        seed: int | None = None,
        distribution: Distribution | None = None,
    ) -> Simulation:
        """Draw the uncertain values, and count how often a plan breaks each constraint."""
        return simulate(self._job(data, set, fix), _plan("", plan), draws, seed, distribution)

    def explain(self, data: Data = None, *, set: Parameters = None, fix: Fixings = None) -> "Explanation":
        """Show the robust counterpart, the cones and the decomposition that the compiler derives."""
        job = self._job(data, set, fix)
        return Explanation(job.run("explain").warn().output.decode(), job)

    def export(
        self,
        path: StrPath,
        data: Data = None,
        *,
        set: Parameters = None,
        fix: Fixings = None,
        solver: str | None = None,
        form: Literal["misocp", "miqp", "milp"] | None = None,
        gap: float | None = None,
        time_limit: Seconds | None = None,
    ) -> list[str]:
        """Write the model as .mps or .lp, for a solver such as "gurobi". Return what whoever solves it has to know."""
        options = flags(output=Place.of(path), form=form, gap=gap, time_limit=_seconds(time_limit), **{"for": solver})
        return self._job(data, set, fix).run("export", *options).warn().notes

    def _job(self, data: Data, parameters: Parameters, fixings: Fixings) -> Job:
        folder, tables = None, dict[str, Table | Place]()
        if isinstance(data, str | os.PathLike):
            folder = Place.of(data)
        elif isinstance(data, Mapping):
            # In a matrix every column is a key, so an index without a name comes along only if the model may want it.
            wants_index = re.search(rb"\bindex\b", re.sub(rb"#.*", b"", self._text), re.IGNORECASE) is not None
            for name, table in data.items():
                tables[name] = Place.of(table) if isinstance(table, str | os.PathLike) else encode(name, table, wants_index)
        elif data is not None:
            raise TypeError(f'data is a folder, or a dict such as {{"Sites": frame}}, and not a {type(data).__name__}')
        libraries = {table.library for table in tables.values() if isinstance(table, Table)} - {None}
        library = self._library or ("polars" if libraries == {"polars"} else None)
        spelled = {name: spell(name, value) for name, value in (parameters or {}).items()}
        fixed = [(name, spell(name, values) if _is_number(values) else _values(name, values)) for name, values in _given(fixings or {})]
        return Job(self._place, self._text, folder, tables, spelled, fixed, library)


@dataclass(frozen=True, repr=False)
class Explanation:
    """What the compiler derives from a model. It prints as text, and a notebook typesets it."""

    text: str
    _job: Job = field(compare=False)

    def latex(self) -> str:
        """Return a document for pdflatex."""
        return self._job.run("explain", "--latex").output.decode()

    def markdown(self) -> str:
        """Return Markdown, with the mathematics between dollar signs."""
        return self._job.run("explain", "--markdown").output.decode()

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.markdown()


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__") and not hasattr(value, "__len__")


def _given(variables: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Leave out the variables that have an empty dict."""
    return [(name, values) for name, values in variables.items() if not isinstance(values, Mapping) or values]


def _values(name: str, values: Any) -> Table | Place:
    if isinstance(values, str | os.PathLike):
        return Place.of(values)
    return encode_values(name, {(): values} if _is_number(values) else values)


def _plan(prefix: str, plan: Plan) -> list[Argument]:
    if isinstance(plan, Result):
        return [plan._plan(prefix)]
    if isinstance(plan, Mapping):
        return [source(f"{prefix}{name}=", _values(name, values)) for name, values in _given(plan)]
    return [prefix + Place.of(plan).absolute]


def _seconds(limit: Seconds | None) -> float | str | None:
    return limit.total_seconds() if isinstance(limit, datetime.timedelta) else limit


def _saves(save: Paths) -> list[Argument]:
    return [f"--save={Place.of(path)}" for path in ([save] if isinstance(save, str | os.PathLike) else save)]


def _solve_flags(
    time_limit: Seconds | None, gap: float | None, threads: int | None, method: Method | None, save: Paths, output: StrPath | None
) -> list[Argument]:
    if method not in (None, "benders", "monolithic"):
        raise UsageError(f'method is "benders" or "monolithic", not {method!r}')
    options = flags(time_limit=_seconds(time_limit), gap=gap, threads=threads, output=Place.of(output) if output else None)
    return options + flags(decompose=method == "benders", monolithic=method == "monolithic") + _saves(save)
