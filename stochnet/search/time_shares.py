"""Shares a time limit among the steps of a run."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from stochnet.appraisal.audit import HURRIED_DRAWS
from stochnet.errors import InputError
from stochnet.evaluation.runner import OutOfTime, Runner
from stochnet.search.forecast import OTHER_SOLVES, PLANS_REPORTED

# What is kept back: a share of the time left for pricing the result, and time to save it.
_SEARCHING_SHARE, _SAVING_SECONDS, _SAVING_SHARE = 0.85, 6.0, 0.3


class TimeShares:
    def __init__(self, runner: Runner, periods: int, limit: float | None, shares: int) -> None:
        if limit is not None and not limit > 0:
            raise InputError(f"time-limit: {limit} is no time. Give a number of seconds above 0.")
        self._runner, self._periods = runner, periods
        #: The shares still to be handed out.
        self.left = shares
        #: Whether the limit has ended a step that the result needs.
        self.ran_out = False
        if limit is not None:
            runner.end = runner.began + limit - min(_SAVING_SECONDS, _SAVING_SHARE * limit)
            runner.reserved = (PLANS_REPORTED * HURRIED_DRAWS + OTHER_SOLVES) * periods

    @contextmanager
    def share(self, shares: int = 1) -> Iterator[None]:
        """A step, which ends quietly when its time is up."""
        runner, now = self._runner, time.monotonic()
        part = _SEARCHING_SHARE * shares / max(shares, self.left)
        runner.deadline = now + part * (runner.end - now)
        self.left -= shares
        finished = False
        try:
            with suppress(OutOfTime):
                yield
                finished = True
        finally:
            runner.deadline = math.inf
            self.ran_out |= not finished

    @contextmanager
    def spare(self) -> Iterator[None]:
        """For work that a result can do without. The time limit ends it with no remark."""
        ran_out = self.ran_out
        with self.share(max(1, self.left)):
            yield
        self.ran_out = ran_out

    def cases_spare(self) -> float:
        """What the step's time still allows, in each period."""
        runner = self._runner
        in_step = (runner.deadline - time.monotonic()) / max(runner.seconds_per_case, 1e-9)
        spare = min(in_step, runner.cases_left() - runner.reserved)
        return max(0, _SEARCHING_SHARE * spare / self._periods)
