"""Dates in words: by calendar year where the study has a base year, else in years from now."""

from __future__ import annotations

import math

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.report import style
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.view import View
from stochnet.wording import figure


class Calendar:
    def __init__(self, view: View) -> None:
        self.horizon = view.horizon
        base = view.attribute("economics").get("base_year")
        self.base: int | None = None if base is None else int(base)
        #: The horizon, to follow "by".
        self.end = self.date(self.horizon)
        if self.base is not None and self.horizon % 1 == 0:
            self.end = f"the end of {self.base + int(self.horizon) - 1}"

    def date(self, time: float) -> str:
        """Such as "mid 2030" or "year 3.5"."""
        if self.base is None:
            return f"year {figure(round(time, 1), 4)}"
        year, part = divmod(time + NEW_YEAR, 1)
        return f"{('early', 'mid', 'late')[int(3 * part)]} {self.base + int(year)}"

    def by_horizon(self, time: float) -> str:
        """Like `date`. What misses the horizon may be late or skipped, so the words fit both."""
        if time <= self.horizon:
            return self.date(time)
        return f"not by {self.end.removeprefix('the end of ')}"

    def between(self, first: float, last: float) -> str:
        earliest, latest = self.by_horizon(first), self.by_horizon(last)
        if earliest == latest:
            return earliest
        if not last <= self.horizon:
            return f"from {earliest}, if at all"
        if self.base is not None:
            earliest = earliest.removesuffix(latest[latest.index(" ") :])
        return f"{earliest} to {latest.removeprefix('year ')}"

    def years_of(self, times: Floats) -> Integers:
        """Which year of the horizon each time falls in, from 0."""
        return np.minimum(times + NEW_YEAR, math.ceil(self.horizon) - 1).astype(int)

    def years(self, first: int, count: int = 1) -> str:
        """A heading for whole years of the horizon."""
        if self.base is None:
            return f"{first}\N{EN DASH}{first + count}"
        year = self.base + first
        return str(year) if count == 1 else f"{year}\N{EN DASH}{(year + count - 1) % 100:02}"

    def mark(self, axes: style.Axes) -> None:
        """Label an x axis whose values are years from now."""
        if (base := self.base) is None:
            axes.set_xlabel("Years from now")
            return
        style.ticks(axes.xaxis, 9, integer=True, min_n_ticks=1)
        axes.xaxis.set_major_formatter(lambda time, _: str(base + round(time)))
        axes.set_xlim(right=max(axes.get_xlim()[1], 1))
        axes.set_xlabel("Start of year")
