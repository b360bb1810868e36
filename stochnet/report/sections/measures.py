"""Distance, hours, delay, trips, carbon and crashes by year, with and without the plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.goals import measures
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import figure, listed, quantity, sentence

_NAMES = {
    "revenue": "toll revenue",
    "co2": "CO₂",
    "distance": "distance driven",
    "hours": "hours of travel",
}
# Changes below this share are within the error of interpolation.
_SLIGHT = 1e-4


def section(view: View) -> Section:
    table, told = _table(view), list(_changes(view))
    rough = view.result["measure_value"].attrs["traffic_from"] == "surrogate"
    return Section(
        "Traffic, carbon and crashes",
        "Each is a yearly rate at a date, with no recurring event acting."
        + " The bands hold eight scenarios in ten." * view.has_range
        + " The plan's are estimates from the surrogate." * rough,
        plots=[plot_measures],
        tables=[table],
        printed=[table],
        findings=told,
        sheets={"measures": list(measure_rows(view))},
        brief=[Answer(Question.GOALS, text) for text in told],
    )


def measure_rows(view: View) -> Iterator[Row]:
    for name, own in measures(view.result).items():
        for place, date in enumerate(own["dates"]):
            row: Row = {"measure": name, "unit": f"{own['unit']} a year", "date": date}
            for state in ("do_nothing", "plan", "change"):
                row |= {f"{state}_{key}": values[place] for key, values in own[state].items()}
            yield row


def _final(view: View) -> Iterator[tuple[str, dict[str, Any], float]]:
    """Each measure, with its mean change at the horizon as a share of do-nothing's mean."""
    for name, own in measures(view.result).items():
        without = own["do_nothing"]["mean"][-1]
        share = own["change"]["mean"][-1] / without if without > 0 else 0.0
        if name == "revenue" and abs(without) < _SLIGHT * own["plan"]["mean"][-1]:
            share = math.inf
        yield _NAMES.get(name, name), own, share * (abs(share) > _SLIGHT)


def _changes(view: View) -> Iterator[str]:
    changes = [
        f"{name} {figure(100 * abs(share), 2)}% {'higher' if share > 0 else 'lower'}"
        for name, _, share in _final(view)
        if share and name not in (_NAMES["hours"], _NAMES["revenue"])
    ]
    end, average = Calendar(view).end, ", on average" * (view.samples > 1)
    if changes:
        yield f"By {end} it leaves {listed(changes)} than doing nothing{average}."
    for name, own, share in _final(view):
        if name == _NAMES["revenue"] and share:
            change = own["change"]["mean"][-1]
            yield (
                f"By {end} tolls bring in {view.money(abs(change))} a year "
                f"{'more' if change > 0 else 'less'}{average}. That is a transfer, and no part of "
                "the saving."
            )


def _with_unit(name: str, measure: dict[str, Any]) -> str:
    return sentence(_NAMES.get(name, name)) + f", {measure['unit']}" * (measure["unit"] != name)


def _table(view: View) -> TextTable:
    rows = [
        [
            _with_unit(name, own),
            quantity(own["do_nothing"]["mean"][0]),
            *(quantity(own[state]["mean"][-1]) for state in ("do_nothing", "plan")),
            "new" if math.isinf(share) else f"{'+' * (share > 0)}{figure(100 * share, 2)}%",
            *[" to ".join(quantity(own["change"][key][-1], 2) for key in ("p10", "p90"))]
            * view.has_range,
        ]
        for name, own, share in _final(view)
    ]
    header = ["A year", "At first", "Doing nothing", "With the plan", "Change"]
    header += ["Change, P10 to P90"] * view.has_range
    title = f"At {Calendar(view).end}" + ", on average" * (view.samples > 1)
    return TextTable(title, header, rows)


def plot_measures(result: xr.Dataset) -> style.Figure:
    """Each measure without and with the plan, and beside it the difference."""
    view, found = View(result), measures(result)
    drawing, panels = style.panels(0.9 + 1.25 * len(found), len(found), 2, sharex=True)
    lines = (
        ("do_nothing", "do nothing", "black", "--"),
        ("plan", plan_name(view, view.lead), style.BLUE, "-"),
    )
    for (name, own), level, change in zip(found.items(), panels[::2], panels[1::2], strict=True):
        for state, label, colour, dashes in lines:
            level.plot(
                own["dates"],
                own[state]["mean"],
                dashes,
                color=colour,
                linewidth=1.4,
                label=style.literal(label, 60),
            )
        change.plot(own["dates"], own["change"]["mean"], color=style.BLUE, linewidth=1.4)
        change.axhline(0, color=style.GREY, linewidth=0.8)
        for axes, state in ((level, "plan"), (change, "change")):
            if view.has_range:
                low, high = own[state]["p10"], own[state]["p90"]
                axes.fill_between(
                    own["dates"], low, high, color=style.SKY, linewidth=0, label="P10 to P90"
                )
            axes.grid(color="#E4E4E4")
            style.ticks(axes.yaxis, 3)
            axes.yaxis.set_major_formatter(lambda value, _: quantity(value))
        # Rounding would otherwise fill the panel of a measure that does not change.
        least = 10 * _SLIGHT * max(own["do_nothing"]["mean"]) or 1
        low, high = change.get_ylim()
        change.set_ylim(min(low, -least), max(high, least))
        level.set_title(f"{_with_unit(name, own)} a year", loc="left", size=10)
        change.set_title("Plan less do nothing", loc="left", size=10)
    for axes in panels[-2:]:
        axes.set_xlim(0, view.horizon)
        Calendar(view).mark(axes)
    style.legend(drawing, panels[0])
    return drawing
