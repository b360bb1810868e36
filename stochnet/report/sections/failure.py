"""The scenarios in which a plan fails, and how far each input can move before it stops paying."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.model.inputs import MULTIPLIER, family_of
from stochnet.report import style
from stochnet.report.names import input_heading, input_name, input_value, plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.failure import (
    LEAST_CASES,
    Limit,
    failure,
    inside_limits,
    limits_of,
    switching_values,
)
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.scenarios import FEW_FUTURES
from stochnet.wording import chance, listed, sentence

_MOST_POINTS, _MOST_BARS = 600, 12
# Moved alone, these only repeat growth, the budget and cost. They are left to the table.
_ECHOES = ("growth_shock", "budget_shock", "late_cost")


def section(view: View) -> Section | None:
    plans = [plan for plan in _examined(view) if view.result.sizes["failure_sample"] > FEW_FUTURES]
    findings, switching = [_finding(view, plan) for plan in plans], list(_switching(view))
    if not findings + switching:
        return None
    plots = [plot_failure] * any(limits_of(plan.data) for plan in plans)
    guide = (
        "Each point is a scenario, and those under the line fail. The limits were fitted on other "
        "scenarios than those that they are judged on. "
    ) * bool(plots) + (
        "A switching value is where the saving reaches zero as one input moves from nominal and "
        "all others stay."
    ) * bool(switching)
    # A few given futures show no pattern, so it is sought in scenarios drawn beside them.
    most = "In scenarios drawn at random, most" if view.few_futures else "Most"
    return Section(
        "When the plan fails",
        guide,
        plots=plots + [plot_switching] * bool(_switches(view)),
        tables=[_switching_table(view)],
        findings=findings + switching,
        sheets={"switching": switching_values(view.result)},
        brief=[
            Answer(Question.CERTAINTY, f"{most} of its losses come when {_region(view, plan)}.")
            for plan in plans
            if failure(plan.data)["coverage"] > 0.5 and _is_plain(view)
        ],
    )


def _examined(view: View) -> list[DistinctPlan]:
    """None where the plan is itself the yardstick."""
    against = view.result["failure_margin"].attrs
    return [view.lead] if view.lead.steps != against["against"] or against["saving"] else []


def _is_plain(view: View) -> bool:
    against = view.result["failure_margin"].attrs
    return not (against["against"] or against["saving"])


def _failing(view: View) -> str:
    against = view.result["failure_margin"].attrs
    if against["saving"]:
        return f"saves less than {view.money(against['saving'])}"
    rival = plan_name(view, against["against"])
    return f"does worse than {rival if against['against'] else 'nothing'}"


def _finding(view: View, plan: DistinctPlan) -> str:
    found, count = failure(plan.data), view.result.sizes["failure_sample"]
    how_often = chance(found["rate"]) if found["rate"] else "none"
    among = f"{count:,} {'drawn ' * view.few_futures}scenarios"
    text = f"{sentence(plan_name(view, plan))} {_failing(view)} in {how_often} of {among}"
    if not found["rate"] or found["rate"] == 1:
        return f"{text}."
    if plan.data["failure_fitted_cases"] < LEAST_CASES:
        return f"{text}: too few to say when. More scenarios may show it."
    if not found["limits"] or math.isnan(found["density"] + found["coverage"]):
        return f"{text}, which no few inputs pick out."
    return (
        f"{text}. Its weak spot is where {_region(view, plan)}: that holds "
        f"{chance(found['coverage'])} of the failures (coverage), and {chance(found['density'])} "
        "of the scenarios there fail (density)."
    )


def _region(view: View, plan: DistinctPlan) -> str:
    return listed([_limit(view, limit) for limit in limits_of(plan.data)])


def _limit(view: View, limit: Limit) -> str:
    name, low, high = limit
    verb = "averages" if family_of(name).per == "year" else "is"
    if math.isinf(low) or math.isinf(high):
        side, value = ("under", high) if math.isinf(low) else ("over", low)
        return f"{input_name(view, name)} {verb} {side} {input_value(view, name, value)}"
    span = f"{input_value(view, name, low, of='')} and {input_value(view, name, high)}"
    return f"{input_name(view, name)} {verb} between {span}"


def _switches(view: View) -> list[dict[str, Any]]:
    """Those that exist: growth, then other whole families, then single projects, nearest first."""

    def place(row: dict[str, Any]) -> tuple[bool, bool, float]:
        return row["input"] != "growth", ":" in row["input"], abs(row["value"] - row["nominal"])

    found = [
        row
        for row in switching_values(view.result)
        if not math.isnan(row["value"]) and family_of(row["input"]).name not in _ECHOES
    ]
    return sorted(found, key=place)


def _switching(view: View) -> Iterator[str]:
    if not switching_values(view.result):
        return
    name, pays = plan_name(view, view.lead), view.lead.data["nominal_saving"] > 0
    moves = [
        f"{input_name(view, row['input'])} {'rises' if row['value'] > row['nominal'] else 'falls'} "
        f"to {input_value(view, row['input'], row['value'])}"
        for row in _switches(view)[:3]
    ]
    if moves:
        verb = "stops paying" if pays else "loses money, but breaks even"
        yield f"With all else as planned, {name} {verb} if {', or if '.join(moves)}."
    else:
        yield f"No one input, within the ranges tried, brings the saving of {name} to zero."


def _switching_table(view: View) -> TextTable:
    rows = []
    for row in switching_values(view.result):
        nominal, value, low, high = (
            input_value(view, row["input"], row[key], of="")
            for key in ("nominal", "value", "min", "max")
        )
        value = "none" if math.isnan(row["value"]) else value
        rows.append([input_heading(view, row["input"]), nominal, value, f"{low} to {high}"])
    return TextTable(
        f"Switching values of {plan_name(view, view.lead)}",
        ["Input", "Nominal", "Saving is zero at", "Range tried"],
        rows,
        note="A plain percentage is of the study's figure. A shock moves in all years at once."
        + " These are estimates from the surrogate, uncorrected by direct solves."
        * view.corrected(view.lead),
    )


def _bare_value(view: View, name: str, value: float, _position: int | None = None) -> str:
    """Without its words, for a tick or a mark."""
    return input_value(view, name, value, of="").removesuffix(" a year").removeprefix("year ")


def plot_failure(result: xr.Dataset) -> style.Figure:
    """Each scenario's outcome against the inputs that best tell where the plan fails."""
    view = View(result)
    style.require(view, "failure_margin", "robust or compare")
    plan = next((each for each in _examined(view) if limits_of(each.data)), None)
    if plan is None:
        raise InputError("this figure needs a plan that fails often enough to show a pattern.")
    limits, rows = limits_of(plan.data), np.flatnonzero(result["failure_tested"].values)
    rows = rows[:: math.ceil(len(rows) / _MOST_POINTS)]
    margin, inside = plan.data["failure_margin"].values[rows], inside_limits(plan.data)[rows]
    figure, panels = style.panels(3.6, 1, len(limits), sharey=True)
    kinds = (
        (~inside, "outside the limits", style.SKY, "o"),
        (inside, "inside all limits", style.RED, "x"),
    )
    for place, (axes, limit) in enumerate(zip(panels, limits, strict=True)):
        values = plan.data["failure_values"].values[rows, place]
        for chosen, name, colour, mark in kinds:
            axes.plot(values[chosen], margin[chosen], mark, color=colour, markersize=3, label=name)
        low, high = axes.get_xlim()
        axes.axvspan(max(low, limit.min), min(high, limit.max), color=style.ORANGE, alpha=0.13)
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set_xlim(low, high)
        style.ticks(axes.xaxis, 4)
        axes.xaxis.set_major_formatter(partial(_bare_value, view, limit.input))
        text = sentence(_limit(view, limit))
        axes.set_xlabel(style.literal(text, 100 // len(limits), 3), fontsize=9)
    style.money_axis(panels[0].yaxis, view)
    measure = "Saving" if _is_plain(view) else "Margin over failing"
    panels[0].set_ylabel(f"{measure}, {plan_name(view, plan)}")
    style.legend(figure, panels[0])
    return figure


def plot_switching(result: xr.Dataset) -> style.Figure:
    """How far each input must move from nominal, alone, for the saving to reach zero."""
    view = View(result)
    if not (found := _switches(view)[:_MOST_BARS]):
        raise InputError("this figure needs a result of robust or compare with a switching value.")
    # Rates and multipliers have no common scale, so each kind has a panel.
    kinds = {
        "Share of the study's figure": [
            r for r in found if family_of(r["input"]).scale is MULTIPLIER
        ],
        "Yearly rate": [r for r in found if r["input"].startswith("growth")],
        "Elasticity": [r for r in found if r["input"] == "elasticity"],
    }
    kinds = {title: rows for title, rows in kinds.items() if rows}
    heights = [len(rows) + 0.2 for rows in kinds.values()]
    figure, panels = style.panels(
        0.4 + 0.55 * len(kinds) + 0.36 * len(found), len(kinds), height_ratios=heights
    )
    for axes, (title, rows) in zip(panels, kinds.items(), strict=True):
        nominal, value = (np.array([row[key] for row in rows]) for key in ("nominal", "value"))
        places = np.arange(len(rows))
        axes.hlines(places, nominal, value, color=style.SKY, linewidth=6)
        axes.plot(nominal, places, "o", color=style.BLUE, label="nominal")
        axes.plot(value, places, "X", color=style.RED, markersize=8, label="the saving is zero")
        for place, row in enumerate(rows):
            side = 1 if row["value"] > row["nominal"] else -1
            axes.annotate(
                _bare_value(view, row["input"], row["value"]),
                (row["value"], place),
                (8 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=9,
            )
        axes.margins(x=0.12)
        style.label_rows(axes, [input_heading(view, row["input"]) for row in rows])
        if title != "Elasticity":
            axes.xaxis.set_major_formatter("{x:z.1%}" if title == "Yearly rate" else "{x:.0%}")
        axes.set_xlabel(title)
    style.legend(figure, panels[0])
    return figure
