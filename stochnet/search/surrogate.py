"""The surrogate: a cheap model of traffic, for searches that meet too many equilibria.

Each channel of a configuration, less do-nothing's, is a sum over single projects and pairs of them,
each term a parabola in log demand level. The terms are the posterior mean of a Gaussian process
on the true solves so far. No reported figure rests on them.
"""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Floats
from stochnet.model.configuration import FINISHED, UNDER_WORK
from stochnet.surface.intervals import Point
from stochnet.uncertainty.scenarios import Scenarios

# Prior spreads: a pair's term against the geometric mean of its two projects' own, and the
# constant, slope and curvature of a term over the range of demand.
_INTERACTION = 0.1
_SHAPE = np.array([1.0, 0.6, 0.25])
# What the terms cannot express: kinks against a typical effect, and triples against the total.
_KINKS, _TRIPLES = 0.04, 0.004
_MOST_OBSERVATIONS = 3000
_LEVEL_SPACING = 1 / 32


def _on_grid(log_level: float) -> float:
    return round(log_level / _LEVEL_SPACING) * _LEVEL_SPACING


class Surrogate:
    def __init__(self, pricer: Pricer) -> None:
        self._surface, self._rules = pricer.surface, pricer.study.rules
        self._count = len(pricer.study.projects)
        self._singles: list[Point] = []
        self._low = self._high = 0.0
        self._fitted: tuple[int, Floats] | None = None

    def cover(self, scenarios: Scenarios) -> None:
        """Solve each project alone, low, midway and high in these scenarios' range of demand."""
        low = float(np.percentile(scenarios.log_levels.min(axis=1), 5))
        high = float(np.percentile(scenarios.log_levels.max(axis=1), 95))
        if self._singles and self._low - 0.06 <= low and high <= self._high + 0.06:
            return
        self._low, self._high = min(self._low, low), max(self._high, high)
        singles = []
        for project, needs in enumerate(self._rules.prerequisites):
            states = np.zeros(self._count, np.uint8)
            states[needs] = FINISHED
            for states[project] in (UNDER_WORK, FINISHED):
                singles += [
                    Point(self._surface.plain(states.tobytes()), level)
                    for level in np.linspace(self._low, self._high, 3)
                ]
        self._singles = self.learn(singles)

    def learn(self, points: Iterable[Point]) -> list[Point]:
        """Solve these points, moved to levels that the response surface may share."""
        moved = dict.fromkeys(
            Point(point.configuration, _on_grid(point.log_level)) for point in points
        )
        self._surface.observe(moved)
        return list(moved)

    def terms(self) -> Floats:
        """The terms, in the layout of `Curves.surrogate`."""
        if self._fitted is None or self._fitted[0] != len(self._surface.observed):
            self._fitted = len(self._surface.observed), self._fit()
        return self._fitted[1]

    def interactions(self) -> tuple[float, Floats]:
        """The single solves' middle level, and there the term of each two finished projects."""
        level = _on_grid((self._low + self._high) / 2)
        return level, self.terms()[:, FINISHED, :, FINISHED, :3] @ level ** np.arange(3)

    def _fit(self) -> Floats:
        observed, count = self._surface.observed, self._count
        points = list(dict.fromkeys([*self._singles, *list(observed)[-_MOST_OBSERVATIONS:]]))
        values = np.array([observed[point] for point in points])
        states = np.array([np.frombuffer(point.configuration, np.uint8) for point in points])
        present = (
            ((states[:, :, None] == np.arange(3)) & (states[:, :, None] > 0))
            .reshape(len(points), -1)
            .astype(float)
        )

        alone = present[: len(self._singles)]
        sizes = np.sqrt(alone.T @ values[: len(alone), 0] ** 2 / np.maximum(alone.sum(axis=0), 1))
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1e-6
        sizes += 0.3 * typical
        # Columns: 1, u and u squared as polynomials in log level, where u runs from -1 to 1.
        middle, half = (self._low + self._high) / 2, max((self._high - self._low) / 2, 0.05)
        to_level = (
            np.array([[1, -middle, middle**2], [0, 1, -2 * middle], [0, 0, 1]])
            * _SHAPE
            / half ** np.arange(3)
        )
        shapes = np.vander([point.log_level for point in points], 3, increasing=True) @ to_level

        covariance = (present * sizes) @ present.T
        covariance *= covariance * (_INTERACTION**2 / 2)
        covariance += (present * sizes**2) @ present.T
        covariance *= shapes @ shapes.T
        covariance[np.diag_indices(len(points))] += (_KINKS * typical) ** 2 + (
            _TRIPLES * present @ sizes
        ) ** 2
        weights = scipy.linalg.cho_solve(
            scipy.linalg.cho_factor(covariance, overwrite_a=True), values
        )

        by_term = np.hstack([channel[:, None] * shapes @ to_level.T for channel in weights.T])
        terms = np.empty((3 * count, 3 * count, by_term.shape[1]))
        for term, weight in enumerate(by_term.T):
            pairs = _INTERACTION**2 * np.outer(sizes, sizes) * ((present.T * weight) @ present)
            np.fill_diagonal(pairs, pairs.diagonal() / 2 + sizes**2 * (weight @ present))
            terms[:, :, term] = pairs
        return terms.reshape(count, 3, count, 3, -1)
