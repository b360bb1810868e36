"""A sweep's points, as read from its result. Each is one entry of the dimension `plan`."""

from typing import Any

from stochnet.results.view import View
from stochnet.uncertainty.statistics import mean_interval


def sweep_points(view: View) -> list[dict[str, Any]]:
    """`gain`, `added` and `dropped` are against the point before."""
    result, points = view.result, []
    savings = result["saving"].values
    orders: list[list[str]] = [
        text.split(",") if text else [] for text in result["projects"].values.tolist()
    ]
    for row, value in enumerate(view.options["values"]):
        before = max(0, row - 1)
        saving, gain = (
            mean_interval(each, view.weights)
            for each in (savings[row], savings[row] - savings[before])
        )
        points.append(
            {
                "value": value,
                "plan": orders[row],
                "saving": saving.mean,
                "saving_interval": list(saving[1:]),
                "saving_numerical_error": float(result["saving_numerical_error"][row]),
                "pvc": float(view.mean(result["pvc"].values[row])),
                "construction_cost": float(view.mean(result["construction_cost"].values[row])),
                "gain": gain.mean,
                "gain_interval": list(gain[1:]),
                "added": [each for each in orders[row] if each not in orders[before]],
                "dropped": [each for each in orders[before] if each not in orders[row]],
            }
        )
    return points
