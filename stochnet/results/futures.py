"""Each plan in each of a few futures that the user gave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stochnet.appraisal.audit import audit
from stochnet.appraisal.pricing import Pricer
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.plan_text import plan_text
from stochnet.results.variables import Variables, variable
from stochnet.results.view import DistinctPlan, View
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.uncertainty.scenarios import Scenarios, future_names
from stochnet.uncertainty.statistics import mean_interval, percentiles


def future_variables(
    pricer: Pricer,
    plans: Mapping[str, AnyPlan],
    futures: Scenarios,
    searcher: Searcher | None = None,
) -> Variables:
    """The best plan in a future is the best of `plans`, and of what `searcher` finds there."""
    study, count = pricer.study, len(futures)
    names = future_names(futures.names, count)
    shown = [(), *plans.values()]
    if pricer.surrogate is not None:
        audit(pricer, shown, futures)
    pvc = pricer.pvc(shown, futures)
    best, lowest = [], []
    for place, name in enumerate(names):
        future = Scenarios(study, futures.values[[place]], futures.columns)
        rivals = list(dict.fromkeys(plans.values()))
        if searcher:
            board = Scoreboard(pricer, future)
            searcher.run(board, "expected", f"best “{name}”")
            rivals = [
                plan
                for plan, allowed in zip(rivals, board.allows(rivals), strict=True)
                if allowed and study.rules.compulsory <= set(order_of(plan))
            ]
            rivals.insert(0, searcher.best(board, "expected"))
        costs = pricer.pvc(rivals, future)[:, 0]
        best.append(rivals[int(costs.argmin())])
        # Measured from a plan that is shown, so as to share its correction by direct solves.
        near = shown.index(best[-1]) if best[-1] in shown else int(pvc[:, place].argmin())
        lowest.append(pvc[near, place] + (costs.min() - pricer.pvc([shown[near]], future).item()))
    weights = np.full(count, 1 / count) if futures.weights is None else futures.weights
    return {
        "future": variable("future", names),
        "future_weight": variable("future", weights),
        "future_pvc": variable(("plan", "future"), pvc[1:], study.currency),
        "future_saving": variable(("plan", "future"), pvc[0] - pvc[1:], study.currency),
        "future_best_projects": variable(
            "future", [study.rules.typed(order_of(plan)) for plan in best]
        ),
        "future_best_steps": variable("future", [plan_text(study, plan) for plan in best]),
        "future_best_saving": variable("future", pvc[0] - lowest, study.currency),
    }


def drawn_variables(pricer: Pricer, plans: Mapping[str, AnyPlan], drawn: Scenarios) -> Variables:
    """For a result whose samples are the given futures."""
    pvc, currency = pricer.pvc([(), *plans.values()], drawn), pricer.study.currency
    return {
        "drawn_pvc": variable(("plan", "draw"), pvc[1:], currency),
        "drawn_saving": variable(("plan", "draw"), pvc[0] - pvc[1:], currency),
    }


def drawn_statistics(plan: DistinctPlan) -> dict[str, Any]:
    saving = plan.data["drawn_saving"].values
    mean = mean_interval(saving)
    return {
        "scenarios": len(saving),
        "mean": float(plan.data["drawn_pvc"].mean()),
        "saving": mean.mean,
        "saving_interval": list(mean[1:]),
        "npv": dict(zip(("p10", "p50", "p90"), percentiles(saving), strict=True)),
        "loss_probability": float(np.mean(saving < 0)),
    }


def futures_of(view: View) -> list[dict[str, Any]]:
    """Empty unless a few were given. Where a result has no `future`, its samples are they."""
    result = view.result
    if "future_pvc" in result:
        pvc, saving = result["future_pvc"].values, result["future_saving"].values
        names, weights = result["future"].values.tolist(), result["future_weight"].values
        best = [result[f"future_best_{key}"].values for key in ("projects", "steps", "saving")]
    elif view.command != "sweep" and view.few_futures:
        pvc, saving, count = result["pvc"].values, result["saving"].values, view.samples
        given = result["sample_name"].values.tolist() if "sample_name" in result else ()
        names, rows = future_names(given, count), pvc.argmin(axis=0)
        weights = np.full(count, 1 / count) if view.weights is None else view.weights
        texts = result["projects"], result.get("steps", result["projects"])
        best = [*(each.values[rows] for each in texts), saving.max(axis=0)]
    else:
        return []
    return [
        {
            "name": name,
            "weight": float(weights[place]),
            "plans": {
                plan: {"pvc": float(pvc[row, place]), "saving": float(saving[row, place])}
                for row, plan in enumerate(result["plan"].values.tolist())
            },
            "best": {
                "plan": str(best[0][place]).split(",") if best[0][place] else [],
                "steps": str(best[1][place]),
                "saving": float(best[2][place]),
            },
        }
        for place, name in enumerate(names)
    ]
