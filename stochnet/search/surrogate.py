"""The surrogate: a cheap model of traffic, and the choice of the equilibria that it learns from."""

from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from itertools import chain, cycle

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Floats
from stochnet.model.configuration import FINISHED, NOT_STARTED
from stochnet.model.plan import AnyPlan
from stochnet.search import effort
from stochnet.search.regression import Regression
from stochnet.surface.intervals import Point
from stochnet.surface.lookup import INTERVAL_WIDTH
from stochnet.uncertainty.scenarios import Scenarios

# Of the scenarios, this share at each end may lie outside the range that single projects cover.
_TAIL_PERCENT = 5
# A later set of scenarios may reach so much further in log demand without new solves.
_REACH = 0.06
# The points among which solves are chosen: at least so many, or so many for each solve.
_LEAST_CHOICE, _CHOICE_PER_SOLVE = 900, 4
_SCENARIOS_PER_LESSON, _PLANS_IN_HAND = 4, 3
# Each project is switched on or off at so many of a plan's weightiest points.
_PROBED = 2
# The best plan's own saving matters less than its lead over each rival.
_OWN_SAVING = 0.5


_Exposure = dict[int, float]


class Surrogate:
    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._surface, self._rules = pricer, pricer.surface, pricer.study.rules
        self._count = len(pricer.study.projects)
        self._singles: list[Point] = []
        self._passes = 0
        self._paths: deque[list[Point]] = deque(maxlen=_PLANS_IN_HAND)
        self._low = self._high = 0.0
        self._fitted: tuple[int, Regression, Floats] | None = None
        # Where solves are costly they are made at the very levels of the warm starts.
        self._spacing = INTERVAL_WIDTH / (1 if self._surface.costly else 4)

    def cover(self, scenarios: Scenarios, most_passes: int | None = None) -> None:
        """Solve each project alone across these scenarios' range of demand, most telling first."""
        low = float(np.percentile(scenarios.log_levels.min(axis=1), _TAIL_PERCENT))
        high = float(np.percentile(scenarios.log_levels.max(axis=1), 100 - _TAIL_PERCENT))
        if not self._singles or low < self._low - _REACH or high > self._high + _REACH:
            self._low, self._high = min(self._low, low), max(self._high, high)
            self._singles, self._passes = [], 0
        for state, share in effort.single_solves(self._pricer)[self._passes : most_passes]:
            level = self._on_grid(self._low + share * (self._high - self._low))
            points = [Point(self._alone(project, state), level) for project in range(self._count)]
            self._surface.observe(points)
            if not self._passes:
                self._surface.sharpen(points)
            self._singles += [point for point in points if point not in self._singles]
            self._passes += 1

    def learn(self, plans: Sequence[AnyPlan], scenarios: Scenarios, solves: int) -> None:
        """Make the solves that best tell the first plan from the rest, taken in their order."""
        terms, few = self._last_terms(), _few(scenarios)
        cells: dict[Point, int] = {}
        best = self._follow(plans[0], few, cells)
        rows: list[tuple[_Exposure, _Exposure, float]] = [
            (own, {}, _OWN_SAVING / len(few)) for own in best
        ]
        for plan, (scenario, own) in zip(plans[1:], cycle(zip(few, best, strict=True))):
            if len(cells) > max(_LEAST_CHOICE, _CHOICE_PER_SOLVE * solves):
                break
            rows.append((own, self._exposure(plan, scenario, terms, cells), 1.0))
        sums = np.zeros((len(rows), len(cells)))
        for row, (own, theirs, weight) in zip(sums, rows, strict=True):
            row[list(own)] += weight * np.array(list(own.values()))
            row[list(theirs)] -= weight * np.array(list(theirs.values()))
        points = list(cells)
        if points and self._fitted:
            chosen = self._fitted[1].most_telling(points, sums, solves, self._path)
            self._surface.observe(points[place] for place in chosen)
            self._fitted = None

    def follow(self, plan: AnyPlan, scenarios: Scenarios, probing: bool = False) -> None:
        """Make later fits closest around this plan.

        Alone, a project may do the opposite of what it does beside the plan's others. `probing`
        solves what each adds to them.
        """
        cells: dict[Point, int] = {}
        weights: Counter[int] = Counter()
        for exposure in self._follow(plan, _few(scenarios), cells):
            weights.update(exposure)
        points = list(cells)
        for point in (points[cell] for cell, _ in weights.most_common(_PROBED * probing)):
            near = (self._switched(point.configuration, each) for each in range(self._count))
            self._surface.observe(
                Point(each, point.log_level) for each in (point.configuration, *filter(None, near))
            )

    def terms(self) -> Floats:
        """In the layout of `Curves.surrogate`. They stay fixed once the pricer relies on them."""
        observed = self._surface.observed
        if self._pricer.surrogate is not None:
            return self._pricer.surrogate
        if not self._singles:
            return np.zeros((self._count, 3, self._count, 3, 3 * self._surface.channels))
        if self._fitted is None or self._fitted[0] != len(observed):
            regression = Regression(observed, self._singles, (self._low, self._high), self._path)
            self._fitted = len(observed), regression, regression.terms()
        return self._fitted[2]

    def interactions(self) -> tuple[float, Floats]:
        """A level at which each project was solved alone, and there the term of each two."""
        level = self._singles[0].log_level if self._singles else 0.0
        return level, self.terms()[:, FINISHED, :, FINISHED, :3] @ level ** np.arange(3)

    def _last_terms(self) -> Floats:
        """The last fit serves to find a plan's points, even if more has been solved since."""
        return self._fitted[2] if self._fitted else self.terms()

    def _follow(
        self, plan: AnyPlan, few: list[Scenarios], cells: dict[Point, int]
    ) -> list[_Exposure]:
        exposures = [self._exposure(plan, scenario, self._last_terms(), cells) for scenario in few]
        self._paths.append(list(cells))
        return exposures

    @property
    def _path(self) -> list[Point]:
        """The points that the last few best plans go through."""
        return [Point(self._pricer.study.roadworks.do_nothing, 0.0), *chain(*self._paths)]

    def _alone(self, project: int, state: int) -> bytes:
        states = np.zeros(self._count, np.uint8)
        states[self._rules.prerequisites[project]] = FINISHED
        states[project] = state
        return self._surface.plain(states.tobytes())

    def _switched(self, configuration: bytes, project: int) -> bytes | None:
        """With the project finished, or if it is already, not started. None if that cannot be."""
        states = np.frombuffer(configuration, np.uint8).copy()
        if states[project] == FINISHED:
            states[project] = NOT_STARTED
        else:
            states[list(self._rules.chain(project))] = FINISHED
            states[list(self._rules.excludes[project])] = NOT_STARTED
        switched = states.tobytes()
        return None if self._pricer.study.closures.refusal(switched) else switched

    def _exposure(
        self, plan: AnyPlan, scenario: Scenarios, terms: Floats, cells: dict[Point, int]
    ) -> _Exposure:
        """How much of the plan's travel cost lies at each point, by its number in `cells`."""
        pieces = self._pricer.pieces(plan, scenario, surrogate=terms)
        discounts = self._pricer.study.timeline.discount([piece.middle for piece in pieces])
        exposure: _Exposure = defaultdict(float)
        for piece, discount in zip(pieces, discounts.tolist(), strict=True):
            configuration = self._surface.plain(piece.case.configuration)
            if any(configuration):
                point = Point(configuration, self._on_grid(piece.case.log_level))
                cost = (piece.end - piece.start) * discount * piece.yearly["travel_cost"]
                exposure[cells.setdefault(point, len(cells))] += cost
        return exposure

    def _on_grid(self, log_level: float) -> float:
        return round(log_level / self._spacing) * self._spacing


def _few(scenarios: Scenarios) -> list[Scenarios]:
    picked = scenarios.spread(scenarios.log_levels[:, -1], _SCENARIOS_PER_LESSON)
    return [scenarios.select([row]) for row in dict.fromkeys(picked.tolist())]
