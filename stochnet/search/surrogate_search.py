"""The search for large studies: on the surrogate, which learns from the plans that it favours."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from random import Random

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.inputs import MULTIPLIER, family_of
from stochnet.model.plan import Plan
from stochnet.search import effort
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import (
    changes,
    descend,
    double_exchanges,
    explore,
    kicked,
    neighbours,
)
from stochnet.search.scoreboard import Rank, Ranker, Scoreboard, best_distinct
from stochnet.search.surrogate import Surrogate
from stochnet.uncertainty.scenarios import Scenarios

_OUTSIDERS, _IDLE_PASSES, _RESTARTS = 4, 2, 7


class SurrogateSearch:
    """One objective's search. Its steps yield the most promising plan so far."""

    def __init__(
        self,
        board: Scoreboard,
        objective: str,
        surrogate: Surrogate,
        genetic: Genetic,
        random: Random,
    ) -> None:
        self._board, self._objective, self._surrogate = board, objective, surrogate
        self._genetic, self._random = genetic, random
        self._pricer, self._rules = board.pricer, board.pricer.study.rules
        self.effort = effort.effort_for(self._pricer, board.scenarios, objective)
        self._terms: Floats | None = None

    def polish(self, found: Sequence[Plan]) -> Plan:
        """The best of these after small changes, which stay near what the surrogate has learned."""
        self._refit()
        return self._polished(found)

    def leaders(self, found: Sequence[Plan], count: int) -> list[Plan]:
        self._refit()
        return [
            rank.plan for rank in best_distinct(self._close.ranks(self._objective, found), count)
        ]

    def round(self, found: Sequence[Plan], widely: bool) -> Iterator[Plan]:
        """Search the surrogate as it now stands. `widely` begins with the genetic algorithm."""
        self._refit()
        rank = self._rough.ranker(self._objective)
        start = min(rank(found))
        if widely:
            *_, start = evolve(rank, self._rules, self._genetic, self._random, found[::-1])
            yield start.plan
        explore(rank, self._rules, start.plan, self._random, self.effort.kicks)
        yield self._polished([*self._rough.leaders(self._objective, effort.LEADERS), *found])

    def teach(self, found: Sequence[Plan], solves: int) -> None:
        """Solve what best tells the last plan found from those before it, and from its rivals."""
        best = found[-1]
        near = sorted(self._rough.ranks(self._objective, neighbours(best, self._rules)))
        # The best plan for each other set of projects: these teach more than mere reorderings.
        sets = {frozenset(rank.plan): rank.plan for rank in reversed(near)}
        others = [rank.plan for rank in near if sets[frozenset(rank.plan)] == rank.plan]
        orders = [rank.plan for rank in near[: effort.REORDERINGS * len(self._rules.ids)]]
        self._random.shuffle(orders)
        rivals = [plan for pair in zip_longest(others, orders) for plan in pair if plan is not None]
        plans = list(dict.fromkeys([*found[::-1][: effort.EARLIER_PLANS], *rivals]))
        self._surrogate.learn(plans, self._rough.scenarios, solves)

    def settle(self, found: Sequence[Plan], learning: bool) -> Iterator[Plan]:
        """Rounds of putting the surrogate's favourites on the board, and going on from the best."""
        plan = self._leader(found[-1])
        if not learning:
            # With no more solves to correct it, a far search would only find its errors.
            yield from self._trials(self._leader(self.polish([*found, plan])))
            return
        for number in range(self.effort.rounds):
            before = plan
            *_, favourite = self.round([*found, plan], widely=number == 0)
            self._board.add([favourite])
            if self._leader(plan) != favourite:
                self.teach([favourite, self._leader(plan)], self.effort.solves)
            for plan in self._trials(self._leader(before)):
                yield plan
            if number and plan == before:
                break
        # Where true plans are this cheap, no error of the surrogate need stand.
        if self.effort.true_kicks > 0:
            rank = self._board.ranker(self._objective)
            plan = explore(rank, self._rules, plan, self._random, self.effort.true_kicks).plan
            yield plan
            yield self._doubly_exchanged(rank, plan)

    def judge(self) -> Scoreboard:
        """The board's likeness on the anchored surrogate, which is nearly true and far cheaper."""
        board, terms = self._board, self._surrogate.terms()
        count = effort.judged_scenarios(self._pricer, self._objective)
        chosen, few = _representatives(board, count, rescaled=self._objective != "regret")
        deadlines = board.deadlines.on_surrogate(terms)
        best = board.best_pvc[chosen]
        return Scoreboard(self._pricer, few, board.attitude, terms, best, deadlines, anchored=True)

    def anchor(self, judge: Scoreboard, found: Sequence[Plan], solves: int) -> Iterator[Plan]:
        """Descend from the best of these, then from plans near the best, for about so many solves.

        The surrogate only proposes each step. The judge decides, and its solves teach in turn.
        """
        rank, runner = judge.ranker(self._objective), self._pricer.surface.runner
        best = at = min(rank(found))
        last, idle = runner.asked + solves * len(self._pricer.study.periods), 0
        restarts, crowded = 0, self.effort.crowded
        while runner.asked < last and restarts <= _RESTARTS * crowded:
            before = at
            self._surrogate.follow(at.plan, judge.scenarios, probing=crowded)
            self._refit()
            for project in self._worth_changing(at.plan, judge, widely=crowded and idle > 0):
                if runner.asked < last:
                    at = min([at, *rank(self._proposed(at.plan, project, judge))])
                if at < best:
                    best, restarts = at, 0
                    yield best.plan
            idle = (idle + 1) * (at == before)
            # An idle pass is not the end, since the next proposes each project's next best change.
            if idle == _IDLE_PASSES:
                idle, restarts = 0, restarts + 1
                at = rank([kicked(best.plan, self._rules, self._random)])[0] if crowded else at
        self._surrogate.follow(best.plan, judge.scenarios)
        yield best.plan

    def _worth_changing(self, plan: Plan, judge: Scoreboard, widely: bool) -> list[int]:
        """The projects whose best change the surrogate rates highest, in that order."""
        rated = [
            (min(self._screened(untried)), project)
            for project in range(len(self._rules.ids))
            if (untried := self._untried(plan, project, judge))
        ]
        ranked = [project for _, project in sorted(rated)]
        if not self.effort.crowded:
            return ranked[: len(self._rules.ids) // 2]
        others = [project for project in ranked if project not in plan]
        others = others[: (len(plan) + _OUTSIDERS) * (2 if widely else 1)]
        return [project for project in ranked if project in plan or project in others]

    def _proposed(self, plan: Plan, project: int, judge: Scoreboard) -> list[Plan]:
        untried = self._untried(plan, project, judge)
        proposed = [min(self._screened(untried)).plan] if untried else []
        if self.effort.crowded:
            # The more it has to choose from, the more the surrogate overrates what it has chosen.
            proposed.append(self._rules.repair(self._rules.without(plan, project)))
        return proposed

    def _untried(self, plan: Plan, project: int, judge: Scoreboard) -> list[Plan]:
        return [each for each in changes(plan, project, self._rules) if each not in judge]

    def _trials(self, best: Plan) -> Iterator[Plan]:
        """Small steps, since the surrogate is right only near the plan that it has learned."""
        for _ in range(self.effort.trials):
            self._refit()
            self._board.add(self._finalists(best))
            before, best = best, self._leader(best)
            yield best
            if best == before:
                return

    def _leader(self, rival: Plan) -> Plan:
        known = [rival, *self._board.leaders(self._objective, 1)]
        return min(self._board.ranks(self._objective, known)).plan

    def overrating(self, plan: Plan) -> float:
        """How far the plan's saving has moved since it was found, as a share of it."""
        savings = []
        for terms in (self._terms, self._surrogate.terms()):
            scenarios = self._close.scenarios
            nothing, own = scenarios.average(self._pricer.pvc([(), plan], scenarios, terms))
            savings.append(nothing - own)
        return abs(savings[0] - savings[1]) / max(*map(abs, savings), 1e-100)

    def _doubly_exchanged(self, rank: Ranker, plan: Plan) -> Plan:
        """A budget that is spent to the last unit may only be bettered two projects at a time."""
        best, previous = rank([plan])[0], None
        while best != previous:
            self._refit()
            rough = self._rough.ranks(self._objective, double_exchanges(best.plan, self._rules))
            leaders = [each.plan for each in best_distinct(rough, effort.DOUBLE_EXCHANGES)]
            start = min(rank(leaders), default=best).plan
            best, previous = min(best, descend(rank, self._rules, start, self._random)), best
        return best.plan

    def _finalists(self, best: Plan) -> list[Plan]:
        """The rivals of the best plan that the surrogate rates highest."""
        count = self.effort.finalists
        rivals = [plan for plan in neighbours(best, self._rules) if plan not in self._board]
        near = self._screened(rivals, effort.SCREENED_PER_FINALIST * count)
        finalists = [rank.plan for rank in best_distinct(near, count)]
        # Reordering alone stays close to what has been learned, however many steps it takes.
        return [*finalists, *map(self._reordered, [best, *finalists[:1]])]

    def _reordered(self, plan: Plan) -> Plan:
        best = self._close.ranks(self._objective, [plan])[0]
        for project in plan:
            best = min(best, *self._screened(list(self._rules.moves(best.plan, [project]))))
        return best.plan

    def _refit(self) -> None:
        """Boards on the surrogate as it now stands: on a few scenarios, and on many."""
        terms = self._surrogate.terms()
        if terms is not self._terms:
            self._terms = terms
            self._rough = rough_board(self._board, self._objective, terms)
            self._close = rough_board(self._board, self._objective, terms, closely=True)

    def _screened(self, plans: Sequence[Plan], keep: int = 3) -> list[Rank]:
        """Rank on many scenarios those plans that do best on a few."""
        leaders = best_distinct(self._rough.ranks(self._objective, plans), keep)
        return self._close.ranks(self._objective, [rank.plan for rank in leaders] or plans[:1])

    def _polished(self, plans: Sequence[Plan]) -> Plan:
        start = min(self._close.ranks(self._objective, plans)).plan
        return descend(self._screened, self._rules, start, self._random).plan


def rough_board(
    board: Scoreboard, objective: str, terms: Floats, closely: bool = False
) -> Scoreboard:
    """The board's likeness on the surrogate, and on fewer scenarios that stand for all."""
    count = effort.representatives(objective, closely)
    chosen, few = _representatives(board, count, rescaled=objective != "regret")
    deadlines = board.deadlines.on_surrogate(terms)
    if not closely:
        deadlines = deadlines.on_surrogate(terms, thinned=True)
    return Scoreboard(board.pricer, few, board.attitude, terms, board.best_pvc[chosen], deadlines)


def _representatives(board: Scoreboard, count: int, rescaled: bool) -> tuple[np.ndarray, Scenarios]:
    """Scenarios spread evenly over growth, and their places among all."""
    scenarios = board.scenarios
    if len(scenarios) <= count:
        return np.arange(len(scenarios)), scenarios
    chosen = scenarios.spread(scenarios.log_levels[:, -1], count)
    few = Scenarios(board.pricer.study, scenarios.values[chosen], scenarios.columns)
    if not rescaled:
        return chosen, few
    # So few draws would misjudge each project's mean cost, and so the order of building.
    means, drawn = scenarios.mean(), few.mean()
    multipliers = [name for name in few.columns if family_of(name).scale is MULTIPLIER]
    return chosen, few.replaced(
        {name: few[name] * (means[name] / np.maximum(drawn[name], 1e-9)) for name in multipliers}
    )
