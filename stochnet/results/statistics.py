"""Estimates with their errors."""

from typing import NamedTuple

import numpy as np
from scipy import special

from stochnet.model.arrays import Floats


class Estimate(NamedTuple):
    """A mean and its 95% interval, which is NaN for a single value."""

    mean: float
    low: float
    high: float


def estimate(values: Floats) -> Estimate:
    """From independent values. Pass differences for a paired interval."""
    mean = float(np.mean(values))
    half = float(special.stdtrit(len(values) - 1, 0.975)) * standard_error(values)
    return Estimate(mean, mean - half, mean + half)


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


def date_percentiles(dates: np.ndarray) -> list[float]:
    """P10, P50 and P90, where a date that never comes is later than all others and gives NaN."""
    found = np.percentile(np.where(np.isnan(dates), np.inf, dates), [10, 50, 90], method="nearest")
    return np.where(np.isinf(found), np.nan, found).tolist()
