"""The search for any plan that keeps the limits, and for those that cannot be kept together."""

import math
from collections.abc import Sequence
from functools import partial
from random import Random

from stochnet.model.goals import Limit
from stochnet.model.plan import Plan
from stochnet.model.study import Study
from stochnet.search.constraints import Constraints
from stochnet.search.local_search import descend, kicked
from stochnet.search.scoreboard import Rank

# Restarts for each project, up to so many projects. Among few, every plan is tried.
_KICKS, _MOST_KICKED, _MOST_ENUMERATED = 2, 10, 6


def nearest_plan(
    constraints: Constraints, study: Study, random: Random, starts: Sequence[Plan] = ()
) -> Plan:
    """The first plan found that keeps the constraints, or else the one that comes nearest."""
    rules, count = study.rules, len(study.projects)

    def ranks(own: Constraints, plans: Sequence[Plan]) -> list[Rank]:
        shortfalls = own.shortfalls(plans).tolist()
        return [
            Rank(0, math.inf if study.closures.obstacle(plan) else shortfall, len(plan), plan)
            for plan, shortfall in zip(plans, shortfalls, strict=True)
        ]

    rank = partial(ranks, constraints)
    rough = partial(ranks, constraints.on(constraints.traffic, thinned=True))
    best = min(rank([constraints.safest, *starts]))
    for kick in range(1 + _KICKS * min(count, _MOST_KICKED)):
        if not best.shortfall:
            return best.plan
        start = kicked(best.plan, rules, random) if kick else best.plan
        found = rank([descend(rough, rules, start, random).plan])[0]
        # The few scenarios may pass a plan that all of them would not.
        if found.shortfall and (found < best or not rough([found.plan])[0].shortfall):
            found = descend(rank, rules, found.plan, random)
        best = min(best, found)
    if best.shortfall and count <= _MOST_ENUMERATED:
        best = min(rank(list(rules.plans())))
    return best.plan


def in_conflict(
    constraints: Constraints, study: Study, random: Random, nearest: Plan
) -> list[Limit]:
    """Limits that no plan was found to keep together, though one keeps all but any of them."""
    conflict = list(constraints.limits)
    for limit in constraints.limits:
        others = constraints.only([each for each in conflict if each is not limit])
        if others.shortfalls([nearest_plan(others, study, random, [nearest])]).item():
            conflict.remove(limit)
    return conflict
