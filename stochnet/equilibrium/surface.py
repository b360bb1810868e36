"""The response surface: each configuration's traffic cost as a curve over demand level.

Curves are solved on demand, a cell at a time, and shared by all plans and scenarios. What is
interpolated is a configuration's log cost less do-nothing's, which is far smoother than either.
A cell's values depend on nothing but its configuration and its place.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from stochnet.equilibrium.evaluator import Assignment, Case
from stochnet.equilibrium.lookup import CELL_WIDTH, EXACT, PARABOLAS, Cursor, Curves, insert
from stochnet.equilibrium.runner import Runner
from stochnet.equilibrium.settings import Settings
from stochnet.model.arrays import Floats
from stochnet.model.configuration import Configuration
from stochnet.model.study import Study

# A stretch is halved while its midpoint lies further than this from its chord, in log cost.
_BEND = 1e-4
_STEPS = 2 * PARABOLAS
_MISSES = 4096

Cell = tuple[Configuration, int]


class Surface:
    def __init__(self, study: Study, settings: Settings, runner: Runner) -> None:
        self.runner = runner
        self.assignments = [
            Assignment(study.roadworks, period, settings) for period in study.periods
        ]
        #: A rough time to price one case in every period.
        self.seconds = sum(assignment.seconds for assignment in self.assignments)
        #: Log cost less do-nothing's wherever it is known, for the model of effects to learn from.
        self.observed: dict[Case, float] = {}
        self._hours = np.array([period.hours_per_year for period in study.periods])
        self._do_nothing = study.roadworks.do_nothing
        # A loose gap leaves noise in the solves that no halving would remove.
        self._bend = max(_BEND, 10 * (settings.flow_change or settings.target_gap))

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
        self._entries: list[tuple[int, float, bool, int]] = []
        self._filled = 0
        self._baseline: dict[int, Floats] = {}

    def curves(self, mode: int, effects: Floats | None = None) -> Curves:
        return self._table._replace(
            mode=mode, effects=self._table.effects if effects is None else effects
        )

    def cursor(self) -> Cursor:
        count = len(self._do_nothing)
        return Cursor(
            states=np.zeros(count, np.uint8),
            code=np.zeros(1, np.uint64),
            effect=np.zeros(3),
            missed=np.zeros(1, np.int64),
            miss_count=np.zeros(1, np.int64),
            miss_states=np.empty((_MISSES, count), np.uint8),
            miss_levels=np.empty(_MISSES),
            miss_keys=np.zeros(2 * _MISSES, np.uint64),
        )

    def solve(self, cases: Sequence[Case]) -> Floats:
        """Log vehicle-hours a year of each case, from its own equilibrium."""
        if not cases:
            return np.zeros(0)
        hourly = [self.runner.evaluate(assignment, cases)[:, 0] for assignment in self.assignments]
        return np.log(np.maximum((self._hours[:, None] * hourly).sum(axis=0), 1e-100))

    def observe(self, cases: Iterable[Case]) -> None:
        """Solve single cases and add them to `observed`."""
        cases = [Case(self.plain(case.configuration), case.log_level) for case in cases]
        baseline = [Case(self._do_nothing, case.log_level) for case in cases]
        own, base = self.solve(cases + baseline).reshape(2, -1)
        self.observed.update(zip(cases, (own - base).tolist(), strict=True))

    def plain(self, configuration: Configuration) -> Configuration:
        """The configuration with the states that change nothing left as not started."""
        states = np.frombuffer(configuration, np.uint8)
        return (states * self._effective[np.arange(len(states)), states]).tobytes()

    def fill(self, cursors: Iterable[Cursor], mode: int) -> None:
        """Solve all that the cursors missed."""
        points, cells = set(), set()
        for cursor in cursors:
            count = cursor.miss_count[0]
            for states, level in zip(
                cursor.miss_states[:count], cursor.miss_levels[:count].tolist(), strict=True
            ):
                configuration = self.plain(states.tobytes())
                if mode == EXACT or level == 0:
                    points.add(Case(configuration, level))
                else:
                    cells.add((configuration, math.floor(level / CELL_WIDTH)))
            cursor.miss_count[0] = cursor.miss_keys[:] = 0
        cases = sorted(points)
        self._add(cases, self.solve(cases)[:, None], point=True)
        if mode != EXACT:
            self.observe(cases)
        if cells:
            ordered = sorted(cells)
            curves = self._solve_cells(ordered)
            self._add(
                [Case(c, (place + 0.5) * CELL_WIDTH) for c, place in ordered], curves, point=False
            )

    def _solve_cells(self, cells: list[Cell]) -> Floats:
        """Each cell's log cost at its _STEPS + 1 levels, halving wherever the curve bends."""
        nothing = self._do_nothing
        base = np.array(
            [np.zeros(_STEPS + 1) if c == nothing else self._baseline[place] for c, place in cells]
        )
        excess = np.empty_like(base)

        def solve_at(rows: np.ndarray, steps: np.ndarray) -> None:
            cases = [
                Case(cells[row][0], (cells[row][1] + step / _STEPS) * CELL_WIDTH)
                for row, step in zip(rows.tolist(), steps.tolist(), strict=True)
            ]
            excess[rows, steps] = self.solve(cases) - base[rows, steps]

        rows, starts, width = np.arange(len(cells)), np.zeros(len(cells), int), _STEPS
        solve_at(np.tile(rows, 3), np.repeat([0, _STEPS // 2, _STEPS], len(cells)))
        while len(rows):
            left, middle, right = (
                excess[rows, starts + step][:, None] for step in (0, width // 2, width)
            )
            bend = middle - (left + right) / 2
            across = np.arange(width + 1) / width
            excess[rows[:, None], starts[:, None] + np.arange(width + 1)] = (
                left * (1 - across) + right * across + 4 * bend * across * (1 - across)
            )
            bent = (np.abs(bend[:, 0]) > self._bend) & (width > 2)
            width //= 2
            rows, starts = np.tile(rows[bent], 2), np.append(starts[bent], starts[bent] + width)
            solve_at(rows, starts + width // 2)
        for (configuration, place), row in zip(cells, excess, strict=True):
            if configuration == nothing:
                self._baseline[place] = row
            else:
                self.observed[Case(configuration, (place + 0.5) * CELL_WIDTH)] = row[_STEPS // 2]
        return base + excess

    def _add(self, cases: list[Case], values: Floats, point: bool) -> None:
        if not cases:
            return
        table = self._table
        states = np.frombuffer(b"".join(case.configuration for case in cases), np.uint8).reshape(
            len(cases), -1
        )
        codes = np.bitwise_xor.reduce(table.codes[np.arange(states.shape[1]), states], axis=1)
        offsets = range(self._filled, self._filled + values.size, values.shape[1])
        new = [
            (int(code), case.log_level, point, offset)
            for code, case, offset in zip(codes, cases, offsets, strict=True)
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
