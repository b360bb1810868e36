"""The workbook as a whole, with its summary and its assumptions."""

import io
from pathlib import Path

import numpy as np
from xlsxwriter import Workbook

from stochnet.io.files import write_bytes
from stochnet.report.names import plan_name, quoted
from stochnet.report.provenance import accuracy, limits, of_today, premises
from stochnet.report.workbook.accounts import WITH, WITHOUT, Accounts, write_years
from stochnet.report.workbook.funds import Funds
from stochnet.report.workbook.measures import write_measures
from stochnet.report.workbook.programme import write_programme, write_projects
from stochnet.report.workbook.sheet import DECIMAL, MONEY, PERCENT, PLAIN, Formula, Input, Sheet
from stochnet.report.workbook.zones import write_zones
from stochnet.results.appraisal import induced, returns
from stochnet.results.view import View
from stochnet.wording import sentence


def write_workbook(view: View, path: Path) -> None:
    """A result from before the ledger was kept has nothing to fill one with, and gets none."""
    if not view.has("ledger"):
        return
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        summary, programme, years, projects = (
            Sheet(book, name) for name in ("Summary", "Programme", "By year", "Projects")
        )
        funds = None
        if view.has("capital"):
            funds = Funds(view, Sheet(book, "Payments"), Sheet(book, "Funds"))
        if view.has("measures"):
            write_measures(Sheet(book, "Measures"), view)
        if view.has("gains"):
            write_zones(Sheet(book, "Zones"), view)
        one_rate = _write_assumptions(Sheet(book, "Assumptions"), view)
        discounting = Sheet(book, "Discounting")
        accounts = Accounts(view, Sheet(book, "Detail"), discounting, one_rate)
        _write_summary(summary, view, accounts)
        write_programme(programme, view, accounts, funds)
        write_years(years, accounts, view.result.attrs["currency"] + of_today(view))
        write_projects(projects, view, accounts)
    write_bytes(path, content.getbuffer())


def _write_summary(sheet: Sheet, view: View, accounts: Accounts) -> None:
    attributes, built = view.result.attrs, view.positions(view.lead)
    plan = f"builds {quoted(view, built, 12)}" if built else "builds nothing"
    plan += ", on its conditions" * view.lead.has_conditions
    sheet.begin(
        attributes["study_name"],
        f"{sentence(plan_name(view, view.lead)) if built else 'The plan'} {plan}. Present values "
        f"are in {attributes['currency']}{of_today(view)}, if all goes as planned. They are "
        "formulas on the sheet Detail, and follow the discount rate on the sheet Assumptions.",
        [46, 20, 20, 20],
    )
    sheet.header(
        ["Present value (benefits are negative)", "Without the plan", "With the plan", "Saving"]
    )
    first, values = sheet.row, accounts.by_year(accounts.rates).sum(axis=1)
    for place, part in enumerate(accounts.parts):
        cells = [
            Formula(f"={accounts.present_value(place, accounts.in_state(state))}", value)
            for state, value in zip((WITHOUT, WITH), values[:, place], strict=True)
        ]
        saving = Formula(f"=B{sheet.row}-C{sheet.row}", values[0, place] - values[1, place])
        sheet.add([part.label, *cells, saving], [MONEY])
    total, (without, planned) = sheet.row, values.sum(axis=1)
    sums = [
        Formula(f"=SUM({column}{first}:{column}{total - 1})", value)
        for column, value in zip("BCD", (without, planned, without - planned), strict=True)
    ]
    sheet.total(["Present value of costs (PVC)", *sums], [MONEY])
    place = accounts.construction
    saving, building = without - planned, values[1, place]
    sheet.row += 1
    row = sheet.row
    benefits = Formula(f"=D{total}+C{first + place}", saving + building)
    sheet.add(["Benefits, net of all costs but construction", benefits], [MONEY])
    sheet.add(["Construction cost", Formula(f"=C{first + place}", building)], [MONEY])
    sheet.total(["Net present value", Formula(f"=B{row}-B{row + 1}", saving)], [MONEY])
    if building:
        ratio = Formula(f"=B{row}/B{row + 1}", 1 + saving / building)
        sheet.add(["Benefit-cost ratio", ratio], [DECIMAL], bold=True)
    if built:
        _write_model_figures(sheet, view)
    if warnings := view.attribute("warnings"):
        sheet.heading("Warnings")
        for warning in warnings:
            sheet.paragraph(warning, font_color="#9C1C1C")


