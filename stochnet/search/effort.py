"""How hard a search works. It follows from sizes alone, never from the clock.

A small study is searched on true equilibria. A larger one is searched on the surrogate, and its
finalists are priced truly. Where that is too slow, the anchored surrogate judges them if it can be
afforded. The pricer may then rely on the surrogate, and direct solves drawn at random correct what
is reported.
"""

import sys
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.model.configuration import FINISHED, UNDER_WORK
from stochnet.uncertainty.scenarios import Scenarios

# A study is searched directly if a few solves for each set of projects take no longer than this,
# and its finalists are priced truly if each takes no longer than that.
_DIRECT_SECONDS, _TRUE_PLAN_SECONDS = 1.2, 0.6

# Among more projects than this, a surrogate is relied on only where solves are costly: its
# favourite is then mostly the plan that it overrates most.
_MOST_TRUSTED_PROJECTS = 40
# Among more than this, true finalists are too few to find the surrogate's mistakes.
_MOST_GUIDED_PROJECTS = 25
# Anchors for the first search, for each pair of projects: how many among few projects and among
# many, and the time for them. They are worth having only if that allows so many for each project.
_ANCHORS_PER_PAIR, _ANCHOR_SECONDS, _LEAST_ANCHORS_PER_PROJECT = (4, 8), 0.03, 30
#: Later searches start near their goal, and get this share of them.
LATER_ANCHORS = 0.25
# Rounds of teaching before the anchors take over, in a crowded study.
_LEAPS_BEFORE_ANCHORS = 3
# The scenarios on which a mean is judged, times the projects. Each meets its own configurations.
_JUDGED, _LEAST_JUDGED = 480, 8
#: The share by which its last lesson may move its favourite's saving, if it is to be relied on.
TRUSTED_ERROR = 0.08
#: Small lessons that end its teaching.
POLISHINGS = 3

#: Of the rough search's plans, how many are ranked again on many scenarios.
LEADERS = 20
#: Plans screened on the surrogate for each that is then put on the board.
SCREENED_PER_FINALIST = 8
#: The rivals that the surrogate learns about, beside the best of each set of projects: earlier
#: rounds' plans, and for each project so many of the best neighbours.
EARLIER_PLANS, REORDERINGS = 4, 4
#: Of the plans with two projects exchanged for two, how many are priced truly.
DOUBLE_EXCHANGES = 60

# Scenarios that stand for all, roughly and closely. A tail needs more of them than a mean.
_FOR_A_MEAN, _FOR_A_TAIL = (6, 96), (30, sys.maxsize)
# One descent ranks about this many plans for each pair of projects.
_PLANS_PER_PAIR = 4
# What it takes to make and rank a plan, beside pricing it, and its length as a share of all.
_RANKING_SECONDS, _TYPICAL_LENGTH = 1e-5, 0.7
# New solves for each project of a plan. It meets about three configurations a project, each at
# one level if demand is flat, along one path in one scenario, or across the spread of many.
_SOLVES_FLAT, _SOLVES_ONE_SCENARIO, _SOLVES_MANY_SCENARIOS = 0.2, 5, 25

# Each project alone, as its state and its place in the range of demand. Work comes early, and
# lasts briefly. Costly networks get only the first few.
_SINGLES = ((FINISHED, 0.5), (UNDER_WORK, 0.2), (FINISHED, 0), (FINISHED, 1), (UNDER_WORK, 0.7))
_SINGLES_SECONDS, _LEAST_SINGLES = 100, 3
# Rounds of searching and learning. More projects take more.
_LEAST_ROUNDS, _PROJECTS_PER_ROUND, _MOST_ROUNDS = 5, 8, 12
# Solves to learn from in all rounds: the time for them, and the bounds for each project.
_LEARNING_SECONDS, _LEARNING_PER_PROJECT = 130, (10, 70)
# A surrogate that only guides also learns from the finalists or anchors.
_GUIDING_PER_PROJECT = 30
# Restarts on the surrogate in each round: the time for them, and their most.
_KICK_SECONDS, _MOST_KICKS = 0.25, 30
# Finalists in each trial: as many as fit the time, within bounds.
_FINALIST_SECONDS, _FINALISTS = 1.0, (3, 60)
_LEAST_TRIALS, _PROJECTS_PER_TRIAL = 4, 3
# Restarts on true equilibria take up to so long, but only where that covers this many descents.
_TRUE_KICK_SECONDS, _DESCENTS_BEFORE_TRUE_KICKS, _MOST_TRUE_KICKS = 100, 10, 40


