"""Finds the best plan on a scoreboard, by whichever means the study's size allows."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from random import Random

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.errors import InputError, suggestion
from stochnet.evaluation.runner import OutOfTime
from stochnet.model.arrays import Floats
from stochnet.model.plan import Plan
from stochnet.progress import task
from stochnet.search.benefit_cost import benefit_cost_plan, with_mandatory_placed
from stochnet.search.effort import needs_surrogate
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import descend, explore
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.surrogate import Surrogate
from stochnet.search.surrogate_search import SurrogateSearch, rough_board
from stochnet.uncertainty.sampling import Stream, generator

METHODS = ("ga", "exhaustive")
MOST_ENUMERATED = 9


class Searcher:
    """The searches of one run, which share their starting plans, their surrogate and their time."""

    def __init__(
        self,
        pricer: Pricer,
        method: str = "ga",
        genetic: Genetic | None = None,
        seed: int = 0,
        time_limit: float | None = None,
        steps: int = 1,
    ) -> None:
        """`steps` is the number of searches among which `time_limit` is shared."""
        count = len(pricer.study.projects)
        if method not in METHODS:
            raise InputError(f"search: '{method}' is unknown. {suggestion(method, METHODS)}")
        if method == "exhaustive" and count > MOST_ENUMERATED:
            raise InputError(
                f"search: exhaustive search takes up to {MOST_ENUMERATED} projects, and this study "
                f"has {count}. Use --search ga."
            )
        if time_limit is not None and not time_limit > 0:
            raise InputError(
                f"time-limit: {time_limit} is no time. Give a number of seconds above 0."
            )
        self._pricer, self._rules = pricer, pricer.study.rules
        self._genetic = genetic or Genetic()
        self._random = Random(int(generator(seed, Stream.SEARCH).integers(2**63)))
        self._end, self._steps = time.monotonic() + (time_limit or math.inf), steps
        self.exhaustive = method == "exhaustive"
        #: Whether a search meets too many configurations to solve them all.
        self.uses_surrogate = not self.exhaustive and needs_surrogate(pricer)
        self.timed_out = self._regret_searched = False
        self.benefit_cost = benefit_cost_plan(pricer)
        self._found = [self.benefit_cost]
        self._surrogate = Surrogate(pricer)

    def run(self, board: Scoreboard, objective: str, name: str) -> list[float]:
        """Put the best plan to be found on the board. Returns the best score after each step."""
        board.add([board.deadlines.safest, *([] if self.uses_surrogate else self._found)])
        history: list[float] = []
        plan = self.benefit_cost
        with self.share_of_time():
            if self.exhaustive:
                self.enumerate(board)
            else:
                with task(f"Searching for the {name} plan") as advance:
                    for plan in self._plans(board, objective):
                        advance(1)
                        if plan in board:
                            history.append(board.score(plan, objective))
        board.add([plan, self.benefit_cost])
        self._found.append(self.best(board, objective))
        return [*history, board.score(self._found[-1], objective)]

    def best(self, board: Scoreboard, objective: str) -> Plan:
        for plan in board.leaders(objective, 1):
            return plan
        obstacle = self._pricer.study.closures.obstacle(board.deadlines.safest)
        raise InputError(
            f"{self._pricer.study.source}: no plan was found that builds the mandatory projects: "
            f"{obstacle}"
        )

    def ranking(self, board: Scoreboard) -> Plan:
        """The benefit-cost plan under the board's deadlines. It is put on the board."""
        plan = self.benefit_cost
        if self._rules.mandatory:
            placed = plan if self.timed_out else with_mandatory_placed(plan, self.guide(board))
            safe = self._rules.repair(dict.fromkeys([*board.deadlines.safest, *plan]))
            plan = min(board.ranks("expected", [placed, safe])).plan
        board.add([plan])
        return plan

    def guide(self, board: Scoreboard) -> Scoreboard:
        """A board on which many plans can be ranked cheaply: this one, or its surrogate's."""
        if not self.uses_surrogate:
            return board
        return rough_board(board, "expected", self._surrogate.terms())

    def interactions(self) -> tuple[float, Floats]:
        """A log demand level at which to solve pairs of projects, and a guess at their terms."""
        if self.uses_surrogate:
            return self._surrogate.interactions()
        study = self._pricer.study
        middle = math.log(study.demand_level(study.economics.horizon / 2))
        return middle, np.zeros((len(study.projects),) * 2)

    def prepare_regret(self, board: Scoreboard) -> None:
        """Find each scenario's best plan, and hold it fixed."""
        with self.share_of_time():
            if self.exhaustive or self.enumerates_quickly(7):
                self.enumerate(board)
            else:
                self._search_each_scenario(board)
        board.add([board.deadlines.safest, *self._found])
        board.fix_regret()
        self._regret_searched = not board.proven_lowest

    def caveats(self) -> Iterator[str]:
        if self._regret_searched:
            yield (
                "Regret is measured from each scenario's best plan as found by a search, not by "
                "trying all."
            )
        if self.timed_out:
            yield "The time limit cut the search short. These are the best plans found until then."

    def enumerates_quickly(self, most_projects: int) -> bool:
        return not (self.uses_surrogate or self.timed_out) and len(self._rules.ids) <= most_projects

    def _plans(self, board: Scoreboard, objective: str) -> Iterator[Plan]:
        starts = list(dict.fromkeys([board.deadlines.safest, *self._found]))
        if self.uses_surrogate:
            yield from SurrogateSearch(
                board, objective, self._surrogate, self._genetic, self._random
            ).plans(starts)
            return
        rank = board.ranker(objective)
        for best in evolve(rank, self._rules, self._genetic, self._random):
            yield best.plan
        start = min(best, *rank(starts)).plan
        yield explore(rank, self._rules, start, self._random, kicks=2 * len(self._rules.ids)).plan

    def enumerate(self, board: Scoreboard) -> None:
        if board.complete:
            return
        count, plans = len(self._rules.ids), self._rules.plans()
        with task(
            "Trying every plan", sum(math.perm(count, length) for length in range(count + 1))
        ) as advance:
            while batch := list(islice(plans, 1000)):
                board.add(batch)
                advance(len(batch))
                if board.evaluated % 50_000 < len(batch) < board.evaluated - 1000:
                    board.prune()
        board.complete = True

    def _search_each_scenario(self, board: Scoreboard) -> None:
        pricer, terms = self._pricer, None
        if self.uses_surrogate:
            self._surrogate.cover(board.scenarios)
            terms = self._surrogate.terms()
        with task("Searching each scenario", len(board.scenarios)) as advance:
            for index in range(len(board.scenarios)):
                scenario = board.scenarios.select([index])
                rank = Scoreboard(pricer, scenario, surrogate=terms).ranker("expected")
                plan = descend(
                    rank,
                    self._rules,
                    min(rank([board.deadlines.safest, *self._found])).plan,
                    self._random,
                ).plan
                pvc = Scoreboard(pricer, scenario).score(plan, "expected")
                board.lowest[index] = min(board.lowest[index], pvc)
                advance(1)

    @contextmanager
    def share_of_time(self) -> Iterator[None]:
        runner, now = self._pricer.surface.runner, time.monotonic()
        runner.deadline = now + (self._end - now) / max(1, self._steps)
        self._steps -= 1
        finished = False
        try:
            with suppress(OutOfTime):
                yield
                finished = True
        finally:
            runner.deadline = math.inf
            self.timed_out |= not finished
