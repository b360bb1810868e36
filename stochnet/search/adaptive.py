"""Finds the timed and the adaptive plan: search, then a trial on other scenarios, then true costs.

Its effort follows from sizes alone, never from the clock.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.plan import AnyPlan, Plan, conditions_of, order_of
from stochnet.progress import task
from stochnet.search.condition_search import ConditionSearch
from stochnet.search.conditions import Judge, Thresholds
from stochnet.search.guard import Guard
from stochnet.search.objectives import OBJECTIVES
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.uncertainty.sampling import trial_scenarios
from stochnet.uncertainty.scenarios import Scenarios

# One round of the search over all projects, and one plan for each in the trial, may take about so
# long.
_ROUND_SECONDS, _TRIAL_SECONDS = 0.4, 0.12
# The least and the most scenarios for each. A date needs fewer than a limit on bids.
_SCREENED, _TRIAL, _SHARE_FOR_DATES = (24, 200), (300, 4000), 0.25
# Up to this many projects the search is broad and long.
_FEW_PROJECTS = 12
# It then starts again so many times, if its first descent adds this share to the saving.
_RESTARTS, _PROMISING = 3, 0.05
# Each limit on bids can double the configurations that a plan meets. Where equilibria are slow,
# a plan gets as many limits as can be solved in this time, at so many solves a project.
_LIMIT_SECONDS, _SOLVES_PER_PROJECT, _LEAST_LIMITS = 30, 25, 2


class Found(NamedTuple):
    plan: AnyPlan
    #: Its objective on the scenarios that chose it.
    score: float


def plans_with_conditions(
    searcher: Searcher, board: Scoreboard, objective: str, fixed: Plan, seed: int
) -> dict[str, Found]:
    """The plans named timed and adaptive. Each is the one before it unless it does better."""
    found = dict.fromkeys(("timed", "adaptive"), Found(fixed, board.score(fixed, objective)))
    with searcher.time.share(), task("Searching for plans that wait and adapt"):
        search = _Search(searcher, board, objective, fixed, seed)
        found["adaptive"] = found["timed"] = search.improved(found["timed"], timed=True)
        if search.can_adapt:
            found["adaptive"] = search.improved(found["timed"], timed=False)
    if not _adapts(found["adaptive"].plan):
        found["timed"] = found["adaptive"]
    return found


def _adapts(plan: AnyPlan) -> bool:
    return any(own.stated().keys() - {"year"} for own in conditions_of(plan))


class _Search:
    def __init__(
        self, searcher: Searcher, board: Scoreboard, objective: str, fixed: Plan, seed: int
    ) -> None:
        pricer, count = board.pricer, len(board.pricer.study.projects)
        self._board, self._objective = board, objective
        self._terms = pricer.surrogate
        if self._terms is None:
            self._terms = searcher.guide(board).surrogate
        self._deadlines = board.deadlines
        if self._terms is not None:
            self._deadlines = board.deadlines.on_surrogate(self._terms)
        self._thresholds, self._true = Thresholds(board), Judge(board, objective)
        self._all = self._judge(board.scenarios, board.best_pvc)
        self._allows = self._all.board.allows
        self.can_adapt = any(
            self._thresholds.costs(project) or self._thresholds.spread("traffic", project, 1)
            for project in range(count)
        )

        self._broad = count <= _FEW_PROJECTS
        self._breadth, self._rounds = (6, 5) if self._broad else (4, 2)
        one_each = max(1, count) * pricer.seconds(len(fixed) + 1)
        plans_a_turn = self._breadth * (self._breadth + 4) + 12
        self._screened = int(np.clip(_ROUND_SECONDS / (plans_a_turn * one_each), *_SCREENED))
        self._guard = Guard(self._all, self._allows, self._thresholds)
        if pricer.study.uncertainty:
            trial = trial_scenarios(
                pricer.study, int(np.clip(_TRIAL_SECONDS / one_each, *_TRIAL)), seed
            )
            self._guard = Guard(self._judge(trial, self._hindsight(trial)), self._allows)

    def improved(self, start: Found, timed: bool) -> Found:
        def search(judge: Judge) -> ConditionSearch:
            return ConditionSearch(judge, self._thresholds, self._allows, timed, self._breadth)

        of_mean = self._objective == "expected"
        count = max(_SCREENED[0], self._screened * (_SHARE_FOR_DATES if timed and of_mean else 1))
        few = self._few(int(count))
        rough = [search(few).descend(start.plan, self._rounds)]
        nothing, before, after = map(self._all.score, ((), start.plan, rough[0]))
        if self._broad and before - after > _PROMISING * abs(nothing - before):
            rough += [search(few).descend(each, self._rounds) for each in self._cuts(start.plan)]
        rough = list(dict.fromkeys(rough))
        tuned = (search(self._all).descend(each, self._rounds // 2, fine=True) for each in rough)
        plan = min(
            map(self._guard.pruned, tuned),
            key=lambda each: self._all.score(each) + self._all.burden(each),
        )
        if self._terms is not None and self._board.pricer.surrogate is None:
            plan = self._guard.with_few_limits(plan, self._most_limits(plan))
        if (
            plan != order_of(plan)
            and self._guard.prefers(plan, start.plan)
            and self._board.allows([plan])[0]
            and self._true.score(plan) < start.score
        ):
            return Found(plan, self._true.score(plan))
        return start

    def _cuts(self, plan: AnyPlan) -> list[Plan]:
        """Steps that wait settle into an order that no one move undoes, so the end is rebuilt."""
        order, rules = order_of(plan), self._board.pricer.study.rules
        ends = np.linspace(0, len(order), _RESTARTS, endpoint=False).astype(int).tolist()
        cuts = dict.fromkeys(rules.repair(order[:end]) for end in ends)
        return [each for each in cuts if each != plan and self._allows([each])[0]]

    def _judge(self, scenarios: Scenarios, best_pvc: Floats | None) -> Judge:
        board = self._board
        return Judge(
            Scoreboard(
                board.pricer, scenarios, board.attitude, self._terms, best_pvc, self._deadlines
            ),
            self._objective,
        )

    def _few(self, count: int) -> Judge:
        """A judge on scenarios that stand for all, with equal weight."""
        board, scenarios = self._board, self._board.scenarios
        if len(scenarios) <= count:
            return self._all
        rows = scenarios.spread(scenarios.log_levels[:, -1], count)
        few = Scenarios(board.pricer.study, scenarios.values[rows], scenarios.columns)
        return self._judge(few, board.best_pvc[rows])

    def _hindsight(self, scenarios: Scenarios) -> Floats | None:
        """For regret: in each new scenario, the best of the leading plans cut short anywhere."""
        board = self._board
        if self._objective != "regret":
            return None
        leaders = [plan for name in OBJECTIVES for plan in board.leaders(name, 2)]
        rules = board.pricer.study.rules
        cut = {rules.repair(plan[:end]): None for plan in leaders for end in range(len(plan) + 1)}
        return board.pricer.pvc(list(cut), scenarios, self._terms).min(axis=0)

    def _most_limits(self, plan: AnyPlan) -> int:
        seconds = _SOLVES_PER_PROJECT * self._board.pricer.surface.seconds
        seconds *= max(1, len(order_of(plan)))
        return max(_LEAST_LIMITS, int(math.log2(_LIMIT_SECONDS / seconds)))
