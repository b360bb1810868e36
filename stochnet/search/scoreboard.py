"""The memory of a search: every plan tried on one set of scenarios, scored by every objective."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.measures import finished_sum
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.goals import SCORE, numbers_in
from stochnet.model.inputs import MULTIPLIER, family_of
from stochnet.model.plan import OBJECTIVES, AnyPlan, Plan, order_of
from stochnet.progress import task
from stochnet.search.constraints import Constraints
from stochnet.search.objectives import RiskAttitude
from stochnet.traffic.models import INTERPOLATED, TrafficModel
from stochnet.uncertainty.scenarios import Scenarios

# Scores within this share of do-nothing's PVC differ by rounding alone.
_TIE = 1e-12
# The scenarios that may turn out the worst as a plan changes.
_WORST_SHARE = 0.02
_BATCH_ENTRIES = 500_000
_BARRED = [math.inf] * len(OBJECTIVES)


class Rank(NamedTuple):
    """Sorts best first. Of equally good plans the shorter wins.

    One that is not allowed has an infinite score, and ranks by how far it falls short.
    """

    rounded_score: float
    shortfall: float
    length: int
    plan: Plan


#: Ranks the plans, or at least the best of them.
Ranker = Callable[[Sequence[Plan]], list[Rank]]


class Scoreboard:
    """A plan's score depends on the plan alone. Leaders and frontier are of those tried so far."""

    def __init__(
        self,
        appraiser: Appraiser,
        scenarios: Scenarios,
        traffic: TrafficModel = INTERPOLATED,
        attitude: RiskAttitude | None = None,
        best_pvc: Floats | None = None,
        constraints: Constraints | None = None,
        controls: Scenarios | None = None,
    ) -> None:
        """`constraints` are those of these scenarios unless given.

        Each plan's PVC is shifted by what anchors add to it, on average, in a few `controls`.
        """
        self.controls = controls
        self.appraiser, self.scenarios, self.traffic = appraiser, scenarios, traffic
        self.rules, self.attitude = appraiser.study.rules, attitude or RiskAttitude()
        self.constraints = constraints or Constraints(appraiser, scenarios, traffic)
        self.do_nothing = appraiser.pvc([()], scenarios, traffic)[0]
        #: Per scenario: the PVC from which regret is measured, and the lowest seen so far.
        self.best_pvc = self.do_nothing if best_pvc is None else best_pvc
        self.lowest = np.full(len(scenarios), np.inf)
        self.evaluated = 0
        #: Whether every allowed plan has been scored.
        self.complete = False
        self._scores: dict[Any, list[float]] = {}
        self._shortfalls: dict[Any, float] = {}
        self._points: dict[tuple[str, AnyPlan], float] = {}
        self._tie = _TIE * float(np.abs(self.do_nothing).mean()) or 1.0

    def for_objective(self, objective: str) -> "Scoreboard":
        """The board whose scenarios give its scores. A mean is spared the noise of rare strikes."""
        drawn = objective == "expected" and self.scenarios.strikes_are == "drawn"
        return self._averaged if drawn else self

    @cached_property
    def _averaged(self) -> "Scoreboard":
        scenarios, controls = self.scenarios.averaged, self.controls and self.controls.averaged
        return Scoreboard(
            self.appraiser, scenarios, self.traffic, self.attitude, None, self.constraints, controls
        )

    def __contains__(self, plan: Plan) -> bool:
        return plan in self._scores

    def __iter__(self) -> Iterator[Plan]:
        return iter(self._scores)

    def likeness(
        self,
        traffic: TrafficModel,
        count: int,
        rescaled: bool = False,
        thinned: bool = False,
        anchored: bool = False,
        confirmed: bool = False,
    ) -> "Scoreboard":
        """An empty board on a cheaper traffic model, and on at most `count` of the scenarios.

        So few draws would misjudge each project's mean cost, and so the order of building. If
        `rescaled`, their multipliers keep the means of all. If `thinned`, the constraints are
        tried on fewer scenarios too. Their limits on traffic are `confirmed` if it is `anchored`.
        """
        rows, few = self.scenarios.representatives(count)
        if rescaled and few is not self.scenarios:
            means, drawn = self.scenarios.mean(), few.mean()
            names = [name for name in few.columns if family_of(name).scale is MULTIPLIER]
            few = few.replaced(
                {name: few[name] * (means[name] / np.maximum(drawn[name], 1e-9)) for name in names}
            )
        constraints = self.constraints.on(traffic).on(traffic, thinned, anchored or confirmed)
        traffic = traffic.anchored() if anchored else traffic
        return Scoreboard(
            self.appraiser, few, traffic, self.attitude, self.best_pvc[rows], constraints
        )

    def worst(self, objective: str, plan: Plan, widened: float = 1.0) -> tuple[Integers, float]:
        """The rows of the scenarios that decide a plan's score, and their share of all.

        They are a tail, or so many times as wide, or else all of them.
        """
        tail = {"cvar": 1 - self.attitude.alpha, "worst": _WORST_SHARE}
        tail["downside"] = tail["cvar"]
        if widened * tail.get(objective, 1) >= 1:
            return np.arange(len(self.scenarios)), 1.0
        pvc = self.appraiser.pvc([plan], self.scenarios, self.traffic)[0]
        order = np.argsort((objective == "downside") * self.do_nothing - pvc, kind="stable")
        order = order[self.scenarios.probabilities[order] > 0]
        reached = np.cumsum(self.scenarios.probabilities[order])
        last = min(int(np.searchsorted(reached, widened * tail[objective])), len(order) - 1)
        return np.sort(order[: last + 1]), float(reached[last])

    def add(self, plans: Iterable[AnyPlan]) -> None:
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._scores]
        size = max(1, _BATCH_ENTRIES // max(len(self.scenarios), 3 * len(self.rules.ids)))
        for first in range(0, len(new), size):
            batch = new[first : first + size]
            shortfalls = self.shortfalls(batch)
            allowed = list(compress(batch, shortfalls == 0))
            self._shortfalls.update(
                compress(zip(batch, shortfalls.tolist(), strict=True), shortfalls)
            )
            pvc = self.appraiser.pvc(allowed, self.scenarios, self.traffic)
            if self.controls:
                near, own = (
                    self.appraiser.pvc(allowed, self.controls, each)
                    for each in (self.traffic.anchored(), self.traffic)
                )
                pvc += (near - own).mean(axis=1, keepdims=True)
            weights = self.scenarios.weights
            scores = self.attitude.scores(pvc, self.do_nothing, self.best_pvc, weights)
            self.lowest = np.minimum(self.lowest, pvc.min(axis=0, initial=np.inf))
            self._scores.update(dict.fromkeys(batch, _BARRED))
            self._scores.update(zip(allowed, scores.tolist(), strict=True))
            self.evaluated += len(batch)

    def add_all(self, *objectives: str) -> None:
        """Score every allowed plan, keeping only the leaders and the frontier of very many."""
        count, plans = len(self.rules.ids), iter(()) if self.complete else self.rules.plans()
        names = dict.fromkeys((*OBJECTIVES, *objectives))
        total = sum(math.perm(count, length) for length in range(count + 1))
        with task("Trying every plan", total) as advance:
            while batch := list(islice(plans, 1000)):
                self.add(batch)
                advance(len(batch))
                if self.evaluated % 50_000 < len(batch) < self.evaluated - 1000:
                    leaders = (plan for name in names for plan in self.leaders(name, 50))
                    self._scores = {
                        plan: self._scores[plan] for plan in (*self.frontier(), *leaders)
                    }
        self.complete = True

    def shortfalls(self, plans: Sequence[AnyPlan]) -> Floats:
        """How far each plan is from keeping the constraints. Infinite if it strands trips."""
        closures, shortfalls = self.appraiser.study.closures, self.constraints.shortfalls(plans)
        if closures.risky.any():
            shortfalls[[closures.obstacle(order_of(plan)) is not None for plan in plans]] = np.inf
        return shortfalls

    def allows(self, plans: Sequence[AnyPlan]) -> Flags:
        return self.shortfalls(plans) == 0

    def points(self, objective: str, plans: Sequence[AnyPlan]) -> list[float]:
        """For "score:COLUMN", the mean sum of that column over what each plan finishes."""
        study = self.appraiser.study
        new = [plan for plan in dict.fromkeys(plans) if (objective, plan) not in self._points]
        size = max(1, _BATCH_ENTRIES // (len(self.scenarios) * max(1, len(self.rules.ids))))
        for first in range(0, len(new), size):
            batch, values = (
                new[first : first + size],
                numbers_in(study.projects, objective.partition(":")[2]),
            )
            dates = self.appraiser.dates(batch, self.scenarios, self.traffic)
            means = self.scenarios.average(finished_sum(dates, values, study.economics.horizon))
            self._points.update(
                zip(((objective, plan) for plan in batch), means.tolist(), strict=True)
            )
        return [self._points[objective, plan] for plan in plans]

    def score(self, plan: AnyPlan, objective: str) -> float:
        """Infinite for a plan that is not allowed."""
        self.add([plan])
        if objective.startswith(SCORE):
            return math.inf if plan in self._shortfalls else -self.points(objective, [plan])[0]
        if (own := self.for_objective(objective)) is not self:
            return own.score(plan, objective)
        return self._scores[plan][OBJECTIVES.index(objective)]

    def ranks(self, objective: str, plans: Sequence[Any]) -> list[Rank]:
        self.add(plans)
        if objective.startswith(SCORE):
            # Whole numbers of any size let PVC settle ties, and only ties.
            return [
                own
                if own.shortfall
                else own._replace(rounded_score=own.rounded_score - round(points * 1e9) * 10**30)
                for own, points in zip(
                    self.ranks("expected", plans), self.points(objective, plans), strict=True
                )
            ]
        if (own := self.for_objective(objective)) is not self:
            return own.ranks(objective, plans)
        column, scores, tie = OBJECTIVES.index(objective), self._scores, self._tie
        return [
            Rank(
                round(score / tie) if (score := scores[plan][column]) < math.inf else score,
                self._shortfalls.get(plan, 0.0),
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
        return frontier or self.leaders("expected", 1)


def best_distinct(ranks: Iterable[Rank], count: int) -> list[Rank]:
    """The best ranks, without the plans that only tie with a better-ranked one.

    If none is allowed, it is the one that comes nearest.
    """
    by_score: dict[float, Rank] = {}
    ranks = list(ranks)
    for rank in ranks:
        if rank.rounded_score < math.inf:
            by_score[rank.rounded_score] = min(rank, by_score.get(rank.rounded_score, rank))
    nearest = (rank for rank in ranks if rank.shortfall < math.inf)
    return heapq.nsmallest(count, by_score.values()) or heapq.nsmallest(1, nearest)
