"""Improves a plan by small changes: adding, dropping, moving, swapping and exchanging projects."""

from collections.abc import Iterator
from itertools import combinations, islice, product
from math import comb
from random import Random

from stochnet.model.plan import Plan
from stochnet.model.rules import Rules
from stochnet.search.scoreboard import Rank, Ranker

_MOST_EXCHANGES = 20_000


def changes(plan: Plan, project: int, rules: Rules) -> list[Plan]:
    """The allowed plans that differ from `plan` in what they do with one project."""
    return list(dict.fromkeys(map(rules.repair, _changes(plan, project, rules))))


def _changes(plan: Plan, project: int, rules: Rules) -> Iterator[Plan]:
    rest = tuple(
        other for other in plan if other != project and other not in rules.excludes[project]
    )
    for place in range(len(rest) + 1):
        yield (*rest[:place], project, *rest[place:])
    if project in plan:
        yield rules.without(plan, project)
        for other in rest:
            yield tuple(
                other if each == project else project if each == other else each for each in plan
            )
    else:
        for place in range(len(rest)):
            yield (*rest[:place], project, *rest[place + 1 :])


def neighbours(plan: Plan, rules: Rules) -> list[Plan]:
    return list(
        dict.fromkeys(
            each for project in range(len(rules.ids)) for each in changes(plan, project, rules)
        )
    )


def double_exchanges(plan: Plan, rules: Rules) -> list[Plan]:
    """The allowed plans with one or two projects replaced by up to two others, or three if few."""
    left_out = [project for project in range(len(rules.ids)) if project not in plan]
    groups = [[*combinations(each, 1), *combinations(each, 2)] for each in (plan, left_out)]
    if len(groups[0]) * (len(groups[1]) + comb(len(left_out), 3)) <= _MOST_EXCHANGES:
        groups[1] += combinations(left_out, 3)
    plans = []
    for going, coming in islice(product(*groups), _MOST_EXCHANGES):
        first = plan.index(going[0])
        rest = (project for project in plan[first:] if project not in going)
        plans.append(rules.repair((*plan[:first], *coming, *rest)))
    return list(dict.fromkeys(plans))


def descend(rank: Ranker, rules: Rules, plan: Plan, random: Random) -> Rank:
    """Make each project's best change in turn, until none helps."""
    best, count = rank([plan])[0], len(rules.ids)
    order, turn, unchanged = random.sample(range(count), count), 0, 0
    while unchanged < count:
        found = min(rank(changes(best.plan, order[turn % count], rules)), default=best)
        best, unchanged = (found, 0) if found < best else (best, unchanged + 1)
        turn += 1
    return best


def explore(rank: Ranker, rules: Rules, plan: Plan, random: Random, kicks: int) -> Rank:
    """Iterated local search: descend, then `kicks` times disturb the best and descend again."""
    best = descend(rank, rules, plan, random)
    for _ in range(kicks):
        best = min(best, descend(rank, rules, kicked(best.plan, rules, random), random))
    return best


def kicked(plan: Plan, rules: Rules, random: Random) -> Plan:
    """The plan with a few projects exchanged or moved at random."""
    left_out, steps = [project for project in range(len(rules.ids)) if project not in plan], [*plan]
    for _ in range(min(len(steps), random.randint(1, 3))):
        left_out.append(steps.pop(random.randrange(len(steps))))
    for project in random.sample(left_out, min(len(left_out), random.randint(1, 3))):
        steps.insert(random.randint(0, len(steps)), project)
    return rules.repair(steps)
