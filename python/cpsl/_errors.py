"""What can go wrong."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """One error. In a frame, `file` is its set's name, and `line` and `column` count its rows and columns from 1."""

    message: str
    text: str
    """As the command prints it: the place, the message, the line with its caret, and the hint."""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    hint: str | None = None


class Error(Exception):
    """The base of this package's errors, and itself a failure of the program or of a file."""

    __module__ = "cpsl"

    def __init__(self, text: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(text)
        self.diagnostics = list(diagnostics)


class ModelError(Error):
    """Errors in a model or its data. `diagnostics` lists them all."""

    __module__ = "cpsl"

    def _render_traceback_(self) -> list[str]:
        """Have IPython show the place in the model, and not the calls that led there."""
        return f"{type(self).__name__}:\n{self}".splitlines()


class UsageError(ModelError, ValueError):
    """An argument that does not fit the model, such as a parameter that it lacks, or an option out of range."""

    __module__ = "cpsl"


class ModelWarning(UserWarning):
    """Something in a model, its data or a plan that is doubtful, but not wrong."""

    __module__ = "cpsl"
