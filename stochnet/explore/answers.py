"""A what-if as the page shows it: words, and lengths as shares of each chart."""

import math
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.report.dates import Calendar
from stochnet.report.sections.slips import break_sentences, slip_in_words
from stochnet.report.sections.spending import payments_of_the_day
from stochnet.results.changes import median_dates, original_and_changed, slips
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import percentiles
from stochnet.wording import chance, printable

_BINS, _MOST_TICKS = 28, 5


def answer(result: xr.Dataset) -> dict[str, Any]:
    """Lists of two hold the starting plan's, then the changed plan's."""
    view = View(result)
    plans = original_and_changed(view)
    error = view.money(result["estimate_error"], 2) if view.has("estimate") else ""
    gain = view.difference(*plans[::-1])[0]
    change = f"{view.money(abs(gain.mean))} {'more' if gain.mean > 0 else 'less'}"
    return {
        "estimate": error and f"Estimated saving, ±{error}",
        "steps": plans[1].steps,
        "same": plans[0] is plans[1],
        "worse": gain.mean < 0,
        "change": change if view.money(abs(gain.mean)) != view.money(0) else "no change",
        "scenarios": view.scenarios,
        "figures": [figures(view, plan) for plan in plans],
        "breaks": list(map(printable, break_sentences(view))),
        "savings": _histogram(view, plans),
        **_by_date(view, plans),
    }


def figures(view: View, plan: DistinctPlan) -> dict[str, str]:
    own, saving = view.statistics(plan), plan.data["saving"].values
    low, _, high = percentiles(saving, view.weights)
    return {
        "saving": view.money(own["saving"]),
        "range": f"{view.money(low)} to {view.money(high)}" * (view.samples > 1),
        "loss": chance(own["loss_probability"]),
        "price": view.money(view.price(plan)[0]),
    }


def _histogram(view: View, plans: tuple[DistinctPlan, DistinctPlan]) -> dict[str, Any] | None:
    savings = np.array([plan.data["saving"].values for plan in plans])
    low, high = np.percentile(savings, [0.5, 99.5])
    if view.samples == 1 or low == high:
        return None
    low, high = min(low, 0), max(high, 0)
    counts = np.array(
        [
            np.histogram(own.clip(low, high), _BINS, (low, high), weights=view.weights)[0]
            for own in savings
        ]
    )
    zero = -low / (high - low)
    ends = [
        (at, view.money(value, 2)) for at, value in ((0, low), (1, high)) if abs(at - zero) > 0.22
    ]
    return {"bars": _shares(counts / counts.max()), "zero": zero, "ticks": [*ends, (zero, "0")]}


def _by_date(view: View, plans: tuple[DistinctPlan, DistinctPlan]) -> dict[str, Any]:
    """The timeline and the spending, which share an axis that ends with the last opening."""
    calendar = Calendar(view)
    dates = np.array(
        [[median_dates(view, plan, own) for own in ("start", "finish")] for plan in plans]
    )
    unfinished = np.isnan(dates[:, 1]) & ~np.isnan(dates[:, 0])
    dates[:, 1][unfinished] = view.horizon
    years = min(math.ceil(view.horizon), math.ceil(1.15 * np.nanmax(dates, initial=0)) + 1)
    moved = {row["project"]: row for row in slips(view)}
    projects = {
        name: {
            "bars": [
                None if np.isnan(own[0]) else _shares(own / years) for own in dates[..., place]
            ],
            "opens": calendar.by_horizon(np.inf if unfinished[1, place] else dates[1, 1, place])
            * (name in plans[1].projects),
            "slip": slip_in_words(moved[name]) if name in moved else "",
            "later": name in moved and moved[name]["change"] == "later",
        }
        for place, name in enumerate(view.project_ids)
    }
    spending = np.array([_mean_spending(view, plan, calendar) for plan in plans])
    step = math.ceil(years / _MOST_TICKS)
    return {
        "projects": projects,
        "ticks": [
            (year / years, str((calendar.base or 0) + year))
            for year in range(0, math.ceil(0.87 * years), step)
        ],
        "spending": {
            "bars": _shares(spending[:, :years] / (spending.max() or 1)),
            "most": view.money(spending.max()),
            "amounts": [
                f"{calendar.years(year)}: {view.money(own)}"
                for year, own in enumerate(spending[1, :years])
            ],
        },
    }


def _mean_spending(view: View, plan: DistinctPlan, calendar: Calendar) -> Floats:
    dates, amounts = payments_of_the_day(view, plan, nominal=False)
    weights = np.full(view.samples, 1 / view.samples) if view.weights is None else view.weights
    paid = ~np.isnan(dates)
    return np.bincount(
        calendar.years_of(dates[paid]), (amounts * weights[:, None])[paid], math.ceil(view.horizon)
    ).astype(float)


def _shares(values: Floats) -> list[Any]:
    return np.round(values, 4).tolist()
