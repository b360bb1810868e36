"""Trains the surrogate before any search, by searching it for the expected plan."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from stochnet import progress
from stochnet.model.arrays import Floats
from stochnet.model.plan import Plan
from stochnet.search.acquisition import acquire
from stochnet.search.benefit_cost import benefit_cost_plan, ratios_alone
from stochnet.search.genetic import Genetic
from stochnet.search.method import Task
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.screening import Screening
from stochnet.search.surrogate_search import AnchoredSearch

#: Anchors for one project's benefit-cost ratio alone.
SOLVES_PER_RATIO = 6
# Of a time limit, it gets this many times as much as all the searches after it.
_SHARES = 9
# Anchors for the ratios may take this share of what a time limit leaves for it.
_RATIOS_SHARE = 0.3
# Small batches that end it.
_POLISHINGS = 3


@dataclass
class Learned:
    """What came of it, as far as the time allowed."""

    #: Good plans, the best last.
    plans: list[Plan]
    #: Each project's ratio alone, before later solves bent the surrogate towards the best plan.
    ratios: Floats | None = None
    #: The anchored board on which the best plan was settled, if there was one.
    judge: Scoreboard | None = None
    #: The share by which the last solves moved that plan's saving.
    error: float = 0.0


@dataclass(frozen=True)
class ActiveLearning:
    """Rounds of searching the surrogate, and of solving what could change its favourite.

    Each of `rounds` searches with `kicks` restarts and then acquires `solves` points. A descent
    on anchors may follow.
    """

    genetic: Genetic | None
    rounds: int
    solves: int
    kicks: int
    anchoring: AnchoredSearch | None

    def run(self, task: Task) -> Learned:
        assert task.surrogate
        allowance, learned = task.board.appraiser.allowance, Learned([])
        # Whatever the time limit, no plan is sound without each project's own two effects.
        task.surrogate.cover(task.board.scenarios.log_levels, most_passes=2)
        shares = _SHARES * allowance.shares
        allowance.shares += shares
        with allowance.share(shares), progress.task("Training the surrogate") as advance:
            task.surrogate.cover(task.board.scenarios.log_levels)
            for plan in chain(self._ranking(task, learned), self._rounds(task, learned)):
                advance(1)
                task.announce(plan)
        return learned

    def resume(self, task: Task) -> Scoreboard:
        """Train further for another objective, and return the board that its best plan is on."""
        learned = Learned(list(task.starts))
        with task.board.appraiser.allowance.share(), progress.task("Training the surrogate"):
            deque(self._rounds(task, learned), 0)
        judge = learned.judge or task.board.likeness(
            task.model(), len(task.board.scenarios), confirmed=True
        )
        judge.add(learned.plans[-1:])
        return judge

    def _ranking(self, task: Task, learned: Learned) -> Iterator[Plan]:
        appraiser, model = task.board.appraiser, task.model()
        allowance, periods = appraiser.allowance, len(appraiser.study.periods)
        spare = _RATIOS_SHARE * allowance.cases_in_share() / periods
        anchored = spare > SOLVES_PER_RATIO * len(appraiser.study.projects)
        learned.ratios = ratios_alone(appraiser, model.anchored() if anchored else model)
        learned.plans += [
            task.starts[0],
            benefit_cost_plan(appraiser, learned.ratios, task.model()),
        ]
        yield learned.plans[-1]

    def _rounds(self, task: Task, learned: Learned) -> Iterator[Plan]:
        appraiser, screening, plans = task.board.appraiser, Screening(task), learned.plans
        allowance, periods = appraiser.allowance, len(appraiser.study.periods)
        leaps, batches = self.rounds, [self.solves] * self.rounds
        many = self.anchoring is not None and self.anchoring.many_projects
        if not many:
            # The last round's solves go to a few polishings, so that no leap is left unchecked.
            leaps, batches[-1:] = leaps - 1, [self.solves // _POLISHINGS] * _POLISHINGS
        for number, size in enumerate(batches):
            genetic = self.genetic if number in (0, leaps // 2) else None
            plan = (
                screening.search(plans, self.kicks, genetic)
                if number < leaps
                else screening.polish(plans)
            )
            plans.append(plan)
            yield plan
            share = min(1, allowance.cases_in_share() / periods / max(1, sum(batches[number:])))
            allowance.hurried |= share < 1
            acquire(task, screening, plans, int(share * size))
        if self.anchoring:
            learned.judge = self.anchoring.judge(task._replace(starts=[plan]))
            # Among many projects, the surrogate's favourite can be worse than the ranking.
            starts = [plan, plans[1]] if many else [plan]
            starts += plans[:1] * bool(appraiser.study.limits)
            for plan in self.anchoring.descend(
                task._replace(starts=starts), learned.judge, screening
            ):
                plans[2:] = [plan]
                yield plan
        scenarios = screening.close.scenarios
        before, after = (
            np.subtract(*scenarios.average(appraiser.pvc([(), plans[-1]], scenarios, model)))
            for model in (screening.close.traffic, task.model())
        )
        learned.error = abs(before - after) / max(abs(before), abs(after), 1e-100)
