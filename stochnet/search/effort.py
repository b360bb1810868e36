"""How hard a search on the surrogate works. It follows from sizes alone, never from the clock."""

from typing import NamedTuple

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.uncertainty.scenarios import Scenarios

#: A study is searched on true equilibria alone if a few for each set of projects take no longer.
DIRECT_SECONDS = 1.2
#: Times that the surrogate is fitted, searched, and taught what the search found.
ROUNDS = 5
#: Scenarios that stand for all in a rough search. A tail needs more of them than a mean.
REPRESENTATIVES_OF_MEAN, REPRESENTATIVES_OF_TAIL = 8, 30
#: Of the rough search's plans, how many are ranked again on all scenarios.
LEADERS = 20
#: Plans screened on the surrogate for each that is then priced on true equilibria.
SCREENED_PER_FINALIST = 8

# One descent ranks about this many plans for each pair of projects.
_PLANS_PER_PAIR = 4
# What it takes to make and rank a plan, beside pricing it, and its length as a share of all.
_RANKING_SECONDS, _TYPICAL_LENGTH = 1e-5, 0.7
# New solves for each project of a plan. It meets about three configurations a project, each at
# one level if demand is flat, along one path in one scenario, or across the spread of many.
_SOLVES_FLAT, _SOLVES_ONE_SCENARIO, _SOLVES_MANY_SCENARIOS = 0.2, 5, 25

# Restarts on the surrogate in each round: the time for them, and their most.
_KICK_SECONDS, _MOST_KICKS = 0.5, 30
# Finalists in each trial: as many as fit the time, within bounds.
_FINALIST_SECONDS, _MOST_FINALISTS = 1.0, 60
# Among many candidates the surrogate's favourite is mostly the one it overrates most. So the
# least number of finalists grows with the projects, as far as a longer time allows.
_PROJECTS_PER_FINALIST, _LONG_SECONDS, _LEAST_FINALISTS = 7, 100, (2, 14)
_LEAST_TRIALS = 4
# Restarts on true equilibria start only once the long time would cover this many descents.
_DESCENTS_BEFORE_TRUE_KICKS, _MOST_TRUE_KICKS = 10, 40
# Plans sampled in each round to teach the surrogate.
_PROBES_PER_PROJECT, _MOST_PROBES = 3, 150


class Effort(NamedTuple):
    #: Random restarts of the local search: on the surrogate in each round, and on true equilibria.
    kicks: int
    true_kicks: int
    #: Rounds of pricing the best plan's neighbours on true equilibria, and how many in each.
    trials: int
    finalists: int
    probes: int


def needs_surrogate(pricer: Pricer) -> bool:
    count = len(pricer.study.projects)
    return 2**count * (count + 1) * pricer.surface.seconds > DIRECT_SECONDS


def effort_for(pricer: Pricer, scenarios: Scenarios, representatives: int) -> Effort:
    count = len(pricer.study.projects)
    descent = _PLANS_PER_PAIR * count**2
    rough_plan = _RANKING_SECONDS + representatives * pricer.seconds(_TYPICAL_LENGTH * count)
    true_plan = count * _solves_per_project(scenarios) * pricer.surface.seconds
    wanted = min(count / _PROJECTS_PER_FINALIST, _LONG_SECONDS / true_plan)
    fewest = int(np.clip(wanted, *_LEAST_FINALISTS))
    true_descents = int(_LONG_SECONDS / (descent * true_plan))
    return Effort(
        kicks=min(_MOST_KICKS, int(_KICK_SECONDS / (descent * rough_plan))),
        true_kicks=min(_MOST_TRUE_KICKS, true_descents - _DESCENTS_BEFORE_TRUE_KICKS),
        trials=max(_LEAST_TRIALS, fewest // 2),
        finalists=int(np.clip(_FINALIST_SECONDS / true_plan, fewest, _MOST_FINALISTS)),
        probes=min(_MOST_PROBES, _PROBES_PER_PROJECT * count),
    )


def _solves_per_project(scenarios: Scenarios) -> float:
    if not scenarios.log_levels.any():
        return _SOLVES_FLAT
    return _SOLVES_ONE_SCENARIO if len(scenarios) == 1 else _SOLVES_MANY_SCENARIOS
