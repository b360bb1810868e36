"""The usual practice, as a baseline: rank projects by their stand-alone benefit-cost ratio."""

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.model.arrays import Floats
from stochnet.model.parts import PART_NAMES, benefit_cost_ratio
from stochnet.model.plan import Plan
from stochnet.search.constraints import Constraints
from stochnet.search.local_search import neighbours
from stochnet.search.scoreboard import Scoreboard
from stochnet.traffic.models import INTERPOLATED, TrafficModel


def ratios_alone(appraiser: Appraiser, traffic: TrafficModel = INTERPOLATED) -> Floats:
    """Each project's nominal ratio, together with what it requires. Infinite for a free gain."""
    study = appraiser.study
    alone = [study.rules.chain(project) for project in range(len(study.projects))]
    record = appraiser.evaluate([(), *alone], appraiser.nominal, traffic)
    saving = record.pvc[0, 0] - record.pvc[1:, 0]
    ratios = benefit_cost_ratio(saving, record.parts[1:, 0, PART_NAMES.index("construction_cost")])
    free = np.array([project.price == 0 for project in study.projects], dtype=bool)
    ratios[np.isnan(ratios) & free & (saving > 0)] = np.inf
    return ratios


def benefit_cost_plan(appraiser: Appraiser, ratios: Floats, traffic: TrafficModel) -> Plan:
    """The mandatory projects, then those whose ratio alone exceeds 1, highest first."""
    study = appraiser.study
    worthwhile = [
        int(project) for project in np.argsort(-ratios, kind="stable") if ratios[project] > 1
    ]
    plan = Constraints(appraiser, appraiser.nominal, traffic, limits=()).safest
    for project in worthwhile:
        longer = study.rules.repair(dict.fromkeys([*plan, project]))
        plan = plan if study.closures.obstacle(longer) else longer
    return plan


def within_limits(ranking: Plan, board: Scoreboard) -> Plan:
    """The ranking, changed a step at a time until it keeps the limits, if that can be done."""
    best = board.ranks("expected", [ranking])[0]
    while best.shortfall:
        nearer = min(board.ranks("expected", neighbours(best.plan, board.rules)), default=best)
        if not nearer < best:
            break
        best = nearer
    return best.plan


def mandatory_first(ranking: Plan, board: Scoreboard) -> Plan:
    return board.rules.repair(dict.fromkeys([*board.constraints.safest, *ranking]))


def with_mandatory_placed(ranking: Plan, board: Scoreboard) -> Plan:
    """The ranking with each mandatory project wherever it does best, within the deadlines."""
    rules, rank = board.rules, board.ranker("expected")
    best = min(rank([mandatory_first(ranking, board), ranking]))
    while (moved := min(rank([best.plan, *rules.moves(best.plan, rules.compulsory)]))) < best:
        best = moved
    return best.plan