class Effort(NamedTuple):
    #: Rounds of searching the surrogate, and the solves that it learns from after each.
    rounds: int
    solves: int
    #: Random restarts of the local search: on the surrogate in each round, and on true equilibria.
    kicks: int
    true_kicks: int
    #: Times that the best plan's rivals are put on the board, and how many each time.
    trials: int
    finalists: int
    #: Whether the projects are so many that the search must mostly learn from its anchors.
    crowded: bool


def needs_surrogate(pricer: Pricer) -> bool:
    count = len(pricer.study.projects)
    return 2**count * (count + 1) * pricer.surface.seconds > _DIRECT_SECONDS


def relies_on_surrogate(pricer: Pricer, scenarios: Scenarios) -> bool:
    seconds = solves_per_plan(pricer, scenarios) * pricer.surface.seconds
    trusted = pricer.surface.costly or len(pricer.study.projects) <= _MOST_TRUSTED_PROJECTS
    return trusted and needs_surrogate(pricer) and seconds > _TRUE_PLAN_SECONDS


def anchors(pricer: Pricer, scenarios: Scenarios) -> int:
    """The solves with which to anchor the first search, or 0 if it is not anchored."""
    count, seconds = len(pricer.study.projects), pricer.surface.seconds
    slow = solves_per_plan(pricer, scenarios) * seconds > _TRUE_PLAN_SECONDS
    many, least = count > _MOST_GUIDED_PROJECTS, _LEAST_ANCHORS_PER_PROJECT * count
    wanted = max(least, _ANCHORS_PER_PAIR[many] * count**2)
    solves = int(min(wanted, _ANCHOR_SECONDS * count**2 / seconds))
    return solves if needs_surrogate(pricer) and (slow or many) and solves >= least else 0


def judged_scenarios(pricer: Pricer, objective: str) -> int:
    count = max(_LEAST_JUDGED, _JUDGED // len(pricer.study.projects))
    return count if objective == "expected" else representatives(objective, closely=True)


def solves_per_plan(pricer: Pricer, scenarios: Scenarios) -> float:
    """Roughly what it takes to price one more plan on true equilibria."""
    each = _SOLVES_ONE_SCENARIO if len(scenarios) == 1 else _SOLVES_MANY_SCENARIOS
    return len(pricer.study.projects) * (each if scenarios.log_levels.any() else _SOLVES_FLAT)


def representatives(objective: str, closely: bool) -> int:
    return (_FOR_A_MEAN if objective == "expected" else _FOR_A_TAIL)[closely]


def single_solves(pricer: Pricer) -> tuple[tuple[int, float], ...]:
    affordable = _SINGLES_SECONDS / (pricer.surface.seconds * max(1, len(pricer.study.projects)))
    return _SINGLES[: max(_LEAST_SINGLES, int(affordable))]


def effort_for(pricer: Pricer, scenarios: Scenarios, objective: str) -> Effort:
    count, seconds = max(1, len(pricer.study.projects)), pricer.surface.seconds
    relying = pricer.surrogate is not None or relies_on_surrogate(pricer, scenarios)
    rounds = int(np.clip(count // _PROJECTS_PER_ROUND, _LEAST_ROUNDS, _MOST_ROUNDS))
    each = np.clip(_LEARNING_SECONDS / (seconds * count), *_LEARNING_PER_PROJECT)
    crowded = count > _MOST_GUIDED_PROJECTS and anchors(pricer, scenarios) > 0
    if crowded:
        rounds = _LEAPS_BEFORE_ANCHORS
    if crowded or not relying:
        each = min(each, _GUIDING_PER_PROJECT)
    few = min(len(scenarios), representatives(objective, False))
    descent = _PLANS_PER_PAIR * count**2
    rough_plan = _RANKING_SECONDS + few * pricer.seconds(_TYPICAL_LENGTH * count)
    true_plan = solves_per_plan(pricer, scenarios) * seconds
    true_kicks = int(_TRUE_KICK_SECONDS / (descent * true_plan)) - _DESCENTS_BEFORE_TRUE_KICKS
    return Effort(
        rounds=rounds,
        solves=int(count * each / rounds),
        crowded=crowded,
        kicks=min(_MOST_KICKS, int(_KICK_SECONDS / (descent * rough_plan))),
        true_kicks=0 if relying else min(_MOST_TRUE_KICKS, true_kicks),
        trials=max(_LEAST_TRIALS, count // _PROJECTS_PER_TRIAL),
        finalists=int(np.clip(_FINALIST_SECONDS / true_plan, *_FINALISTS)),
    )
