"""What a solve, a verification or a simulation gives."""

import html
import json
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ._errors import Error
from ._frames import Arrays, Frame, from_columns
from ._job import Argument, Job, Outcome, Place, Scratch, StrPath, flags, rename

Distribution = Literal["uniform", "two-point"]

FRAMES = Scratch("--frames=", "frames")
# The fields of the JSON stand in a fixed order, each at the start of a line, and the long ones last.
VARIABLES, CONSTRAINTS = b',\n  "variables": ', b',\n  "constraints": '


class Result:
    """The outcome of a solve or a verification. A number that does not exist is None.

    `result["open"]` is a variable or a let, as a data frame with a row for every member: the keys, then "value".
    """

    status: str
    """optimal, infeasible, unbounded, limit or interrupted; from `verify`, feasible or violated."""
    objective: float | None
    bound: float | None
    gap: float | None
    max_violation: float | None
    seconds: float
    method: str | None
    explanation: str | None
    """Why the model is infeasible or unbounded, why the solver gave up, or what a plan violates."""
    parameters: dict[str, float]
    stats: dict[str, int]
    summary: str
    """What the command prints."""
    report: str | None
    """The report's HTML, if the solve made one."""

    def __init__(self, job: Job, outcome: Outcome, report: bytes | None = None) -> None:
        self._job, self._arrays = job, Arrays(outcome.files[FRAMES.name])
        cut = outcome.output.index(VARIABLES)
        escaped = {json.dumps(path, ensure_ascii=False)[1:-1]: json.dumps(name)[1:-1] for path, name in outcome.names.items()}
        head = rename(outcome.output[:cut].decode(), escaped).encode()
        self._json = head + outcome.output[cut:]
        fields = json.loads(head + b"}")
        for name in ("status", "objective", "bound", "gap", "max_violation", "seconds", "method", "explanation", "parameters", "stats"):
            setattr(self, name, fields[name])
        self._terms = fields.get("terms", [])
        self.summary = _without_flags(rename(self._arrays.summary, outcome.names))
        self.report = report.decode() if report else None

    @property
    def variables(self) -> list[str]:
        """The names of the variables; none without a solution."""
        return self._arrays.names("variable")

    @property
    def lets(self) -> list[str]:
        """The names of the lets; none without a solution."""
        return self._arrays.names("let")

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables + self.lets)

    def __getitem__(self, name: str) -> Frame:
        return self._frame(self._table(name))

    def value(self, name: str) -> float:
        """Return a variable or a let that has no index."""
        table = self._table(name)
        if table["keys"]:
            raise ValueError(f"{name} has an index: result[{name!r}] gives its members")
        return float(self._arrays.columns(table)[0][0])

    @property
    def terms(self) -> Frame:
        """The objective's terms: name and value."""
        return from_columns(self._job.library, {key: [term[key] for term in self._terms] for key in ("name", "value")}, ["value"])

    @property
    def constraints(self) -> dict[str, Frame]:
        """With constraints=True, a frame for each: the keys, then slack, price, nominal, worst and limit."""
        self._need_constraints()
        return {name: self._frame(self._arrays.tables["constraint", name]) for name in self._arrays.names("constraint")}

    @property
    def peaks(self) -> Frame:
        """With constraints=True, the uncertain values that are off their nominal in each row's worst case."""
        constraints = json.loads(b"{" + self._json[self._need_constraints() + 1 :])["constraints"]
        found = [(name, row, peak) for name, rows in constraints.items() for row in rows for peak in row["peaks"]]
        columns = {
            "constraint": [name for name, _, _ in found],
            "index": [", ".join(row["index"]) for _, row, _ in found],
            "uncertain": [peak["name"] for _, _, peak in found],
            "member": [", ".join(peak["index"]) for _, _, peak in found],
            "value": [peak["value"] for _, _, peak in found],
        }
        return from_columns(self._job.library, columns, ["value"])

    def simulate(self, draws: int | None = None, *, seed: int | None = None, distribution: Distribution | None = None) -> "Simulation":
        """Draw the uncertain values, and count how often this plan breaks each constraint."""
        return simulate(self._job, [self._plan("")], draws, seed, distribution)

    def save(self, path: StrPath) -> None:
        """Write the plan as .xlsx, .geojson or .json, its report as .html, or else as a folder of CSV files."""
        target = Path(path).expanduser()
        suffix = target.suffix.lower()
        if suffix == ".json":
            _write_whole(target, self._json)
        elif suffix == ".html":
            if self.report is None:
                raise Error("this result has no report: solve with report=True")
            _write_whole(target, self.report.encode())
        else:
            option = flags(save=Place.of(target)) if suffix else flags(output=Place.of(target))
            outcome = self._job.run("verify", self._plan(""), *option, *flags(constraints=CONSTRAINTS in self._json))
            outcome.warn()

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        summary = f"<pre>{html.escape(self.summary)}</pre>"
        if self.report is None:
            return summary
        # The sandbox keeps the page's styles and scripts apart from the notebook's.
        style = "width: 100%; height: 64em; border: 1px solid #8884; resize: vertical"
        page = f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.report)}"></iframe>'
        return f"<details><summary>{self.status}: the summary as text</summary>{summary}</details>{page}"

    def _plan(self, prefix: str) -> Scratch:
        self._need_solution()
        return Scratch(prefix, "the result", self._json)

    def _need_solution(self) -> None:
        if self.objective is None:
            raise Error(f"the result has no solution: its status is {self.status}\n{self.explanation or ''}".rstrip())

    def _need_constraints(self) -> int:
        """Return where the constraints start in the JSON."""
        self._need_solution()
        if (start := self._json.rfind(CONSTRAINTS)) < 0:
            raise Error("the result has no constraints: ask for them with constraints=True")
        return start

    def _table(self, name: str) -> dict[str, Any]:
        self._need_solution()
        for kind in ("variable", "let"):
            if table := self._arrays.tables.get((kind, name)):
                return table
        raise KeyError(f"the model has no variable or let {name}; it has {', '.join(self)}")

    def _frame(self, table: dict[str, Any]) -> Frame:
        return self._arrays.frame(table, self._job.library, self._job.was_integer)


