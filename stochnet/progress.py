"""Progress and remarks during long work.

Remarks go to the `stochnet` logger. Bars are drawn only while a display is installed.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

log = logging.getLogger("stochnet")

#: A rich Progress, set by the command line.
display: ContextVar[Any] = ContextVar("display", default=None)
#: When the command began, on the monotonic clock, if the command line is running one.
began: ContextVar[float | None] = ContextVar("began", default=None)


@contextmanager
def task(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Show a bar while the block runs. Call the yielded function with each amount done."""
    bars = display.get()
    if bars is None:
        yield lambda amount: None
        return
    bar = bars.add_task(description, total=total)
    try:
        yield lambda amount: bars.advance(bar, amount)
    finally:
        bars.remove_task(bar)