def _write_model_figures(sheet: Sheet, view: View) -> None:
    sheet.heading("From the model: these do not follow edits")
    found = returns(view)
    for key, label, number in (
        ("internal_rate_of_return", "Internal rate of return", PERCENT),
        ("payback_year", "Payback year, discounted, without residual value", PLAIN),
    ):
        if found[key] is not None:
            sheet.add([label, found[key]], [number])
        if note := found[f"{key}_note"]:
            opening = f"{label}: none, as {note}" if found[key] is None else sentence(note)
            sheet.paragraph(f"{opening}.", italic=True)
    if drawn := induced(view):
        sheet.add(
            ["Trips a year drawn by the plan, at the horizon", drawn["trips_a_year"]], [MONEY]
        )
        label = "Net present value were trips fixed" + ", estimated" * drawn["estimate"]
        sheet.add([label, drawn["fixed_demand_saving"]], [MONEY])
    if view.samples > 1:
        spread = view.statistics(view.lead)
        sheet.row += 1
        sheet.header([f"Over {view.scenarios}", "Mean", "P10", "P90"])
        sheet.add(
            ["Net present value", *(spread["npv"][key] for key in ("mean", "p10", "p90"))], [MONEY]
        )
        sheet.add(["Chance of a net loss", spread["loss_probability"]], [PERCENT])


def _write_assumptions(sheet: Sheet, view: View) -> str:
    """Returns the cell that holds one discount rate for all years."""
    result, economics = view.result, view.attribute("economics")
    classes, rates = result["vehicle_class"].values.tolist(), result["discount_rate"].values
    sheet.begin(
        "Assumptions",
        "The shaded cell may be edited. The rest went into the traffic model, and changing it "
        "takes a new run.",
        [54, *[16] * max(4, len(classes))],
    )
    one_rate = sheet.cell(1, sheet.row)
    if np.ptp(rates):
        sheet.add(["One discount rate, in place of those on Discounting", Input(None)], [PERCENT])
    else:
        sheet.add(["Discount rate", Input(float(rates[0]))], [PERCENT])
    sheet.add(["Horizon, years", economics["horizon"]])
    if economics["base_year"]:
        sheet.add(["First year", economics["base_year"]])
    sheet.add(["Growth in the value of time, a year", economics["value_of_time_growth"]], [PERCENT])
    sheet.row += 1
    sheet.header(["Vehicle class", *classes])
    currency, unit = result.attrs["currency"], economics["distance_unit"]
    labels = {
        "value_of_time": f"Value of time, {currency} a vehicle-hour",
        "operating_cost": f"Operating cost, {currency} by distance in {unit}",
        "crash_cost": f"Crash cost, {currency} by distance in {unit}",
        "emission_cost": f"Emission cost, {currency} by distance in {unit}",
        "elasticity": "Elasticity of trips to route cost",
        "pce": "Cars that one vehicle counts for",
        "distance_weight": "Route choice: minutes per unit of length",
        "toll_weight": "Route choice: minutes per unit of toll",
    }
    for key, label in labels.items():
        sheet.add([label, *result["class_value"].sel(class_key=key).values.tolist()])
    sheet.heading("Method")
    for text in (premises(view), limits(view), accuracy(view)):
        sheet.paragraph(text)
    sheet.heading("Assumed in reading the study, with the key that overrides each")
    for text, key in view.attribute("assumptions"):
        sheet.paragraph(text + f" ({key})" * bool(key))
    sheet.heading(f"Made by stochnet {result.attrs['version']} from these files (SHA-256)")
    for name, digest in view.attribute("input_hashes").items():
        sheet.paragraph(f"{name}: {digest}")
    for override in view.options["set"]:
        sheet.paragraph(f"--set {override}")
    return one_rate
