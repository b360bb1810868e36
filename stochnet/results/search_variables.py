"""What a search adds to a result: its history, its frontier, and what planning is worth."""

from collections.abc import Mapping

import numpy as np

from stochnet.appraisal.audit import audit
from stochnet.model.arrays import Floats
from stochnet.model.plan import Plan
from stochnet.results.variables import Variables, variable
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import Interval, mean_interval, tail_mean

_FORESIGHT_SCENARIOS = 128
_FRONTIER_PLANS = 8


def value_variables(
    searcher: Searcher, board: Scoreboard, best: Mapping[str, Plan], reported: Scenarios
) -> Variables:
    pricer, currency = board.pricer, board.pricer.study.currency
    steps = [best[name] for name in ("deterministic", "mean-input", "expected")]
    if pricer.surrogate is not None:
        audit(pricer, steps, reported)
    deterministic, mean_input, expected = pricer.pvc(steps, reported)
    foresight, proven = _foresight(searcher, board, best["expected"])
    return {
        "bound": variable("bound", Interval._fields),
        "value_of_correcting_optimism": variable(
            "bound",
            mean_interval(deterministic - mean_input, reported.weights),
            currency,
            changed=int(steps[0] != steps[1]),
        ),
        "value_of_planning_for_uncertainty": variable(
            "bound",
            mean_interval(mean_input - expected, reported.weights),
            currency,
            changed=int(steps[1] != steps[2]),
        ),
        "value_of_perfect_information": variable(
            "bound",
            # Foresight never costs, though a t interval on few scenarios can reach below 0.
            np.maximum(mean_interval(foresight, board.scenarios.weights), 0),
            currency,
            lower_bound=int(not proven),
            scenarios=len(foresight),
        ),
    }


def _foresight(searcher: Searcher, board: Scoreboard, plan: Plan) -> tuple[Floats, bool]:
    """Per scenario, the plan's excess over the best known, and whether all plans were tried."""
    equal = board.scenarios.weights is None
    if not board.proven_lowest and searcher.enumerates_quickly(6):
        few = board.scenarios.select(slice(_FORESIGHT_SCENARIOS if equal else None))
        searched, board = board, Scoreboard(board.pricer, few, deadlines=board.deadlines)
        board.lowest = searched.lowest[: len(few)]
        board.add(each for each in board.pricer.study.rules.plans() if each not in searched)
        board.complete = True
    own = board.pricer.pvc([plan], board.scenarios, board.pricer.surrogate)[0]
    return own - board.lowest, board.proven_lowest


def frontier_variables(searcher: Searcher, board: Scoreboard, reported: Scenarios) -> Variables:
    """The search's trade-off between expected cost and downside, priced again as reported."""
    study, plans = board.pricer.study, board.frontier()
    most = _FRONTIER_PLANS // (1 + searcher.uses_surrogate)
    # Each further plan would need its own direct solves.
    shown = min(len(plans), 1 if searcher.time.ran_out or board.pricer.surface.costly else most)
    plans = [plans[place] for place in np.linspace(0, len(plans) - 1, shown).round().astype(int)]
    if board.pricer.surrogate is not None:
        audit(board.pricer, plans, reported)
    pvc = board.pricer.pvc([(), *plans], reported)
    return {
        "frontier_projects": variable("frontier", [study.rules.typed(plan) for plan in plans]),
        "frontier_pvc": variable("frontier", reported.average(pvc[1:]), study.currency),
        "frontier_downside": variable(
            "frontier",
            tail_mean(pvc[1:] - pvc[0], board.attitude.alpha, reported.weights),
            study.currency,
        ),
    }


def search_variables(
    searcher: Searcher, board: Scoreboard, histories: Mapping[str, list[float]]
) -> Variables:
    """How each search went. `board` is the main one."""
    currency = board.pricer.study.currency
    scores = np.full((len(histories), max(map(len, histories.values()))), np.nan)
    for row, history in zip(scores, histories.values(), strict=True):
        row[: len(history)] = np.minimum.accumulate(history)
    scores[np.isinf(scores)] = np.nan
    return {
        "search": variable("search", list(histories)),
        "search_history": variable(
            ("search", "search_step"), scores, currency, steered=int(searcher.uses_surrogate)
        ),
        "plans_evaluated": variable((), board.evaluated),
        "proven_optimal": variable((), int(board.complete)),
    }
