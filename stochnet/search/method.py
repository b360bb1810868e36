"""What every way to search is given, and what it gives back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from stochnet import progress
from stochnet.errors import InputError
from stochnet.model.plan import AnyPlan, Plan
from stochnet.search.scoreboard import Scoreboard, best_distinct
from stochnet.traffic.models import TrafficModel
from stochnet.traffic.surrogate import Surrogate

# As many as `--refine` may ask for.
_LEADERS = 100


class Task(NamedTuple):
    """To find the best plan on a board, by one objective."""

    board: Scoreboard
    objective: str
    #: Good plans to set out from. The first does best by the constraints.
    starts: Sequence[Plan]
    #: The benefit-cost plan, which is the answer if time runs out at once.
    ranking: Plan
    random: Random
    #: One that may be trained further, where the board's own traffic is too slow to search on.
    surrogate: Surrogate | None = None

    def model(self) -> TrafficModel:
        """The traffic on which to screen plans, as it now stands."""
        return self.surrogate.model() if self.surrogate else self.board.traffic

    def announce(self, plan: Plan) -> None:
        outlook = self.board.appraiser.equilibria.runner.outlook
        outlook.best = self.board.rules.typed(plan) or "do-nothing"


@dataclass(frozen=True)
class SearchResult:
    method: "Method"
    objective: str
    #: The task's board, and the one that ranks the leaders: the same, or a truer likeness of it.
    board: Scoreboard
    judge: Scoreboard
    #: Best first.
    leaders: Sequence[Plan]
    #: The board's score of the best plan after each step.
    history: Sequence[float] = ()

    @property
    def plan(self) -> Plan:
        return self.leaders[0]

    def score(self, plan: AnyPlan) -> float:
        whole = self.judge.scenarios.averaged is self.board.scenarios.averaged
        return (self.judge if whole else self.board).score(plan, self.objective)

    def against(self, rivals: Sequence[Plan]) -> "SearchResult":
        """The result once these have been tried too. A separate judge sees only the best."""
        if self.judge is not self.board:
            best = best_distinct(self.board.ranks(self.objective, rivals), 1)
            in_time = not (self.board.appraiser.allowance.ran_out and self.leaders)
            rivals = [rank.plan for rank in best] * in_time
        ranks = self.judge.ranks(self.objective, [*self.leaders, *rivals])
        return replace(self, leaders=[rank.plan for rank in best_distinct(ranks, _LEADERS)])


@dataclass(frozen=True)
class Method:
    """A way to search. Its fields are its parameters, which are saved with the result."""

    def run(self, task: Task, name: str, settled: Scoreboard | None = None) -> SearchResult:
        """`settled` is a judge on which this very task has been searched already."""
        board, objective, plan = task.board, task.objective, task.ranking
        board.add(task.starts[:1] if task.surrogate else task.starts)
        judge, history = board, []
        with (
            board.appraiser.allowance.share(),
            progress.task(f"Searching for the {name} plan") as advance,
        ):
            judge = settled or self.judge(task)
            for plan in judge.leaders(objective, 1) if settled else self.steps(task, judge):
                advance(1)
                if objective == "expected" and not board.traffic.approximate:
                    task.announce(plan)
                if plan in board:
                    history.append(board.score(plan, objective))
        board.add([plan, task.ranking])
        judge = judge if board.traffic.approximate else board
        found = SearchResult(self, objective, board, judge, judge.leaders(objective, _LEADERS))
        found = found.against(board.leaders(objective, 1))
        if not found.leaders:
            study = board.appraiser.study
            raise InputError(
                f"{study.source}: no plan was found that builds the mandatory projects: "
                f"{study.closures.obstacle(task.starts[0])}"
            )
        return replace(found, history=[*history, found.score(found.plan)])

    def judge(self, task: Task) -> Scoreboard:
        """The board on which it ranks plans."""
        return task.board

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        """Yield the best plan so far after each step."""
        raise NotImplementedError


@dataclass(frozen=True)
class Exhaustive(Method):
    """Tries every allowed plan, which proves the best one."""

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        judge.add_all(task.objective)
        yield from ()
