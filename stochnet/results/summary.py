"""A result as plain data: what `--json` prints."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.parts import PART_NAMES
from stochnet.model.plan import DATES
from stochnet.results.appraisal import appraisal_summary
from stochnet.results.assignment import assignment_summary
from stochnet.results.changes import breaks, slips
from stochnet.results.failure import failure, switching_values
from stochnet.results.futures import drawn_statistics, futures_of
from stochnet.results.goals import goals_summary, plan_goals
from stochnet.results.schema import FIELDS, has
from stochnet.results.view import DistinctPlan, View
from stochnet.simulation.agreement import agreement_by_level, refinement
from stochnet.uncertainty.statistics import Interval, mean_interval

VALUES = (
    "correcting_optimism",
    "planning_for_uncertainty",
    "perfect_information",
    "waiting",
    "adapting",
)

# An index whose 95% interval reaches further than this each way has not converged.
CONVERGED = 0.05


def summary(result: xr.Dataset) -> dict[str, Any]:
    """The result's main figures as dictionaries, lists and numbers. None stands for no value."""
    if result.attrs["command"] == "assign":
        return assignment_summary(result)
    view = View(result)
    found: dict[str, Any] = {
        "command": view.command,
        "currency": result.attrs["currency"],
        "scenarios": {"source": result.attrs["sample_source"], "count": view.samples},
    }
    if view.command in ("evaluate", "optimize"):
        found |= _nominal(view, view.lead)
    if view.command == "sweep":
        found |= {"key": view.options["key"], "values": sweep_points(view)}
        found["traffic_from"] = result["saving_numerical_error"].attrs["traffic_from"]
    elif view.command != "evaluate":
        found["plans"] = {
            name: _plan(view, plan, name) for plan in view.plans for name in plan.names
        }
    if view.command in ("compare", "explore"):
        found["differences"] = differences(view)
    if has(result, "changes"):
        found |= {"slips": slips(view), "breaks": breaks(view)}
    if view.command == "explore":
        error = float(result["estimate_error"]) if view.has("estimate") else None
        return _without_nan(found | {"estimate_error": error})
    if has(result, "search"):
        found |= {
            "plans_evaluated": int(result["plans_evaluated"]),
            "proven_optimal": bool(result["proven_optimal"]),
        }
    if view.command == "robust":
        found |= _values(view)
    if has(result, "failure"):
        found["failure"] = {"plan": result.attrs["lead_plan"], **failure(view.lead.data)}
        found["switching_values"] = switching_values(result)
    if futures := futures_of(view):
        found["futures"] = futures
    if view.command == "sensitivity":
        found |= {"plan": view.lead.projects, "steps": view.lead.steps, **_indices(result)}
    if has(result, "information"):
        found["value_of_information"] = information(result)
    if has(result, "programme") and (
        view.command in ("evaluate", "optimize") or view.has("capital")
    ):
        found |= programme(view)
    found |= goals_summary(view)
    if has(result, "events"):
        found["events"] = events(result)
    if view.command == "simulate":
        found["levels"] = agreement_by_level(result)
    if has(result, "refinement"):
        found["refinement"] = refinement(result)
    found |= appraisal_summary(view)
    if view.command != "sweep":
        found["traffic_from"] = "surrogate" if view.by_surrogate else "equilibria"
        found["indistinguishable"] = [[plan.names[0] for plan in pair] for pair in view.ties()]
    found |= {
        "interpolation_error": float(result["interpolation_error"]),
        "equilibria_solved": int(result.attrs["equilibria_solved"]),
        "warnings": view.attribute("warnings"),
    }
    return _without_nan(found)


def differences(view: View) -> list[dict[str, Any]]:
    rows = []
    for first, second in combinations(view.plans, 2):
        gain, wins = view.difference(first, second)
        rows.append(
            {
                "plan": first.names[0],
                "against": second.names[0],
                "saving": gain.mean,
                "saving_interval": [gain.low, gain.high],
                "numerical_error": view.numerical_error(first, second),
                "win_probability": wins,
            }
        )
    return rows


def frontier_plans(result: xr.Dataset) -> list[dict[str, Any]]:
    if not has(result, "frontier"):
        return []
    columns = (result[f"frontier_{key}"].values.tolist() for key in ("projects", "pvc", "downside"))
    return [
        {"plan": order.split(",") if order else [], "mean": mean, "downside": downside}
        for order, mean, downside in zip(*columns, strict=True)
    ]


def _nominal(view: View, plan: DistinctPlan) -> dict[str, Any]:
    data, given = plan.data, view.result.attrs["sample_source"] == "given"
    return {
        "plan": plan.projects,
        "steps": plan.steps,
        **{
            name: float(data[f"nominal_{name}"])
            for name in ("pvc", *PART_NAMES, "saving", "benefit_cost_ratio")
        },
        # The check by direct solves is of the given scenarios, where there are any.
        "saving_numerical_error": view.numerical_error(plan),
        "npv": float(data["nominal_saving"]),
        "schedule": [
            {
                "project": view.project_ids[project],
                **{date: float(data[f"nominal_{date}"][project]) for date in DATES},
            }
            for project in view.positions(plan)
        ],
        **plan_goals(view, data),
        "pvc_by_scenario": data["pvc"].values.tolist() if given else [],
    }


