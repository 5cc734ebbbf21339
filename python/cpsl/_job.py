"""A model with its data, parameters and fixings, and one command on them."""

import numbers
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _process
from ._errors import Diagnostic, Error, ModelError, ModelWarning, UsageError
from ._tables import Table, fold

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Place:
    """A path, and the folder that it was given in."""

    given: str
    absolute: str

    @classmethod
    def of(cls, path: StrPath) -> "Place":
        given = os.path.expanduser(path)
        return cls(given, os.path.join(os.getcwd(), given))

    def __str__(self) -> str:
        """Return it as it was given, unless that has come to mean another file."""
        return self.given if os.path.join(os.getcwd(), self.given) == self.absolute else self.absolute


@dataclass(frozen=True)
class Scratch:
    """An argument that ends in the path of a temporary file. The program reads it if it has content, and else writes it."""

    prefix: str
    name: str  # what messages call it
    content: bytes | None = None
    suffix: str = ".tmp"


Argument = str | Scratch


@dataclass(frozen=True)
class Outcome:
    output: bytes
    files: dict[str, bytes]  # by Scratch.name
    notes: list[str]
    warnings: list[str]
    interrupted: bool
    names: dict[str, str]  # of the temporary files, by path

    def warn(self) -> "Outcome":
        warn(self.warnings)
        return self


def warn(texts: Sequence[str]) -> None:
    """Warn at the line that called this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for text in texts:
        warnings.warn(text, ModelWarning, stacklevel=level)


def spell(name: str, value: object) -> str:
    """Return a parameter's value as the command takes it. Texts go in quotes only where they would lose something."""
    if isinstance(value, str):
        return f'"{value}"' if value != value.strip().strip('"') or not value else value
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if hasattr(value, "__float__"):
        return repr(float(value))
    raise TypeError(f"{name} is a {type(value).__name__}, and not a number or a text")


def flags(**options: object) -> list[Argument]:
    """Return --name=value for each option that is not None, and --name for True."""
    given = {"--" + name.replace("_", "-"): value for name, value in options.items() if value is not None and value is not False}
    return [name if value is True else f"{name}={value}" for name, value in given.items()]


def source(prefix: str, given: Table | Place | str) -> Argument:
    if isinstance(given, Table):
        return Scratch(prefix, "<frame>", given.content)
    return f"{prefix}{given}"


@dataclass(frozen=True)
class Job:
    """It holds the model's text and copies of the frames, so it can be sent to another machine."""

    model: Place
    text: bytes
    folder: Place | None = None
    tables: Mapping[str, Table | Place] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    fixings: Sequence[tuple[str, Table | Place | str]] = ()
    library: str | None = None

    def was_integer(self, name: str, column: str) -> bool:
        table = self.tables.get(name)
        return isinstance(table, Table) and fold(column) in table.integers

    def run(
        self,
        command: str,
        *more: Argument,
        watch: _process.Watcher | None = None,
        stopped: Callable[[], bool] = lambda: False,
    ) -> Outcome:
        """Run a command, and raise its errors. A verdict such as infeasible is no error."""
        name = str(self.model)
        arguments: list[Argument] = [command, os.path.join(".", name) if name.startswith("-") else name, Scratch("--text=", name, self.text)]
        if self.folder:
            arguments.append(f"--data={self.folder}")
        arguments += [source(f"--data={name}=", table) for name, table in self.tables.items()]
        arguments += [f"--set={name}={value}" for name, value in self.parameters.items()]
        arguments += [source(f"--fix={name}=", values) for name, values in self.fixings]
        arguments += more

        with tempfile.TemporaryDirectory(prefix="cpsl-") as folder:
            paths = {argument: Path(folder, f"{k}{argument.suffix}") for k, argument in enumerate(arguments) if isinstance(argument, Scratch)}
            for scratch, path in paths.items():
                if scratch.content is not None:
                    path.write_bytes(scratch.content)
            spelled = [argument if isinstance(argument, str) else argument.prefix + str(paths[argument]) for argument in arguments]
            with open(Path(folder, "output"), "w+b") as output:
                end = _process.run(spelled, output, watch, stopped)
                output.seek(0)
                printed = output.read()
            files = {scratch.name: path.read_bytes() for scratch, path in paths.items() if scratch.content is None and path.exists()}
        names = {str(path): scratch.name for scratch, path in paths.items()}
        messages = [{key: rename(value, names) if isinstance(value, str) else value for key, value in m.items()} for m in end.messages]
        self._raise_errors(end, messages, bool(printed))
        texts = {kind: [self._diagnostic(m).text for m in messages if m["event"] == kind] for kind in ("note", "warning")}
        return Outcome(printed, files, texts["note"], texts["warning"], end.interrupted, names)

    def _raise_errors(self, end: _process.Exit, messages: list[_process.Event], printed: bool) -> None:
        if end.interrupted and not printed:
            raise KeyboardInterrupt
        errors = [message for message in messages if message["event"] == "error"]
        diagnostics = [self._diagnostic(error) for error in errors]
        text = "\n".join(diagnostic.text for diagnostic in diagnostics)
        if any(error.get("usage") for error in errors):
            raise UsageError(text, diagnostics)
        if errors:
            raise (ModelError if any(diagnostic.file for diagnostic in diagnostics) else Error)(text, diagnostics)
        if end.status not in (0, 1, 3, 4) or not printed:
            raise Error("\n".join([f"the cpsl program ended with status {end.status}", *(message["text"] for message in messages)]))

    def _diagnostic(self, event: Mapping[str, Any]) -> Diagnostic:
        file, line = event.get("file"), event.get("line", 0)
        text = event["text"] if file else event["message"]
        for table in [*self.tables.values(), *(values for _, values in self.fixings)]:
            if isinstance(table, Table) and table.name == file and table.labels is not None and f"(row {line} of {file})" in text:
                text += f"\n    that row is .iloc[{line - 1}], and its index is {table.labels[line - 1 : line].tolist()[0]!r}"
                break
        return Diagnostic(event["message"], text, file, event.get("line"), event.get("column"), event.get("hint"))


def rename(text: str, names: Mapping[str, str]) -> str:
    """Replace the paths of temporary files by what they hold."""
    for path, name in names.items():
        text = text.replace(path, name)
    return text
