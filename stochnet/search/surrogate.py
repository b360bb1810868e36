"""A cheap model of traffic, which steers the search where true equilibria are too many.

A configuration's log cost, less do-nothing's, is a sum over single projects and pairs of them,
each term a parabola in log demand level. The terms are the posterior mean of a Gaussian process
on the true solves so far. No reported figure rests on them.
"""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED, UNDER_WORK
from stochnet.uncertainty.scenarios import Scenarios

# Prior spreads: a pair's term against the geometric mean of its two projects' own, and the
# constant, slope and curvature of a term over the range of demand.
_INTERACTION = 0.1
_SHAPE = np.array([1.0, 0.6, 0.25])
# What the terms cannot express: kinks against a typical effect, and triples against the total.
_KINKS, _TRIPLES = 0.04, 0.004
_MOST_OBSERVATIONS = 3000
_LEVEL_SPACING = 1 / 32


class EffectsModel:
    def __init__(self, pricer: Pricer) -> None:
        self._surface, self._rules = pricer.surface, pricer.study.rules
        self._count = len(pricer.study.projects)
        self._singles: list[Case] = []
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
                    Case(self._surface.plain(states.tobytes()), level)
                    for level in np.linspace(self._low, self._high, 3)
                ]
        self._singles = self.learn(singles)

    def learn(self, cases: Iterable[Case]) -> list[Case]:
        """Solve these cases, moved to levels that the response surface may share."""
        moved = dict.fromkeys(
            Case(case.configuration, round(case.log_level / _LEVEL_SPACING) * _LEVEL_SPACING)
            for case in cases
        )
        self._surface.observe(moved)
        return list(moved)

    def effects(self) -> Floats:
        """The terms, in the layout of `Curves.effects`."""
        if self._fitted is None or self._fitted[0] != len(self._surface.observed):
            self._fitted = len(self._surface.observed), self._fit()
        return self._fitted[1]

    def _fit(self) -> Floats:
        observed, count = self._surface.observed, self._count
        cases = list(dict.fromkeys([*self._singles, *list(observed)[-_MOST_OBSERVATIONS:]]))
        values = np.array([observed[case] for case in cases])
        states = np.array([np.frombuffer(case.configuration, np.uint8) for case in cases])
        present = (
            ((states[:, :, None] == np.arange(3)) & (states[:, :, None] > 0))
            .reshape(len(cases), -1)
            .astype(float)
        )

        alone = present[: len(self._singles)]
        sizes = np.sqrt(alone.T @ values[: len(alone)] ** 2 / np.maximum(alone.sum(axis=0), 1))
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1e-6
        sizes += 0.3 * typical
        # Columns: 1, u and u squared as polynomials in log level, where u runs from -1 to 1.
        middle, half = (self._low + self._high) / 2, max((self._high - self._low) / 2, 0.05)
        to_level = (
            np.array([[1, -middle, middle**2], [0, 1, -2 * middle], [0, 0, 1]])
            * _SHAPE
            / half ** np.arange(3)
        )
        shapes = np.vander([case.log_level for case in cases], 3, increasing=True) @ to_level

        covariance = (present * sizes) @ present.T
        covariance *= covariance * (_INTERACTION**2 / 2)
        covariance += (present * sizes**2) @ present.T
        covariance *= shapes @ shapes.T
        covariance[np.diag_indices(len(cases))] += (_KINKS * typical) ** 2 + (
            _TRIPLES * present @ sizes
        ) ** 2
        weights = scipy.linalg.cho_solve(
            scipy.linalg.cho_factor(covariance, overwrite_a=True), values
        )

        terms = np.empty((3 * count, 3 * count, 3))
        for power, weight in enumerate((weights[:, None] * shapes @ to_level.T).T):
            pairs = _INTERACTION**2 * np.outer(sizes, sizes) * ((present.T * weight) @ present)
            np.fill_diagonal(pairs, pairs.diagonal() / 2 + sizes**2 * (weight @ present))
            terms[:, :, power] = pairs
        return terms.reshape(count, 3, count, 3, 3)
