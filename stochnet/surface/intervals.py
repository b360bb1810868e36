"""Fills a stretch of a cost curve: which demand levels to solve, and the cubics between them.

Curves have kinks wherever routes change. How many a network has is read off do-nothing, which is
solved at every step. Other configurations are solved at a spacing that would have served for
do-nothing, and closer wherever a solve is not where the cubic said it would be.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case
from stochnet.model.configuration import Configuration
from stochnet.surface.lookup import LASTING, PARABOLAS, PASSING, STRETCH_WIDTH

STEPS = 2 * PARABOLAS

# By kind, in log cost: the root mean square error that sets the spacing, and the surprise that
# halves it. A passing configuration is one of many in a plan, whose errors largely cancel.
_ROUGHNESS = {PASSING: 8e-5, LASTING: 1.5e-5}
_SURPRISE = {PASSING: 4e-4, LASTING: 5e-5}
# A curve this close to do-nothing's shares its kinks, so their difference is the smoother of the
# two. Further off, the difference has the kinks of both.
_SLIGHT_EFFECT = 3e-3


class Stretch(NamedTuple):
    configuration: Configuration
    #: It spans log demand levels from `place` to `place + 1` times STRETCH_WIDTH.
    place: int
    kind: int
    #: Which half a passing configuration was met in, 0 or 1.
    half: int

    @classmethod
    def around(cls, case: Case, kind: int) -> Self:
        place, half = divmod(math.floor(2 * case.log_level / STRETCH_WIDTH), 2)
        return cls(case.configuration, place, kind, half if kind == PASSING else 0)

    def case(self, step: float) -> Case:
        return Case(self.configuration, (self.place + step / STEPS) * STRETCH_WIDTH)


def solve_stretches(
    stretches: Sequence[Stretch],
    solve: Callable[[list[Case]], Floats],
    do_nothing: Mapping[int, Floats],
    noise: float,
) -> Floats:
    """Each stretch's log cost at its STEPS + 1 levels, NaN in a half that is left out.

    `do_nothing` holds its stretches by place. `noise` is the error that the solver's own gap
    leaves, which no closer spacing would remove.
    """
    wanted = {
        (place, kind): _spacing(do_nothing[place], max(_ROUGHNESS[kind], noise))
        for place, kind in {each[1:3] for each in stretches if any(each.configuration)}
    }
    spacings = np.array([wanted[each[1:3]] if any(each.configuration) else 1 for each in stretches])
    surprises = np.array([max(_SURPRISE[each.kind], 4 * noise) for each in stretches])
    # Half a stretch can stand alone if it holds solves enough for a cubic.
    halved = np.array([each.kind == PASSING for each in stretches]) & (spacings <= STEPS // 8)
    firsts = halved * [each.half * STEPS // 2 for each in stretches]
    curves = np.full((len(stretches), STEPS + 1), np.nan)
    bases = np.array([do_nothing.get(each.place, np.zeros(STEPS + 1)) for each in stretches])
    for steps, rows in ((STEPS, np.flatnonzero(~halved)), (STEPS // 2, np.flatnonzero(halved))):

        def solve_at(members: Integers, offsets: Integers, rows: Integers = rows) -> Floats:
            places = zip(rows[members], (firsts[rows[members]] + offsets).tolist(), strict=True)
            return solve([stretches[row].case(step) for row, step in places])

        columns = firsts[rows, None] + np.arange(steps + 1)
        curves[rows[:, None], columns] = _refined(
            solve_at, bases[rows[:, None], columns], spacings[rows], surprises[rows]
        )
    return curves


def _refined(
    solve: Callable[[Integers, Integers], Floats],
    do_nothing: Floats,
    spacings: Integers,
    surprises: Floats,
) -> Floats:
    """Curves, each halved down to its spacing and on wherever it surprises.

    `solve` gives the true values at rows and steps, and `do_nothing` has a row for each curve.
    """
    curves, spacing = np.zeros(do_nothing.shape), do_nothing.shape[1] // 2
    rows, nodes = np.indices((len(curves), 3)).reshape(2, -1)
    curves[rows, nodes * spacing] = solve(rows, nodes * spacing)
    effects = (curves - do_nothing)[:, ::spacing]
    bases = do_nothing * (np.abs(effects).max(axis=1) < _SLIGHT_EFFECT)[:, None]
    # A kink that do-nothing lacks, as where a new road comes into use, bends the effect.
    bends = np.abs(np.diff(effects, 2)) / 2
    doubtful = (bends > np.maximum(surprises, _SURPRISE[PASSING])[:, None]).repeat(2, axis=1)
    while spacing > 1:
        expected = _midpoints((curves - bases)[:, ::spacing]) + bases[:, spacing // 2 :: spacing]
        middles = expected.copy()
        rows, gaps = np.nonzero(doubtful | (spacings < spacing)[:, None])
        middles[rows, gaps] = solve(rows, gaps * spacing + spacing // 2)
        curves[:, spacing // 2 :: spacing] = middles
        doubtful = (np.abs(middles - expected) > surprises[:, None]).repeat(2, axis=1)
        spacing //= 2
    return curves


def _spacing(curve: Floats, tolerance: float) -> int:
    """The widest spacing of solves from which the curve is rebuilt within the tolerance."""
    for spacing in (16, 8, 4, 2):
        rebuilt = curve[::spacing]
        while len(rebuilt) < len(curve):
            rebuilt = np.insert(rebuilt, range(1, len(rebuilt)), _midpoints(rebuilt[None])[0])
        if np.sqrt(np.mean((rebuilt - curve) ** 2)) <= tolerance:
            return spacing
    return 1


def _midpoints(values: Floats) -> Floats:
    """Between each two of a row's evenly spaced values, the cubic through the nearest four."""
    nodes, weights = _stencils(values.shape[1])
    return (values[:, nodes] * weights).sum(axis=2)


@cache
def _stencils(count: int) -> tuple[np.ndarray, Floats]:
    size = min(4, count)
    gaps = np.arange(count - 1)
    nodes = np.clip(gaps - 1, 0, count - size)[:, None] + np.arange(size)
    powers = (nodes - gaps[:, None] - 0.5)[:, :, None] ** np.arange(size)
    return nodes, np.linalg.inv(powers)[:, 0]
