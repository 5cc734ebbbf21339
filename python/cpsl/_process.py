"""Run the program, follow its messages, and stop it.

The program runs apart from the terminal, and its standard input is a pipe. A byte there is its Ctrl-C, on every
system. If this process dies, the pipe's end stops it too.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from ._errors import Error

# Windows delivers KeyboardInterrupt only between waits.
POLL_SECONDS = 0.1

Event = dict[str, Any]


@dataclass(frozen=True)
class Progress:
    """The state of a solve or a sweep. What it does not have yet is None."""

    text: str
    seconds: float
    bound: float | None = None
    best: float | None = None
    gap: float | None = None
    done: int | None = None
    total: int | None = None


Watcher = Callable[[Progress], None]


@dataclass(frozen=True)
class Exit:
    status: int
    messages: list[Event]  # notes, warnings and errors
    interrupted: bool


def program() -> str:
    """Return the program that CPSL_PROGRAM names, that of the wheel, or that of the checkout around this file."""
    if named := os.environ.get("CPSL_PROGRAM"):
        return named
    package = Path(__file__).resolve().parent
    folders = [package]
    if (package.parent.parent / "go.mod").is_file():
        folders.append(package.parent.parent)
    for folder in folders:
        path = folder / "bin" / ("cpsl.exe" if sys.platform == "win32" else "cpsl")
        if path.is_file():
            return str(path)
    raise Error(f"the cpsl program is not in {package / 'bin'}: install the wheel again, or run make in the checkout")


def run(arguments: Sequence[str], output: IO[bytes], watch: Watcher | None, stopped: Callable[[], bool]) -> Exit:
    """Run a command to its end. A first KeyboardInterrupt asks it to stop; any other exception kills it."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    command = [program(), "--log=json", "--stop-on-input", *arguments]
    events: list[Event] = []
    ended = threading.Event()
    seen, interrupted = 0, False
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE, **apart) as process:
        try:
            threading.Thread(target=_collect, args=(process.stderr, events, ended), daemon=True).start()
            done = False
            while not done:
                try:
                    if not interrupted and stopped():
                        interrupted = True
                        _ask_to_stop(process)
                    done = ended.wait(POLL_SECONDS)
                    while seen < len(events):
                        event, seen = events[seen], seen + 1
                        if watch and event["event"] == "progress":
                            watch(Progress(**{field.name: event[field.name] for field in fields(Progress) if field.name in event}))
                except KeyboardInterrupt:
                    if interrupted:
                        raise
                    interrupted = True
                    _ask_to_stop(process)
            process.wait()
        except BaseException:
            process.kill()
            process.wait()
            ended.wait(1)  # the reader lets go of the pipe
            raise
    return Exit(process.returncode, [event for event in events if event["event"] != "progress"], interrupted)


def _ask_to_stop(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    with contextlib.suppress(OSError):  # it has ended already
        os.write(process.stdin.fileno(), b"\n")


def _collect(stream: IO[bytes], events: list[Event], ended: threading.Event) -> None:
    try:
        for line in stream:
            try:
                event = json.loads(line)
            except ValueError:
                event = None
            if not isinstance(event, dict):  # the last words of a crash
                text = line.decode(errors="replace").rstrip()
                event = {"event": "note", "message": text, "text": text}
            events.append(event)
    finally:
        ended.set()
