"""Finds the timed and the adaptive plan: search, then a trial on other scenarios, then true costs.

Its effort follows from sizes alone, never from the clock.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from stochnet.appraisal.appraiser import Appraiser, plan_seconds
from stochnet.model.arrays import Floats
from stochnet.model.plan import FUNDED, RARELY_BUILT, AnyPlan, Plan, conditions_of, order_of
from stochnet.progress import task
from stochnet.search.condition_search import ConditionSearch
from stochnet.search.conditions import Judge, Thresholds
from stochnet.search.cross_validation import CrossValidation
from stochnet.search.find_plans import Findings
from stochnet.search.method import SearchResult
from stochnet.search.scoreboard import Scoreboard
from stochnet.uncertainty.sampling import trial_scenarios
from stochnet.uncertainty.scenarios import Scenarios

# One round of the search over all projects, and one plan for each in the trial, may take about so
# long.
_ROUND_SECONDS, _TRIAL_SECONDS = 0.4, 0.12
# The least and the most scenarios for each. A date needs fewer than a limit on bids.
_SCREENED, _TRIAL, _SHARE_FOR_DATES = (24, 200), (300, 4000), 0.25
# Up to this many projects the search is broad and long.
_FEW_PROJECTS = 12
# It then starts again, if its first descent adds this share to the saving.
_PROMISING = 0.05
# The share of the saving that a step must earn if it is rarely built.
_RARE_STEP_EARNS = 0.01
# Each limit on bids can double the configurations that a plan meets. Where equilibria are slow,
# a plan gets as many limits as can be solved in this time, at so many solves a project.
_LIMIT_SECONDS, _SOLVES_PER_PROJECT, _LEAST_LIMITS = 30, 25, 2


class Found(NamedTuple):
    plan: AnyPlan
    #: Its objective on the scenarios that chose it.
    score: float


@dataclass(frozen=True)
class AdaptiveSearch:
    """Finds conditions by local search on a few scenarios, tunes them on all, and validates them.

    It tries `breadth` places and waits for each project, for up to `rounds`, on `screened`
    scenarios. A promising descent is followed by `restarts` more. What it finds must also gain on
    `trial` fresh draws.
    """

    breadth: int
    rounds: int
    restarts: int
    screened: int
    trial: int

    @classmethod
    def sized(cls, appraiser: Appraiser, fixed: Plan) -> Self:
        count = len(appraiser.study.projects)
        breadth, rounds, restarts = (6, 5, 3) if count <= _FEW_PROJECTS else (4, 2, 0)
        one_each = max(1, count) * plan_seconds(appraiser.study, len(fixed) + 1)
        screened = np.clip(_ROUND_SECONDS / ((breadth * (breadth + 4) + 12) * one_each), *_SCREENED)
        trial = np.clip(_TRIAL_SECONDS / one_each, *_TRIAL)
        return cls(breadth, rounds, restarts, int(screened), int(trial))

    def run(
        self,
        findings: Findings,
        result: SearchResult,
        seed: int,
        gains: Callable[[AnyPlan, AnyPlan], bool],
    ) -> dict[str, Found]:
        """The plans named timed and adaptive. Each is the one before it unless it does better.

        `gains` confirms that of a plan and the one before it, on the figures to be reported.
        """
        found = dict.fromkeys(("timed", "adaptive"), Found(result.plan, result.score(result.plan)))
        with (
            result.board.appraiser.allowance.share(),
            task("Searching for plans that wait and adapt"),
        ):
            search = _Search(self, findings, result.objective, seed)
            found["adaptive"] = found["timed"] = search.improved(found["timed"], True, gains)
            if search.can_adapt:
                found["adaptive"] = search.improved(found["timed"], False, gains)
        if not _adapts(found["adaptive"].plan):
            found["timed"] = found["adaptive"]
        return found


def _adapts(plan: AnyPlan) -> bool:
    return any(own.stated().keys() - {"year"} for own in conditions_of(plan))


class _Search:
    def __init__(
        self, effort: AdaptiveSearch, findings: Findings, objective: str, seed: int
    ) -> None:
        self._effort, self._guide, self._objective = effort, findings.guide, objective
        self._board = board = findings.board
        self._thresholds, self._true = Thresholds(board), Judge(board, objective)
        self._all = Judge(board.likeness(self._guide, len(board.scenarios)), objective)
        self._allows = self._all.board.allows
        self.can_adapt = any(
            self._thresholds.costs(project) or self._thresholds.spread("traffic", project, 1)
            for project in range(len(board.rules.ids))
        )
        self._validation = CrossValidation(self._all, self._allows, self._thresholds)
        if board.appraiser.study.uncertainty:
            trial = trial_scenarios(board.appraiser.study, effort.trial, seed)
            best = self._hindsight(findings.contenders, trial) if objective == "regret" else None
            constraints = self._all.board.constraints
            fresh = Scoreboard(
                board.appraiser, trial, self._guide, board.attitude, best, constraints
            )
            self._validation = CrossValidation(Judge(fresh, objective), self._allows)

    def improved(
        self, start: Found, timed: bool, gains: Callable[[AnyPlan, AnyPlan], bool]
    ) -> Found:
        def search(judge: Judge) -> ConditionSearch:
            return ConditionSearch(
                judge, self._thresholds, self._allows, timed, self._effort.breadth
            )

        of_mean, rounds = self._objective == "expected", self._effort.rounds
        count = max(
            _SCREENED[0], self._effort.screened * (_SHARE_FOR_DATES if timed and of_mean else 1)
        )
        few = self._few(int(count))
        rough = [search(few).descend(start.plan, rounds)]
        nothing, before, after = map(self._all.score, ((), start.plan, rough[0]))
        if before - after > _PROMISING * abs(nothing - before):
            rough += [search(few).descend(each, rounds) for each in self._cuts(start.plan)]
        rough = list(dict.fromkeys(rough))
        tuned = (search(self._all).descend(each, rounds // 2, fine=True) for each in rough)
        plan = min(
            map(self._validation.pruned, tuned),
            key=lambda each: self._all.score(each) + self._all.burden(each),
        )
        # A new order may only feed on the surrogate's error, where conditions alone would gain.
        for retry in range(1 + self._guide.approximate):
            if retry:
                plan = self._validation.pruned(search(self._all).conditioned(start.plan))
            plan = self._without_rare_steps(plan)
            if self._guide is not self._board.traffic:
                plan = self._validation.with_few_limits(plan, self._most_limits(plan))
            if plan == order_of(plan) or not self._validation.prefers(plan, start.plan):
                break
            rise = self._true.score(plan) - self._true.score(start.plan)
            if rise < 0 and self._board.allows([plan])[0] and gains(plan, start.plan):
                return Found(plan, start.score + rise)
        return start

    def _without_rare_steps(self, plan: AnyPlan) -> AnyPlan:
        """A step that is seldom built lengthens the plan for a board, so it must earn its place."""
        board, judge = self._all.board, self._all
        for project in reversed(order_of(plan)):
            if project in order_of(plan) and project not in board.rules.compulsory:
                dates = board.appraiser.dates([plan], board.scenarios, board.traffic)
                built = board.scenarios.average(np.isfinite(dates[0, :, project, FUNDED]))
                rest = board.rules.skipping(plan, project)
                nothing, own, without = map(judge.score, ((), plan, rest))
                slight = without - own < _RARE_STEP_EARNS * abs(nothing - own)
                if built < RARELY_BUILT and slight and self._allows([rest])[0]:
                    plan = rest
        return plan

    def _cuts(self, plan: AnyPlan) -> list[Plan]:
        """Steps that wait settle into an order that no one move undoes, so the end is rebuilt."""
        order, rules = order_of(plan), self._board.rules
        ends = (
            np.linspace(0, len(order), self._effort.restarts, endpoint=False).astype(int).tolist()
        )
        cuts = dict.fromkeys(rules.repair(order[:end]) for end in ends)
        return [each for each in cuts if each != plan and self._allows([each])[0]]

    def _few(self, count: int) -> Judge:
        if len(self._board.scenarios) <= count:
            return self._all
        return Judge(self._all.board.likeness(self._guide, count), self._objective)

    def _hindsight(self, leaders: Sequence[Plan], scenarios: Scenarios) -> Floats:
        """For regret: in each new scenario, the best of the leading plans cut short anywhere."""
        repair = self._board.rules.repair
        cut = {repair(plan[:end]): None for plan in leaders for end in range(len(plan) + 1)}
        return self._board.appraiser.pvc(list(cut), scenarios, self._guide).min(axis=0)

    def _most_limits(self, plan: AnyPlan) -> int:
        seconds = _SOLVES_PER_PROJECT * self._board.appraiser.equilibria.seconds
        seconds *= max(1, len(order_of(plan)))
        return max(_LEAST_LIMITS, int(math.log2(_LIMIT_SECONDS / seconds)))
