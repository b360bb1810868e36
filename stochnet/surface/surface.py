"""The response surface: each configuration's traffic cost as a curve over demand level.

Curves are solved on demand, a stretch at a time, and shared by all plans and scenarios. A stretch's
values depend on nothing but its configuration, place and kind, so they never change once read.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from stochnet.assignment.evaluators import Assignment, LinkLoads
from stochnet.assignment.settings import Settings
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Configuration
from stochnet.model.study import Study
from stochnet.surface.intervals import STEPS, Stretch, solve_stretches
from stochnet.surface.lookup import EXACT, POINT, Cursor, Curves, insert

_MISSES = 4096


def apart(size: int, kind: type) -> np.ndarray:
    """Zeros with a margin. Threads that write to one cache line slow each other several times."""
    return np.zeros(size + 256, kind)[128:-128]


class Surface:
    def __init__(self, study: Study, settings: Settings, runner: Runner) -> None:
        self.runner = runner
        self.assignments = [
            Assignment(study.roadworks, period, settings) for period in study.periods
        ]
        self._loads = [LinkLoads(each, study.roadworks) for each in self.assignments]
        #: A rough time to price one case in every period.
        self.seconds = sum(assignment.seconds for assignment in self.assignments)
        #: Log cost less do-nothing's wherever it is known, for the model of effects to learn from.
        self.observed: dict[Case, float] = {}
        self._hours = np.array([period.hours_per_year for period in study.periods])
        self._do_nothing = study.roadworks.do_nothing
        self._noise = 3 * (settings.flow_change or settings.target_gap)

        count = len(study.projects)
        effective = [
            [bool(study.roadworks.effect(p, state)) for state in range(3)] for p in range(count)
        ]
        self._effective = np.array(effective, dtype=bool).reshape(count, 3)
        codes = np.random.default_rng(1).integers(2**64, size=(count, 3), dtype=np.uint64)
        self._table = Curves(
            0,
            np.zeros(1024, np.uint64),
            np.zeros(1024, np.int64),
            np.zeros(1024),
            codes * self._effective,
            np.zeros((0, 3, 0, 3, 3)),
        )
        self._entries: list[tuple[int, float, int, int]] = []
        self._filled = 0
        self._do_nothing_curves: dict[int, Floats] = {}

    def curves(self, mode: int, effects: Floats | None = None) -> Curves:
        return self._table._replace(
            mode=mode, effects=self._table.effects if effects is None else effects
        )

    def cursor(self) -> Cursor:
        count = len(self._do_nothing)
        return Cursor(
            states=apart(count, np.uint8),
            code=apart(1, np.uint64),
            effect=apart(3, float),
            missed=apart(1, np.int64),
            miss_count=apart(1, np.int64),
            miss_states=np.empty((_MISSES, count), np.uint8),
            miss_levels=np.empty(_MISSES),
            miss_kinds=np.empty(_MISSES, np.uint8),
            miss_keys=np.zeros(2 * _MISSES, np.uint64),
        )

    def solve(self, cases: Sequence[Case]) -> Floats:
        """Log vehicle-hours a year of each case, from its own equilibrium."""
        if not cases:
            return np.zeros(0)
        hourly = [
            each.outcomes(self.runner.evaluate(each, cases)).vehicle_hours.sum(axis=1)
            for each in self.assignments
        ]
        return np.log(np.maximum((self._hours[:, None] * hourly).sum(axis=0), 1e-100))

    def link_loads(self, cases: Sequence[Case]) -> tuple[Floats, Floats]:
        """Flows and minutes, each by period, case and link."""
        loads = np.array([self.runner.evaluate(each, cases) for each in self._loads])
        flow, minutes = np.split(loads, 2, axis=2)
        return flow, minutes

    def observe(self, cases: Iterable[Case]) -> None:
        """Solve single cases and add them to `observed`."""
        cases = [Case(self.plain(case.configuration), case.log_level) for case in cases]
        do_nothing = [Case(self._do_nothing, case.log_level) for case in cases]
        own, base = self.solve(cases + do_nothing).reshape(2, -1)
        self.observed.update(zip(cases, (own - base).tolist(), strict=True))

    def plain(self, configuration: Configuration) -> Configuration:
        """The configuration with the states that change nothing left as not started."""
        states = np.frombuffer(configuration, np.uint8)
        return (states * self._effective[np.arange(len(states)), states]).tobytes()

    def fill(self, cursors: Iterable[Cursor], mode: int) -> None:
        """Solve all that the cursors missed."""
        points, stretches = set(), set()
        for cursor in cursors:
            for miss in range(cursor.miss_count[0]):
                configuration = self.plain(cursor.miss_states[miss].tobytes())
                case = Case(configuration, float(cursor.miss_levels[miss]))
                if (kind := int(cursor.miss_kinds[miss])) == POINT:
                    points.add(case)
                else:
                    stretches.add(Stretch.around(case, kind))
            cursor.miss_count[0] = cursor.miss_keys[:] = 0
        if points:
            cases = sorted(points)
            self._add(cases, [POINT] * len(cases), self.solve(cases)[:, None])
            if mode != EXACT:
                self.observe(cases)
        if stretches:
            self._fill_stretches(sorted(stretches))

    def _fill_stretches(self, stretches: list[Stretch]) -> None:
        curves = solve_stretches(stretches, self.solve, self._do_nothing_curves, self._noise)
        for stretch, curve in zip(stretches, curves, strict=True):
            if stretch.configuration == self._do_nothing:
                self._do_nothing_curves[stretch.place] = curve
            else:
                steps = np.flatnonzero(~np.isnan(curve))
                effect = (curve - self._do_nothing_curves[stretch.place])[steps].mean()
                self.observed[stretch.case(float(steps.mean()))] = float(effect)
        inside = [stretch.case(1 + stretch.half * STEPS // 2) for stretch in stretches]
        self._add(inside, [stretch.kind for stretch in stretches], curves)

    def _add(self, cases: list[Case], kinds: list[int], values: Floats) -> None:
        table = self._table
        states = np.frombuffer(b"".join(case.configuration for case in cases), np.uint8).reshape(
            len(cases), -1
        )
        codes = np.bitwise_xor.reduce(table.codes[np.arange(states.shape[1]), states], axis=1)
        offsets = range(self._filled, self._filled + values.size, values.shape[1])
        new = [
            (int(code), case.log_level, kind, offset)
            for code, case, kind, offset in zip(codes, cases, kinds, offsets, strict=True)
        ]
        self._entries += new
        if self._filled + values.size > len(table.values):
            table = table._replace(values=np.resize(table.values, 2 * (self._filled + values.size)))
        table.values[self._filled : self._filled + values.size] = values.ravel()
        self._filled += values.size
        if 4 * len(self._entries) > len(table.keys):
            size = 1 << (8 * len(self._entries)).bit_length()
            table = table._replace(keys=np.zeros(size, np.uint64), offsets=np.zeros(size, np.int64))
            new = self._entries
        columns = zip(*new, strict=True)
        insert(table, *map(np.array, columns, (np.uint64, float, np.uint8, np.int64)))
        self._table = table
