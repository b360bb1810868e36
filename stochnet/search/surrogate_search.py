"""The search for large studies: on the model of effects, corrected by true equilibria."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from stochnet.model.project import Plan
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import descend, explore, neighbours
from stochnet.search.scoreboard import Rank, Scoreboard, best_distinct
from stochnet.search.surrogate import EffectsModel
from stochnet.uncertainty.scenarios import GROWTH, Scenarios

_ROUNDS = 5


class Steering:
    """One objective's search. Its effort follows from sizes, never from the clock."""

    def __init__(
        self,
        board: Scoreboard,
        objective: str,
        model: EffectsModel,
        genetic: Genetic,
        random: Random,
    ) -> None:
        self._board, self._objective, self._model = board, objective, model
        self._genetic, self._random = genetic, random
        self._pricer, self._rules = board.pricer, board.pricer.study.rules
        self._chosen, self._few = _representatives(board, objective)

        count = len(self._rules.ids)
        descent = 4 * count**2 * (1e-5 + len(self._few) * self._pricer.seconds(0.7 * count))
        self._kicks = min(30, int(0.5 / descent))
        # A plan meets about three configurations a project, each over a span of demand.
        solves = (
            count * 0.2
            if not board.scenarios.log_levels.any()
            else count * (5 if len(board.scenarios) == 1 else 25)
        )
        plan_seconds = solves * self._pricer.surface.seconds
        # Among many candidates, the model's favourite is mostly the one it overrates most.
        fewest = int(np.clip(min(count / 7, 100 / plan_seconds), 2, 14))
        self._shortlist = int(np.clip(1.0 / plan_seconds, fewest, 60))
        self._trials = max(4, fewest // 2)
        self._true_kicks = min(40, int(100 / (4 * count**2 * plan_seconds)) - 10)

    def plans(self, starts: Sequence[Plan]) -> Iterator[Plan]:
        """Yield the most promising plan after each step. The last ones are priced truly."""
        self._model.cover(self._board.scenarios)
        found = list(starts)
        for _ in range(_ROUNDS):
            self._refit()
            rank = self._rough.ranker(self._objective)
            *_, evolved = evolve(rank, self._rules, self._genetic, self._random, found[::-1])
            yield evolved.plan
            explore(rank, self._rules, evolved.plan, self._random, self._kicks)
            plan = self._polished([*self._rough.leaders(self._objective, 20), *found])
            yield plan
            if plan in found[len(starts) :]:
                break
            found.append(plan)
            self._probe(plan)

        for _ in range(self._trials):
            self._board.add([plan])
            best = min(
                self._board.ranks(self._objective, [plan, *self._board.leaders(self._objective, 1)])
            ).plan
            yield best
            self._refit()
            near = self._screened(
                [self._polished([best]), *neighbours(best, self._rules)], 8 * self._shortlist
            )
            self._board.add(
                [
                    rank.plan
                    for rank in best_distinct(near, self._shortlist + 1)
                    if rank.plan != best
                ][: self._shortlist]
            )
            plan = next(iter(self._board.leaders(self._objective, 1)), best)
            if plan == best:
                break
        yield plan
        # Where true plans are this cheap, no error of the model need stand.
        if self._true_kicks > 0:
            rank = self._board.ranker(self._objective)
            yield explore(rank, self._rules, plan, self._random, self._true_kicks).plan

    def _refit(self) -> None:
        """Boards on the model as it now stands: on a few scenarios, and on all."""
        board, effects = self._board, self._model.effects()
        self._full = self._rough = Scoreboard(
            self._pricer, board.scenarios, board.attitude, effects, board.best_pvc
        )
        if self._few is not board.scenarios:
            self._rough = Scoreboard(
                self._pricer, self._few, board.attitude, effects, board.best_pvc[self._chosen]
            )

    def _screened(self, plans: Sequence[Plan], keep: int = 3) -> list[Rank]:
        """Rank on all scenarios those plans that do best on a few."""
        leaders = best_distinct(self._rough.ranks(self._objective, plans), keep)
        return self._full.ranks(self._objective, [rank.plan for rank in leaders] or plans[:1])

    def _polished(self, plans: Sequence[Plan]) -> Plan:
        start = min(self._full.ranks(self._objective, plans)).plan
        return descend(self._screened, self._rules, start, self._random).plan

    def _probe(self, plan: Plan) -> None:
        """Teach the model the configurations through which the plan and its neighbours pass."""
        random, nearby = self._random, neighbours(plan, self._rules)
        # Plans that build other projects teach more than those that only reorder these.
        others = [each for each in nearby if set(each) != set(plan)] or nearby
        cases = []
        for each in random.choices(
            [[plan], others, nearby], [1, 4, 1], k=min(150, 3 * len(self._rules.ids))
        ):
            scenario = self._few.select([random.randrange(len(self._few))])
            pieces = self._pricer.pieces(random.choice(each), scenario, effects=self._rough.effects)
            lengths = [piece.end - piece.start for piece in pieces]
            cases += [piece.case for piece in random.choices(pieces, lengths, k=3)]
        self._model.learn(cases)


def _representatives(board: Scoreboard, objective: str) -> tuple[np.ndarray, Scenarios]:
    """A few scenarios spread evenly over growth, and their places among all."""
    inputs = board.scenarios.inputs
    count = 8 if objective == "expected" else 30
    if len(inputs) <= count:
        return np.arange(len(inputs)), board.scenarios
    chosen = np.argsort(inputs[:, GROWTH], kind="stable")[
        ((np.arange(count) + 0.5) * len(inputs) / count).astype(int)
    ]
    few = inputs[chosen]
    if objective != "regret":
        # So few draws would misjudge each project's mean cost, and so the order of building.
        few[:, 1:] *= inputs[:, 1:].mean(axis=0) / np.maximum(few[:, 1:].mean(axis=0), 1e-9)
    return chosen, Scenarios(board.pricer.study, few)
