"""The ways to search a study that meets too many configurations to solve them all."""

from collections.abc import Iterator
from dataclasses import dataclass

from stochnet.model.plan import Plan
from stochnet.search.acquisition import acquire, follow
from stochnet.search.backwards import backward_plans
from stochnet.search.genetic import Genetic
from stochnet.search.local_search import changes, descend, double_exchanges, kicked
from stochnet.search.method import Method, Task
from stochnet.search.scoreboard import Scoreboard, best_distinct
from stochnet.search.screening import Screening

# Of the plans with two projects exchanged for two, how many are evaluated truly.
_DOUBLE_EXCHANGES = 60
_BACKWARD_STARTS, _MOST_TRUE_KICKS = 3, 40
_OUTSIDERS, _IDLE_PASSES, _RESTARTS = 4, 2, 7


@dataclass(frozen=True)
class SurrogateSearch(Method):
    """Local search on a surrogate that is trained no further. A far one would find its errors.

    In each of up to `trials`, the `finalists` that screen best are put on the board.
    """

    trials: int
    finalists: int

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        screening = Screening(task)
        polished = screening.polish([*task.starts, _leader(task, task.starts[-1])])
        yield from self._trials(task, screening, _leader(task, polished))

    def _trials(self, task: Task, screening: Screening, best: Plan) -> Iterator[Plan]:
        for _ in range(self.trials):
            task.board.add(screening.finalists(best, self.finalists))
            before, best = best, _leader(task, best)
            yield best
            if best == before:
                return


