"""A changed plan beside its original: what slips, and what breaks."""

from typing import Any

import numpy as np

from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import date_percentiles

#: A project that opens within this many years of when it did has not moved.
SAME_DATE = 1 / 24


def original_and_changed(view: View) -> tuple[DistinctPlan, DistinctPlan]:
    names, changed = view.result["plan"].values.tolist(), view.result["plan_changed"].values
    return view.named(names[changed.argmin()]), view.named(names[changed.argmax()])


def median_dates(view: View, plan: DistinctPlan, date: str) -> list[float]:
    """By project. NaN if in most scenarios that never comes, or comes after the horizon."""
    dates = plan.data[date].values
    within = np.where(dates <= view.horizon, dates, np.nan)
    medians = [np.nan] * dates.shape[1]
    for project in view.positions(plan):
        medians[project] = date_percentiles(within[:, project], view.weights)[1]
    return medians


def slips(view: View) -> list[dict[str, Any]]:
    """The projects that are added, dropped, or open at another date, by their median finish."""
    plans = original, changed = original_and_changed(view)
    before, after = (median_dates(view, plan, "finish") for plan in plans)
    rows = []
    for project in dict.fromkeys((*view.positions(changed), *view.positions(original))):
        name, dates = view.project_ids[project], (before[project], after[project])
        if name not in original.projects or name not in changed.projects:
            change = "added" if name in changed.projects else "dropped"
        else:
            first, last = np.nan_to_num(dates, nan=1e9)
            change = (
                "later" if last > first + SAME_DATE else "earlier" * bool(last < first - SAME_DATE)
            )
        if change:
            rows.append({"project": name, "change": change, "before": dates[0], "after": dates[1]})
    return rows


def breaks(view: View) -> list[dict[str, Any]]:
    """Deadlines and limits that the changed plan keeps less often than asked, and events that it
    lets act more often, each with how often that happens under both plans."""
    plans, result, rows = original_and_changed(view), view.result, []

    def add(kind: str, name: str, before: float, after: float, allowed: float) -> None:
        if after > allowed + 1e-9:
            rows.append(
                {"kind": kind, "name": name, "before": float(before), "after": float(after)}
            )

    allowed = 1 - view.attribute("budget").get("confidence", 0.95)
    before, after = map(view.missing_deadline, plans)
    for project in after:
        add("deadline", view.project_ids[project], before[project], after[project], allowed)
    for place, name in enumerate(
        result["constraint"].values.tolist() if view.has("limits") else ()
    ):
        first, second = (1 - plan.data["limit_kept"].values[place] for plan in plans)
        add("limit", name, first, second, 1 - result["limit_confidence"].values[place])
    for place, name in enumerate(result["event"].values.tolist() if view.has("exposure") else ()):
        first, second = (plan.data["plan_event_probability"].values[place] for plan in plans)
        add("event", name, first, second, first + 0.01)
    return rows
