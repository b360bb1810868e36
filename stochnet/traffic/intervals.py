"""Fills an interval of a curve: which demand levels to solve, and the cubics between them.

Curves have kinks wherever routes change. How many a network has is read off do-nothing, which is
solved at every step. Other configurations are solved at a spacing that would have served for
do-nothing, and closer wherever a solve is not where the cubic said it would be.

Arrays of curves are by curve, step and channel.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import Configuration
from stochnet.traffic.lookup import COARSE, FINE, INTERVAL_WIDTH, PARABOLAS

STEPS = 2 * PARABOLAS

# By kind, as shares of the travel cost: the root mean square error that sets the spacing, and the
# residual that halves it. A brief configuration is one of many, whose errors largely cancel.
_ROUGHNESS = {COARSE: 8e-5, FINE: 1.5e-5}
_RESIDUAL = {COARSE: 4e-4, FINE: 5e-5}
# A curve this close to do-nothing's shares its kinks, so their difference is the smoother of the
# two. Further off, the difference has the kinks of both.
_SLIGHT_EFFECT = 3e-3


class Point(NamedTuple):
    configuration: Configuration
    log_level: float
    layer: int = 0


class Interval(NamedTuple):
    configuration: Configuration
    #: It spans log demand levels from `place` to `place + 1` times INTERVAL_WIDTH.
    place: int
    kind: int
    #: Which half of a coarse interval was met, 0 or 1.
    half: int
    layer: int

    @classmethod
    def around(cls, point: Point, kind: int) -> Self:
        place, half = divmod(math.floor(2 * point.log_level / INTERVAL_WIDTH), 2)
        return cls(point.configuration, place, kind, half if kind == COARSE else 0, point.layer)

    @property
    def span(self) -> tuple[int, int]:
        """What it shares with do-nothing's interval."""
        return self.place, self.layer

    def point(self, step: float) -> Point:
        return Point(self.configuration, (self.place + step / STEPS) * INTERVAL_WIDTH, self.layer)


def solve_intervals(
    intervals: Sequence[Interval],
    solve: Callable[[list[Point]], Floats],
    do_nothing: Mapping[tuple[int, int], Floats],
    noise: float,
    channels: int,
    sparing: bool,
    smooth: bool = False,
) -> Floats:
    """Each interval's values at its STEPS + 1 levels, NaN in a half that is left out.

    `do_nothing` holds its intervals by span. `noise` is the error that the solver's own gap
    leaves, which no closer spacing would remove. If `sparing`, do-nothing too is solved only
    where its residuals ask for it, and if also `smooth`, only at an interval's ends and middle.
    """
    wanted = {
        (span, kind): _spacing(do_nothing[span], max(_ROUGHNESS[kind], noise))
        for span, kind in {(each.span, each.kind) for each in intervals if any(each.configuration)}
    }
    own = STEPS // 2 if sparing else 1
    spacings = np.array(
        [wanted[each.span, each.kind] if any(each.configuration) else own for each in intervals]
    )
    residuals = np.array([max(_RESIDUAL[each.kind], 4 * noise) for each in intervals])
    residuals[[smooth and not any(each.configuration) for each in intervals]] = np.inf
    # Half an interval can stand alone if it holds solves enough for a cubic.
    halved = np.array([each.kind == COARSE for each in intervals]) & (spacings <= STEPS // 8)
    firsts = halved * [each.half * STEPS // 2 for each in intervals]
    curves = np.full((len(intervals), STEPS + 1, channels), np.nan)
    bases = np.array([do_nothing.get(each.span, np.zeros(curves.shape[1:])) for each in intervals])
    for steps, rows in ((STEPS, np.flatnonzero(~halved)), (STEPS // 2, np.flatnonzero(halved))):

        def solve_at(members: Integers, offsets: Integers, rows: Integers = rows) -> Floats:
            places = zip(rows[members], (firsts[rows[members]] + offsets).tolist(), strict=True)
            return solve([intervals[row].point(step) for row, step in places])

        columns = firsts[rows, None] + np.arange(steps + 1)
        curves[rows[:, None], columns] = _refined(
            solve_at, bases[rows[:, None], columns], spacings[rows], residuals[rows]
        )
    return curves


def _refined(
    solve: Callable[[Integers, Integers], Floats],
    do_nothing: Floats,
    spacings: Integers,
    residuals: Floats,
) -> Floats:
    """Curves, each halved down to its spacing and on wherever its residual is too large.

    `solve` gives the true values at rows and steps, and `do_nothing` has a row for each curve.
    """
    curves, spacing = np.zeros(do_nothing.shape), do_nothing.shape[1] // 2
    rows, nodes = np.indices((len(curves), 3)).reshape(2, -1)
    curves[rows, nodes * spacing] = solve(rows, nodes * spacing)
    effects = (curves - do_nothing)[:, ::spacing]
    bases = do_nothing * (np.abs(effects).max(axis=(1, 2)) < _SLIGHT_EFFECT)[:, None, None]
    # A kink that do-nothing lacks, as where a new road comes into use, bends the effect.
    bends = np.abs(np.diff(effects, 2, axis=1)).max(axis=2) / 2
    doubtful = (bends > np.maximum(residuals, _RESIDUAL[COARSE])[:, None]).repeat(2, axis=1)
    while spacing > 1:
        expected = _midpoints((curves - bases)[:, ::spacing]) + bases[:, spacing // 2 :: spacing]
        middles = expected.copy()
        rows, gaps = np.nonzero(doubtful | (spacings < spacing)[:, None])
        middles[rows, gaps] = solve(rows, gaps * spacing + spacing // 2)
        curves[:, spacing // 2 :: spacing] = middles
        doubtful = (np.abs(middles - expected).max(axis=2) > residuals[:, None]).repeat(2, axis=1)
        spacing //= 2
    return curves


def _spacing(curve: Floats, tolerance: float) -> int:
    """The widest spacing of solves from which the curve is rebuilt within the tolerance."""
    for spacing in (16, 8, 4, 2):
        rebuilt = curve[::spacing]
        while len(rebuilt) < len(curve):
            middles = _midpoints(rebuilt[None])[0]
            rebuilt = np.insert(rebuilt, range(1, len(rebuilt)), middles, axis=0)
        if np.sqrt(np.mean((rebuilt - curve) ** 2, axis=0)).max() <= tolerance:
            return spacing
    return 1


def _midpoints(curves: Floats) -> Floats:
    """Between each two of a curve's evenly spaced values, the cubic through the nearest four."""
    nodes, weights = _stencils(curves.shape[1])
    return (curves[:, nodes] * weights[:, :, None]).sum(axis=2)


@cache
def _stencils(count: int) -> tuple[np.ndarray, Floats]:
    size = min(4, count)
    gaps = np.arange(count - 1)
    nodes = np.clip(gaps - 1, 0, count - size)[:, None] + np.arange(size)
    powers = (nodes - gaps[:, None] - 0.5)[:, :, None] ** np.arange(size)
    return nodes, np.linalg.inv(powers)[:, 0]
