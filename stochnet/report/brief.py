"""The report's first page: the sections' answers to a board's questions, on one sheet."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from stochnet.report.headline import verdict
from stochnet.report.section import Question, Section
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
    first, warning = verdict(view), _warning(view)
    opening = [2 * view.result.attrs["study_name"], first, warning]
    return Brief(first, warning, _figures(view), replies, _points(opening, replies))


def _warning(view: View) -> str:
    if not (warnings := view.attribute("warnings")):
        return ""
    more = f"{len(warnings) - 1} more" if warnings[1:] else "More"
    # The remedy, with its keys and options, is for the analyst.
    fault = re.split(r"(?<=\.) (?=[A-Z`-])", warnings[0])[0]
    return f"Warning: {shortened(fault, 200)} ({more} on the next page.)"


def _figures(view: View) -> list[tuple[str, str]]:
    lead = view.lead
    if view.command == "sweep" or not lead.projects:
        return []
    found = view.statistics(lead)
    saving = found["saving"]
    expected = "expected " * (view.samples > 1)
    figures = [
        (
            view.money(view.price(lead)[0]),
            "price, as estimated",
        ),
        (view.money(abs(saving)), f"{expected}net {'saving' if saving >= 0 else 'loss'}"),
    ]
    if math.isfinite(returned := view.benefit_cost_ratio(lead)):
        figures.append((ratio(returned), "benefit-cost ratio: benefits over the cost of building"))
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
