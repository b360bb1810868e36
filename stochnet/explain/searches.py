"""What the searches add to a result: their history, their frontier, and what planning is worth."""

import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from stochnet.appraisal.estimator import Estimator
from stochnet.explain.plans import finite_or_nan
from stochnet.model.arrays import Floats
from stochnet.model.goals import SCORE
from stochnet.model.plan import Plan
from stochnet.results.schema import Variables
from stochnet.search.find_plans import Findings
from stochnet.search.scoreboard import Scoreboard
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import Interval, mean_interval, tail_mean

# Foresight is found by trying every plan on so many scenarios, among up to so many projects.
_FORESIGHT_SCENARIOS, _FORESIGHT_PROJECTS = 128, 6
_FRONTIER_PLANS = 8


def search_variables(findings: Findings, names: Sequence[str]) -> Variables:
    names = [name for name in names if name != SCORE]
    results = [findings.results[name] for name in names]
    scores = np.full((len(names), max(len(each.history) for each in results)), np.nan)
    for row, each in zip(scores, results, strict=True):
        row[: len(each.history)] = np.minimum.accumulate(each.history)
    methods = {
        name: {"method": type(each.method).__name__, **asdict(each.method)}
        for name, each in zip(names, results, strict=True)
    }
    return {
        "search": list(names),
        "search.strategy": json.dumps(asdict(findings.strategy)),
        "search.methods": json.dumps(methods),
        "search_history": finite_or_nan(scores),
        "search_history.steered": int(findings.strategy.uses_surrogate),
        "plans_evaluated": findings.evaluated,
        "proven_optimal": int(findings.proven),
    }


def value_variables(estimator: Estimator, findings: Findings, reported: Scenarios) -> Variables:
    steps = [findings.results[name].plan for name in ("deterministic", "mean-input", "expected")]
    pvc, variables = estimator.pvc(steps, reported).value, Variables(bound=Interval._fields)
    for place, name in enumerate(("correcting_optimism", "planning_for_uncertainty")):
        variables[f"value_of_{name}"] = mean_interval(pvc[place] - pvc[place + 1], reported.weights)
        variables[f"value_of_{name}.changed"] = int(steps[place] != steps[place + 1])
    foresight, proven = _foresight(findings, steps[-1])
    interval = mean_interval(foresight, findings.board.scenarios.weights)
    return variables | {
        # Foresight never costs, though a t interval on few scenarios can reach below 0.
        "value_of_perfect_information": np.maximum(interval, 0),
        "value_of_perfect_information.lower_bound": int(not proven),
        "value_of_perfect_information.scenarios": len(foresight),
    }


def _foresight(findings: Findings, plan: Plan) -> tuple[Floats, bool]:
    """Per scenario, the plan's excess over the best known, and whether all plans were tried."""
    board, lowest, proven = findings.board, findings.lowest, findings.proven_lowest
    hurried = findings.strategy.uses_surrogate or board.appraiser.allowance.ran_out
    if not (proven or hurried) and len(board.rules.ids) <= _FORESIGHT_PROJECTS:
        equal = board.scenarios.weights is None
        few = board.scenarios.select(slice(_FORESIGHT_SCENARIOS if equal else None))
        board = Scoreboard(board.appraiser, few, constraints=board.constraints)
        board.add(each for each in board.rules.plans() if each not in findings.tried)
        lowest, proven = np.minimum(lowest[: len(few)], board.lowest), True
    return board.appraiser.pvc([plan], board.scenarios, board.traffic)[0] - lowest, proven


def frontier_variables(estimator: Estimator, findings: Findings, reported: Scenarios) -> Variables:
    """The search's trade-off between expected cost and downside, evaluated again as reported."""
    plans, most = findings.frontier, _FRONTIER_PLANS // (1 + findings.strategy.uses_surrogate)
    # Each further plan would need its own direct solves.
    one = estimator.appraiser.allowance.ran_out or estimator.equilibria.costly
    places = np.linspace(0, len(plans) - 1, min(len(plans), 1 if one else most))
    plans = [plans[place] for place in places.round().astype(int)]
    plans += [()] * (() in findings.frontier and () not in plans)
    pvc, alpha = estimator.pvc([(), *plans], reported).value, findings.board.attitude.alpha
    return {
        "frontier_projects": [estimator.study.rules.typed(plan) for plan in plans],
        "frontier_pvc": reported.average(pvc[1:]),
        "frontier_downside": tail_mean(pvc[1:] - pvc[0], alpha, reported.weights),
    }
