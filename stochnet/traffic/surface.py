"""The response surface: each configuration's traffic outcomes as curves over demand level.

Curves are solved on demand, an interval at a time, and shared by all plans and scenarios. An
entry's values depend on nothing but the entry itself, so the surface is a memory and no more:
what it holds changes how long an evaluation takes, never its result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Configuration
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.intervals import STEPS, Interval, Point, solve_intervals
from stochnet.traffic.layers import Layers
from stochnet.traffic.lookup import ANCHOR, POINT, Cursor
from stochnet.traffic.models import TrafficModel
from stochnet.traffic.table import Table

#: Channels less the baseline's, by point.
Effects = dict[Point, Floats]


class Surface:
    """The table that the kernels read, and the solves that fill it."""

    def __init__(
        self, equilibria: Equilibria, observer: Callable[[Effects], None] | None = None
    ) -> None:
        """`observer` is told of all that is filled in at the study's own elasticity."""
        self.equilibria, self._observer = equilibria, observer
        self.table = Table(equilibria.effective, equilibria.study.roadworks, equilibria.width)
        self.layers = Layers(equilibria.study, self.solve)
        #: The cases that it has needed. Unlike those solved, they do not depend on the cache.
        self.met: set[Case] = set()
        self._filled: set[Any] = set()
        self._baseline = equilibria.study.roadworks.baseline
        #: The fine intervals of each baseline, by span.
        self._baselines: defaultdict[Configuration, dict[tuple[int, int], Floats]] = defaultdict(
            dict
        )

    def effects(self, points: Iterable[Point], gap: float | None = None) -> Effects:
        """At the study's own elasticity, each from a solve of its own: rough, given a `gap`."""
        equilibria = self.equilibria
        points = [Point(equilibria.plain(each), level) for each, level, _ in points]
        cases = [Case(each, level, gap=gap) for each, level, _ in points]
        baselines = [Case(self._baseline(each), level) for each, level, _ in points]
        self.met.update(
            baselines,
            (own for own, base in zip(cases, baselines, strict=True) if own[0] != base[0]),
        )
        found = equilibria.rough_effects(cases) if gap else equilibria.effects(cases)
        return dict(zip(points, found, strict=True))

    def fill(self, cursors: Iterable[Cursor], traffic: TrafficModel) -> None:
        """Solve all that the cursors missed."""
        missed: set[Any] = set()
        for misses in (cursor.misses for cursor in cursors):
            for row in range(misses.noted[0]):
                configuration = self.equilibria.plain(misses.states[row].tobytes())
                point = Point(configuration, float(misses.log_levels[row]), int(misses.layers[row]))
                kind = int(misses.kinds[row])
                missed.add(
                    (kind, point) if kind in (POINT, ANCHOR) else Interval.around(point, kind)
                )
            misses.noted[0] = misses.keys[:] = 0
        with self.equilibria.runner.lock:
            # Another thread may have filled some meanwhile.
            missed -= self._filled
            intervals = {each for each in missed if isinstance(each, Interval)}
            points, anchors = (
                sorted(each[1] for each in missed - intervals if each[0] == kind)
                for kind in (POINT, ANCHOR)
            )
            if points:
                self._fill_points(points)
            if anchors:
                self._fill_anchors(anchors, traffic.gap)
            if intervals:
                self._fill_intervals(sorted(intervals))
            self._filled |= missed

    def solve(self, cases: Sequence[Case]) -> Floats:
        """Each case's channels, from its own equilibrium."""
        self.met.update(cases)
        return self.equilibria.channels(cases)

    def _solve_points(self, points: Sequence[Point]) -> Floats:
        elasticities = self.layers.elasticities
        return self.solve(
            [Case(each, level, elasticity=elasticities[layer]) for each, level, layer in points]
        )

    def _fill_points(self, points: Sequence[Point]) -> None:
        self.table.add(points, [POINT] * len(points), self._solve_points(points)[:, None])
        if self._observer:
            # Without growth these take the place of curves.
            self._observer(self.effects(each for each in points if each[1:] == (0.0, 0)))

    def _fill_anchors(self, anchors: Sequence[Point], gap: float | None) -> None:
        effects = self.effects(anchors, gap)
        self.table.add(anchors, [ANCHOR] * len(anchors), np.array([*effects.values()])[:, None])
        if self._observer:
            self._observer(effects)

    def _fill_intervals(self, intervals: list[Interval]) -> None:
        equilibria = self.equilibria
        curves = solve_intervals(
            intervals,
            self._solve_points,
            self._baselines[equilibria.study.roadworks.today],
            equilibria.noise,
            equilibria.width,
            equilibria.costly,
            # Among so many pairs of zones, no one change of route leaves a kink.
            smooth=equilibria.coarse is not None,
        )
        for interval, curve in zip(intervals, curves, strict=True):
            baseline = self._baseline(interval.configuration)
            known = self._baselines[baseline]
            if interval.configuration == baseline:
                known[interval.span] = curve
            elif self._observer and interval.layer == 0 and interval.span in known:
                steps = np.flatnonzero(~np.isnan(curve[:, 0]))
                effect = (curve - known[interval.span])[steps].mean(axis=0)
                self._observer({interval.point(float(steps.mean())): effect})
        inside = [interval.point(1 + interval.half * STEPS // 2) for interval in intervals]
        self.table.add(inside, [interval.kind for interval in intervals], curves)
