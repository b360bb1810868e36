"""What happens anyway: committed work and events, with and without the plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.names import event_name, plan_name
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.summary import events
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, counted, how_often

# The brief and the terminal name so many events, the dearest first.
_MOST_TOLD = 2


def section(view: View) -> Section | None:
    if not (view.has("events") or view.has("decided")):
        return None
    tables = [*_event_tables(view), *_decided_tables(view)]
    told = list(_findings(view))
    found = events(view.result) if view.has("events") else {}
    return Section(
        "What happens anyway",
        "Committed work and events apply with and without the plan, so a project earns what it "
        "prevents. The chart is as planned.",
        plots=[plot_events] * bool(_rows(view)),
        tables=tables,
        screen=told[:_MOST_TOLD],
        printed=tables,
        findings=told,
        sheets={"events": [{"event": name, **_flat(own)} for name, own in found.items()]},
        brief=[Answer(Question.ANYWAY, text) for text in (*_committed(view), *told[:_MOST_TOLD])],
    )


def _flat(event: dict[str, dict[str, Any]]) -> Row:
    return {f"{state}_{key}": value for state, own in event.items() for key, value in own.items()}


def _costs(view: View) -> Floats:
    """Of an event that is wholly prevented, only the error of cutting time at its dates is left."""
    return (
        view.result["event_cost"].values * (view.result["event_probability"].values > 0)[..., None]
    )


def _findings(view: View) -> Iterator[str]:
    if not view.has("events"):
        return
    result, calendar = view.result, Calendar(view)
    costs, chances = _costs(view)[..., 0], result["event_probability"].values
    name, average = plan_name(view, view.lead), " on average" * (view.samples > 1)
    for place in np.argsort(-costs[0], kind="stable").tolist():
        start, (without, planned) = result["event_start"].values[place], costs[:, place]
        text = f"{event_name(view, place)} costs {view.money(without)}{average} if nothing is done"
        text += f", and {view.money(planned)} with {name}." if view.lead.projects else "."
        prevented = result["event_prevented"].values[:, place]
        # Only where the plan, and not committed work, is what ends it.
        if np.isnan(prevented[0]) and not np.isnan(prevented[1]) and not np.isnan(start):
            if view.samples > 1:
                first = chance(chances[1, place]) if chances[1, place] else "none"
                text += f" It comes before the plan can prevent it in {first} of futures."
            elif chances[1, place]:
                text += f" It comes first, and lasts until {calendar.by_horizon(prevented[1])}."
        yield text


def _committed(view: View) -> Iterator[str]:
    if view.has("decided") and (own := view.result["decided_status"].values == "committed").any():
        cost = view.money(view.result["decided_cost"].values.sum())
        yield (
            f"Committed work goes ahead in any case: {counted(int(own.sum()), 'project')}, whose "
            f"{cost} is paid first and is in none of these prices."
        )


def _when(view: View, place: int) -> str:
    start, rate = (view.result[f"event_{key}"].values[place] for key in ("start", "rate"))
    return how_often(rate) if np.isnan(start) else f"from {Calendar(view).date(start)}"


def _event_tables(view: View) -> Iterator[TextTable]:
    if not view.has("events"):
        return
    result, states = view.result, range(1 + bool(view.lead.projects))

    def cost(mean: float, _: float, high: float) -> str:
        return view.money(mean) + f" ± {view.money(high - mean, 2)}" * bool(
            view.has_range and high > mean
        )

    rows = [
        [
            str(name),
            f"{result['event_description'].values[place]}, {_when(view, place)}",
            *(cost(*_costs(view)[state, place]) for state in states),
            *(chance(result["event_probability"].values[state, place]) for state in states),
        ]
        for place, name in enumerate(result["event_name"].values)
    ]
    cases = ("if nothing is done", "with the plan")[: len(states)]
    header = [f"{what} {case}" for what in ("Cost", "Chance") for case in cases]
    count = int(result["event_cost"].attrs["scenarios"])
    note = "A cost is what PVC would fall by without the event"
    note += (
        f": a mean over {count:,} scenarios" * (count > 1)
        + ", with its 95% margin" * view.has_range
    )
    note += ", estimated on the surrogate" * view.corrected(view.lead)
    note += ". A chance is that it acts at all before it is prevented or the horizon comes."
    yield TextTable("Events", ["Event", "What it does", *header], rows, 2, note)


def _decided_tables(view: View) -> Iterator[TextTable]:
    if not view.has("decided"):
        return
    keys = ("name", "description", "cost", "dates")
    rows = [
        [
            name,
            text,
            *(
                [""] * 3
                if np.isnan(dates[0])
                else [view.money(cost), *map(Calendar(view).by_horizon, dates)]
            ),
        ]
        for name, text, cost, dates in zip(
            *(view.result[f"decided_{key}"].values for key in keys), strict=True
        )
    ]
    header = ["Project", "What it does", "Left to pay", "Starts", "Opens"]
    yield TextTable("Work already decided", header, rows, 2, "PVC leaves out what it costs.")


def _rows(view: View) -> list[tuple[str, str, float, float, float]]:
    """Name, kind, first date, and last date with and without the plan."""
    result, rows = view.result, []
    if view.has("decided"):
        dates = zip(result["decided_name"].values, result["decided_dates"].values, strict=True)
        rows += [
            (str(name), "work", first, last, last) for name, (first, last) in dates if first >= 0
        ]
    for place in range(result.sizes["event"] if view.has("events") else 0):
        start, lasting = (result[f"event_{key}"].values[place] for key in ("start", "duration"))
        kind, first = ("recurring", 0.0) if np.isnan(start) else ("dated", start)
        ends = np.fmin(
            np.fmin(start + lasting, view.horizon), result["event_prevented"].values[:, place]
        )
        without, planned = np.maximum(ends, first)
        rows.append((str(result["event_name"].values[place]), kind, first, planned, without))
    return rows


def plot_events(result: xr.Dataset) -> style.Figure:
    """When committed work and events bear on the network, and how much the plan prevents."""
    view = View(result)
    rows = _rows(view)
    figure, (axes,) = style.panels(1.2 + 0.38 * len(rows))
    looks = {
        "work": ("committed work", style.BLUE, ""),
        "dated": ("acts", style.RED, ""),
        "recurring": ("may strike", style.ORANGE, "////"),
    }
    for kind, (label, colour, hatch) in looks.items():
        own = [(place, row[2], row[3] - row[2]) for place, row in enumerate(rows) if row[1] == kind]
        if own:
            places, firsts, lengths = np.transpose(own)
            axes.barh(
                places,
                lengths,
                0.45,
                firsts,
                color=colour,
                hatch=hatch,
                edgecolor="white",
                linewidth=0,
                label=label,
            )
    if spared := [
        (place, row[3], row[4] - row[3]) for place, row in enumerate(rows) if row[4] > row[3]
    ]:
        places, firsts, lengths = np.transpose(spared)
        axes.barh(
            places,
            lengths,
            0.45,
            firsts,
            fill=False,
            edgecolor=style.GREY,
            linestyle="--",
            label="only if nothing is done",
        )
    axes.set_xlim(-0.005 * view.horizon, 1.005 * view.horizon)
    Calendar(view).mark(axes)
    style.label_rows(axes, [row[0] for row in rows])
    style.legend(figure, axes)
    return figure
