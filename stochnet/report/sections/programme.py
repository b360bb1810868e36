"""Who pays for each phase and when, and each fund's account by year."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.model.money import BUDGET
from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.provenance import fund_name, of_the_day
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.report.workbook.funds import ACCOUNT, draws
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, duration, in_one_unit, sentence

# A table has room for so many years, and the figure for so many funds.
_MOST_YEARS, _MOST_DRAWN = 10, 6
# A fund holds the plan back if a little more of it gains so many years.
_MATERIAL = 1 / 12
# Funding dates are solved numerically, which leaves crumbs up to this share of the largest sum.
_CRUMBS = 1e-6


def section(view: View) -> Section:
    holding, lapse = list(_holding_back(view)), _lapse(view)
    outlook = [f"{lapse}{of_the_day(view, ' ({})')}."] * bool(lapse) + list(_on_time(view))
    told = holding + [" ".join(outlook)] * bool(outlook)
    funds, payments = _funds_table(view), list(_programme_tables(view))
    return Section(
        "Who pays, and when",
        f"Each fund's account if all goes as planned{of_the_day(view)}. Income includes opening "
        "cash and tolls." + " Payments include committed work." * view.has("decided"),
        plots=[plot_funds],
        tables=[funds, *payments, *_account_tables(view)],
        screen=told,
        printed=[funds, *payments],
        findings=told,
        sheets={"programme": _programme_rows(view), "funds": _account_rows(view)},
        brief=[
            *(Answer(Question.BUILD, text) for text in holding),
            *(Answer(Question.COST, text) for text in _lapse_in_brief(view)),
        ],
    )


def _holding_back(view: View) -> Iterator[str]:
    delays = view.result["fund_delay"]
    place = int(delays.values.argmax())
    if (years := float(delays[place])) >= _MATERIAL:
        # The budget's multiplier spares its opening cash.
        yearly = " a year" * (view.result["fund"].values[place] == BUDGET)
        yield (
            f"{sentence(fund_name(view, place))} holds the plan back{' most' * (len(delays) > 1)}: "
            f"{delays.attrs['more']:.0%} more{yearly} opens projects {duration(years)} sooner on "
            "average."
        )


def _lapsing(view: View) -> Floats:
    """By fund: the mean over scenarios, or as planned if there is only one."""
    if view.samples > 1:
        return view.mean(view.result["lapsed"])
    return view.result["fund_lapsed"].values.sum(axis=1)


def _lapse(view: View) -> str:
    if (total := _lapsing(view).sum()) <= _CRUMBS * view.result["fund_income"].values.sum():
        return ""
    wording = "Expect {} to lapse" if view.samples > 1 else "As planned, {} lapses"
    return wording.format(view.money(total))


def _lapse_in_brief(view: View) -> Iterator[str]:
    if text := _lapse(view):
        lost = _lapsing(view)
        share = lost.max() / lost.sum()
        where = f", {'all' if share == 1 else chance(share)} of it from "
        where += fund_name(view, int(lost.argmax()))
        yield f"{text} by {Calendar(view).end}{of_the_day(view, ' ({})')}{where * (len(lost) > 1)}."


def _on_time(view: View) -> Iterator[str]:
    chances = view.result["programme_on_time"].dropna("year").values
    if view.samples > 1 and len(chances):
        span = " to ".join(dict.fromkeys(map(chance, (chances.min(), chances.max()))))
        yield f"A year's programme is on time in {span} of futures."


def _in_one_unit(view: View, amounts: Floats) -> tuple[str, list[list[str]]]:
    """The unit and the kind of money, and a table's cells. Those with nothing are empty."""
    amounts = np.where(np.abs(amounts) > _CRUMBS * np.abs(amounts).max(), amounts, 0)
    unit, cells = in_one_unit(amounts.ravel().tolist(), view.result.attrs["currency"])
    return unit + of_the_day(view), np.where(amounts, np.reshape(cells, amounts.shape), "").tolist()


def _funds_table(view: View) -> TextTable:
    result = view.result
    columns = [result[f"fund_{key}"].values.sum(axis=1) for key in list(ACCOUNT)[:3]]
    columns += [result["fund_balance"].values[:, -1]]
    header = ["Fund", *ACCOUNT.values()]
    note = ""
    if view.samples > 1 and _lapse(view):
        columns.append(_lapsing(view))
        header.append("Lapsed, mean")
        note = f"The mean is over {view.scenarios}. The rest is as planned."
    amounts, names = np.transpose(columns), result["fund"].values.tolist()
    unit, cells = _in_one_unit(view, np.vstack([amounts, amounts.sum(axis=0)]))
    names += ["All"] * (len(names) > 1)
    rows = [[name, *own] for name, own in zip(names, cells, strict=False)]
    return TextTable(f"Funds in all, up to {Calendar(view).end}, {unit}", header, rows, note=note)


