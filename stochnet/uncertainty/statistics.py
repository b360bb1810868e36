"""Means, tails and percentiles over scenarios, which run along the last axis.

`weights` add to 1, and None makes them equal.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from stochnet.model.arrays import Floats

# Fewer points than this are too few to fit a slope to.
_POINTS_FOR_A_SLOPE = 12
# A larger ratio of weights is a probability, not a count.
_MOST_REPEATS = 100


class Interval(NamedTuple):
    """A mean and its 95% interval, which is NaN for a single value."""

    mean: float
    low: float
    high: float

    @property
    def unsigned(self) -> "Interval":
        """For a sentence that gives the sign in words."""
        return Interval(-self.mean, -self.high, -self.low) if self.mean < 0 else self


def mean_interval(values: Floats, weights: Floats | None = None) -> Interval:
    """Student's t interval from independent values. Pass differences for a paired interval."""
    mean = float(np.average(values, weights=weights))
    count = len(values) if weights is None else _effective_count(weights)
    if count < 1 + 1e-9:
        return Interval(mean, np.nan, np.nan)
    error = float(deviation(np.asarray(values), weights)) / np.sqrt(count)
    half = float(special.stdtrit(max(count - 1, 1), 0.975) * error)
    return Interval(mean, mean - half, mean + half)


def _effective_count(weights: Floats) -> float:
    """Whole multiples of the least weight count as repeated rows, and others by Kish's formula."""
    repeats = weights[weights > 0] / weights[weights > 0].min()
    whole = repeats.max() <= _MOST_REPEATS and np.allclose(repeats, repeats.round(), 0, 1e-9)
    return float(repeats.round().sum() if whole else 1 / (weights @ weights))


def percentiles(values: Floats, weights: Floats | None = None) -> list[float]:
    """P10, P50 and P90 of a random sample, or of the distribution that the weights define.

    The latter are where the cumulative weight passes each share, and midway between two values if
    it is met exactly. So a weight of 2 is the same as a row that is given twice.
    """
    if weights is None:
        return np.percentile(values, [10, 50, 90]).tolist()
    order, shares = np.argsort(values), np.array([0.1, 0.5, 0.9])
    reached = np.cumsum(weights[order]) / weights.sum()
    below, above = (values[order[np.searchsorted(reached, shares + by)]] for by in (-1e-9, 1e-9))
    return ((below + above) / 2).tolist()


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
    found = np.array(
        percentiles(
            np.where(np.isnan(dates), np.inf, dates),
            np.ones(len(dates)) if weights is None else weights,
        )
    )
    return np.where(np.isinf(found), np.nan, found).tolist()


def tail_mean(values: Floats, alpha: float, weights: Floats | None = None) -> Floats:
    """Conditional value at risk: the mean of the largest 1 - alpha of the values.

    The boundary value counts in part (Rockafellar and Uryasev 2002).
    """
    if weights is not None:
        order = np.argsort(-values, axis=-1)
        reached = np.minimum(np.cumsum(weights[order], axis=-1), 1 - alpha)
        shares = np.diff(reached, axis=-1, prepend=0) / (1 - alpha)
        return (np.take_along_axis(values, order, axis=-1) * shares).sum(axis=-1)
    count = values.shape[-1]
    size = (1 - alpha) * count
    whole = min(int(size), count - 1)
    ordered = np.partition(values, count - whole - 1, axis=-1)
    return (
        ordered[..., count - whole :].sum(axis=-1)
        + (size - whole) * ordered[..., count - whole - 1]
    ) / size


def deviation(values: Floats, weights: Floats | None = None) -> Floats:
    """The sample standard deviation, 0 for a single value."""
    if weights is None:
        return values.std(axis=-1, ddof=min(1, values.shape[-1] - 1))
    squares = (values - (values @ weights)[..., None]) ** 2 @ weights
    return np.sqrt(squares / (1 - 1 / _effective_count(weights) or 1))


def reach(residuals: Floats) -> float:
    """How far from 0 the 95% interval of their mean extends."""
    mean, low, high = mean_interval(residuals)
    return abs(mean) if np.isnan(low) else max(abs(low), abs(high))


def _leverage(known: Floats) -> tuple[Floats, float]:
    """Each point's weight in the slope of a straight line, and the points' mean."""
    apart = known - known.mean()
    sloped = len(known) >= _POINTS_FOR_A_SLOPE and np.ptp(known) > 1e-9 * np.abs(known).max()
    return apart / (apart @ apart) if sloped else 0 * apart, float(known.mean())


def regression(known: Floats, values: Floats, at: Floats) -> Floats:
    """The least-squares line through `values`, whose last axis but one runs over `known`."""
    weights, middle = _leverage(known)
    slope = (weights @ values)[..., None, :]
    return values.mean(axis=-2, keepdims=True) + (at - middle)[:, None] * slope


def regression_reach(known: Floats, residuals: Floats, at: float) -> float:
    """Like `reach`, for the line's value at one place, with White's (1980) standard error."""
    weights, middle = _leverage(known)
    return reach(residuals * (1 + len(known) * weights * (at - middle)))
