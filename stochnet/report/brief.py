"""The report's first page: the sections' answers to a board's questions, on one sheet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from stochnet.report.names import plan_name
from stochnet.report.section import Question, Section
from stochnet.report.swept import sweep_verdict
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, ratio, shortened

# A longer table is set in two halves, side by side.
LONG_TABLE = 12
# What a sheet holds, A4 or US Letter, in type of this size and a wide font.
_POINTS, _LINES, _CHARACTERS = 9.5, 60, 80


class Reply(NamedTuple):
    question: str
    text: str
    tables: list[TextTable]
    halves: list[TextTable]


class Brief(NamedTuple):
    verdict: str
    warning: str
    #: The main figures, each with its meaning.
    figures: list[tuple[str, str]]
    replies: list[Reply]
    #: The size of type in which it fits the sheet.
    points: float


def brief(view: View, sections: Sequence[Section]) -> Brief:
    replies = []
    for question in Question:
        answers = [
            each for section in sections for each in section.brief if each.question is question
        ]
        tables = [table for answer in answers for table in answer.tables]
        if answers:
            replies.append(
                Reply(
                    question.value,
                    " ".join(answer.text for answer in answers),
                    [table for table in tables if len(table.rows) <= LONG_TABLE],
                    [
                        half
                        for table in tables
                        if len(table.rows) > LONG_TABLE
                        for half in _halves(table)
                    ],
                )
            )
    verdict, warning = _verdict(view), _warning(view)
    opening = [2 * view.result.attrs["study_name"], verdict, warning]
    return Brief(verdict, warning, _figures(view), replies, _points(opening, replies))


def _verdict(view: View) -> str:
    if view.command == "sweep":
        return sweep_verdict(view)
    if (plan := view.foremost) is not view.lead:
        return f"Recommendation: build by the rules below ({plan_name(view, plan)})."
    built, candidates = len(view.lead.projects), len(view.project_ids)
    action = "build nothing"
    if built:
        share = f"{built} of the {candidates} candidate projects"
        if built == candidates:
            share = {1: "the one project", 2: "both projects"}.get(built, f"all {built} projects")
        action = f"build {share} ({plan_name(view, view.lead)})"
    if view.command in ("robust", "optimize"):
        return f"Recommendation: {action}."
    if len(view.plans) > 1:
        return f"The best of the {len(view.plans)} plans compared is to {action}."
    return f"The plan appraised is to {action}."


def _warning(view: View) -> str:
    if not (warnings := view.attribute("warnings")):
        return ""
    more = f" ({len(warnings) - 1} more on the next page.)" * (len(warnings) > 1)
    return f"Warning: {shortened(warnings[0], 200)}{more}"


def _figures(view: View) -> list[tuple[str, str]]:
    lead = view.foremost
    if view.command == "sweep" or not lead.projects:
        return []
    found = view.statistics(lead)
    saving = found["saving"]
    expected = "expected " * (view.samples > 1)
    price = view.result["project_cost"].values[view.positions(lead)].sum()
    figures = [
        (
            view.money(price),
            "total price" + (" if all is built" if lead.may_skip else ", as estimated"),
        ),
        (view.money(abs(saving)), f"{expected}net {'saving' if saving >= 0 else 'loss'}"),
    ]
    if math.isfinite(returned := view.benefit_cost_ratio(lead)):
        figures.append((ratio(returned), "benefit-cost ratio"))
    if view.samples > 1:
        figures.append((chance(found["loss_probability"]), "chance of a net loss"))
    return figures


def _halves(table: TextTable) -> list[TextTable]:
    middle = math.ceil(len(table.rows) / 2)
    return [table._replace(rows=rows) for rows in (table.rows[:middle], table.rows[middle:])]


def _points(opening: list[str], replies: list[Reply]) -> float:
    """The largest type in which a generous count of the lines fits."""

    def lines(points: float) -> float:
        def wrapped(text: str, share: float = 1) -> int:
            return math.ceil(cell_len(text) / (share * _CHARACTERS * _POINTS / points))

        count = 7.0 + sum(map(wrapped, opening))
        for reply in replies:
            rows = [row for table in reply.tables for row in (table.header, *table.rows)]
            text = wrapped(reply.text) + sum(1.15 * wrapped(row[0], 0.45) for row in rows)
            count += 0.8 + max(text, math.ceil(len(reply.question) / 13))
            count += max(
                (
                    2 + sum(0.95 * wrapped(row[0], 0.48) for row in half.rows)
                    for half in reply.halves
                ),
                default=0,
            )
        return count

    points = _POINTS
    while lines(points) * points > _LINES * _POINTS:
        points -= 0.25
    return points
