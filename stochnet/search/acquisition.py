"""Chooses the equilibria that the surrogate is trained on: those that could change the decision.

A plan's travel cost is a weighted sum over points, each a configuration at a demand level. So the
lead of one plan over another is such a sum too, and the solves go where they most narrow it.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, cycle, zip_longest

import numpy as np

from stochnet.model.configuration import FINISHED, NOT_STARTED, Configuration
from stochnet.model.plan import Plan
from stochnet.model.study import Study
from stochnet.search.local_search import neighbours
from stochnet.search.method import Task
from stochnet.search.screening import Screening
from stochnet.traffic.intervals import Point
from stochnet.uncertainty.scenarios import Scenarios

# The points among which solves are chosen: at least so many, or so many for each solve.
_LEAST_CHOICE, _CHOICE_PER_SOLVE = 900, 4
_SCENARIOS = 4
# The rivals, beside the best of each set of projects: earlier rounds' plans, and for each project
# so many of the best neighbours.
_EARLIER_PLANS, _REORDERINGS = 4, 4
# Each project is switched on or off at so many of a plan's weightiest points.
_PROBED = 2
# The best plan's own saving matters less than its lead over each rival.
_OWN_SAVING = 0.5


def acquire(task: Task, screening: Screening, found: Sequence[Plan], solves: int) -> None:
    """Train on what best tells the last plan found from those before it, and from its rivals."""
    assert task.surrogate
    rough = screening.rough
    near = sorted(rough.ranks(task.objective, neighbours(found[-1], rough.rules)))
    # The best plan for each other set of projects says more than mere reorderings do.
    sets = {frozenset(rank.plan): rank.plan for rank in reversed(near)}
    others = [rank.plan for rank in near if sets[frozenset(rank.plan)] == rank.plan]
    orders = [rank.plan for rank in near[: _REORDERINGS * len(rough.rules.ids)]]
    task.random.shuffle(orders)
    rivals = [plan for pair in zip_longest(others, orders) for plan in pair if plan is not None]
    best, *plans = dict.fromkeys([*found[::-1][:_EARLIER_PLANS], *rivals])

    few = _few(screening.deciding(best))
    own = [_exposure(task, best, scenario) for scenario in few]
    places = dict.fromkeys(chain(*own))
    task.surrogate.centre_on(places)
    rows = [(each, Counter[Point](), _OWN_SAVING / len(few)) for each in own]
    for plan, (scenario, each) in zip(plans, cycle(zip(few, own, strict=True))):
        if len(places) > max(_LEAST_CHOICE, _CHOICE_PER_SOLVE * solves):
            break
        rows.append((each, theirs := _exposure(task, plan, scenario), 1.0))
        places |= dict.fromkeys(theirs)
    columns = {point: column for column, point in enumerate(places)}
    sums = np.zeros((len(rows), len(columns)))
    for row, (each, theirs, weight) in zip(sums, rows, strict=True):
        for exposure, sign in ((each, weight), (theirs, -weight)):
            row[[columns[point] for point in exposure]] += sign * np.array([*exposure.values()])
    task.surrogate.acquire(list(columns), sums, solves)


def follow(task: Task, plan: Plan, scenarios: Scenarios, probing: bool = False) -> None:
    """Make later fits, if there are to be any, closest around this plan.

    Alone, a project may do the opposite of what it does beside the plan's others. `probing`
    solves what each adds to them.
    """
    if task.surrogate:
        study, weights = task.board.appraiser.study, Counter[Point]()
        for scenario in _few(scenarios):
            weights.update(_exposure(task, plan, scenario))
        task.surrogate.centre_on(weights)
        for (own, level, _), _ in weights.most_common(_PROBED * probing):
            near = (_switched(study, own, project) for project in range(len(study.projects)))
            task.surrogate.train(Point(each, level) for each in (own, *filter(None, near)))


def _exposure(task: Task, plan: Plan, scenario: Scenarios) -> Counter[Point]:
    """How much of the plan's travel cost lies at each point."""
    assert task.surrogate
    own = task.board.appraiser.trajectory(plan, scenario, task.surrogate.model(refit=False))
    exposure, baseline = Counter[Point](), task.board.appraiser.study.roadworks.baseline
    for case, cost in zip(own.cases, (own.years * own.yearly[:, 0]).tolist(), strict=True):
        point = task.surrogate.point(*case[:2])
        if point.configuration != baseline(point.configuration):
            exposure[point] += cost
    return exposure


def _switched(study: Study, configuration: Configuration, project: int) -> Configuration | None:
    """With the project finished, or if it is already, not started. None if that cannot be."""
    states = np.frombuffer(configuration, np.uint8).copy()
    if states[project] == FINISHED:
        states[project] = NOT_STARTED
    else:
        states[[*study.needs(project), project]] = FINISHED
        states[list(study.rules.excludes[project])] = NOT_STARTED
    return None if study.closures.refusal(states.tobytes()) else states.tobytes()


def _few(scenarios: Scenarios) -> list[Scenarios]:
    picked = scenarios.spread(scenarios.log_levels[:, -1], _SCENARIOS)
    return [scenarios.alone(row) for row in dict.fromkeys(picked.tolist())]
