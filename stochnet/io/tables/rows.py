"""Which rows of a table are data, among its headings, totals, comments and footnotes."""

import math
import re
from functools import cache

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, is_dash, is_error, is_missing, label, readings
from stochnet.io.tables.columns import Columns, is_total
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.header import Header
from stochnet.wording import listed

Row = list[Cell]

_TOTAL = re.compile(r"(?i)(?:^|[\s(])(?:sub[ -]?)?(?:totals?|(?:zwischen)?summe)(?:$|[\s:,)])")


def read_rows(
    grid: Grid, header: Header, columns: Columns, reading: Reading
) -> tuple[list[Row], list[int], list[Row]]:
    """The rows of data, their lines, and the rows that were left out."""
    width = max((place for place, name in enumerate(header.names, 1) if name), default=0)
    heads = grid.rows[: header.depth]
    kept = [
        (row, line)
        for row, line in zip(grid.rows[header.depth :], grid.lines[header.depth :], strict=True)
        if row not in heads
        and not all(map(is_dash, row))
        and not (str(row[0]).startswith("#") and _is_remark(row))
    ]
    left_out = []
    if columns.sections and width > 1:
        between = _headings_and_totals([row for row, _ in kept], header, columns)
        left_out = [kept[index] for index in sorted(between)]
        kept = [each for index, each in enumerate(kept) if index not in between]
    while kept and width > 1 and _is_footer(kept[-1][0]):
        row, line = kept.pop()
        if is_total(_first(row)):
            left_out.append((row, line))
        else:
            reading.warn(
                f"{grid.file}, line {line} ('{_first(row)}') is not data and was left out."
            )
    if left_out:
        named = [f"line {line} ('{_first(row)}')" for row, line in left_out]
        reading.assume(f"{grid.file}: left out as headings, totals or notes: {listed(named, 20)}")
    for row, line in kept:
        if len(row) > width and any(cell != "" for cell in row[width:]):
            raise InputError(
                f"{grid.name}, line {line}: there are more cells than the header names. "
                "Put quotes around a cell that contains the separator, or name the column."
            )
    lines = [line for _, line in kept]
    _warn_of_layout(grid, lines, header, reading)
    return [row for row, _ in kept], lines, [row for row, _ in left_out]


def _headings_and_totals(rows: list[Row], header: Header, columns: Columns) -> set[int]:
    labels = [header.positions[key] for key in columns.labels if key in header.positions]
    numbers = [header.positions[key] for key in columns.numbers if key in header.positions]
    found: set[int] = set()
    missing = cache(is_missing)  # A long table has millions of labels, but few different ones.
    for index, row in enumerate(rows):
        named = [row[place] for place in labels if place < len(row) and not missing(row[place])]
        if len(named) > 1 and not str(named[0]).endswith(":"):
            continue
        filled = [cell for cell in row if cell != ""]
        figures = [place for place in numbers if place < len(row) and row[place] != ""]
        if (
            (len(filled) == 1 and _is_heading(filled[0]))
            or (not figures and _first(row).endswith(":"))
            or any(_TOTAL.search(label(cell)) or is_total(cell) for cell in named or filled[:2])
            or (not named and figures and _is_sum(rows, index, figures[0], found))
        ):
            found.add(index)
    return found


def _is_heading(cell: Cell) -> bool:
    """Words or a year, as opposed to a lone id, or a row that has the wrong separator."""
    text = label(cell)
    if re.fullmatch(r"(?i)(?:FY)?20\d\d(?:[-/\N{EN DASH}]\d+)?", text):
        return True
    separated = len(re.findall(r"[,;\t|] ?[\d.]+ ?(?=[,;\t|]|$)", text)) > 1
    return not (separated or is_error(cell)) and (" " in text or not re.search(r"\d", text))


def _is_sum(rows: list[Row], index: int, place: int, skipped: set[int]) -> bool:
    """Whether a cell is the sum of those above it, in its section or in the whole table."""
    if index > 2000:  # Only typed tables have such rows, and the search is quadratic.
        return False
    values = [
        readings(row[place]).get(".", 0) if place < len(row) else 0 for row in rows[: index + 1]
    ]
    above = [each for each in range(index) if each not in skipped]
    section = [each for each in above if each > max(skipped, default=-1)]
    return any(
        len(group) > 1
        and values[index]
        and math.isclose(sum(values[i] for i in group), values[index])
        for group in (above, section)
    )


def _warn_of_layout(grid: Grid, lines: list[int], header: Header, reading: Reading) -> None:
    layout = grid.layout
    for marked, state, remedy in (
        (layout.hidden, "hidden", "unhide"),
        (layout.struck, "struck through", "clear the format of"),
    ):
        if found := [str(line) for line in lines if line in marked]:
            reading.warn(
                f"{grid.file}: {state} rows were read like the others (line {listed(found)}). "
                f"Delete those that do not belong, and {remedy} the rest."
            )
    used = [place for key, place in header.positions.items() if key != "name"]
    ranges = [
        name
        for line in lines
        for name, span in layout.merged.get(line, ())
        if any(place in span for place in used)
    ]
    if ranges:
        reading.warn(
            f"{grid.file}: merged cells {listed(list(dict.fromkeys(ranges)))} were read as the "
            "whole value in each of their rows, in their first column only. Unmerge them and give "
            "each cell its own value."
        )


def _first(row: Row) -> str:
    return next((label(cell) for cell in row if cell != ""), "")[:40]


def _is_remark(row: Row) -> bool:
    """A comment or a line of prose, as opposed to data whose id happens to begin with #."""
    return " " in str(row[0]) and not any(readings(cell) for cell in row[1:])


def _is_footer(row: Row) -> bool:
    return is_total(_first(row)) or (
        sum(cell != "" for cell in row) == 1
        and _is_remark(row)
        and not any(mark in str(row[0]) for mark in ";\t")
        and str(row[0]).count(",") < 2
    )
