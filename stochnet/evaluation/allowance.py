"""The time and the solves that a run may spend, and how far it has come."""

import math
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import NamedTuple

from stochnet.errors import InputError
from stochnet.progress import began, log
from stochnet.wording import running_time

# Kept back from a time limit: a share of what is left to evaluate the result, and time to save it.
_SEARCHING_SHARE, _SAVING_SECONDS, _SAVING_SHARE = 0.85, 6.0, 0.3
# A run may pass its limit by this share of it, or by so many seconds.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 2.0
# What a result can do without may take this share of a time limit's remainder.
_SPARE_SHARE = 0.25
# Between lines that tell of progress.
_EVERY_SECONDS = 30
_OVERRUN = 0.1


class OutOfTime(Exception):
    """The deadline passed. What was solved until then is kept."""


class Solves(NamedTuple):
    """As many solves as fit in `seconds`, or in `share` of the run's others, within bounds."""

    seconds: float
    least: float = 0
    most: float = math.inf
    share: float = 0.0


#: What each figure about a plan may take.
SOLVES: Mapping[str, Solves] = {
    "final plan": Solves(1.5),
    "control variate": Solves(5.0, 16, 128),
    "control variate of changes": Solves(0.8, 12, 64),
    "changes": Solves(2.5, share=0.1),
    "whole scenarios": Solves(30.0),
    "pieces": Solves(0.5, 8),
    "exact pieces": Solves(10.0, 8),
    "map": Solves(1.0, most=12, share=0.03),
    "pairs": Solves(1.0, 4),
}


class Allowance:
    """Without a time limit it never reads the clock, so that results repeat exactly.

    With one, the time is handed out in shares, and a step that overruns its share is ended.
    """

    def __init__(self, limit: float | None = None, solves: Mapping[str, Solves] = SOLVES) -> None:
        self._solves, self._began = solves, began.get() or time.monotonic()
        self._deadline = math.inf
        #: The shares still to be handed out, and the cases for which time must be left after them.
        self.shares = self.reserved = 0
        #: As measured so far, with the cores working together.
        self.seconds_per_case = 0.0
        self._limit, self._closing = limit or math.inf, 0.0
        self._thread = threading.local()
        self.end_at(limit)

    def end_at(self, limit: float | None) -> None:
        """Let what follows run until so many seconds after the run began."""
        if limit is not None and not limit > 0:
            raise InputError(f"time-limit: {limit} is no time. Give a number of seconds above 0.")
        limit = limit or math.inf
        self._end = self._began + limit - min(_SAVING_SECONDS, _SAVING_SHARE * limit)
        self._end -= self._closing * min(1, limit / self._limit)
        #: Whether the limit has ended a step that the result needs, and whether it shortened one.
        self.ran_out = self.hurried = False

    def require(self, opening: float, closing: float = 0.0) -> None:
        """Leave room for work that no result can do without, before the searches and after them.

        If there is none, refuse.
        """
        self._closing += closing
        self._end -= closing
        spent, needed = time.monotonic() - self._began, opening + self._closing
        if needed > max(0, self._limit - spent) + max(_GRACE_SECONDS, _GRACE_SHARE * self._limit):
            raise InputError(
                f"time-limit: {self._limit:g} s is too short for this run. Allow at least "
                f"{math.ceil((spent + needed) / (1 - _SAVING_SHARE))} s, and more to search."
            )

    def solves(self, figure: str, seconds_each: float, others: float = 0) -> int:
        """How many solves a figure may take, in a run that makes so many `others`."""
        seconds, least, most, share = self._solves[figure]
        return int(min(most, max(least, seconds / seconds_each, share * others)))

    @contextmanager
    def until(self, stop: threading.Event | None) -> Iterator[None]:
        """This thread's work in the block is given up once another thread sets `stop`."""
        self._thread.stop = stop
        try:
            yield
        finally:
            self._thread.stop = None

    def check(self) -> None:
        if (stop := getattr(self._thread, "stop", None)) and stop.is_set():
            raise CancelledError
        if self._deadline < math.inf and (
            time.monotonic() > self._deadline or self.cases_left() < self.reserved
        ):
            raise OutOfTime

    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def cases_left(self) -> float:
        return self.seconds_left() / max(self.seconds_per_case, 1e-9)

    def can_spare(self, cases: float) -> bool:
        return cases <= _SPARE_SHARE * self.cases_left()

    def cases_in_share(self) -> float:
        """About how many more the step in hand can solve."""
        in_step = (self._deadline - time.monotonic()) / max(self.seconds_per_case, 1e-9)
        return max(0, _SEARCHING_SHARE * min(in_step, self.cases_left() - self.reserved))

    @contextmanager
    def share(self, shares: int = 1, optional: bool = False) -> Iterator[None]:
        """A step, which ends quietly when its time is up. An `optional` one may take the rest."""
        part = _SEARCHING_SHARE * (1 if optional else shares / max(shares, self.shares))
        self._deadline = time.monotonic() + part * self.seconds_left()
        self.shares -= 0 if optional else shares
        try:
            yield
        except OutOfTime:
            self.ran_out |= not optional
        finally:
            self._deadline = math.inf

    def caveats(self) -> Iterator[str]:
        if self.ran_out or self.hurried:
            yield "The time limit cut the search short. These are the best plans found until then."


class Outlook:
    """Tells of a long run now and then, in lines that also reach a log."""

    def __init__(self) -> None:
        #: About how much the run has to solve, and how much it has, counted in full solves.
        self.work = self.done = 0.0
        #: The best plan so far, in words.
        self.best = ""
        self._told = time.monotonic()

    def announce(self, done: int, total: int, since: float, what: str) -> None:
        """For long work that is not solving, which began at `since`."""
        if done and time.monotonic() - self._told >= _EVERY_SECONDS / 2:
            self._told = time.monotonic()
            left = running_time((self._told - since) * max(total - done, 0) / done)
            log.info(f"{what} so far: {done:,} of {total:,}. Time left: {left}.")

    def tell(self, met: int, seconds_per_case: float, seconds_allowed: float) -> None:
        if time.monotonic() - self._told < _EVERY_SECONDS:
            return
        self._told = time.monotonic()
        text = f"Equilibria so far: {met:,}"
        if self.work:
            # A run that has passed its forecast is taken to be near its end.
            remaining = max(self.work - self.done, _OVERRUN * self.done)
            left = min(remaining * seconds_per_case, max(seconds_allowed, 0))
            text += f". Time left: {running_time(left)}, as a rough estimate"
        log.info(f"{text}." + f" Best plan so far: {self.best}." * bool(self.best))
