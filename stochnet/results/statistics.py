"""Estimates with their errors."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stochnet.model.arrays import Floats
from stochnet.search.objectives import deviation


class Estimate(NamedTuple):
    """A mean and its 95% interval, which is NaN for a single value."""

    mean: float
    low: float
    high: float

    @property
    def unsigned(self) -> "Estimate":
        """For a sentence that gives the sign in words."""
        return Estimate(-self.mean, -self.high, -self.low) if self.mean < 0 else self


def estimate(values: Floats, weights: Floats | None = None) -> Estimate:
    """From independent values. Pass differences for a paired interval. Weights add to 1."""
    mean = float(np.average(values, weights=weights))
    # Unequal weights count as fewer equal ones.
    count = len(values) if weights is None else 1 / float(weights @ weights)
    if count < 1 + 1e-9:
        return Estimate(mean, np.nan, np.nan)
    error = float(deviation(np.asarray(values), weights)) / np.sqrt(count)
    half = float(special.stdtrit(max(count - 1, 1), 0.975) * error)
    return Estimate(mean, mean - half, mean + half)


def percentiles(values: Floats, weights: Floats | None = None) -> list[float]:
    """P10, P50 and P90."""
    method: Any = "linear" if weights is None else "inverted_cdf"
    return np.percentile(values, [10, 50, 90], method=method, weights=weights).tolist()


def standard_error(values: Floats) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def ranks(values: Floats) -> Floats:
    """1 for the smallest. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's coefficient, NaN if either is constant."""
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        return np.nan
    return float(np.corrcoef(ranks(first), ranks(second))[0, 1])


def date_percentiles(dates: np.ndarray, weights: Floats | None = None) -> list[float]:
    """P10, P50 and P90, where a date that never comes is later than all others and gives NaN."""
    method: Any = "nearest" if weights is None else "inverted_cdf"
    latest = np.finfo(float).max
    found = np.percentile(
        np.where(np.isnan(dates), latest, dates), [10, 50, 90], method=method, weights=weights
    )
    return np.where(found == latest, np.nan, found).tolist()
