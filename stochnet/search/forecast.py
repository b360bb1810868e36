"""What a search will take, roughly, before it is run."""

import math
import time
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.appraiser import Appraiser, plan_seconds
from stochnet.appraisal.estimator import (
    HURRIED_DRAWS,
    PLANS_REPORTED,
    Estimator,
    solves_per_plan,
    variety,
)
from stochnet.evaluation.memory import bytes_needed
from stochnet.evaluation.runner import LOOSE_EFFORT
from stochnet.model.case import Case
from stochnet.model.study import Study
from stochnet.progress import began
from stochnet.search.active_learning import SOLVES_PER_RATIO
from stochnet.search.strategy import LATER_ANCHORS, Strategy, strategy_for
from stochnet.traffic.equilibria import COARSE_EFFORT
from stochnet.traffic.surrogate import initial_design
from stochnet.uncertainty.scenarios import Scenarios

#: A result needs about so many solves for its curves and map.
OTHER_SOLVES = 30
# Anchors for a project's ratio within a plan, for each project of the study.
_SOLVES_PER_RATIO_WITHIN = 0.65
# Solves for each configuration that a direct search meets, and plans that a guided one evaluates.
_SOLVES_PER_CURVE, _FINALISTS = 12, 50
_ELASTICITY_LAYERS, _LATER_SEARCHES = 4, 2
# Loading and reporting, and searching the surrogate for each pair of projects.
_OTHER_SECONDS, _SECONDS_PER_PAIR = 5, 0.02
# A solve at a later year's demand takes longer than the one timed, and the report has a process.
_CONGESTED, _REPORT_BYTES = 1.4, 4e8
# To draw and to save one input of one scenario, and to fit the surrogate for each pair of projects.
_DRAW_SECONDS, _SAVE_SECONDS, _FIT_SECONDS = 1.5e-6, 4e-6, 1e-5
# The plans that a result evaluates on all its scenarios, and their length as a share of all.
_PLANS_EVALUATED, _SHARE_BUILT = 30, 0.25


class Forecast(NamedTuple):
    equilibria: int
    seconds: float
    gigabytes: float


def expected_cases(
    appraiser: Appraiser, scenarios: Scenarios, strategy: Strategy
) -> tuple[int, float]:
    """The cases that a run will meet, and the number of full solves that would take as long."""
    equilibria, count = appraiser.equilibria, len(appraiser.study.projects)
    relying, rough, loose = strategy.kind == "surrogate", 0.0, 0.0
    each, solves = solves_per_plan(count, scenarios), Estimator(appraiser).solves
    if learning := strategy.learning(appraiser, scenarios):
        rough = count * (len(initial_design(equilibria)) + SOLVES_PER_RATIO)
        rough += learning.rounds * learning.solves
        loose = relying * count * solves("control variate of changes", count)
        rough += relying * min(rough + loose, _SOLVES_PER_RATIO_WITHIN * count**2)
        rough += strategy.anchors * (1 + _LATER_SEARCHES * LATER_ANCHORS)
        if equilibria.coarse:
            rough, loose = rough + loose, count + solves("control variate of changes", count)
        full = PLANS_REPORTED * (solves("control variate") if relying else each)
    else:
        full = _FINALISTS * each
        if not strategy.uses_surrogate:
            curve = _SOLVES_PER_CURVE if scenarios.log_levels.any() else 1
            full = 2**count * (count + 1) * curve * variety(appraiser.study)
        full *= _ELASTICITY_LAYERS if np.ptp(scenarios["elasticity"]) else 1
    full, periods = full + OTHER_SOLVES, len(appraiser.study.periods)
    lighter = loose + rough * (COARSE_EFFORT if equilibria.coarse else 1)
    work = full + lighter * (LOOSE_EFFORT if equilibria.costly else 1)
    return int(full + loose + rough) * periods, work * periods


def forecast(appraiser: Appraiser, scenarios: Scenarios) -> Forecast:
    """For a search on these scenarios with nothing cached, from one solve timed here and now."""
    study, cores = appraiser.study, appraiser.equilibria.runner.cores
    count = len(study.projects)
    cases, work = expected_cases(appraiser, scenarios, strategy_for(appraiser, scenarios))
    typical = study.finished(study.rules.repair(range(count // 2)))
    typical = study.roadworks.today if study.closures.refusal(typical) else typical
    assignment = appraiser.equilibria.assignments[0]
    # The first solve also compiles and makes the warm start.
    assignment.evaluate(Case(study.roadworks.today, 0.0))
    started = time.perf_counter()
    assignment.evaluate(Case(typical, 0.03))
    seconds = _CONGESTED * work * (time.perf_counter() - started) / cores + _OTHER_SECONDS
    gigabytes = (bytes_needed(study, cores) + _REPORT_BYTES) / 1e9
    return Forecast(cases, seconds + _SECONDS_PER_PAIR * count**2, gigabytes)


def fixed_seconds(
    study: Study, samples: int, validation: int, runs: int = 1
) -> tuple[float, float]:
    """The work on these scenarios that no limit can shorten: before the searches, and after."""
    count, inputs = len(study.projects), len(study.inputs)
    evaluation = plan_seconds(study, _SHARE_BUILT * count)
    opening = (samples + validation) * inputs * _DRAW_SECONDS + _FIT_SECONDS * count**2
    closing = _PLANS_EVALUATED * (validation + samples / 3) * evaluation / math.sqrt(runs)
    # Only the command line saves the result within the limit.
    saving = bool(began.get()) * validation * inputs * _SAVE_SECONDS
    return runs * opening, runs * closing + saving


def least_solves(study: Study) -> int:
    """Each project's two effects, and the curves and checks of a result."""
    return 2 * len(study.projects) + OTHER_SOLVES + PLANS_REPORTED * HURRIED_DRAWS
