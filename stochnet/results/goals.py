"""Measures, access and limits as plain data, for the JSON and the report."""

from typing import Any

import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.results.appraisal import is_quantity
from stochnet.results.view import View

STATES = ("do_nothing", "plan")


def plan_goals(view: View, plan: xr.Dataset) -> dict[str, Any]:
    """The share of scenarios in which one plan keeps each limit, and its score."""
    found: dict[str, Any] = {"score": float(plan["score"])} if view.has("score") else {}
    if view.has("limits"):
        names = plan["constraint"].values.tolist()
        found["limits"] = dict(zip(names, plan["limit_kept"].values.tolist(), strict=True))
    return found


def goals_summary(view: View) -> dict[str, Any]:
    topics = {"measures": measures, "access": access, "limit prices": limit_prices}
    return {
        name.replace(" ", "_"): own(view.result) for name, own in topics.items() if view.has(name)
    }


def measures(result: xr.Dataset) -> dict[str, Any]:
    """Of the leading plan. Each list runs over `dates`."""
    statistics = result["statistic"].values.tolist()

    def figures(nominal: Floats, drawn: Floats) -> dict[str, list[float]]:
        return {"nominal": nominal.tolist(), **dict(zip(statistics, drawn.T.tolist(), strict=True))}

    keys = ("measure", "measure_unit", "nominal_measure_value", "measure_value", "measure_change")
    return {
        str(name): {
            "unit": str(unit),
            "dates": result["measure_date"].values.tolist(),
            **dict(zip(STATES, map(figures, nominal, drawn), strict=True)),
            "change": figures(nominal[1] - nominal[0], change),
        }
        for name, unit, nominal, drawn, change in zip(
            *(result[key].values for key in keys), strict=True
        )
    }


def access(result: xr.Dataset) -> dict[str, Any]:
    """By zone, and as the plain mean of each group's zones."""
    values, zones = result["access"].values, result["access_zone"].values.tolist()
    columns = zip(
        result["access_column"].values.tolist(), result["access_group"].values, strict=True
    )
    return {
        "column": result["access"].attrs["column"],
        "minutes": float(result["access"].attrs["minutes"]),
        "zones": {
            zone: dict(zip(STATES, own, strict=True))
            for zone, own in zip(zones, values.T.tolist(), strict=True)
        },
        "groups": {
            column: {
                group: dict(
                    zip(STATES, values[:, cells == group].mean(axis=1).tolist(), strict=True)
                )
                for group in dict.fromkeys(cells.tolist())
            }
            for column, cells in columns
            if column != result["access"].attrs["column"] and not is_quantity(cells.tolist())
        },
    }


def limit_prices(result: xr.Dataset) -> dict[str, Any]:
    """How much more the best plan saves without each limit, and that plan."""
    keys = ("constraint", "limit_price", "limit_relaxed_projects")
    return {
        name: {"price": price[0], "interval": price[1:], "plan": order.split(",") if order else []}
        for name, price, order in zip(*(result[key].values.tolist() for key in keys), strict=True)
    }
