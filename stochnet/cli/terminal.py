"""The terminal during a command: remarks and bars on standard error, failures as exit codes."""

import io
import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from stochnet.errors import ComputationError, InputError
from stochnet.folders import NO_ROOM
from stochnet.progress import began, display, log
from stochnet.wording import printable

_MOST_PROBLEMS = 40


def console(stderr: bool = False) -> Console:
    """A console that takes no text for markup, since much of it was typed by users."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else 130
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(target: Console, text: str, style: str | None = None) -> None:
    target.print(printable(text), style=style, soft_wrap=not target.is_terminal)


def print_json(found: dict[str, Any]) -> None:
    click.echo(json.dumps(found, indent=2, allow_nan=False, default=os.fspath))


class _Remarks(logging.Handler):
    def __init__(self, target: Console) -> None:
        super().__init__()
        self._target = target

    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        say(
            self._target,
            "Warning: " * warning + record.getMessage(),
            "yellow" if warning else "dim",
        )


class _Bars(Progress):
    def get_renderables(self) -> Any:
        """Only work that lasts gets a bar, or thousands of brief ones would flicker."""
        yield self.make_tasks_table(task for task in self.tasks if (task.elapsed or 0) > 0.3)

    def refresh(self) -> None:
        """The display's own timer redraws, so adding a task need not."""


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk ends the log, but not the run."""
        self.setLevel(logging.CRITICAL + 1)
        log.warning(f"--log {self.baseFilename}: cannot be written, so the log ends here.")


@contextmanager
def _logged(path: Path | None) -> Iterator[None]:
    """Remarks also go to the end of this file, each with its time."""
    if path is None:
        yield
        return
    # Adding lines to any other kind of file could spoil one of the study's own.
    if path.suffix.casefold() != ".log":
        raise InputError(f"--log {path}: give a name that ends in .log.")
    try:
        handler = _LogFile(path, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"--log {path}: cannot be written ({error.strerror}).") from None
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()


@contextmanager
def whole_output() -> Iterator[None]:
    """Standard output that cannot take all it is given ends the program with one line."""
    # Unbuffered, as under PYTHONUNBUFFERED, Python drops in silence what does not fit.
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding)
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        # Or Python would try the rest again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        problem = f"standard output cannot be written ({error.strerror}), and is incomplete"
        say(console(stderr=True), f"Error: {problem}. Free some space, or redirect it.", "red")
        sys.exit(2)


@contextmanager
def attended(log_file: Path | None = None) -> Iterator[None]:
    errors = console(stderr=True)
    handler, level = _Remarks(errors), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    bars = _Bars(
        *columns, console=errors, transient=True, redirect_stdout=False, refresh_per_second=5
    )
    token = display.set(bars if errors.is_terminal else None)
    clock = began.set(time.monotonic())
    try:
        with _logged(log_file), bars if errors.is_terminal else nullcontext():
            yield
    except InputError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            say(errors, f"Error: {problem}", "red")
        if len(error.problems) > _MOST_PROBLEMS:
            say(errors, f"... and {len(error.problems) - _MOST_PROBLEMS:,} more problems.", "red")
        sys.exit(2)
    except ComputationError as error:
        say(errors, f"Failed: {error}", "red")
        sys.exit(1)
    except MemoryError:
        say(errors, "Failed: out of memory. Use fewer --samples, --validation or --jobs.", "red")
        sys.exit(1)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        place = error.filename or "a working file"
        say(
            errors, f"Failed: {place} cannot be written ({error.strerror}). Free some space.", "red"
        )
        sys.exit(1)
    except KeyboardInterrupt:
        say(
            errors,
            "Interrupted. Unless the cache is off, the same command picks up the solves made.",
        )
        sys.exit(130)
    finally:
        display.reset(token)
        began.reset(clock)
        log.removeHandler(handler)
        log.setLevel(level)
