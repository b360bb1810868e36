"""The searches of one run, which share their starting plans, their surrogate and their time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from stochnet import progress
from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import HURRIED_DRAWS, PLANS_REPORTED
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.goals import Limit
from stochnet.model.plan import OBJECTIVES, Plan, order_of
from stochnet.model.plan_text import parse_plan
from stochnet.progress import log
from stochnet.search.active_learning import Learned
from stochnet.search.benefit_cost import (
    benefit_cost_plan,
    mandatory_first,
    ratios_alone,
    with_mandatory_placed,
    within_limits,
)
from stochnet.search.constraints import Constraints
from stochnet.search.forecast import OTHER_SOLVES, expected_cases
from stochnet.search.genetic import Genetic
from stochnet.search.local_search import descend
from stochnet.search.method import SearchResult, Task
from stochnet.search.nearest import in_conflict, nearest_plan
from stochnet.search.objectives import RiskAttitude
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.screening import representatives
from stochnet.search.strategy import Strategy, strategy_for
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import TrafficModel
from stochnet.traffic.surface import Surface
from stochnet.traffic.surrogate import Surrogate
from stochnet.uncertainty.sampling import Stream, generator
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.wording import listed

# Regret is measured by trying every plan among up to so many projects.
_MOST_ENUMERATED_FOR_REGRET = 7


class Goal(NamedTuple):
    scenarios: Scenarios
    objective: str = "expected"
    #: A limit that it need not keep.
    without: Limit | None = None


@dataclass(frozen=True)
class Findings:
    """All that the searches found. Nothing that is done with it afterwards changes it."""

    strategy: Strategy
    results: Mapping[str, SearchResult]
    #: On the scenarios that chose, and on the traffic model that plans are to be reported on.
    board: Scoreboard
    #: A traffic model on which many more plans can be ranked cheaply, and a log demand level at
    #: which each project was solved alone.
    guide: TrafficModel
    log_level: float
    #: Each project's benefit-cost ratio alone, and the plan that ranks by it, as allowed.
    ratios: Floats
    ranking: Plan
    #: Of the board: the plans kept and the number tried, and whether that was every allowed plan.
    tried: frozenset[Plan]
    evaluated: int
    proven: bool
    #: The best by any objective, and those that none beats in both expected cost and downside.
    contenders: Sequence[Plan]
    frontier: Sequence[Plan]
    #: Each scenario's lowest PVC, and whether no allowed plan has a lower one.
    lowest: Floats
    proven_lowest: bool
    #: The cases that the searches needed.
    met: frozenset[Case]


def find_plans(
    equilibria: Equilibria,
    scenarios: Scenarios,
    goals: Mapping[str, Goal],
    search: str | Strategy = "ga",
    genetic: Genetic | None = None,
    attitude: RiskAttitude | None = None,
    seed: int = 0,
    warn: Callable[[str], None] = log.warning,
) -> Findings:
    """The best plan for each goal. `scenarios` are the main ones, which set the strategy.

    It works on a surface of its own, so its result does not depend on what was solved before.
    """
    study, allowance = equilibria.study, equilibria.runner.allowance
    appraiser = Appraiser(Surface(equilibria))
    strategy = strategy_for(appraiser, scenarios, search, genetic)
    if surrogate := Surrogate(equilibria) if strategy.uses_surrogate else None:
        appraiser = Appraiser(surrogate.surface)
    random = Random(int(generator(seed, Stream.SEARCH).integers(2**63)))
    equilibria.runner.outlook.work = expected_cases(appraiser, scenarios, strategy)[1]
    constraints = Constraints(appraiser, scenarios)
    constraints.refuse_if_hopeless()
    for text in constraints.caveats():
        warn(text)
    allowance.shares += bool(study.limits)
    if study.limits:
        constraints = _settled(constraints, appraiser, scenarios, surrogate, random, warn)
    board = Scoreboard(appraiser, scenarios, attitude=attitude, constraints=constraints)
    regret = any(goal.objective == "regret" for goal in goals.values())
    allowance.shares += len(goals) + regret
    allowance.reserved = (PLANS_REPORTED * HURRIED_DRAWS + OTHER_SOLVES) * len(study.periods)

    task, learned = (
        Task(board, "expected", [board.constraints.safest], (), random, surrogate),
        Learned([]),
    )
    if learning := strategy.learning(appraiser, scenarios):
        learned = learning.run(task)
        if strategy.kind == "surrogate" and learned.error < (strategy.trusted_error or math.inf):
            board = board.likeness(task.model(), len(scenarios), confirmed=True)
            task = task._replace(surrogate=None)
    ratios = ratios_alone(appraiser, board.traffic) if learned.ratios is None else learned.ratios
    ranking = benefit_cost_plan(appraiser, ratios, board.traffic)

    boards: dict[tuple[Scenarios, Limit | None], Scoreboard] = {(scenarios, None): board}
    found = [ranking, *learned.plans]
    results: dict[str, SearchResult] = {}
    lowest, proven_lowest = board.lowest, False
    for name, (own, objective, without) in goals.items():
        if (own, without) not in boards:
            boards[own, without] = _board_like(board, own, without, task, found)
        starts = list(dict.fromkeys([boards[own, without].constraints.safest, *found]))
        task = task._replace(
            board=boards[own, without], objective=objective, starts=starts, ranking=ranking
        )
        if regret and own is scenarios and not without:
            lowest, regret = _lowest(task, strategy), False
            if not (proven_lowest := board.complete):
                warn(
                    "Regret is measured from each scenario's best plan as found by a search, not "
                    "by trying all."
                )
            board = boards[own, None] = Scoreboard(
                appraiser, own, board.traffic, attitude, lowest, board.constraints
            )
            task = task._replace(board=board)
        method = strategy.method(task.board, objective)
        settled = learned.judge if task.board is board and objective == "expected" else None
        if objective in OBJECTIVES[1:] and board.traffic.approximate and not without:
            allowance.shares += 1
            settled = strategy.retraining(task.board, objective).resume(
                task._replace(surrogate=surrogate)
            )
        results[name] = method.run(task, name, settled)
        found.append(results[name].plan)

    task = task._replace(board=board)
    ranking = _within_constraints(task)
    # Every winner is tried on the others' scenarios.
    winners = [
        each.against(each.board.leaders(each.objective, 1)).plan for each in results.values()
    ]
    # So are the orders of the study's own plans.
    typed = (order_of(parse_plan(study, name)) for name in study.plans)
    winners += map(study.rules.repair, typed)
    for each in boards.values():
        each.add(winners)
    results = {
        name: each.against(each.board.leaders(each.objective, 1)) for name, each in results.items()
    }
    middle = math.log(study.demand_level(study.economics.horizon / 2))
    return Findings(
        strategy=strategy,
        results=results,
        board=board,
        guide=task.model(),
        log_level=surrogate.log_level if surrogate else middle,
        ratios=ratios,
        ranking=ranking,
        tried=frozenset(board),
        evaluated=board.evaluated,
        proven=board.complete,
        contenders=[plan for name in OBJECTIVES for plan in board.leaders(name, 2)],
        frontier=board.frontier(),
        lowest=np.minimum(lowest, board.lowest),
        proven_lowest=proven_lowest or board.complete,
        met=frozenset(appraiser.surface.met),
    )


def _settled(
    constraints: Constraints,
    appraiser: Appraiser,
    scenarios: Scenarios,
    surrogate: Surrogate | None,
    random: Random,
    warn: Callable[[str], None] | None = None,
    starts: Sequence[Plan] = (),
) -> Constraints:
    """With a plan that keeps the limits as the safest, or else the one that comes nearest."""
    study, cheap, nearest = appraiser.study, constraints, constraints.safest
    if surrogate:
        surrogate.cover(scenarios.log_levels, most_passes=2)
        cheap = constraints.on(surrogate.model(), confirmed=True)
    with appraiser.allowance.share(), progress.task("Searching for a plan within the limits"):
        nearest = nearest_plan(cheap, study, random, starts)
        if not cheap.shortfalls([nearest]).item():
            # Where a truer model finds that it falls short, the searches are steered from there.
            return constraints.settled(nearest, relaxed=False)
        if warn:
            names = [f"'{each.name}'" for each in in_conflict(cheap, study, random, nearest)]
            together = " together" * (len(names) > 1) + " with the deadlines" * bool(
                study.rules.mandatory
            )
            warn(
                f"No plan was found that keeps limit {listed(names)}{together}. The plans offered "
                "come as near as any. Ease a bound, its year or its confidence."
            )
    return constraints.settled(nearest, relaxed=True)


def _board_like(
    board: Scoreboard,
    scenarios: Scenarios,
    without: Limit | None,
    task: Task,
    found: Sequence[Plan],
) -> Scoreboard:
    """An empty one, for other scenarios or without a limit."""
    appraiser, constraints = board.appraiser, board.constraints
    if without:
        constraints = constraints.only([each for each in constraints.limits if each is not without])
    else:
        constraints = Constraints(appraiser, scenarios, board.traffic)
    if appraiser.study.limits:
        appraiser.allowance.shares += 1
        starts = [board.constraints.safest, *found]
        constraints = _settled(
            constraints, appraiser, scenarios, task.surrogate, task.random, None, starts
        )
    best = board.best_pvc if without else None
    attitude = board.attitude if without else None
    return Scoreboard(appraiser, scenarios, board.traffic, attitude, best, constraints)


def guiding_board(board: Scoreboard, guide: TrafficModel) -> Scoreboard:
    """One on which many plans can be ranked by their mean, under the same constraints."""
    few, board = representatives("expected", closely=False), board.for_objective("expected")
    return board.likeness(guide, few, rescaled=True) if guide.approximate else board


def _within_constraints(
    task: Task,
) -> Plan:
    """The benefit-cost plan with mandatory projects placed and limits kept, put on the board."""
    board, plan = task.board, task.ranking
    if board.rules.mandatory and not board.appraiser.allowance.ran_out:
        plan = with_mandatory_placed(plan, guiding_board(board, task.model()))
    rivals = [mandatory_first(task.ranking, board)] if board.rules.mandatory else []
    if board.constraints.limits:
        plan = within_limits(plan, guiding_board(board, task.model()))
        if not board.allows([plan])[0]:
            # The few scenarios misjudged it.
            plan = within_limits(plan, board.likeness(task.model(), 1))
        rivals = [] if board.allows([plan])[0] else [board.constraints.safest]
    return min(board.ranks("expected", [plan, *rivals])).plan


def _lowest(task: Task, strategy: Strategy) -> Floats:
    """The PVC of each scenario's best plan, by enumeration where that is quick."""
    board, appraiser = task.board, task.board.appraiser
    lowest = np.full(len(board.scenarios), np.inf)
    quick = len(board.rules.ids) <= _MOST_ENUMERATED_FOR_REGRET and not appraiser.allowance.ran_out
    with (
        appraiser.allowance.share(),
        progress.task("Searching each scenario", len(lowest)) as advance,
    ):
        if strategy.kind == "exhaustive" or (quick and not strategy.uses_surrogate):
            board.add_all()
        elif task.surrogate:
            task.surrogate.cover(board.scenarios.log_levels)
        model = task.model()
        for row in range(0 if board.complete else len(lowest)):
            scenario = board.scenarios.alone(row)
            rank = Scoreboard(appraiser, scenario, model).ranker("expected")
            plan = descend(rank, board.rules, min(rank(task.starts)).plan, task.random).plan
            lowest[row] = Scoreboard(appraiser, scenario, board.traffic).score(plan, "expected")
            advance(1)
    board.add(task.starts)
    return np.minimum(lowest, board.lowest)
