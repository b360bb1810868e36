"""Ranks many plans cheaply on the surrogate, for the searches of large studies."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from stochnet.model.plan import Plan
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import descend, explore, neighbours
from stochnet.search.method import Task
from stochnet.search.scoreboard import Rank, Scoreboard, best_distinct
from stochnet.traffic.models import TrafficModel
from stochnet.uncertainty.scenarios import Scenarios

# Scenarios that stand for all, roughly and closely. A tail needs more of them than a mean.
_FOR_A_MEAN, _FOR_A_TAIL = (6, 96), (40, sys.maxsize)
# A tail shifts with the plan, so screening draws on so many times as many scenarios.
_WIDENED = 3
# Of the rough search's plans, how many are ranked again on many scenarios.
_LEADERS = 20
# Plans screened for each that is then put on the task's board.
_SCREENED_PER_FINALIST = 8


def representatives(objective: str, closely: bool) -> int:
    return (_FOR_A_MEAN if objective == "expected" else _FOR_A_TAIL)[closely]


class Screening:
    """Two boards on the surrogate: `rough` on a few scenarios, and `close` on many."""

    def __init__(self, task: Task) -> None:
        self._task, self._objective, self._rules = task, task.objective, task.board.rules
        self.model: TrafficModel | None = None
        self._best: list[Plan] = []

    def refit(self) -> None:
        """Start the boards afresh if the surrogate has been trained further."""
        if (model := self._task.model()) is self.model:
            return
        objective, self.model = self._objective, model
        board = self._task.board.for_objective(objective)
        few, many = (representatives(objective, closely) for closely in (False, True))
        self.close = self._all = board.likeness(model, many, rescaled=objective != "regret")
        if objective in ("cvar", "downside", "worst"):
            leader = min(self._all.ranks(objective, [*self._task.starts, *self._best])).plan
            rows, share = self._all.worst(objective, leader, _WIDENED)
            alpha = max(0.0, 1 - (1 - board.attitude.alpha) / share)
            attitude, tail = replace(board.attitude, alpha=alpha), board.scenarios.select(rows)
            constraints = self._all.constraints
            self.close = board = Scoreboard(
                board.appraiser, tail, model, attitude, None, constraints
            )
        self.rough = board.likeness(model, few, rescaled=objective != "regret", thinned=True)

    def deciding(self, plan: Plan) -> Scenarios:
        """The scenarios on which the plan's score rests, and where the surrogate must be right."""
        if self._objective == "expected":
            return self.rough.scenarios
        return self._all.scenarios.select(self._all.worst(self._objective, plan)[0])

    def ranks(self, plans: Sequence[Plan], keep: int = 3) -> list[Rank]:
        """Rank on many scenarios those plans that do best on a few."""
        leaders = best_distinct(self.rough.ranks(self._objective, plans), keep)
        return self.close.ranks(self._objective, [rank.plan for rank in leaders] or plans[:1])

    def polish(self, plans: Sequence[Plan]) -> Plan:
        """The best of these after small changes, which stay near what the surrogate knows."""
        self.refit()
        start = min(self.close.ranks(self._objective, plans)).plan
        self._best = [descend(self.ranks, self._rules, start, self._task.random).plan]
        return self._best[0]

    def search(self, plans: Sequence[Plan], kicks: int, genetic: Genetic | None) -> Plan:
        """Iterated local search from the best of these, after the genetic algorithm if given."""
        self.refit()
        rank, random = self.rough.ranker(self._objective), self._task.random
        start = min(rank(plans))
        if genetic:
            *_, start = evolve(rank, self._rules, genetic, random, plans[::-1])
        explore(rank, self._rules, start.plan, random, kicks)
        return self.polish([*self.rough.leaders(self._objective, _LEADERS), *plans])

    def finalists(self, best: Plan, count: int) -> list[Plan]:
        """The untried rivals of the best plan that the surrogate rates highest."""
        self.refit()
        rivals = [plan for plan in neighbours(best, self._rules) if plan not in self._task.board]
        near = self.ranks(rivals, _SCREENED_PER_FINALIST * count)
        finalists = [rank.plan for rank in best_distinct(near, count)]
        # Reordering alone stays close to what has been learned, however many steps it takes.
        return [*finalists, *map(self._reordered, [best, *finalists[:1]])]

    def _reordered(self, plan: Plan) -> Plan:
        best = self.close.ranks(self._objective, [plan])[0]
        for project in plan:
            best = min(best, *self.ranks(list(self._rules.moves(best.plan, [project]))))
        return best.plan
