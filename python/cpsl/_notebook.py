"""What cpsl adds to IPython: the %%cpsl magic, and a live line of progress."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from ._process import Progress, Watcher

# A solve that is over sooner shows no progress.
QUIET_SECONDS = 0.5


def _shell() -> Any:
    ipython = sys.modules.get("IPython")
    return ipython.get_ipython() if ipython else None


def in_notebook() -> bool:
    return hasattr(_shell(), "kernel")


def register_magic() -> None:
    if shell := _shell():
        load_ipython_extension(shell)


def load_ipython_extension(shell: Any) -> None:
    """Define %%cpsl. Importing cpsl in IPython does this too."""

    def magic(line: str, cell: str) -> None:
        """%%cpsl [NAME]: make the cell a cpsl.Model, called `model` unless it has a name."""
        from ._model import Model

        name = line.strip() or "model"
        if not name.isidentifier():
            raise ValueError(f"%%cpsl takes the name of a Python variable, not {name!r}")
        # The first line stands for the magic's own, so that errors give the cell's line numbers.
        shell.user_ns[name] = Model.from_text("\n" + cell, name=f"<{name}>")

    shell.register_magic_function(magic, "cell", "cpsl")


@contextlib.contextmanager
def watcher(progress: bool | Watcher | None) -> Iterator[Watcher | None]:
    """Give the function to call with each state, and take its line away at the end."""
    if callable(progress):
        yield progress
    elif in_notebook() and progress is not False:
        line = _LiveLine()
        try:
            yield line.show
        finally:
            line.clear()
    else:
        yield (lambda now: print(_describe(now), file=sys.stderr)) if progress else None


def _describe(now: Progress) -> str:
    return f"{now.seconds:.1f} s  {now.text}"


class _LiveLine:
    def __init__(self) -> None:
        self.handle: Any = None

    def show(self, now: Progress) -> None:
        content = {"text/plain": _describe(now)}
        if self.handle:
            self.handle.update(content, raw=True)
        elif now.seconds >= QUIET_SECONDS:
            self.handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)

    def clear(self) -> None:
        if self.handle:
            self.handle.update({"text/plain": ""}, raw=True)
