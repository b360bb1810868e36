"""A search backwards from building everything, which finds projects that pay only together.

Alone, each of such projects looks worthless, so no search that adds one at a time reaches them.
"""

import math

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.model.case import Case
from stochnet.model.parts import SIGNS
from stochnet.model.plan import Plan


def backward_plans(appraiser: Appraiser, log_level: float, solves: int) -> list[Plan]:
    """Each stage of dropping the projects that add least to the rest for their cost.

    This is backward elimination on yearly traffic cost at one level of demand. Dropping one at a
    time takes half the square of the projects in solves, so with fewer several go at once.
    """
    study, equilibria = appraiser.study, appraiser.equilibria
    costs = np.array([project.price for project in study.projects])
    plan, plans = study.rules.repair(range(len(costs))), []
    together = math.ceil(len(plan) ** 2 / 2 / max(1, solves))
    while free := [project for project in plan if project not in study.rules.compulsory]:
        stages = [plan, *(study.rules.without(plan, project) for project in free)]
        states = list(map(study.finished, stages))
        if any(map(study.closures.refusal, states)):
            break
        channels = appraiser.surface.solve(
            [Case(equilibria.plain(each), log_level) for each in states]
        )
        yearly = equilibria.money(channels) @ SIGNS[equilibria.places]
        saved = [costs[list(plan)].sum() - costs[list(stage)].sum() for stage in stages[1:]]
        ratios = (yearly[1:] - yearly[0]) / np.maximum(saved, 1e-9)
        order = [free[place] for place in np.argsort(-ratios, kind="stable")]
        plans.append(study.rules.repair(order))
        for project in order[-together:]:
            plan = study.rules.without(plan, project)
    return plans
