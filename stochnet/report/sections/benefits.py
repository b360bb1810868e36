"""The saving by kind of benefit, the rate of return and the payback year."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.parts import PART_NAMES, Part
from stochnet.report import style
from stochnet.report.names import plan_name, priced_parts
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.appraisal import returns, saving_by_part
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import counted, figure, in_one_unit, sentence


def section(view: View) -> Section | None:
    if not view.lead.projects:
        return None
    parts, found = _saving_parts(view), returns(view)
    table = _table(view, parts)
    # Time and construction alone are the brief's two figures already.
    several = len(parts) > 2
    return Section(
        "Where the saving comes from",
        "Each kind of cost or benefit against doing nothing, in present value. A negative figure "
        "counts against the plan. The workbook results.xlsx has each of them by year.",
        plots=[plot_benefits] * several,
        tables=[table],
        printed=[table] * several,
        findings=list(_findings(view, found)),
        sheets={
            "saving_by_part": ({"part": name, **own} for name, own in saving_by_part(view).items()),
            "by_year": _yearly_rows(view),
        },
        brief=[Answer(Question.SAVING, f"As planned it {_pays_back(view, found)}.")],
    )


def _saving_parts(view: View) -> dict[Part, dict[str, float]]:
    savings = saving_by_part(view)
    return {part: savings[part.name] for part in priced_parts(view)}


def _pays_back(view: View, found: dict[str, Any]) -> str:
    if (year := found["payback_year"]) is None:
        return f"does not pay back within the {figure(view.horizon)} years"
    calendar = view.attribute("economics").get("base_year")
    return f"pays back in {year}" if calendar else f"pays back within {counted(year, 'year')}"


def _findings(view: View, found: dict[str, Any]) -> Iterator[str]:
    name = plan_name(view, view.lead)
    if note := found["payback_year_note"]:
        yield f"If all goes as planned, {name} has no payback year: {note}."
    else:
        yield f"If all goes as planned, {name} {_pays_back(view, found)}, after discounting."
    rate, note = found["internal_rate_of_return"], found["internal_rate_of_return_note"]
    if rate is None:
        yield f"It has no internal rate of return: {note}."
    else:
        yield f"Its internal rate of return is {rate:,.1%}." + f" {sentence(note or '')}." * bool(
            note
        )


def _table(view: View, parts: dict[Part, dict[str, float]]) -> TextTable:
    columns = {"nominal": "As planned"}
    if view.samples > 1:
        columns["mean"] = "Mean"
    if view.has_range:
        columns |= {"p10": "P10", "p90": "P90"}
    net = {"nominal": float(view.lead.data["nominal_saving"]), **view.statistics(view.lead)["npv"]}
    lines = {part.label: own for part, own in parts.items()} | {"Net saving": net}
    amounts = [own[key] for own in lines.values() for key in columns]
    unit, cells = in_one_unit(amounts, view.result.attrs["currency"])
    rows = np.reshape(cells, (len(lines), -1)).tolist()
    note = f"Over {view.scenarios}." * (view.samples > 1)
    note += " Percentiles do not add up." * view.has_range
    return TextTable(
        f"Saving of {plan_name(view, view.lead)} by kind, {unit}",
        ["Kind", *columns.values()],
        [[label, *row] for label, row in zip(lines, rows, strict=True)],
        note=note,
        lead=len(lines) - 1,
    )


def _yearly_rows(view: View) -> Iterator[Row]:
    result = view.result
    amounts, values = (result[name].values for name in ("amount_by_year", "present_value_by_year"))
    priced = priced_parts(view)
    for row, year in enumerate(result["year"].values.tolist()):
        for part in priced:
            cell = slice(None), row, PART_NAMES.index(part.name)
            (without, planned), (first, second) = amounts[cell].tolist(), values[cell].tolist()
            yield {
                "year": year,
                "part": part.name,
                "without_plan": without,
                "with_plan": planned,
                "saving": part.sign * (without - planned) + 0.0,
                "present_saving": part.sign * (first - second) + 0.0,
            }


def plot_benefits(result: xr.Dataset) -> style.Figure:
    """What each kind of cost and benefit adds to the leading plan's saving."""
    view = View(result)
    parts = _saving_parts(view)
    drawing, (axes,) = style.panels(1.1 + 0.32 * len(parts))
    rows, varied = np.arange(len(parts)), view.samples > 1
    middle, low, high = (
        np.array([own[key] for own in parts.values()])
        for key in ("mean" if varied else "nominal", "p10", "p90")
    )
    of = ", mean" * varied
    for own, label, colour in (
        (middle >= 0, "gain", style.SKY),
        (middle < 0, "cost", style.ORANGE),
    ):
        if own.any():
            axes.barh(rows[own], middle[own], 0.62, color=colour, label=label + of)
    if view.has_range:
        axes.hlines(rows, low, high, color="black", linewidth=1.4, label="P10 to P90")
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.set_xlabel("Present value against doing nothing")
    style.label_rows(axes, [part.label for part in parts])
    style.money_axis(axes.xaxis, view)
    style.legend(drawing, axes)
    return drawing
