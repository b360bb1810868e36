"""The memory of a search: every plan tried on one set of scenarios, scored by every objective."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Flags, Floats
from stochnet.model.plan import AnyPlan, Plan, order_of
from stochnet.search.deadlines import Deadlines
from stochnet.search.objectives import OBJECTIVES, RiskAttitude
from stochnet.uncertainty.scenarios import Scenarios

# Scores within this share of do-nothing's PVC differ by rounding alone.
_TIE = 1e-12
_BATCH_ENTRIES = 500_000
_BARRED = [math.inf] * len(OBJECTIVES)


class Rank(NamedTuple):
    """Sorts best first. Of equally good plans the shorter wins."""

    rounded_score: float
    length: int
    plan: Plan


#: Ranks the plans, or at least the best of them.
Ranker = Callable[[Sequence[Plan]], list[Rank]]


class Scoreboard:
    """With `surrogate`, traffic comes from those terms, and the scores only guide a search.

    If also `anchored`, every configuration is solved at a level nearby.
    """

    def __init__(
        self,
        pricer: Pricer,
        scenarios: Scenarios,
        attitude: RiskAttitude | None = None,
        surrogate: Floats | None = None,
        best_pvc: Floats | None = None,
        deadlines: Deadlines | None = None,
        anchored: bool = False,
    ) -> None:
        """`deadlines` are those of these scenarios unless given."""
        self.pricer, self.scenarios, self.surrogate = pricer, scenarios, surrogate
        self._anchored = anchored
        self.attitude = attitude or RiskAttitude()
        self.deadlines = deadlines or Deadlines(pricer, scenarios, surrogate)
        self.do_nothing = pricer.pvc([()], scenarios, surrogate)[0]
        #: Per scenario: the PVC from which regret is measured, and the lowest seen so far.
        self.best_pvc = self.do_nothing if best_pvc is None else best_pvc
        self.lowest = np.full(len(scenarios), np.inf)
        self.evaluated = 0
        #: Whether every allowed plan has been scored.
        self.complete = False
        self._enumerated_for_regret = False
        self._scores: dict[Plan, list[float]] = {}
        self._tie = _TIE * float(np.abs(self.do_nothing).mean()) or 1.0

    def __contains__(self, plan: Plan) -> bool:
        return plan in self._scores

    @property
    def proven_lowest(self) -> bool:
        """Whether `lowest` is the least PVC of all allowed plans."""
        return self.complete or self._enumerated_for_regret

    def add(self, plans: Iterable[Plan]) -> None:
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._scores]
        size = max(
            1, _BATCH_ENTRIES // max(len(self.scenarios), 3 * len(self.pricer.study.projects))
        )
        for first in range(0, len(new), size):
            batch = new[first : first + size]
            allowed = list(compress(batch, self.allows(batch)))
            pvc = self.pricer.pvc(allowed, self.scenarios, self.surrogate, self._anchored)
            weights = self.scenarios.weights
            scores = self.attitude.scores(pvc, self.do_nothing, self.best_pvc, weights)
            self.lowest = np.minimum(self.lowest, pvc.min(axis=0, initial=np.inf))
            self._scores.update(dict.fromkeys(batch, _BARRED))
            self._scores.update(zip(allowed, scores.tolist(), strict=True))
            self.evaluated += len(batch)

    def allows(self, plans: Sequence[AnyPlan]) -> Flags:
        """Whether each plan meets the deadlines, and strands no trips."""
        closures, allowed = self.pricer.study.closures, self.deadlines.met(plans)
        if closures.risky.any():
            allowed &= [closures.obstacle(order_of(plan)) is None for plan in plans]
        return allowed

    def score(self, plan: Plan, objective: str) -> float:
        """Infinite for a plan that is not allowed."""
        self.add([plan])
        return self._scores[plan][OBJECTIVES.index(objective)]

    def ranks(self, objective: str, plans: Sequence[Plan]) -> list[Rank]:
        self.add(plans)
        column, scores, tie = OBJECTIVES.index(objective), self._scores, self._tie
        return [
            Rank(
                round(score / tie) if (score := scores[plan][column]) < math.inf else score,
                len(plan),
                plan,
            )
            for plan in plans
        ]

    def ranker(self, objective: str) -> Ranker:
        return partial(self.ranks, objective)

    def leaders(self, objective: str, count: int) -> list[Plan]:
        """The best plans so far, one for each score."""
        ranks = self.ranks(objective, list(self._scores))
        return [rank.plan for rank in best_distinct(ranks, count)]

    def frontier(self) -> list[Plan]:
        """The plans that no other beats in both expected cost and downside, cheapest first."""
        plans = list(self._scores)
        risks = {rank.plan: rank.rounded_score for rank in self.ranks("downside", plans)}
        frontier, least = [], math.inf
        for rank in sorted(self.ranks("expected", plans)):
            if risks[rank.plan] < least:
                frontier.append(rank.plan)
                least = risks[rank.plan]
        return frontier

    def prune(self) -> None:
        """Forget all but the leaders and the frontier, to bound an enumeration's memory."""
        kept = [*self.frontier(), *(plan for name in OBJECTIVES for plan in self.leaders(name, 50))]
        self._scores = {plan: self._scores[plan] for plan in kept}

    def fix_regret(self) -> None:
        """Measure regret from each scenario's best plan so far, from now on."""
        self.best_pvc, self._enumerated_for_regret = self.lowest.copy(), self.complete
        self._scores, self.evaluated, self.complete = {}, 0, False


def best_distinct(ranks: Iterable[Rank], count: int) -> list[Rank]:
    """The best ranks, without the plans that only tie with a better-ranked one."""
    by_score: dict[float, Rank] = {}
    for rank in ranks:
        if rank.rounded_score < math.inf:
            by_score[rank.rounded_score] = min(rank, by_score.get(rank.rounded_score, rank))
    return heapq.nsmallest(count, by_score.values())
