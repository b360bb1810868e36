"""Finds the best plan on a scoreboard, by whichever means the study's size allows."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from random import Random

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.errors import InputError, suggestion
from stochnet.model.arrays import Floats
from stochnet.model.plan import Plan
from stochnet.progress import task
from stochnet.search import effort
from stochnet.search.benefit_cost import (
    benefit_cost_plan,
    mandatory_first,
    ratios_alone,
    with_mandatory_placed,
)
from stochnet.search.forecast import SOLVES_PER_RATIO, expected_cases
from stochnet.search.genetic import Genetic, evolve
from stochnet.search.local_search import descend, explore
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.surrogate import Surrogate
from stochnet.search.surrogate_search import SurrogateSearch, rough_board
from stochnet.search.time_shares import TimeShares
from stochnet.uncertainty.sampling import Stream, generator

METHODS = ("ga", "exhaustive")
MOST_ENUMERATED = 9
# Of a time limit, teaching a surrogate gets this many times as much as all searches on it.
_LEARNING_SHARES = 9
# Anchors for the ratios may take this share of what a time limit leaves for teaching.
_RATIOS_SHARE = 0.3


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
        self._pricer, self._rules = pricer, pricer.study.rules
        self._genetic = genetic or Genetic()
        self._random = Random(int(generator(seed, Stream.SEARCH).integers(2**63)))
        self._runner = pricer.surface.runner
        self.time = TimeShares(self._runner, len(pricer.study.periods), time_limit, steps)
        self.exhaustive = method == "exhaustive"
        #: Whether a search meets too many configurations to solve them all.
        self.uses_surrogate = not self.exhaustive and effort.needs_surrogate(pricer)
        self._hurried = self._regret_searched = False
        self._found: list[Plan] = []
        self._surrogate = Surrogate(pricer)
        self._prepared, self._anchors = False, 0
        self._judges: dict[tuple[Scoreboard, str], Scoreboard] = {}

    @cached_property
    def ratios(self) -> Floats:
        """Each project's benefit-cost ratio alone."""
        return ratios_alone(self._pricer, self._pricer.surrogate)

    @cached_property
    def benefit_cost(self) -> Plan:
        return benefit_cost_plan(self._pricer, self.ratios)

    def prepare(self, board: Scoreboard) -> None:
        """Where true plans cost too much, teach the surrogate on this board.

        Unless called first, it is the first search's board that decides.
        """
        if self._prepared:
            return
        self._prepared = True
        self._runner.outlook.cases = expected_cases(self._pricer, board.scenarios)
        pricer, scenarios = self._pricer, board.scenarios
        relying = self.uses_surrogate and effort.relies_on_surrogate(pricer, scenarios)
        self._anchors = effort.anchors(pricer, scenarios) if self.uses_surrogate else 0
        if relying or self._anchors:
            # Whatever the time limit, no plan is sound without each project's own two effects.
            self._surrogate.cover(scenarios, most_passes=2)
            shares, trusted = _LEARNING_SHARES * self.time.left, True
            self.time.left += shares
            with self.time.share(shares):
                trusted = self._teach(board)
            # Where it still misjudges its own favourites and solves are cheap, it only guides.
            if relying and (trusted or pricer.surface.costly):
                pricer.surrogate = self._surrogate.terms()
        self._found.insert(0, self.benefit_cost)

    def run(self, board: Scoreboard, objective: str, name: str) -> list[float]:
        """Put the best plan to be found on the board. Returns the best score after each step."""
        self.prepare(board)
        cheap = self._pricer.surrogate is not None or not self.uses_surrogate
        board.add([board.deadlines.safest, *(self._found if cheap else ())])
        history: list[float] = []
        plan = self.benefit_cost
        with self.time.share():
            if self.exhaustive:
                self.enumerate(board)
            else:
                with task(f"Searching for the {name} plan") as advance:
                    for plan in self._plans(board, objective):
                        advance(1)
                        if objective == "expected" and self._pricer.surrogate is None:
                            self._note(plan)
                        if plan in board:
                            history.append(board.score(plan, objective))
        board.add([plan, self.benefit_cost])
        self._found.append(self.best(board, objective))
        return [*history, board.score(self._found[-1], objective)]

    def best(self, board: Scoreboard, objective: str) -> Plan:
        judge = self._judges.get((board, objective))
        if judge and self._pricer.surrogate is not None:
            judge.add([] if self.time.ran_out else board.leaders(objective, 1))
            for plan in judge.leaders(objective, 1):
                return plan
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
            placed = plan if self.time.ran_out else with_mandatory_placed(plan, self.guide(board))
            plan = min(board.ranks("expected", [placed, mandatory_first(plan, board)])).plan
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
        self.prepare(board)
        with self.time.share():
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
        if self.time.ran_out or self._hurried:
            yield "The time limit cut the search short. These are the best plans found until then."

    def enumerates_quickly(self, most_projects: int) -> bool:
        return (
            not (self.uses_surrogate or self.time.ran_out) and len(self._rules.ids) <= most_projects
        )

    def _plans(self, board: Scoreboard, objective: str) -> Iterator[Plan]:
        starts = list(dict.fromkeys([board.deadlines.safest, *self._found]))
        if self.uses_surrogate:
            yield from self._plans_by_surrogate(board, objective, starts)
            return
        rank = board.ranker(objective)
        for best in evolve(rank, self._rules, self._genetic, self._random):
            yield best.plan
        start = min(best, *rank(starts)).plan
        yield explore(rank, self._rules, start, self._random, kicks=2 * len(self._rules.ids)).plan

    def _plans_by_surrogate(
        self, board: Scoreboard, objective: str, starts: list[Plan]
    ) -> Iterator[Plan]:
        search = SurrogateSearch(board, objective, self._surrogate, self._genetic, self._random)
        learning = self._pricer.surrogate is None
        if learning:
            self._surrogate.cover(board.scenarios)
        if not self._anchors:
            yield from search.settle(starts, learning)
        elif (board, objective) in self._judges:
            yield self._judges[board, objective].leaders(objective, 1)[0]
        else:
            starts = [starts[0], *search.leaders(starts, 2), search.polish(starts)]
            judge = self._judges[board, objective] = search.judge()
            yield from search.anchor(judge, starts, int(effort.LATER_ANCHORS * self._anchors))

    def _teach(self, board: Scoreboard) -> bool:
        """Rounds of searching for the expected plan, and of solving what would change it.

        Returns whether the surrogate has come to judge that plan well.
        """
        pricer, surrogate = self._pricer, self._surrogate
        search = SurrogateSearch(board, "expected", surrogate, self._genetic, self._random)
        leaps, solves = search.effort.rounds, search.effort.solves
        lessons = [solves] * leaps
        if not search.effort.crowded:
            # The last round's solves go to a few polishings, so that no leap is left unchecked.
            leaps -= 1
            lessons[-1:] = [solves // effort.POLISHINGS] * effort.POLISHINGS
        with task("Teaching the surrogate", 1 + len(lessons) + bool(self._anchors)) as advance:
            surrogate.cover(board.scenarios)
            # Later lessons bend the surrogate to the best plan, and away from each project alone.
            spare = _RATIOS_SHARE * self.time.cases_spare()
            anchored = spare > SOLVES_PER_RATIO * len(self._rules.ids)
            self.ratios = ratios_alone(pricer, surrogate.terms(), anchored)
            ranking = benefit_cost_plan(pricer, self.ratios, surrogate.terms())
            self._found = [board.deadlines.safest, ranking]
            self._note(self._found[-1])
            for number, size in enumerate(lessons):
                advance(1)
                if number < leaps:
                    *_, plan = search.round(self._found, widely=number in (0, leaps // 2))
                else:
                    plan = search.polish(self._found)
                self._found.append(plan)
                self._note(plan)
                share = min(1, self.time.cases_spare() / max(1, sum(lessons[number:])))
                self._hurried |= share < 1
                search.teach(self._found, int(share * size))
            if self._anchors:
                advance(1)
                judge = self._judges[board, "expected"] = search.judge()
                # Among many projects, the surrogate's favourite can be worse than the ranking.
                starts = [plan, self._found[1]] if search.effort.crowded else [plan]
                for plan in search.anchor(judge, starts, self._anchors):
                    self._found[2:] = [plan]
                    self._note(plan)
            return search.overrating(self._found[-1]) < effort.TRUSTED_ERROR

    def _note(self, plan: Plan) -> None:
        self._runner.outlook.best = self._rules.typed(plan) or "do-nothing"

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
        if self.uses_surrogate and pricer.surrogate is None:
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
