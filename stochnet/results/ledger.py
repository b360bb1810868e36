"""Every cost and benefit in the nominal scenario with its date, without the plan and with it.

The figures by year, the rate of return, the payback year and the workbook all follow from it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import special

from stochnet.appraisal.pricing import Piece
from stochnet.model.arrays import Floats, Integers
from stochnet.model.parts import PART_NAMES, PARTS, SIGNS
from stochnet.model.plan import FINISH, FUNDED
from stochnet.model.study import Study
from stochnet.results.variables import Variables, variable

_TIMED = {part.name for part in PARTS if part.price == "value_of_time"}
#: Funding dates are solved to within a currency unit, so one on New Year may fall just short of it.
NEW_YEAR = 1e-6


class _Entry(NamedTuple):
    start: float
    end: float
    date: float
    amounts: dict[str, float]
    project: int = -1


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
    def of(cls, study: Study, pieces: Sequence[Sequence[Piece]], dates: Floats) -> Self:
        """From the pieces without the plan and with it, and its dates by project."""
        without, planned = (list(_traffic(study, own)) for own in pieces)
        planned += [*_payments(study, dates), *_running(study, dates)]
        entries = [*without, *sorted(planned, key=lambda entry: entry[:2])]
        start, end, date, amounts, project = zip(*entries, strict=True)
        return cls(
            np.repeat(np.arange(2, dtype=np.int8), [len(without), len(planned)]),
            np.array(project, np.int32),
            np.array(start, float),
            np.array(end, float),
            np.array(date, float),
            np.array([[own.get(name, 0.0) for name in PART_NAMES] for own in amounts]),
        )

    @classmethod
    def read(cls, result: xr.Dataset) -> Self:
        return cls(*(result[f"ledger_{name}"].values for name in cls._fields))

    def variables(self, study: Study) -> Variables:
        units = {"state": "1", "project": "1", "amount": study.currency}
        rates = study.timeline.discount_rates
        by_year = ("network_state", "year", "part")
        return {
            **{
                f"ledger_{name}": variable(
                    ("entry", "part")[: values.ndim], values, units.get(name, "year")
                )
                for name, values in zip(self._fields, self, strict=True)
            },
            "part": variable("part", PART_NAMES),
            "year": variable("year", (study.economics.base_year or 1) + np.arange(len(rates))),
            "discount_rate": variable("year", rates, "1/year"),
            "amount_by_year": variable(by_year, self.by_year(), study.currency),
            "present_value_by_year": variable(by_year, self.by_year(rates), study.currency),
        }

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


def _within_years(cuts: Sequence[float]) -> Iterator[tuple[float, float]]:
    first, last = min(cuts), max(cuts)
    return pairwise(sorted({*cuts, *range(math.ceil(first), math.ceil(last))}))


def _traffic(study: Study, pieces: Sequence[Piece]) -> Iterator[_Entry]:
    for piece in pieces:
        growth = float(study.timeline.value_growth(piece.middle))
        for start, end in _within_years((piece.start, piece.end)):
            amounts = {
                name: (end - start) * yearly * (growth if name in _TIMED else 1)
                for name, yearly in piece.yearly.items()
            }
            yield _Entry(start, end, piece.middle, amounts)


def _payments(study: Study, dates: Floats) -> Iterator[_Entry]:
    horizon = study.timeline.horizon
    for place in np.flatnonzero(np.isfinite(dates[:, FUNDED])).tolist():
        project, (funded, finish) = study.projects[place], dates[place, [FUNDED, FINISH]]
        yield _Entry(funded, funded, funded, {"construction_cost": project.cost}, place)
        if project.life and (left := 1 - max(0, horizon - finish) / project.life) > 0:
            yield _Entry(horizon, horizon, horizon, {"residual_value": project.cost * left}, place)


def _running(study: Study, dates: Floats) -> Iterator[_Entry]:
    horizon, finish = study.timeline.horizon, dates[:, FINISH]
    yearly = np.array([(each.upkeep, each.benefit) for each in study.projects]).reshape(-1, 2)
    openings = finish[(finish < horizon) & yearly.any(axis=1)].tolist()
    for start, end in _within_years([*openings, horizon]):
        upkeep, benefit = (end - start) * yearly[finish <= start].sum(axis=0)
        yield _Entry(start, end, math.nan, {"upkeep_cost": upkeep, "other_benefit": benefit})
