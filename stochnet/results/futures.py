"""Each plan in each of a few futures that the user gave, as read from a result."""

from typing import Any

import numpy as np

from stochnet.results.schema import has
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.scenarios import future_names
from stochnet.uncertainty.statistics import mean_interval, percentiles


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
    if has(result, "futures"):
        pvc, saving = result["future_pvc"].values, result["future_saving"].values
        names, weights = result["future"].values.tolist(), result["future_weight"].values
        best = [result[f"future_best_{key}"].values for key in ("projects", "steps", "saving")]
    elif view.command != "sweep" and view.few_futures:
        pvc, saving, count = result["pvc"].values, result["saving"].values, view.samples
        given = result["sample_name"].values.tolist() if has(result, "names") else ()
        names, rows = future_names(given, count), pvc.argmin(axis=0)
        weights = np.full(count, 1 / count) if view.weights is None else view.weights
        texts = result["projects"], result["steps"]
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
