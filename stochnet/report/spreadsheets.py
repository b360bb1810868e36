"""A result's CSV tables, with numbers in full."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stochnet.appraisal.schedule import DATES, PARTS
from stochnet.results.statistics import date_percentiles
from stochnet.results.summary import summary
from stochnet.results.view import View

Rows = list[dict[str, Any]]


def spreadsheets(view: View) -> dict[str, Rows]:
    """Rows by file name. Tables with no rows are left out."""
    found, result = summary(view.result), view.result
    columns = result["input"].values.tolist()
    columns += [f"pvc {name or 'do-nothing'}" for name in result["plan"].values.tolist()]
    tables: dict[str, Any] = {
        "plans": (
            {"plan": name or "do-nothing", "projects": plan.projects, **view.statistics(plan)}
            | {part: float(plan.data[part].mean()) for part in PARTS}
            for plan in view.plans
            for name in plan.names
        ),
        "schedule": _schedule(view),
        "scenarios": (
            dict(zip(columns, row, strict=True))
            for row in np.hstack([result["inputs"].values, result["pvc"].values.T]).tolist()
        ),
        "differences": found.get("differences", []),
        "frontier": found.get("frontier", []),
        "dropping": (
            {"project": project, **cost}
            for project, cost in found.get("cost_of_dropping", {}).items()
        ),
        "second_order": (
            {"output": output, **pair}
            for output, pairs in found.get("second_order", {}).items()
            for pair in pairs
        ),
        "simulation": (
            {"level": level["level"], "plan": name or "do-nothing", **plan}
            for level in found.get("refinement", found).get("levels", [])
            for name, plan in level["plans"].items()
        ),
    }
    for method, key in (("sobol", "input"), ("shapley", "family")):
        tables[method] = [
            {"output": output, key: name, **index}
            for output, indices in found.get(method, {}).items()
            for name, index in (indices or {}).items()
        ]
    flat = {
        f"{name}.csv": [dict(_flattened(row)) if name != "scenarios" else row for row in rows]
        for name, rows in tables.items()
    }
    return {name: rows for name, rows in flat.items() if rows}


def _schedule(view: View) -> Iterator[dict[str, Any]]:
    for plan in view.plans:
        for project in view.positions(plan):
            row: dict[str, Any] = {
                "plan": view.title(plan),
                "project": view.project_ids[project],
                "name": str(view.result["project_name"].values[project]),
                "finish_probability": float(view.finishing(plan)[project]),
            }
            for date in DATES:
                spread = date_percentiles(plan.data[date].values[:, project])
                row[date] = {
                    "nominal": float(plan.data[f"nominal_{date}"][project]),
                    **dict(zip(("p10", "p50", "p90"), spread, strict=True)),
                }
            yield row


def _flattened(row: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{key}_")
        elif isinstance(value, list) and key.endswith(("interval", "range")):
            yield from zip((f"{key}_low", f"{key}_high"), value, strict=True)
        else:
            yield prefix + key, ", ".join(value) if isinstance(value, list) else value
