"""What a change to a plan delays, and what it breaks."""

import math
from collections.abc import Iterator
from typing import Any

from stochnet.report.dates import Calendar
from stochnet.report.names import project_name, quoted
from stochnet.report.section import Answer, Question, Section
from stochnet.results.changes import breaks, slips
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, duration, shortened


def section(view: View) -> Section:
    calendar, rows, broken = Calendar(view), slips(view), list(break_sentences(view))
    cells = [
        [
            project_name(view, view.project_ids.index(row["project"]), 44),
            "" if row["change"] == "added" else calendar.by_horizon(row["before"]),
            "" if row["change"] == "dropped" else calendar.by_horizon(row["after"]),
            slip_in_words(row),
        ]
        for row in rows
    ]
    title = "What slips" + ", by median opening date" * (view.samples > 1)
    tables = [TextTable(title, ["Project", "Before", "After", "Change"], cells)] * bool(cells)
    told = broken + ["The change moves no project's opening."] * (not cells)
    return Section(
        "What the change does",
        tables=tables,
        screen=[*tables, *told],
        findings=told,
        sheets={"slips": rows},
        brief=[Answer(Question.RIVALS, text) for text in broken[:3]],
    )


def slip_in_words(row: dict[str, Any]) -> str:
    years = abs(row["after"] - row["before"])
    return row["change"] if math.isnan(years) else f"{duration(years)} {row['change']}"


def break_sentences(view: View) -> Iterator[str]:
    for row in breaks(view):
        name = row["name"]
        if row["kind"] == "deadline":
            what = f"{quoted(view, [view.project_ids.index(name)])} is not funded by its deadline"
        elif row["kind"] == "limit":
            what = f"The limit “{shortened(name, 60)}” is broken"
        else:
            name = view.result["event_name"].sel(event=name).item()
            what = f"“{shortened(name, 60)}” strikes before it is prevented"
        if view.samples == 1 and {row["before"], row["after"]} <= {0, 1}:
            yield f"{what}{', as before' * bool(row['before'])}."
        else:
            before, after = chance(row["before"]), chance(row["after"])
            against = "as before" if before == after else f"against {before} before"
            yield f"{what} in {after} of futures, {against}."
