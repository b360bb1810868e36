"""Tables of the leading plan over time."""

import math

from stochnet.appraisal.schedule import DATES
from stochnet.results.statistics import Estimate
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance


def schedule_table(view: View) -> TextTable:
    lead, result, rows = view.lead, view.result, []
    dropping = "cost_of_dropping" in result and bool(result["dropping_scenarios"].any())
    for project in view.positions(lead):
        dates = (float(lead.data[f"nominal_{date}"][project]) for date in DATES)
        mandatory = " (mandatory)" * int(result["project_mandatory"][project])
        row = [view.project_label(project) + mandatory, view.money(result["project_cost"][project])]
        row += ["never" if math.isnan(date) else f"{date:.2f}" for date in dates]
        if view.samples > 1:
            row.append(chance(view.finishing(lead)[project]))
        if dropping:
            row.append(_with_margin(view, Estimate(*result["cost_of_dropping"].values[project])))
        rows.append(row)
    header = ["Project", "Cost", "Start", "Funded", "Finish"]
    note = (
        f"Dates are years from now in the nominal scenario. The horizon is year {view.horizon:g}."
    )
    if view.samples > 1:
        header.append(f"Finishes by year {view.horizon:g}")
    if dropping:
        counts = result["dropping_scenarios"].values[view.positions(lead)]
        span = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
        header.append("Cost of dropping")
        note += (
            " The cost of dropping is the rise in mean PVC if the project, and any that require "
            f"it, go while the rest keep their order: an estimate from {span} scenarios, with its "
            "95% margin. ~0 cannot be told from zero."
        )
    return TextTable(f"Schedule of plan {lead.letter}", header, rows, 1, note)


def _with_margin(view: View, value: Estimate) -> str:
    if math.isnan(value.high):
        return view.money(value.mean)
    middle = "~0" if value.low < 0 < value.high else view.money(value.mean)
    return f"{middle} ± {view.money(value.high - value.mean, 2)}"
