"""What a search will take, roughly, before it is run."""

import time
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.audit import change_draw_count, draw_count
from stochnet.appraisal.pricing import Pricer
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED
from stochnet.search import effort
from stochnet.uncertainty.scenarios import Scenarios

#: A result holds about so many distinct plans, and needs so many solves for its curves and map.
PLANS_REPORTED, OTHER_SOLVES = 5, 30
#: Anchors for one project's ratio alone.
SOLVES_PER_RATIO = 6
# And for its ratio within a plan, for each project of the study.
_SOLVES_PER_RATIO_WITHIN = 0.65
# Solves for each configuration that a direct search meets, and plans that a guided one prices.
_SOLVES_PER_CURVE, _PLANS_PRICED = 12, 50
_ELASTICITY_LAYERS, _LATER_SEARCHES = 4, 2
# Loading and reporting, and searching the surrogate for each pair of projects.
_OTHER_SECONDS, _SECONDS_PER_PAIR = 5, 0.02
# The program itself, and a solve for each origin and link. Each core holds one, as does each of
# the warm starts.
_BASE_BYTES, _BYTES_PER_ORIGIN_AND_LINK, _WARM_STARTS = 4e8, 10, 4


class Forecast(NamedTuple):
    equilibria: int
    seconds: float
    gigabytes: float


def expected_cases(pricer: Pricer, scenarios: Scenarios) -> int:
    count = len(pricer.study.projects)
    relying = effort.relies_on_surrogate(pricer, scenarios)
    anchors = effort.anchors(pricer, scenarios)
    if relying or anchors:
        work = effort.effort_for(pricer, scenarios, "expected")
        cases = count * (len(effort.single_solves(pricer)) + SOLVES_PER_RATIO)
        cases += work.rounds * work.solves + relying * count * change_draw_count(pricer)
        cases += relying * min(cases, int(_SOLVES_PER_RATIO_WITHIN * count**2))
        cases += int(anchors * (1 + _LATER_SEARCHES * effort.LATER_ANCHORS))
        each = draw_count(pricer, True) if relying else effort.solves_per_plan(pricer, scenarios)
        cases += int(PLANS_REPORTED * each)
    else:
        cases = int(_PLANS_PRICED * effort.solves_per_plan(pricer, scenarios))
        if not effort.needs_surrogate(pricer):
            each = _SOLVES_PER_CURVE if scenarios.log_levels.any() else 1
            cases = 2**count * (count + 1) * each
        cases *= _ELASTICITY_LAYERS if np.ptp(scenarios["elasticity"]) else 1
    return (cases + OTHER_SOLVES) * len(pricer.study.periods)


def forecast(pricer: Pricer, scenarios: Scenarios) -> Forecast:
    """For a search on these scenarios with nothing cached, from one solve timed here and now."""
    study, cores = pricer.study, pricer.surface.runner.cores
    count, cases = len(study.projects), expected_cases(pricer, scenarios)
    states = np.zeros(count, np.uint8)
    states[list(study.rules.repair(range(count // 2)))] = FINISHED
    stranding = study.closures.refusal(states.tobytes())
    typical = study.roadworks.do_nothing if stranding else states.tobytes()
    assignment = pricer.surface.assignments[0]
    # The first solve also compiles and makes the warm start.
    assignment.evaluate(Case(study.roadworks.do_nothing, 0.0))
    started = time.perf_counter()
    assignment.evaluate(Case(typical, 0.03))
    seconds = cases * (time.perf_counter() - started) / cores + _OTHER_SECONDS
    origins = len(np.unique(study.periods[0].demand.origin)) * len(study.periods[0].classes)
    solve = _BYTES_PER_ORIGIN_AND_LINK * origins * len(study.network.link_ids)
    held = solve * (2 * cores + _WARM_STARTS * len(study.periods))
    return Forecast(cases, seconds + _SECONDS_PER_PAIR * count**2, (_BASE_BYTES + held) / 1e9)