@dataclass(frozen=True)
class GuidedSearch(SurrogateSearch):
    """The surrogate proposes finalists, and true equilibria decide among them.

    Each of up to `rounds` searches the surrogate with `kicks` restarts, and trains it on `solves`
    more where it was wrong. Where true plans are cheap, a search on them of about
    `true_solves` follows, from the best plan and backwards from building everything.
    """

    genetic: Genetic
    rounds: int
    solves: int
    kicks: int
    true_solves: int

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        assert task.surrogate
        task.surrogate.cover(judge.scenarios.log_levels)
        screening, plan = Screening(task), _leader(task, task.starts[-1])
        for number in range(self.rounds):
            before, genetic = plan, None if number else self.genetic
            favourite = screening.search([*task.starts, plan], self.kicks, genetic)
            judge.add([favourite])
            if (leader := _leader(task, plan)) != favourite:
                acquire(task, screening, [favourite, leader], self.solves)
            for plan in self._trials(task, screening, _leader(task, before)):
                yield plan
            if number and plan == before:
                break
        if self.true_solves:
            yield from self._truly(task, screening, plan)

    def _truly(self, task: Task, screening: Screening, plan: Plan) -> Iterator[Plan]:
        """Where true plans are this cheap, no error of the surrogate need stand."""
        assert task.surrogate
        board, random, rank = task.board, task.random, task.board.ranker(task.objective)
        met = board.appraiser.surface.met
        last = len(met) + self.true_solves
        stages = backward_plans(board.appraiser, task.surrogate.log_level, self.true_solves // 4)
        starts = [plan, *(each.plan for each in best_distinct(rank(stages), _BACKWARD_STARTS))]
        best = min(descend(rank, board.rules, start, random) for start in starts)
        yield best.plan
        for _ in range(_MOST_TRUE_KICKS):
            if len(met) < last:
                best = min(
                    best, descend(rank, board.rules, kicked(best.plan, board.rules, random), random)
                )
        # A budget that is spent to the last unit may only be bettered two projects at a time.
        previous = None
        while best != previous:
            screening.refit()
            rough = screening.rough.ranks(task.objective, double_exchanges(best.plan, board.rules))
            leaders = [each.plan for each in best_distinct(rough, _DOUBLE_EXCHANGES)]
            start = min(rank(leaders), default=best).plan
            best, previous = min(best, descend(rank, board.rules, start, random)), best
        yield best.plan


@dataclass(frozen=True)
class AnchoredSearch(Method):
    """The surrogate proposes each step of a descent, and the anchored surrogate decides.

    It judges on `scenarios` that stand for all, and ends after about `solves` anchors. Among
    `many_projects` it also probes each beside the others, and restarts when it is stuck.
    """

    scenarios: int
    solves: int
    many_projects: bool

    def judge(self, task: Task) -> Scoreboard:
        if task.surrogate:
            task.surrogate.cover(task.board.scenarios.log_levels)
        board, model = task.board, task.model()
        if task.objective == "expected":
            board = board.for_objective(task.objective)
            return board.likeness(model, self.scenarios, rescaled=True, anchored=True)
        # A tail needs every scenario's costs, but the anchors of only a few of its own.
        screening = Screening(task)
        screening.refit()
        leader = min(screening.close.ranks(task.objective, task.starts)).plan
        _, few = screening.deciding(leader).representatives(self.scenarios)
        constraints = board.constraints.on(model, confirmed=True)
        return Scoreboard(
            board.appraiser,
            board.scenarios,
            model,
            board.attitude,
            board.best_pvc,
            constraints,
            few,
        )

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        screening = Screening(task)
        screening.refit()
        leaders = best_distinct(screening.close.ranks(task.objective, task.starts), 2)
        starts = [task.starts[0], *(rank.plan for rank in leaders), screening.polish(task.starts)]
        yield from self.descend(task._replace(starts=starts), judge, screening)

    def descend(self, task: Task, judge: Scoreboard, screening: Screening) -> Iterator[Plan]:
        rank, met, many = (
            judge.ranker(task.objective),
            judge.appraiser.surface.met,
            self.many_projects,
        )
        best = at = min(rank(task.starts))
        last, idle, restarts = len(met) + self.solves, 0, 0
        while len(met) < last and restarts <= _RESTARTS * many:
            before = at
            follow(task, at.plan, judge.controls or judge.scenarios, probing=many)
            screening.refit()
            for project in self._worth_changing(at.plan, judge, screening, widely=idle > 0):
                if len(met) < last:
                    untried = _untried(at.plan, project, judge)
                    proposed = [min(screening.ranks(untried)).plan] if untried else []
                    # The more it has to choose from, the more the surrogate overrates its choice.
                    proposed += [judge.rules.repair(judge.rules.without(at.plan, project))] * many
                    at = min([at, *rank(proposed)])
                if at < best:
                    best, restarts = at, 0
                    yield best.plan
            idle = (idle + 1) * (at == before)
            # An idle pass is not the end, since the next proposes each project's next best change.
            if idle == _IDLE_PASSES:
                idle, restarts = 0, restarts + 1
                at = rank([kicked(best.plan, judge.rules, task.random)])[0] if many else at
        follow(task, best.plan, judge.controls or judge.scenarios)
        yield best.plan

    def _worth_changing(
        self, plan: Plan, judge: Scoreboard, screening: Screening, widely: bool
    ) -> list[int]:
        """The projects whose best change the surrogate rates highest, in that order."""
        rated = [
            (min(screening.ranks(untried)), project)
            for project in range(len(judge.rules.ids))
            if (untried := _untried(plan, project, judge))
        ]
        ranked = [project for _, project in sorted(rated)]
        if not self.many_projects:
            return ranked[: len(judge.rules.ids) // 2]
        others = [project for project in ranked if project not in plan]
        others = others[: (len(plan) + _OUTSIDERS) * (2 if widely else 1)]
        return [project for project in ranked if project in plan or project in others]


def _untried(plan: Plan, project: int, judge: Scoreboard) -> list[Plan]:
    return [each for each in changes(plan, project, judge.rules) if each not in judge]


def _leader(task: Task, rival: Plan) -> Plan:
    known = [rival, *task.board.leaders(task.objective, 1)]
    return min(task.board.ranks(task.objective, known)).plan
