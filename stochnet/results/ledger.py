"""Every cost and benefit in the nominal scenario with its date, without the plan and with it.

The figures by year, the rate of return, the payback year and the workbook all follow from it.
"""

import math
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import special

from stochnet.model.arrays import Floats, Integers
from stochnet.model.parts import PART_NAMES, PARTS, SIGNS
from stochnet.wording import listed

#: Funding dates are solved to within a currency unit, so one on New Year may fall just short of it.
NEW_YEAR = 1e-6


class Ledger(NamedTuple):
    """Arrays by entry. No entry crosses the turn of a year."""

    #: 1 with the plan, 0 without it.
    state: Integers
    #: The position of the project that it belongs to, or -1.
    project: Integers
    start: Floats
    end: Floats
    #: From which it is discounted. NaN for money that flows evenly from start to end.
    date: Floats
    #: By entry and part, undiscounted. Benefits are positive too.
    amount: Floats

    @classmethod
    def read(cls, result: xr.Dataset) -> Self:
        return cls(*(result[f"ledger_{name}"].values for name in cls._fields))

    @property
    def year_count(self) -> int:
        return math.ceil(self.end.max())

    @property
    def years(self) -> Integers:
        """The year in which each entry falls, from 0."""
        paid = self.project >= 0
        return np.minimum(self.start + NEW_YEAR * paid, self.year_count - 1).astype(int)

    @property
    def discounted_from(self) -> Floats:
        return np.where(np.isnan(self.date), self.start, self.date)

    @property
    def rate_years(self) -> Integers:
        """The year whose rate discounts each entry last."""
        return np.minimum(self.discounted_from, self.year_count - 1).astype(int)

    def factors(self, rates: Floats | float) -> Floats:
        """Each entry's discount factor, at one rate or one for each year."""
        forces = np.broadcast_to(np.log1p(rates), self.year_count)
        years = self.rate_years
        at_date = np.cumsum(forces)[years] + forces[years] * (self.discounted_from - years - 1)
        spans = np.where(np.isnan(self.date), self.end - self.start, 0)
        return np.exp(-at_date) * special.exprel(-forces[years] * spans)

    def by_year(self, rates: Floats | float = 0.0) -> Floats:
        """By state, year and part."""
        totals = np.zeros((2, self.year_count, len(PARTS)))
        np.add.at(totals, (self.state, self.years), self.amount * self.factors(rates)[:, None])
        return totals

    def saving(self, rates: Floats | float) -> float:
        return float((1 - 2 * self.state) * self.factors(rates) @ (self.amount @ SIGNS))


_CONSTRUCTION, _RESIDUAL = map(PART_NAMES.index, ("construction_cost", "residual_value"))
# The discount rates that a study may have, closest together where rates of return are usual.
_RATES = np.concatenate([np.arange(-0.49, 0.5, 0.01), np.geomspace(0.5, 100, 60)])
_NOTHING_PAID = "nothing is paid for construction within the horizon"


class Finding(NamedTuple):
    value: float | None
    #: Why there is no value, or what to beware of. It completes a sentence.
    note: str = ""


def rate_of_return(ledger: Ledger, paired: bool) -> Finding:
    """The one discount rate at which the saving is zero."""
    if not ledger.amount[:, _CONSTRUCTION].any():
        return Finding(None, _NOTHING_PAID)
    rates = _break_even_rates(ledger)
    if len(rates) > 1:
        named = listed([f"{rate:.1%}" for rate in rates])
        return Finding(None, f"gains and losses alternate, so the saving is zero at {named}")
    # Unpaired, it matters at a high rate that the plan cuts time at other dates than do-nothing,
    # since the whole network's cost is discounted from each midpoint.
    others = rates if paired else _break_even_rates(_on_shared_midpoints(ledger))
    doubt = (
        "with each step's traffic netted before it is discounted, the rate is "
        f"{f'{others[0]:.0%}' if others else 'not defined'}. Paired economics.pieces settle it"
    )
    if not rates:
        verb = "saves" if ledger.saving(0.0) > 0 else "loses"
        span = f"{_RATES[0]:.0%} to {_RATES[-1]:,.0%}"
        note = f"the plan {verb} money at every discount rate from {span}"
        return Finding(None, f"{note}. But {doubt}" if others else note)
    close = others and abs(others[0] - rates[0]) <= max(0.01, 0.1 * abs(rates[0]))
    return Finding(rates[0], "" if close else f"that is rough: {doubt}")


def _break_even_rates(ledger: Ledger) -> list[float]:
    """Negative ones count only where there is no other."""
    gains = np.array([ledger.saving(rate) > 0 for rate in _RATES])
    rates = [
        _bisected(ledger, *_RATES[place : place + 2].tolist())
        for place in np.flatnonzero(gains[:-1] != gains[1:])
    ]
    return [rate for rate in rates if rate >= 0] or rates


def _bisected(ledger: Ledger, low: float, high: float) -> float:
    """scipy.optimize takes longer to import than a small study takes to run."""
    gains = ledger.saving(low) > 0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if (ledger.saving(middle) > 0) == gains else (low, middle)
    return low


def _on_shared_midpoints(ledger: Ledger) -> Ledger:
    without = ledger.state == 0
    shared = ledger.date[without][np.searchsorted(ledger.start[without], ledger.start, "right") - 1]
    traffic = (ledger.project < 0) & ~np.isnan(ledger.date)
    return ledger._replace(date=np.where(traffic, shared, ledger.date))


def payback_year(ledger: Ledger, rates: Floats, first_year: int) -> Finding:
    """From whose end the discounted saving so far, without residual value, is never negative."""
    without, planned = ledger.by_year(rates)
    paid = np.flatnonzero(planned[:, _CONSTRUCTION])
    if not len(paid):
        return Finding(None, _NOTHING_PAID)
    residual = planned[:, _RESIDUAL]
    so_far = np.cumsum((without - planned) @ SIGNS - residual)
    behind = np.flatnonzero(so_far < -1e-9 * planned[:, _CONSTRUCTION].sum())
    year = max([paid[0], *(behind + 1)])
    if year < len(so_far):
        return Finding(first_year + int(year))
    note = "the discounted benefits do not cover the costs within the horizon"
    return Finding(None, note + " without the residual value" * bool(so_far[-1] > -residual.sum()))
