"""Growth, income, discounting and the value of time, year by year.

An array of dates has an entry for the start of each year and for the end of the last. Rates
compound within a year, so logarithms run straight from one entry to the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.money import Budget, Economics, Fund

# No date in years from now is this late, since no horizon is.
_FIRST_CALENDAR_YEAR = 1000


class Timeline:
    def __init__(self, economics: Economics, budget: Budget, growth: Sequence[float]) -> None:
        self.horizon = float(economics.horizon)
        self.years = math.ceil(self.horizon)
        self.dates = np.arange(self.years + 1.0)
        #: By year.
        self.growth, self.budget = self.by_year(growth), self.by_year(budget.annual)
        self.discount_rates = self.by_year(economics.discount_rate)
        escalation = budget.escalation or budget.inflation
        self.escalation = self.by_year(escalation)
        self.nominal_growth, self.nominal_escalation = self._mean(growth), self._mean(escalation)
        #: By date: the logarithm of the general level of prices.
        self.log_inflation = _running_sum(np.log1p(self.by_year(budget.inflation)))
        forces = np.log1p(self.discount_rates)
        #: By date: logarithms of the discount factor, and of the value of time over today's.
        self.log_discount = -_running_sum(forces)
        self.log_value_growth = self.dates * math.log1p(economics.value_of_time_growth)
        within = np.divide(-np.expm1(-forces), forces, out=np.ones(self.years), where=forces != 0)
        #: By date: the present value of 1 a year until then.
        self.annuity = _running_sum(np.exp(self.log_discount[:-1]) * within)

    def log_levels(self, shifts: Floats) -> Floats:
        """Log demand by scenario and date, from what each scenario adds to each year's growth."""
        return _running_sum(np.log1p(np.maximum(self.growth + shifts, -1 + 1e-9)))

    def log_prices(self, shifts: Floats) -> Floats:
        """The same for the price of construction."""
        return _running_sum(np.log1p(np.maximum(self.escalation + shifts, -1 + 1e-9)))

    def received(self, fund: Fund) -> Floats:
        """By date, with its opening cash."""
        return fund.initial + _running_sum(self.by_year(fund.annual))

    def income(self, shocks: Floats) -> Floats:
        """The annual budget received by each date, from multipliers by scenario and year."""
        return _running_sum(self.budget * shocks)

    def demand_level(self, time: float, shifts: Sequence[float] | float = 0.0) -> float:
        """Demand as a multiple of the base. Caches are keyed on its very digits."""
        return float(np.prod((1 + self.growth + shifts) ** np.clip(time - self.dates[:-1], 0, 1)))

    def by_year(self, values: float | Sequence[float]) -> Floats:
        """One value for each year that the horizon touches, the last given one repeated."""
        given = np.array(values, dtype=float, ndmin=1)
        return given[np.minimum(np.arange(self.years), len(given) - 1)]

    def _mean(self, rates: Sequence[float]) -> float:
        """Over the horizon."""
        weights = np.minimum(1, self.horizon - self.dates[:-1])
        return float(np.average(self.by_year(rates), weights=weights) if rates[1:] else rates[0])


def is_calendar_year(date: float) -> bool:
    return date >= _FIRST_CALENDAR_YEAR


def years_from_now(date: float, base_year: int | None) -> float:
    """A date that the user may have typed as a calendar year."""
    return date - base_year if base_year is not None and is_calendar_year(date) else date


def _running_sum(by_year: Floats) -> Floats:
    sums = np.zeros((*by_year.shape[:-1], by_year.shape[-1] + 1))
    np.cumsum(by_year, axis=-1, out=sums[..., 1:])
    return sums
