"""Tells of a long run now and then, in lines that also reach a log."""

import time

from stochnet.progress import log
from stochnet.wording import running_time

_EVERY_SECONDS = 30


class Outlook:
    def __init__(self) -> None:
        #: About how many cases the run will meet, and the best plan so far in words.
        self.cases = 0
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
        if met < self.cases:
            left = min((self.cases - met) * seconds_per_case, max(seconds_allowed, 0))
            text += (
                f" of about {self.cases:,}. Time left: {running_time(left)}, as a rough estimate"
            )
        log.info(f"{text}." + f" Best plan so far: {self.best}." * bool(self.best))
