"""Elasticity as the surface's second axis: the values to solve at, and the blend between them.

The axis is cut into panels, the first of which spans the study's own distribution. Within a panel
a polynomial runs through Chebyshev nodes, as many as do-nothing turns out to need. So a scenario's
blend depends on its own elasticity alone.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.study import Study
from stochnet.traffic.lookup import Blend

# Three often serve do-nothing, but not a project with a large effect.
_NODE_COUNTS = (4, 5, 7, 9)
# The root mean square residual allowed, as a share of the travel cost.
_TOLERANCE = 3e-5
# Of a panel in a study that gives elasticity no distribution.
_DEFAULT_WIDTH = 0.5
_PLAUSIBLE = np.array([1e-6, 1 - 1e-6])


class Layers:
    """Layer 0 is the study's own elasticity. Others are numbered as they are met."""

    def __init__(self, study: Study, solve: Callable[[Sequence[Case]], Floats]) -> None:
        self._study, self._solve = study, solve
        self.elasticities: list[float | None] = [None]
        self._numbers = {study.elasticity: 0}
        self._nodes: dict[int, Floats] = {}
        self._low = self._high = study.elasticity
        drawn = study.uncertainty.distributions.get("elasticity") if study.uncertainty else None
        if drawn is not None:
            self._low, self._high = np.minimum(drawn.quantile(_PLAUSIBLE), 0).tolist()
        if self._high - self._low < 1e-6:
            self._low = self._high - _DEFAULT_WIDTH

    def blends(self, elasticities: Floats, exact: bool) -> Blend:
        """A row for each scenario."""
        distinct, rows = np.unique(elasticities, return_inverse=True)
        stencils = [self._stencil(value, exact) for value in distinct.tolist()]
        width = max(len(nodes) for nodes, _ in stencils)
        layers = np.zeros((len(distinct), width), np.uint32)
        weights = np.zeros((len(distinct), width))
        for row, (nodes, shares) in enumerate(stencils):
            layers[row, : len(nodes)] = [self._layer(node) for node in nodes.tolist()]
            weights[row, : len(nodes)] = shares
        return Blend(layers[rows], weights[rows])

    def _layer(self, elasticity: float) -> int:
        if elasticity not in self._numbers:
            self._numbers[elasticity] = len(self.elasticities)
            self.elasticities.append(elasticity)
        return self._numbers[elasticity]

    def _stencil(self, elasticity: float, exact: bool) -> tuple[Floats, Floats]:
        if exact or elasticity == self._study.elasticity:
            return np.array([elasticity]), np.ones(1)
        inside = self._low <= elasticity <= self._high
        panel = 0 if inside else math.floor((elasticity - self._low) / self._width)
        if panel not in self._nodes:
            self._nodes[panel] = self._enough_nodes(panel)
        return self._nodes[panel], _lagrange(self._nodes[panel], elasticity)

    @property
    def _width(self) -> float:
        return self._high - self._low

    def _enough_nodes(self, panel: int) -> Floats:
        """The fewest nodes that rebuild do-nothing between them, midway and at the horizon."""
        high = min(self._low + (panel + 1) * self._width, 0.0)
        low = high - self._width
        tried = np.linspace(low, high, 7)
        truth = self._do_nothing(tried)
        for count in _NODE_COUNTS:
            nodes = self._chebyshev(low, high, count)
            weights = np.array([_lagrange(nodes, value) for value in tried])
            residuals = weights @ self._do_nothing(nodes) - truth
            if np.sqrt((residuals**2).mean(axis=(0, 1))).max() <= _TOLERANCE:
                break
        return nodes

    def _chebyshev(self, low: float, high: float, count: int) -> Floats:
        """The study's own elasticity takes the place of a node nearby, as it is solved anyway."""
        shares = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
        straight = _straightened(low) + shares * (_straightened(high) - _straightened(low))
        nodes = np.round(2 - 2 / straight, 9)
        nearest = np.abs(nodes - self._study.elasticity).argmin()
        if abs(nodes[nearest] - self._study.elasticity) < 0.35 * (high - low) / count:
            nodes[nearest] = self._study.elasticity
        return nodes

    def _do_nothing(self, elasticities: Floats) -> Floats:
        """By level, elasticity and channel."""
        study = self._study
        final = math.log(study.demand_level(study.economics.horizon))
        # Without growth do-nothing stays at level 1, where elasticity has no effect at all.
        final = math.copysign(max(abs(final), 0.1), final)
        cases = [
            Case(study.roadworks.today, level, elasticity=value)
            for level in (final / 2, final)
            for value in elasticities.tolist()
        ]
        return self._solve(cases).reshape(2, len(elasticities), -1)


def _straightened(elasticity: Floats | float) -> Floats:
    """Demand damps a rise in cost by about this factor, so outcomes are nearly linear in it."""
    return 1 / (1 - np.asarray(elasticity) / 2)


def _lagrange(nodes: Floats, elasticity: float) -> Floats:
    points = _straightened(nodes)
    apart = points[:, None] - points + np.eye(len(points))
    factors = (_straightened(elasticity) - points) / apart
    np.fill_diagonal(factors, 1)
    return factors.prod(axis=1)