def _plan(view: View, plan: DistinctPlan, name: str) -> dict[str, Any]:
    statistics = view.statistics(plan)
    own = view.result.sel(plan=name)
    mandatory = np.flatnonzero(view.result["project_mandatory"].values)
    unfunded = view.mean(np.isnan(plan.data["funded"].values))
    return {
        "plan": plan.projects,
        "steps": plan.steps,
        "objective": float(own["objective"]) if has(own, "objectives") else statistics["mean"],
        "validation": {
            **statistics,
            "saving_numerical_error": view.numerical_error(plan),
            "numerical_errors": view.tail_errors(plan),
            "win_probability": view.win_share(plan),
        },
        "finish_probability": {
            view.project_ids[p]: float(view.finishing(plan)[p]) for p in view.positions(plan)
        },
        "deadline_miss_probability": {
            view.project_ids[p]: share for p, share in view.missing_deadline(plan).items()
        },
        "mandatory_unfunded_probability": {
            view.project_ids[p]: float(unfunded[p]) for p in mandatory
        },
        **plan_goals(view, plan.data),
        **({"failure": failure(plan.data)} if has(own, "failure") else {}),
        **({"drawn": drawn_statistics(plan)} if has(own, "drawn") else {}),
    }


def _values(view: View) -> dict[str, Any]:
    result = view.result

    def with_interval(values: xr.DataArray) -> dict[str, Any]:
        value = Interval(*values.values.tolist())
        return {"value": value.mean, "interval": [value.low, value.high]}

    values = {
        name: with_interval(result[f"value_of_{name}"])
        for name in VALUES
        if view.has(FIELDS[f"value_of_{name}"].topic)
    }
    values["perfect_information"]["lower_bound"] = bool(
        result["value_of_perfect_information"].attrs["lower_bound"]
    )
    if view.has("adapting"):
        values["adapting"]["caveat"] = result["value_of_adapting"].attrs.get("caveat")
    return {
        "recommended": result.attrs["lead_plan"],
        "value_of": values,
        "frontier": frontier_plans(result),
        "cost_of_dropping": {
            view.project_ids[p]: with_interval(result["cost_of_dropping"][p])
            | {"scenarios": int(result["dropping_scenarios"][p])}
            for p in view.positions(view.lead)
        },
    }


def _indices(result: xr.Dataset) -> dict[str, Any]:
    """An output that does not vary has None in place of its indices."""
    inputs = result[result["sobol_S1"].dims[1]].values.tolist()
    families = result["family"].values.tolist()
    found: dict[str, Any] = {"sobol": {}, "shapley": {}}
    for output in result["output"].values.tolist():
        own = result.sel(output=output)
        columns = {name: own[f"sobol_{name}"].values for name in ("S1", "ST", "S1_conf", "ST_conf")}
        shares, widths = own["shapley_share"].values, own["shapley_conf"].values
        sobol = {
            name: {key: float(values[row]) for key, values in columns.items()}
            | _reliability(columns["ST"][row], columns["ST_conf"][row], columns["S1_conf"][row])
            for row, name in enumerate(inputs)
        }
        shapley = {
            name: {"share": float(share), "conf": float(width), **_reliability(share, width)}
            for name, share, width in zip(families, shares, widths, strict=True)
        }
        found["sobol"][output] = None if np.isnan(columns["ST"]).all() else sobol
        found["shapley"][output] = None if np.isnan(shares).all() else shapley
        if has(own, "second order"):
            pairs, spans = own["sobol_S2"].values, own["sobol_S2_conf"].values
            found.setdefault("second_order", {})[output] = [
                {
                    "inputs": [inputs[row], inputs[column]],
                    "S2": float(pairs[row, column]),
                    "S2_conf": float(spans[row, column]),
                }
                for row, column in np.argwhere(spans > 0)
            ]
    return found


def programme(view: View) -> dict[str, Any]:
    """The leading plan's payments and what lapses, as planned and in money of the day."""
    result, funds = view.result, view.result["fund"].values.tolist()
    keys = ("project", "phase", "date", "amount")
    rows = zip(*(result[f"programme_{key}"].values.tolist() for key in keys), strict=True)
    payments = [
        {
            "project": project,
            "phase": phase,
            "date": date,
            "funds": {name: own for name, own in zip(funds, amounts, strict=True) if own},
        }
        for project, phase, date, amounts in rows
        if project in view.project_ids
    ]
    lapsed = result["fund_lapsed"].values.sum(axis=1).tolist()
    return {"payments": payments, "lapsed": dict(zip(funds, lapsed, strict=True))}


def events(result: xr.Dataset) -> dict[str, dict[str, Any]]:
    """By id: its mean cost, the chance that it acts at all, and when it is prevented as planned."""
    keys = ("event_cost", "event_probability", "event_prevented")
    costs, chances, dates = (result[key].values.tolist() for key in keys)
    return {
        name: {
            label: {
                "cost": costs[state][place][0],
                "cost_interval": costs[state][place][1:],
                "probability": chances[state][place],
                "prevented": dates[state][place],
            }
            for state, label in enumerate(("do_nothing", "plan"))
        }
        for place, name in enumerate(result["event"].values.tolist())
    }


def information(result: xr.Dataset) -> dict[str, dict[str, float]]:
    keys = ("learned", "value_of_information", "value_of_information_conf")
    rows = zip(*(result[key].values.tolist() for key in keys), strict=True)
    return {name: {"value": value, "conf": conf} for name, value, conf in rows}


def _reliability(value: float, width: float, other_width: float = 0.0) -> dict[str, bool]:
    return {
        "distinct_from_zero": bool(value > width),
        "converged": bool(max(width, other_width) <= CONVERGED),
    }


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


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
                **plan_goals(view, result.isel(plan=row)),
                "added": [each for each in orders[row] if each not in orders[before]],
                "dropped": [each for each in orders[before] if each not in orders[row]],
            }
        )
    return points
