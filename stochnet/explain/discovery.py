"""Scenario discovery: a few limits on inputs, inside which most failures lie.

Limits are added one side at a time and then moved in turn, to maximise the harmonic mean of
coverage (the share of failures inside) and density (the share of those inside that fail), as
Bryant and Lempert (2010) define them.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import xlogy

from stochnet.model.arrays import Flags, Floats
from stochnet.results.failure import LEAST_CASES, Limit

MOST_LIMITS = 3

_LEAST_GAIN = 0.01
# The likelihood-ratio statistic that chance seldom gives the best threshold of one input.
_CHANCE = 10
_STEPS_IN_RANGE = 50

#: By input, and whether it is an upper one: a threshold.
_Sides = dict[tuple[str, bool], float]


def discover(inputs: Mapping[str, Floats], failed: Flags, weights: Floats) -> list[Limit]:
    """The limits, the most informative first. None where there is no pattern."""
    if min(failed.sum(), (~failed).sum()) < LEAST_CASES:
        return []
    fit = _Fit({name: values for name, values in inputs.items() if np.ptp(values)}, failed, weights)
    sides: _Sides = {}
    while (more := fit.extended(sides)) != sides:
        sides = more
    return [
        Limit(name, sides.get((name, False), -math.inf), sides.get((name, True), math.inf))
        for name in dict.fromkeys(name for name, _ in sides)
    ]


class _Fit:
    def __init__(self, inputs: Mapping[str, Floats], failed: Flags, weights: Floats) -> None:
        self._inputs, self._failed, self._weights = inputs, failed, weights
        self._failing = weights * failed

    def extended(self, sides: _Sides) -> _Sides:
        """With the best further side, if it helps and is no accident."""
        used = {name for name, _ in sides}
        options = [
            self._placed(sides, (name, upper))
            for name in self._inputs
            for upper in (False, True)
            if (name, upper) not in sides and len(used | {name}) <= MOST_LIMITS
        ]
        more = max(options, key=self._score, default=sides)
        if more == sides or not self._is_significant(self._inside(sides), self._inside(more)):
            return sides
        for side in [*more] * 3:
            more = max(more, self._placed(more, side), key=self._score)
        return more if self._score(more) > self._score(sides) + _LEAST_GAIN else sides

    def _placed(self, sides: _Sides, side: tuple[str, bool]) -> _Sides:
        """With this side at its best round threshold."""
        name, upper = side
        rows = np.flatnonzero(self._inside({key: at for key, at in sides.items() if key != side}))
        sign = 1 if upper else -1
        rows = rows[np.argsort(sign * self._inputs[name][rows], kind="stable")]
        values = sign * self._inputs[name][rows]
        decimals = max(2, math.ceil(-math.log10(np.ptp(self._inputs[name]) / _STEPS_IN_RANGE)))
        cuts = np.unique(((values[1:] + values[:-1]) / 2).round(decimals))
        counts = np.searchsorted(values, cuts, "right")
        hits, held = (
            np.append(0, np.cumsum(each[rows]))[counts] for each in (self._failing, self._weights)
        )
        if not len(cuts):
            return sides
        return sides | {side: float(sign * cuts[(hits / (held + self._failing.sum())).argmax()])}

    def _inside(self, sides: _Sides) -> Flags:
        inside = np.ones(len(self._failed), dtype=bool)
        for (name, upper), at in sides.items():
            inside &= self._inputs[name] <= at if upper else self._inputs[name] >= at
        return inside

    def _score(self, sides: _Sides) -> float:
        inside = self._inside(sides)
        return 2 * (self._failing @ inside) / (self._weights @ inside + self._failing.sum())

    def _is_significant(self, before: Flags, after: Flags) -> bool:
        """Whether failure is rarer in what a side cuts off than chance would make it."""

        def likelihood(rows: Flags) -> float:
            counts = np.bincount(self._failed[rows], minlength=2)
            return float(xlogy(counts, counts / max(1, counts.sum())).sum())

        statistic = 2 * (likelihood(after) + likelihood(before & ~after) - likelihood(before))
        return statistic > _CHANCE + 2 * math.log(len(self._inputs))
