"""The distribution of the inputs that are still unknown, given those that have been observed.

The copula's normal scores have mean m and covariance C. Learning that score i has mean u and
variance v (0 for a continuous input) gives, with k = C[:, i] / C[i, i],

    m + k (u - m[i])    and    C - k k' (C[i, i] - v).

A discrete value only confines its score to an interval. Then u and v are those of a truncated
normal, and the other scores are taken as normal still (assumed density filtering).
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.inputs import Distribution, Uncertainty
from stochnet.uncertainty.distributions import WIDEST_SCORE, Discrete, Lognormal, Shifted, at_scores
from stochnet.wording import listed

# A value is very unlikely if one as far out, on its side, has a smaller chance than this.
_UNLIKELY = 1e-3
# Scores this close are the same, since typed values are rounded. A variance this small is none.
_SAME_SCORE, _NO_VARIANCE = 2e-3, 1e-9
# Up to this correlation with a discrete observation, chances are out by under 0.02.
_STRONG = 0.8


def given(
    uncertainty: Uncertainty, observed: Mapping[str, float], warn: Callable[[str], None]
) -> Uncertainty | None:
    """The joint distribution of the other inputs, or None if there are none."""
    priors, names = uncertainty.distributions, list(uncertainty.distributions)
    spans = {name: _span(name, priors[name], observed[name]) for name in names if name in observed}
    mean, covariance = np.zeros(len(names)), np.array(uncertainty.correlation)
    known: list[str] = []
    # Discrete values go last, so that the others are exact.
    for name in sorted(spans, key=lambda name: spans[name][1] - spans[name][0] > _SAME_SCORE):
        (low, high), axis = spans[name], names.index(name)
        variance, stated = covariance[axis, axis], f"observed.{name}: {observed[name]:g}"
        related = [n for n in known if uncertainty.correlation[axis, names.index(n)]]
        others = listed(related or known, 3)
        known.append(name)
        if variance < _NO_VARIANCE and not low - _SAME_SCORE < mean[axis] < high + _SAME_SCORE:
            raise InputError(
                f"{stated} is ruled out: perfect correlation with {others} makes it "
                f"{at_scores(priors[name], mean[[axis]])[0]:.6g}. Weaken uncertainty.correlations "
                "or the persistence."
            )
        sd = math.sqrt(max(variance, _NO_VARIANCE))
        bounds = (np.array([low, high]) - mean[axis]) / sd
        alone = _chance(low, high) < _UNLIKELY
        if alone or (variance >= _NO_VARIANCE and _chance(*bounds) < _UNLIKELY):
            basis = "under its distribution" if alone else f"given {others}"
            warn(
                f"{stated} is very unlikely {basis}: so extreme a value has a chance below "
                f"{_UNLIKELY:.1%}. It may pull correlated inputs far. Check it, or revise "
                "[uncertainty]."
            )
        # An input that had only one possible value says nothing of the others.
        if variance < _NO_VARIANCE or high - low > 2 * WIDEST_SCORE - _SAME_SCORE:
            continue
        slope, centre, left = covariance[axis] / variance, bounds.mean(), 0.0
        if high - low > _SAME_SCORE:
            centre, left = _truncated(*bounds)
            tied = np.abs(slope) * sd > _STRONG * np.sqrt(np.diag(covariance).clip(_NO_VARIANCE))
            if close := [n for n, own in zip(names, tied, strict=True) if own and n not in known]:
                warn(
                    f"{stated} is one of a few possible values and is strongly correlated with "
                    f"{listed(close, 3)}, whose odds given it are only rough. Give those "
                    "distributions of their own instead."
                )
        mean += slope * sd * centre
        covariance -= np.outer(slope, slope) * variance * (1 - left)

    varies = np.diag(covariance) >= _NO_VARIANCE
    sds = np.sqrt(np.where(varies, np.diag(covariance), 1))
    correlation = covariance / np.outer(sds, sds) * np.outer(varies, varies)
    np.fill_diagonal(correlation, 1)
    shifted = {
        name: priors[name] if (centre, sd) == (0, 1) else Shifted(priors[name], centre, sd)
        for name, centre, sd in zip(names, mean.tolist(), (sds * varies).tolist(), strict=True)
    }
    unknown = set(names) - set(observed)
    return Uncertainty(shifted, correlation, uncertainty.sampling).restricted_to(unknown)


def _span(name: str, prior: Distribution, value: float) -> tuple[float, float]:
    """The least and greatest normal scores that give the value, by bisection."""
    below, above = np.full(2, -WIDEST_SCORE), np.full(2, WIDEST_SCORE)
    for _ in range(50):
        middle = (below + above) / 2
        first, last = at_scores(prior, middle)
        past = np.array([first >= value, last > value])
        below, above = np.where(past, below, middle), np.where(past, middle, above)
    with np.errstate(all="ignore"):
        least, most = prior.quantile(np.array([0.0, 1.0]))
    possible = least <= value <= most and (value > 0 or not isinstance(prior, Lognormal))
    if isinstance(prior, Discrete) or not least < most:
        possible = middle[0] < middle[1]
    if not possible:
        raise InputError(
            f"observed.{name}: {value:g} is ruled out by its distribution. Correct it, or widen "
            "the distribution in [uncertainty]."
        )
    return float(middle[0]), float(middle[1])


def _chance(low: float, high: float) -> float:
    """That a standard normal lies in the interval or further out on its side."""
    return float(special.ndtr(min(high, -low)))


def _truncated(low: float, high: float) -> Floats:
    """The mean and variance of a standard normal within the interval."""
    from scipy.stats import truncnorm  # Slow to import.

    return np.array(truncnorm.stats(low, high))
