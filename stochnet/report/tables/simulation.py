"""Tables that set simulation beside assignment."""

import math

import numpy as np

from stochnet.results.agreement import agreement_by_level
from stochnet.results.view import View
from stochnet.text_table import TextTable


def simulation_tables(view: View) -> list[TextTable]:
    levels, rows = agreement_by_level(view.result), []
    for level in levels:
        for name, plan in level["plans"].items():
            best, worst = plan["simulation_rank_range"]
            error = (
                view.money(plan["standard_error"], 2)
                if np.isfinite(plan["standard_error"])
                else "unknown"
            )
            rows.append(
                [
                    f"{level['level']:.0%}",
                    name.replace(",", ", ") or "do-nothing",
                    view.money(plan["assignment"], 5),
                    f"{plan['assignment_rank']:g}",
                    ("≥ " if plan["lower_bound"] else "") + view.money(plan["simulation"], 5),
                    error,
                    str(best)
                    if best == worst
                    else "unclear"
                    if worst - best + 1 == len(level["plans"])
                    else f"{best} to {worst}",
                ]
            )
    runs = view.result["simulated_travel_cost"]
    note = (
        "Present value of travel time, with dates fixed by assignment at full demand. Simulation "
        f"is SUMO in {runs.attrs['mode']} mode, the mean of {runs.shape[-1]} seeds. Its ranks "
        "come from differences paired by seed, which are far sharper than the standard errors; a "
        "range means that noise hides the order."
    )
    header = ["Demand", "Plan", "Assignment", "Rank", "Simulation", "Standard error", "Rank"]
    agreement = [
        [
            f"{level['level']:.0%}",
            *(
                ("n/a",) * 2
                if math.isnan(level["spearman"])
                else (f"{level['squared_rank_differences']:g}", f"{level['spearman']:.2f}")
            ),
            f"{level['pairs_hidden_by_noise']} of {level['pairs']}",
        ]
        for level in levels
        if level["pairs"]
    ]
    return [
        TextTable("Travel cost by assignment and by simulation", header, rows, 2, note),
        TextTable(
            "Agreement of the two rankings",
            ["Demand", "Sum of squared rank differences", "Spearman", "Pairs hidden by noise"],
            agreement,
            note="The sum is equation 20 of the source report: 0 is full agreement, as is a "
            "Spearman coefficient of 1. Both use mean costs, so hidden pairs add chance to "
            "them.",
        ),
    ]
