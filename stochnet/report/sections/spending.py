"""What the leading plan pays out, against its budget."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.names import quoted
from stochnet.report.provenance import at_todays_prices, money_received, of_the_day, overtakes
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import date_percentiles, percentiles
from stochnet.wording import chance, in_one_unit

# The brief's table of years has so many columns, and at most two such rows.
_COLUMNS = 15
# A project left unpaid in more than this share of scenarios tells on the amount expected.
_OFTEN = 0.1


def section(view: View) -> Section | None:
    if not view.lead.projects:
        return None
    paid = _paid(view, view.lead)
    brief = [Answer(Question.COST, _price(view, view.lead), _years_in_brief(view, paid))]
    dates, funds = view.result["funds_date"].values, view.result["funds"].values
    received = np.diff(np.interp(np.arange(len(paid)) + 1, dates, funds), prepend=0)
    base, columns = Calendar(view).base or 0, {"received": received, "paid": paid}
    if _lapses(view):
        columns["lapsed"] = view.result["fund_lapsed"].values.sum(axis=0)[: len(paid)]
    return Section(
        "What it costs each year",
        f"{'Each phase is paid for' if overtakes(view) else 'Each project is paid in full'} once "
        f"{'its own funds cover' if overtakes(view) else 'the money received covers'} it. "
        + money_received(view)
        + " The band can pass the planned line, since budgets vary too." * view.has_range,
        plots=[plot_spending],
        tables=[_years_table(view, columns)],
        sheets={
            "spending": (
                {"year": base + year, **{key: float(own[year]) for key, own in columns.items()}}
                for year in range(len(paid))
            )
        },
        brief=brief,
    )


def _lapses(view: View) -> bool:
    return view.has("capital") and bool(view.result["fund_lapsed"].values.any())


def payments_of_the_day(view: View, plan: DistinctPlan, nominal: bool) -> tuple[Floats, Floats]:
    """Like `plan.payments`, but in money of the day, as the funds are."""
    (dates, amounts), years = plan.payments(nominal), np.arange(math.ceil(view.horizon) + 1)
    rates = np.take(view.attribute("budget").get("inflation", [0.0]), years[:-1], mode="clip")
    logs = np.append(0, np.log1p(rates).cumsum())
    return dates, amounts * np.exp(np.interp(np.nan_to_num(dates), years, logs))


def _paid(view: View, plan: DistinctPlan) -> Floats:
    """By year in the nominal scenario, up to that of the last payment."""
    dates, amounts = payments_of_the_day(view, plan, nominal=True)
    reached = ~np.isnan(dates)
    return np.bincount(Calendar(view).years_of(dates[reached]), amounts[reached]).astype(float)


def _price(view: View, plan: DistinctPlan) -> str:
    """The estimate, what is likely to be paid, and that in present value, each from the last."""
    (price, rare), end = view.price(plan), Calendar(view).end
    dates, amounts = payments_of_the_day(view, plan, nominal=False)
    totals, planned = (amounts * ~np.isnan(dates)).sum(axis=1), _paid(view, plan).sum()
    text = f"{view.money(price)} as estimated{at_todays_prices(view)}"
    if rare:
        text += f", without {quoted(view, rare, 2)}, rarely paid for by {end}"
    text += "." + of_the_day(view, " Payments are in {}.")
    if not math.isclose(planned, price):
        text += f" If all goes as planned it pays {view.money(planned)} by {end}."
    if not math.isclose(mean := view.mean(totals), planned) or np.ptp(totals):
        unpaid = view.mean(plan.data["funded"].isnull())[view.positions(plan)]
        untaken = " and for steps not taken" * bool(plan.may_skip or unpaid.max() > _OFTEN)
        text += f" Allowing for overruns{untaken}, expect {view.money(mean)}"
        if view.has_range:
            text += f", and over {view.money(percentiles(totals, view.weights)[2])} one time in ten"
        elif np.ptp(totals):
            text += f", from {view.money(totals.min())} to {view.money(totals.max())} by future"
        text += "."
    present = view.money(view.mean(plan.data["construction_cost"]))
    spent = "The amount expected" if "expect" in text else "That"
    return f"{text} {spent} has a present value, discounted to today, of {present}."


def _years_in_brief(view: View, paid: Floats) -> list[TextTable]:
    together = max(1, math.ceil(len(paid) / (2 * _COLUMNS)))
    firsts = range(0, len(paid), together)
    years = [Calendar(view).years(first, min(together, len(paid) - first)) for first in firsts]
    amounts = [paid[first : first + together].sum() for first in firsts]
    unit, cells = in_one_unit(amounts, view.result.attrs["currency"])
    rows = {f"As planned, {unit}": cells}
    if view.has("capital") and view.samples > 1:
        # Years that share a column have the chance of the least likely.
        chances = np.fmin.reduceat(view.result["programme_on_time"].values[: len(paid)], firsts)
        label = "Chance on time" + ", worst year" * (together > 1)
        rows[label] = ["" if np.isnan(each) else chance(each) for each in chances]
    return [
        TextTable(
            "",
            ["Year", *years[first : first + _COLUMNS]],
            [[label, *own[first : first + _COLUMNS]] for label, own in rows.items()],
        )
        for first in range(0, len(years), _COLUMNS)
    ]


def _years_table(view: View, columns: dict[str, Floats]) -> TextTable:
    left = np.cumsum(columns["received"] - columns["paid"] - columns.get("lapsed", 0))
    calendar, amounts = Calendar(view), np.column_stack([*columns.values(), left])
    unit, cells = in_one_unit(amounts.ravel().tolist(), view.result.attrs["currency"])
    by_year = np.reshape(cells, amounts.shape).tolist()
    rows = [[calendar.years(year), *own] for year, own in enumerate(by_year)]
    return TextTable(
        f"Money by year as planned, {unit}, undiscounted{of_the_day(view)}",
        ["Year", *map(str.capitalize, columns), "Left at the year's end"],
        rows,
        note="The first year's money includes any opening cash. Upkeep lies outside the budget.",
    )


def plot_spending(result: xr.Dataset) -> style.Figure:
    """Money paid for projects against money received."""
    view = View(result)
    figure, (axes,) = style.panels(3.2)
    projects, data = view.positions(view.lead), view.lead.data
    funded, costs = payments_of_the_day(view, view.lead, nominal=True)
    lasts = [
        np.fmin(date_percentiles(data["funded"].values[:, project], view.weights)[2], view.horizon)
        for project in (projects if overtakes(view) else projects[-1:])
    ]
    end = min(view.horizon, 1.25 * np.nanmax([*lasts, *funded, 0.8]))
    times = np.union1d(np.linspace(0, end, 200), funded[funded <= end])
    if view.has_range:
        rows = slice(2000 if view.weights is None else None)
        dates, drawn = (each[rows] for each in payments_of_the_day(view, view.lead, nominal=False))
        spent = np.array([(drawn * (dates <= time)).sum(axis=1) for time in times])
        low, high = np.percentile(
            spent, [10, 90], axis=1, method="inverted_cdf", weights=view.weights
        )
        axes.fill_between(
            times,
            low,
            high,
            step="post",
            color=style.SKY,
            linewidth=0,
            label="paid, P10 to P90",
        )
    received = np.interp(times, result["funds_date"].values, result["funds"].values)
    label = "received, as planned" + ", before any lapses" * _lapses(view)
    axes.plot(times, received, "--", color="black", linewidth=1.2, label=label)
    axes.step(
        times,
        (funded <= times[:, None]) @ costs,
        where="post",
        color=style.BLUE,
        linewidth=2,
        label="paid, as planned",
    )
    axes.set(xlim=(0, end), ylim=(min(0, received[0]), None))
    axes.set_ylabel("Total so far, undiscounted" + of_the_day(view, ",\nin {}"))
    Calendar(view).mark(axes)
    axes.grid(color="#E4E4E4")
    style.money_axis(axes.yaxis, view)
    style.legend(figure, axes)
    return figure