def _by_year(view: View, table: TextTable, years: list[int]) -> Iterator[TextTable]:
    """A table whose rows end in a cell for each of these years, in parts that fit a page."""
    words = len(table.header)
    for part in np.array_split(np.arange(len(years)), math.ceil(len(years) / _MOST_YEARS)):
        rows = [[*row[:words], *(row[words + place] for place in part)] for row in table.rows]
        yield table._replace(
            title=table.title + ", continued" * bool(part[0]),
            header=[*table.header, *(Calendar(view).years(years[place]) for place in part)],
            rows=[row for row in rows if any(row[words:])],
            words=words,
        )


def _programme_tables(view: View) -> Iterator[TextTable]:
    if not (paid := draws(view)):
        return
    years, chances = sorted({each.year for each in paid}), view.result["programme_on_time"].values
    amounts = np.array([[each.amount * (each.year == year) for year in years] for each in paid])
    unit, cells = _in_one_unit(view, np.vstack([amounts, amounts.sum(axis=0)]))
    labels = [[each.name, each.phase, each.fund] for each in paid] + [["Total", "", ""]]
    rows = [label + own for label, own in zip(labels, cells, strict=True)]
    note = ""
    if view.samples > 1 and not np.isnan(chances).all():
        kept = ["" if np.isnan(each) else chance(each) for each in chances[years]]
        rows.append(["On time", "", "", *kept])
        note = "On time is the chance that the plan makes all of a year's payments by its end."
    table = TextTable(f"Programme as planned, {unit}", ["Project", "Phase", "Fund"], rows, 3, note)
    yield from _by_year(view, table, years)


def _account_tables(view: View) -> Iterator[TextTable]:
    amounts = np.stack([view.result[f"fund_{key}"].values for key in ACCOUNT], axis=1)
    unit, cells = _in_one_unit(view, np.vstack(list(amounts)))
    labels = [[fund, each] for fund in view.result["fund"].values for each in ACCOUNT.values()]
    rows = [label + own for label, own in zip(labels, cells, strict=True)]
    table = TextTable(f"Funds by year as planned, {unit}", ["Fund", "Money"], rows)
    yield from _by_year(view, table, list(range(amounts.shape[2])))


def _programme_rows(view: View) -> Iterator[Row]:
    for each in draws(view):
        yield each._asdict() | {"year": int(view.result["year"].values[each.year])}


def _account_rows(view: View) -> Iterator[Row]:
    amounts = {key: view.result[f"fund_{key}"].values for key in ACCOUNT}
    for row, fund in enumerate(view.result["fund"].values.tolist()):
        for column, year in enumerate(view.result["year"].values.tolist()):
            own = {key: float(values[row, column]) for key, values in amounts.items()}
            yield {"fund": fund, "year": year, **own}


def plot_funds(result: xr.Dataset) -> style.Figure:
    """What each of the largest funds pays and loses in each year, and has left at its end."""
    view = View(result)
    largest = np.argsort(-result["fund_income"].values.sum(axis=1), kind="stable")
    shown = sorted(largest[:_MOST_DRAWN].tolist())
    figure, panels = style.panels(0.9 + 1.25 * len(shown), len(shown), sharex=True)
    years = np.arange(result.sizes["year"])
    ends = np.minimum(years + 1, view.horizon)
    for axes, place in zip(panels, shown, strict=True):
        paid, lapsed, balance = (result[f"fund_{key}"].values[place] for key in list(ACCOUNT)[1:])
        bars = (years + ends) / 2, 0.7 * (ends - years)
        axes.bar(bars[0], paid, bars[1], color=style.BLUE, label="paid")
        if result["fund_lapsed"].values.any():
            axes.bar(
                bars[0],
                lapsed,
                bars[1],
                paid,
                color=style.ORANGE,
                hatch="////",
                edgecolor="white",
                linewidth=0,
                label="lapsed",
            )
        axes.use_sticky_edges = False
        axes.plot(ends, balance, "o", color="black", markersize=3.5, label="left at the year's end")
        axes.set_title(style.literal(str(result["fund"].values[place]), 80, 1), loc="left", size=10)
        axes.grid(axis="y", color="#E4E4E4")
        style.money_axis(axes.yaxis, view)
        style.ticks(axes.yaxis, 3, steps=[1, 2, 5, 10])
    panels[-1].set_xlim(0, 1.01 * view.horizon)
    Calendar(view).mark(panels[-1])
    style.legend(figure, panels[0])
    return figure
