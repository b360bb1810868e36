"""The response surface: each configuration's traffic outcomes as curves over demand level.

Curves are solved on demand, an interval at a time, and shared by all plans and scenarios. An
interval's values depend on nothing but the interval itself, so they never change once read.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from stochnet.assignment.evaluators import Assignment, LinkLoads
from stochnet.assignment.settings import Settings
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case, Outcomes
from stochnet.model.configuration import Configuration
from stochnet.model.study import Study
from stochnet.surface.intervals import STEPS, Interval, Point, solve_intervals
from stochnet.surface.layers import Layers
from stochnet.surface.lookup import ANCHOR, EXACT, POINT, Cursor
from stochnet.surface.prices import Prices
from stochnet.surface.table import Table

# On networks this large the kinks are many and small, so curves are smooth.
_COSTLY_SECONDS = 0.02
# Where solves are costly the surrogate learns from looser ones, which take half the time. Their
# error is a few times their gap, so that stays below this share of a typical project's effect.
_LOOSEST_GAP, _GAP_PER_EFFECT = 1e-5, 0.01


class Surface:
    def __init__(self, study: Study, settings: Settings, runner: Runner) -> None:
        roadworks = study.roadworks
        self.runner, self.prices = runner, Prices(study)
        self.channels = len(self.prices.parts)
        distances = self.prices.need_distances
        self.assignments = [
            Assignment(roadworks, period, settings, distances) for period in study.periods
        ]
        self._loads = [LinkLoads(each, roadworks) for each in self.assignments]
        #: A rough time to price one case in every period.
        self.seconds = sum(assignment.seconds for assignment in self.assignments)
        #: Whether solves take so long that curves and the surrogate must make do with few.
        self.costly = self.seconds > _COSTLY_SECONDS
        self._screening_gap = _LOOSEST_GAP
        #: Channels less do-nothing's wherever they are known at the study's own elasticity, for
        #: the surrogate to learn from.
        self.observed: dict[Point, Floats] = {}
        self.layers = Layers(study, self.solve)
        self._do_nothing = roadworks.do_nothing
        #: The share of the travel cost by which the solver's own gap may move it.
        self.noise = 3 * (settings.flow_change or settings.target_gap)

        effective = [
            bool(roadworks.effect(p, state) or (distances and roadworks.crash_effect(p, state)))
            for p in range(len(study.projects))
            for state in range(3)
        ]
        self._effective = np.array(effective, dtype=bool).reshape(-1, 3)
        self._all_effective = bool(self._effective[:, 1:].all())
        self.table = Table(self._effective, self.channels)
        self._do_nothing_curves: dict[tuple[int, int], Floats] = {}

    def outcomes(self, cases: Sequence[Case]) -> list[Outcomes]:
        """Of each period, from each case's own equilibrium."""
        return [
            each.outcomes(self.runner.evaluate(each, cases), cases) for each in self.assignments
        ]

    def solve(self, cases: Sequence[Case]) -> Floats:
        """By case and channel, from each case's own equilibrium."""
        if not cases:
            return np.zeros((0, self.channels))
        return self.prices.channels(self.outcomes(cases))

    def link_loads(self, cases: Sequence[Case]) -> tuple[Floats, Floats]:
        """Flows and minutes, each by period, case and link."""
        loads = np.array([self.runner.evaluate(each, cases) for each in self._loads])
        flow, minutes = np.split(loads, 2, axis=2)
        return flow, minutes

    def observe(self, points: Iterable[Point], screening: bool = True) -> None:
        """Solve single points of layer 0, and add them to `observed`."""
        points = [Point(self.plain(point.configuration), point.log_level) for point in points]
        gap = self._screening_gap if screening and self.costly else None
        cases = [Case(each, level, gap=gap if any(each) else None) for each, level, _ in points]
        do_nothing = [Case(self._do_nothing, point.log_level) for point in points]
        own, base = self.solve(cases + do_nothing).reshape(2, -1, self.channels)
        self.observed.update(zip(points, own - base, strict=True))

    def sharpen(self, points: Sequence[Point]) -> None:
        """Make screening fine enough for effects like those of these points, which are observed."""
        effects = [size for point in points if (size := np.abs(self.observed[point]).max())]
        if self.costly and effects:
            gap = 10.0 ** np.floor(np.log10(_GAP_PER_EFFECT * np.median(effects)))
            if gap < self._screening_gap / 2:
                self._screening_gap = float(gap)
                self.observe(points)

    def plain(self, configuration: Configuration) -> Configuration:
        """The configuration with the states that change nothing left as not started."""
        if self._all_effective:
            return configuration
        states = np.frombuffer(configuration, np.uint8)
        return (states * self._effective[np.arange(len(states)), states]).tobytes()

    def fill(self, cursors: Iterable[Cursor], mode: int) -> None:
        """Solve all that the cursors missed."""
        points, anchors, intervals = set(), set(), set()
        for misses in (cursor.misses for cursor in cursors):
            for row in range(misses.noted[0]):
                configuration = self.plain(misses.states[row].tobytes())
                point = Point(configuration, float(misses.log_levels[row]), int(misses.layers[row]))
                if (kind := int(misses.kinds[row])) == POINT:
                    points.add(point)
                elif kind == ANCHOR:
                    anchors.add(point)
                else:
                    intervals.add(Interval.around(point, kind))
            misses.noted[0] = misses.keys[:] = 0
        if points:
            ordered = sorted(points)
            self.table.add(ordered, [POINT] * len(ordered), self._solve_points(ordered)[:, None])
            if mode != EXACT:
                self.observe((point for point in ordered if point.layer == 0), screening=False)
        if anchors:
            self.observe(ordered := sorted(anchors))
            effects = np.array([self.observed[point] for point in ordered])
            self.table.add(ordered, [ANCHOR] * len(ordered), effects[:, None])
        if intervals:
            self._fill_intervals(sorted(intervals))

    def _solve_points(self, points: Sequence[Point]) -> Floats:
        elasticities = self.layers.elasticities
        return self.solve(
            [
                Case(configuration, log_level, elasticity=elasticities[layer])
                for configuration, log_level, layer in points
            ]
        )

    def _fill_intervals(self, intervals: list[Interval]) -> None:
        curves = solve_intervals(
            intervals,
            self._solve_points,
            self._do_nothing_curves,
            self.noise,
            self.channels,
            self.costly,
        )
        for interval, curve in zip(intervals, curves, strict=True):
            if interval.configuration == self._do_nothing:
                self._do_nothing_curves[interval.span] = curve
            elif interval.layer == 0:
                steps = np.flatnonzero(~np.isnan(curve[:, 0]))
                effect = (curve - self._do_nothing_curves[interval.span])[steps].mean(axis=0)
                self.observed[interval.point(float(steps.mean()))] = effect
        inside = [interval.point(1 + interval.half * STEPS // 2) for interval in intervals]
        self.table.add(inside, [interval.kind for interval in intervals], curves)