def _without_flags(summary: str) -> str:
    """Drop the summary's last line if it only tells which flags print more."""
    rest, _, last = summary.rstrip().rpartition("\n")
    return (rest if "-o DIR" in last else summary).rstrip()


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".cpsl") as folder:
        pending = Path(folder, path.name)
        pending.write_bytes(content)
        os.replace(pending, path)


@dataclass(frozen=True, eq=False)
class Simulation:
    """How often a plan breaks when the uncertain values are drawn at random."""

    risk: float
    """The share of the draws in which any constraint breaks."""
    draws: int
    seed: int
    distribution: str
    constraints: Frame
    """A row for each uncertain constraint: name, index, probability, bound, mean_excess, max_excess and entries."""
    objective: dict[str, Any] | None
    """The same figures for an uncertain objective."""

    def __repr__(self) -> str:
        return f"Some constraint breaks in {self.risk:.2%} of {self.draws:,} draws ({self.distribution}, seed {self.seed})."

    def _repr_html_(self) -> str:
        return f"<p>{self!r}</p>{self.constraints._repr_html_() or ''}"


def simulate(job: Job, plan: list[Argument], draws: int | None, seed: int | None, distribution: Distribution | None) -> Simulation:
    outcome = job.run("simulate", *plan, "--json", *flags(draws=draws, seed=seed, distribution=distribution)).warn()
    fields = json.loads(outcome.output)
    rows = [row | {"index": ", ".join(row["index"])} for row in fields["constraints"]]
    figures = ["probability", "bound", "mean_excess", "max_excess"]
    frame = from_columns(job.library, {name: [row[name] for row in rows] for name in ["name", "index", *figures, "entries"]}, figures)
    return Simulation(fields["risk"], fields["draws"], fields["seed"], fields["distribution"], frame, fields["objective"])
