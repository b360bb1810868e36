"""The best plan and its saving at each value of one key."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import by_id, project_name, quoted
from stochnet.report.provenance import of_the_day, overtakes
from stochnet.report.section import Answer, Question, Section
from stochnet.report.swept import key_name, value_text
from stochnet.results.summary import sweep_points
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import counted, listed, sentence

_MOST_ROWS = 30


def section(view: View) -> Section:
    points, key = sweep_points(view), key_name(view)
    uncertain = view.samples > 1
    table = TextTable(
        f"The best plan at each value, in {view.scenarios}",
        [
            sentence(key.removeprefix("the ")),
            "Builds, in order",
            "Spends, present value",
            "Saving",
            *["95% interval"] * uncertain,
        ],
        [
            [
                value_text(view, point["value"]),
                by_id(", ".join(point["plan"])) or "nothing",
                view.money(point["construction_cost"]),
                view.money(point["saving"]),
                *[view.interval(Interval(0, *point["saving_interval"]))] * uncertain,
            ]
            for point in points
        ],
        2,
        "The saving is a present value, net of the spending, and against "
        "doing nothing at the same value. Its numerical error is up to "
        f"{view.money(view.result['saving_numerical_error'].max(), 2)}.",
    )
    if unit := _unit(view, points):
        worth = ["", *(view.money(_worth(*pair)) for pair in pairwise(points))]
        table = table._replace(
            header=[*table.header, f"Worth of {unit}"],
            rows=[[*row, own] for row, own in zip(table.rows, worth, strict=True)],
            note=f"{table.note} Worth is the change in the saving from the row above, over the "
            f"change in income{of_the_day(view, ', which is in {}')}.",
        )
    steps = list(_steps(view, points))
    rows = [
        [row[0], counted(len(point["plan"]), "project"), *row[2:]]
        for row, point in zip(table.rows, points, strict=True)
    ]
    counts = table._replace(
        title="", header=[table.header[0], "Builds", *table.header[2:]], rows=rows
    )
    return Section(
        f"The best plan as {key} changes",
        "Each value has a search of its own, on the same scenarios. Under the curve, a number is "
        "a project's place in that plan. The assumptions at the end are the study's own.",
        plots=[plot_sweep],
        tables=[table],
        screen=[table._replace(note="")],
        findings=steps,
        sheets={"sweep": [point | {"value": str(point["value"])} for point in points]},
        brief=[
            Answer(
                Question.SAVING,
                " ".join(["Each value has its own best plan.", *steps[:3]]),
                [counts],
            )
        ],
    )


def _unit(view: View, points: list[dict[str, Any]]) -> str:
    """Such as "$1 a year", if what varies is one amount of a fund's money."""
    key = view.options["key"]
    income = key.endswith((".annual", ".initial")) and overtakes(view)
    if not (income and all(type(point["value"]) in (int, float) for point in points)):
        return ""
    return view.money(1, 1) + " a year" * key.endswith(".annual")


def _worth(before: dict[str, Any], point: dict[str, Any]) -> float:
    return float(point["gain"] / (point["value"] - before["value"]))


def _steps(view: View, points: list[dict[str, Any]]) -> Iterator[str]:
    unit = _unit(view, points)
    for before, point in pairwise(points):
        changes = [
            f"{verb} {quoted(view, map(view.project_ids.index, point[key]))}"
            for key, verb in (("added", "adds"), ("dropped", "drops"))
            if point[key]
        ]
        same = "stays the same" if point["plan"] == before["plan"] else "changes its order"
        start, end = (value_text(view, each["value"]) for each in (before, point))
        gain = Interval(point["gain"], *point["gain_interval"])
        worth = f": {view.money(_worth(before, point))} for each {unit}" if unit else ""
        yield (
            f"From {start} to {end}, the plan "
            f"{listed(changes) or same}, and the saving changes by {'+' * (gain.mean > 0)}"
            f"{view.money(gain.mean)}{view.margin(gain)}{worth}."
        )


def plot_sweep(result: xr.Dataset) -> style.Figure:
    """Saving against the swept value, above the projects that come in and drop out."""
    view = View(result)
    style.require(view, "value", "sweep")
    points = sweep_points(view)
    values = [point["value"] for point in points]
    places = np.arange(len(points), dtype=float)
    # Values go to scale unless that would crowd their labels.
    if numeric := all(type(value) in (int, float) for value in values):
        points.sort(key=lambda point: point["value"])
        if np.diff(sorted(values)).min() > np.ptp(values) / 14:
            places = np.sort(values)
    built = list(dict.fromkeys(project for point in points for project in point["plan"]))
    changing = [each for each in built if not all(each in point["plan"] for point in points)]
    shown = built if len(built) <= _MOST_ROWS else changing[:_MOST_ROWS]
    rows = 0.3 + 0.27 * len(shown)
    figure, (curve, grid) = style.panels(3.3 + rows, 2, height_ratios=[2.7, rows], sharex=True)
    saving = np.array([point["saving"] for point in points])
    errors = np.abs(np.array([point["saving_interval"] for point in points]).T - saving)
    curve.errorbar(
        places,
        saving,
        errors if view.samples > 1 else None,
        fmt="o-" if numeric else "o",
        color=style.BLUE,
        capsize=3,
    )
    curve.axhline(0, color=style.GREY, linewidth=0.8)
    curve.grid(color="#E4E4E4")
    curve.margins(x=0.06)
    style.money_axis(curve.yaxis, view)
    curve.set_ylabel("Mean saving, with its 95% interval" if view.samples > 1 else "Saving", size=9)
    for place, point in zip(places, points, strict=True):
        for row, project in enumerate(shown):
            if project in point["plan"]:
                box = {"boxstyle": "round,pad=0.25", "facecolor": style.SKY, "linewidth": 0}
                number = str(point["plan"].index(project) + 1)
                grid.text(place, row, number, ha="center", va="center", size=8.5, bbox=box)
    names = [project_name(view, view.project_ids.index(project), 40) for project in shown]
    style.label_rows(grid, names, 1)
    labels = [style.literal(value_text(view, point["value"]), 18) for point in points]
    grid.set_xticks(places, labels, rotation=90 * (len(points) > 10))
    grid.set_xlabel(style.literal(sentence(key_name(view).removeprefix("the ")), 80))
    return figure
