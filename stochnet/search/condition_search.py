"""A local search over steps: where each project goes, what it waits for, and its limit on bids."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from stochnet.model.arrays import Flags
from stochnet.model.plan import ALWAYS, AnyPlan, Conditions, arranged, changed, order_of, steps_of
from stochnet.search.conditions import Judge, Thresholds

# Candidates are checked against the deadlines, best first, in batches of this size.
_CHECKED = 8
_FINE_MOVES = (1, 2, 4)


class ConditionSearch:
    """With `timed` it sets dates alone. `breadth` is the number of places and of waits it tries."""

    def __init__(
        self,
        judge: Judge,
        thresholds: Thresholds,
        allows: Callable[[Sequence[AnyPlan]], Flags],
        timed: bool,
        breadth: int,
    ) -> None:
        self._judge, self._thresholds, self._allows = judge, thresholds, allows
        self._timed, self._breadth = timed, breadth
        self._rules = judge.board.rules

    def descend(self, plan: AnyPlan, rounds: int, fine: bool = False) -> AnyPlan:
        """Make each project's best change in turn. If `fine`, thresholds only shift a little."""
        count, unchanged = len(self._rules.ids), 0
        built = order_of(plan)
        # The last steps go first, since their waiting holds up no other.
        turns = [*built[::-1], *(project for project in range(count) if project not in built)]
        for project in turns * rounds:
            better = plan if fine else self._best(plan, project, self._placings(plan, project))
            if project in order_of(better):
                better = self._best(better, project, self._tunings(better, project, fine))
            plan, unchanged = better, (unchanged + 1) * (better == plan)
            if unchanged == count:
                break
        return plan

    def conditioned(self, plan: AnyPlan) -> AnyPlan:
        """The same steps in the same order, each with its best conditions."""
        for project in order_of(plan)[::-1]:
            if project in order_of(plan):
                plan = self._best(plan, project, self._tunings(plan, project, fine=False))
        return plan

    def _best(self, plan: AnyPlan, project: int, candidates: Iterator[AnyPlan]) -> AnyPlan:
        """The best allowed candidate, with its best limit on the project's bids, or the plan."""
        judge, steps = self._judge, steps_of(plan)
        plans = [each for each in dict.fromkeys(candidates) if project in order_of(each)]
        if not plans:
            return plan
        limits = [math.inf, *([] if self._timed else self._thresholds.costs(project))]
        scores = judge.scores(judge.with_limits(plans, project, limits))
        scores[:, 1:] += judge.material[project]
        found = []
        for each, own in zip(plans, scores, strict=True):
            # Few scenarios leave a range of equally good limits, and its middle is the safest.
            ties = np.flatnonzero(own == own.min())
            limit = limits[ties[len(ties) // 2]]
            found.append((own.min() + judge.burden(each), changed(each, project, cost=limit)))
        if project in steps and project not in self._rules.compulsory:
            rest = self._rules.skipping(plan, project)
            found.append((judge.score(rest) + judge.burden(rest), rest))
        # A gain far below what is material is not worth another round.
        bar = judge.score(plan) + judge.burden(plan) - 1e-4 * judge.material[project]
        better = [each for score, each in sorted(found, key=lambda pair: pair[0]) if score < bar]
        for first in range(0, len(better), _CHECKED):
            if (allowed := self._allows(better[first : first + _CHECKED])).any():
                return better[first + int(allowed.argmax())]
        return plan

    def _placings(self, plan: AnyPlan, project: int) -> Iterator[AnyPlan]:
        """The project in several places, with several waits, and any rival gone."""
        rules, steps = self._rules, steps_of(plan)
        rest = rules.without_rivals(order_of(plan), project)
        rest = tuple(other for other in rest if other != project)
        places = np.linspace(len(rest), 0, self._breadth).round().astype(int).tolist()
        if project in steps:
            own = order_of(plan).index(project)
            nearest = sorted(range(len(rest) + 1), key=lambda place: abs(place - own))
            places = [*nearest[: self._breadth - 1], len(rest)]
        # What is built only for this project's sake waits with it.
        waiting = [project, *(need for need in rules.prerequisites[project] if need not in steps)]
        waits = [ALWAYS, steps.get(project, ALWAYS)._replace(cost=math.inf), *self._waits(project)]
        for place in dict.fromkeys(places):
            order = rules.repair((*rest[:place], project, *rest[place:]))
            for wait in waits:
                yield arranged(order, steps | dict.fromkeys(waiting, wait))
        if project in steps:
            yield from self._swaps(plan, project, places)

    def _swaps(self, plan: AnyPlan, project: int, places: list[int]) -> Iterator[AnyPlan]:
        """Two steps change places. A wait suits its place in the queue, so it stays there."""
        order, steps, rules = order_of(plan), steps_of(plan), self._rules
        for other in {order[place]: None for place in places if place < len(order)}:
            if other != project and rules.compulsory.isdisjoint((project, other)):
                swap = {project: other, other: project}
                swapped = rules.repair(swap.get(each, each) for each in order)
                moved = {
                    project: steps[other]._replace(cost=math.inf),
                    other: steps[project]._replace(cost=steps[other].cost),
                }
                yield arranged(swapped, steps | moved)

    def _waits(self, project: int) -> list[Conditions]:
        """For traffic where that may be waited for, and otherwise for a date."""
        for name in ("year",) if self._timed else ("traffic", "year"):
            if values := self._thresholds.spread(name, project, self._breadth):
                return [Conditions(**{name: value}) for value in values]
        return []

    def _tunings(self, plan: AnyPlan, project: int, fine: bool) -> Iterator[AnyPlan]:
        """The step where it is, with one of its waits changed."""
        plan = changed(plan, project, cost=math.inf)
        own = steps_of(plan)[project]
        yield plan
        for name in ("year",) if self._timed else ("year", "traffic"):
            value, values = getattr(own, name), [0.0]
            if value or not fine:
                values += self._thresholds.near(name, project, value, _FINE_MOVES[: 3 - fine])
            if not fine:
                values += self._thresholds.spread(name, project, self._breadth)
            yield from (changed(plan, project, **{name: each}) for each in values)
