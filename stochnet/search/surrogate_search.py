"""The search for large studies: on the surrogate, corrected by true equilibria."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.plan import Plan
from stochnet.search import effort
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import descend, explore, neighbours
from stochnet.search.scoreboard import Rank, Scoreboard, best_distinct
from stochnet.search.surrogate import Surrogate
from stochnet.surface.intervals import Point
from stochnet.uncertainty.inputs import MULTIPLIER, family_of
from stochnet.uncertainty.scenarios import Scenarios

# How often a probe follows the plan itself, one that builds other projects, or any neighbour.
# Plans that build other projects teach more than those that only reorder these.
_PROBE_ODDS = (1, 4, 1)
_PIECES_PER_PROBE = 3


class SurrogateSearch:
    """One objective's search."""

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
        self._few = _representatives(board, objective)[1]
        self._effort = effort.effort_for(self._pricer, board.scenarios, len(self._few))

    def plans(self, starts: Sequence[Plan]) -> Iterator[Plan]:
        """Yield the most promising plan after each step. The last ones are priced truly."""
        self._surrogate.cover(self._board.scenarios)
        found = list(starts)
        for _ in range(effort.ROUNDS):
            self._refit()
            rank = self._rough.ranker(self._objective)
            *_, evolved = evolve(rank, self._rules, self._genetic, self._random, found[::-1])
            yield evolved.plan
            explore(rank, self._rules, evolved.plan, self._random, self._effort.kicks)
            plan = self._polished([*self._rough.leaders(self._objective, effort.LEADERS), *found])
            yield plan
            if plan in found[len(starts) :]:
                break
            found.append(plan)
            self._probe(plan)

        for _ in range(self._effort.trials):
            self._board.add([plan])
            known = [plan, *self._board.leaders(self._objective, 1)]
            best = min(self._board.ranks(self._objective, known)).plan
            yield best
            self._refit()
            self._board.add(self._finalists(best))
            plan = next(iter(self._board.leaders(self._objective, 1)), best)
            if plan == best:
                break
        yield plan
        # Where true plans are this cheap, no error of the surrogate need stand.
        if self._effort.true_kicks > 0:
            rank = self._board.ranker(self._objective)
            yield explore(rank, self._rules, plan, self._random, self._effort.true_kicks).plan

    def _finalists(self, best: Plan) -> list[Plan]:
        """The rivals of the best plan that the surrogate rates highest."""
        count = self._effort.finalists
        rivals = [self._polished([best]), *neighbours(best, self._rules)]
        near = self._screened(rivals, effort.SCREENED_PER_FINALIST * count)
        return [rank.plan for rank in best_distinct(near, count + 1) if rank.plan != best][:count]

    def _refit(self) -> None:
        """Boards on the surrogate as it now stands: on a few scenarios, and on all."""
        board, terms = self._board, self._surrogate.terms()
        deadlines = board.deadlines.on_surrogate(terms)
        self._full = Scoreboard(
            self._pricer, board.scenarios, board.attitude, terms, board.best_pvc, deadlines
        )
        self._rough = self._full
        if self._few is not board.scenarios:
            self._rough = rough_board(board, self._objective, terms)

    def _screened(self, plans: Sequence[Plan], keep: int = 3) -> list[Rank]:
        """Rank on all scenarios those plans that do best on a few."""
        leaders = best_distinct(self._rough.ranks(self._objective, plans), keep)
        return self._full.ranks(self._objective, [rank.plan for rank in leaders] or plans[:1])

    def _polished(self, plans: Sequence[Plan]) -> Plan:
        start = min(self._full.ranks(self._objective, plans)).plan
        return descend(self._screened, self._rules, start, self._random).plan

    def _probe(self, plan: Plan) -> None:
        """Teach the surrogate the configurations that the plan and its neighbours go through."""
        random, nearby = self._random, neighbours(plan, self._rules)
        others = [each for each in nearby if set(each) != set(plan)] or nearby
        points = []
        for each in random.choices([[plan], others, nearby], _PROBE_ODDS, k=self._effort.probes):
            scenario = self._few.select([random.randrange(len(self._few))])
            terms = self._rough.surrogate
            pieces = self._pricer.pieces(random.choice(each), scenario, surrogate=terms)
            lengths = [piece.end - piece.start for piece in pieces]
            points += [
                Point(piece.case.configuration, piece.case.log_level)
                for piece in random.choices(pieces, lengths, k=_PIECES_PER_PROBE)
            ]
        self._surrogate.learn(points)


def rough_board(board: Scoreboard, objective: str, terms: Floats) -> Scoreboard:
    """The board's likeness on the surrogate, and on a few scenarios that stand for all."""
    chosen, few = _representatives(board, objective)
    deadlines = board.deadlines.on_surrogate(terms).on_surrogate(terms, thinned=True)
    return Scoreboard(board.pricer, few, board.attitude, terms, board.best_pvc[chosen], deadlines)


def _representatives(board: Scoreboard, objective: str) -> tuple[np.ndarray, Scenarios]:
    """A few scenarios spread evenly over growth, and their places among all."""
    scenarios = board.scenarios
    of_mean = objective == "expected"
    count = effort.REPRESENTATIVES_OF_MEAN if of_mean else effort.REPRESENTATIVES_OF_TAIL
    if len(scenarios) <= count:
        return np.arange(len(scenarios)), scenarios
    chosen = scenarios.spread(scenarios.log_levels[:, -1], count)
    few = Scenarios(board.pricer.study, scenarios.values[chosen], scenarios.columns)
    if objective == "regret":
        return chosen, few
    # So few draws would misjudge each project's mean cost, and so the order of building.
    means, drawn = scenarios.mean(), few.mean()
    multipliers = [name for name in few.columns if family_of(name).scale is MULTIPLIER]
    return chosen, few.replaced(
        {name: few[name] * (means[name] / np.maximum(drawn[name], 1e-9)) for name in multipliers}
    )
