"""The distributions that a study may give an input."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stochnet.model.arrays import Floats
from stochnet.model.inputs import Distribution

#: Normal scores go no further, so that their probabilities stay clear of 0 and 1.
WIDEST_SCORE = 7.0


@dataclass(frozen=True)
class Normal:
    """`mean` and `sd` describe the curve before it is cut off at `min` and `max`."""

    mean: float
    sd: float
    min: float = -math.inf
    max: float = math.inf

    def _bounds(self) -> Floats:
        return (np.array([self.min, self.max]) - self.mean) / self.sd

    def quantile(self, probability: Floats) -> Floats:
        if self.sd == 0:
            return np.full_like(probability, self.mean)
        low, high = special.ndtr(self._bounds())
        values = self.mean + self.sd * special.ndtri(low + probability * (high - low))
        return np.clip(values, self.min, self.max)

    def expectation(self) -> float:
        if self.sd == 0:
            return self.mean
        density = np.exp(-(self._bounds() ** 2) / 2) / math.sqrt(2 * math.pi)
        mass = np.diff(special.ndtr(self._bounds()))[0]
        return float(self.mean + self.sd * (density[0] - density[1]) / mass)


@dataclass(frozen=True)
class Lognormal:
    """`mean` and `sd` are its own, not its logarithm's."""

    mean: float
    sd: float

    def quantile(self, probability: Floats) -> Floats:
        sigma = math.sqrt(2 * math.log(math.hypot(1, self.sd / self.mean)))
        return self.mean * np.exp(sigma * special.ndtri(probability) - sigma**2 / 2)

    def expectation(self) -> float:
        return self.mean


@dataclass(frozen=True)
class Uniform:
    min: float
    max: float

    def quantile(self, probability: Floats) -> Floats:
        return self.min + probability * (self.max - self.min)

    def expectation(self) -> float:
        return (self.min + self.max) / 2


@dataclass(frozen=True)
class ThreePoint:
    min: float
    mode: float
    max: float

    @property
    def peak(self) -> float:
        """Where the mode lies, from 0 at min to 1 at max."""
        return (self.mode - self.min) / ((self.max - self.min) or 1)


class Triangular(ThreePoint):
    def quantile(self, probability: Floats) -> Floats:
        rising = np.sqrt(probability * self.peak)
        falling = 1 - np.sqrt((1 - probability) * (1 - self.peak))
        return self.min + (self.max - self.min) * np.where(probability < self.peak, rising, falling)

    def expectation(self) -> float:
        return (self.min + self.mode + self.max) / 3


class Pert(ThreePoint):
    def quantile(self, probability: Floats) -> Floats:
        unit = special.betaincinv(1 + 4 * self.peak, 5 - 4 * self.peak, probability)
        return self.min + (self.max - self.min) * unit

    def expectation(self) -> float:
        return (self.min + 4 * self.mode + self.max) / 6


@dataclass(frozen=True)
class Discrete:
    values: list[float]
    weights: list[float] | None = None

    def quantile(self, probability: Floats) -> Floats:
        order = np.argsort(self.values)
        cumulative = np.cumsum(np.array(self.weights or np.ones(len(order)))[order])
        chosen = np.searchsorted(cumulative / cumulative[-1], probability)
        return np.array(self.values, dtype=float)[order][chosen]

    def expectation(self) -> float:
        return float(np.average(self.values, weights=self.weights))


@dataclass(frozen=True)
class Offset:
    """Another distribution, with a constant added."""

    other: Distribution
    by: float

    def quantile(self, probability: Floats) -> Floats:
        return self.other.quantile(probability) + self.by

    def expectation(self) -> float:
        return self.other.expectation() + self.by


@dataclass(frozen=True)
class Shifted:
    """`prior` once its normal score has this mean and sd, as it does given correlated inputs."""

    prior: Distribution
    score_mean: float
    score_sd: float

    def quantile(self, probability: Floats) -> Floats:
        return self._at(np.clip(special.ndtri(probability), -WIDEST_SCORE, WIDEST_SCORE))

    def expectation(self) -> float:
        # By the trapezoid rule, which needs a fine grid only for steps.
        count = 100_001 if isinstance(self.prior, Discrete) else 401
        scores = np.linspace(-WIDEST_SCORE, WIDEST_SCORE, count)
        return float(np.average(self._at(scores), weights=np.exp(-(scores**2) / 2)))

    def _at(self, scores: Floats) -> Floats:
        return at_scores(self.prior, self.score_mean + self.score_sd * scores)


def at_scores(distribution: Distribution, scores: Floats) -> Floats:
    """The values whose normal scores these are."""
    return distribution.quantile(special.ndtr(np.clip(scores, -WIDEST_SCORE, WIDEST_SCORE)))


def poisson_counts(probabilities: Floats, means: Floats) -> Floats:
    """The quantiles of Poisson distributions. Most are 0, and the exact inverse is slow."""
    counts, struck = np.zeros(means.shape), probabilities > np.exp(-means)
    counts[struck] = np.maximum(1, np.ceil(special.pdtrik(probabilities[struck], means[struck])))
    return counts
