"""A project sheet's columns of funds, phases and years, and which of them a study reads.

A study that asks for none of them keeps the meaning that its sheet had in release 1.1.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from stochnet.io.keys.study import StudyKeys
from stochnet.io.project_columns import PROJECTS
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import DATED_MONEY, SHARE
from stochnet.io.tables.cells import is_missing, is_prose, readings, truth
from stochnet.io.tables.columns import IGNORE, Columns, folded
from stochnet.io.tables.grid import Grid, read_grid
from stochnet.io.tables.header import header_names
from stochnet.io.tables.measures import DATE, MONEY, YEARS, number_and_unit
from stochnet.io.tables.table import Table
from stochnet.model.money import Fund


class Terms(NamedTuple):
    """What a study says that bears on the money in its sheets."""

    funds: tuple[str, ...] = ()
    #: Whether it asks for columns of funds and phases to be read.
    itemised: bool = False
    #: Whether it says how prices rise.
    rising: bool = False
    base_year: int | None = None


def terms_of(keys: StudyKeys, funds: Sequence[Fund] = ()) -> Terms:
    return Terms(
        tuple(fund.name for fund in funds),
        bool(keys.fund or keys.funds or keys.budget.queue == "overtaking"),
        bool({"inflation", "escalation"} & keys.budget.model_fields_set),
        keys.economics.base_year,
    )


TOTAL, SOURCE, FEDERAL_SHARE = "total cost", "fund source", "federal share"

#: In their natural order, each with its other spellings.
_PHASES = {
    "planning": ("feasibility",),
    "environmental": ("env", "nepa", "pa&ed", "pd&e"),
    "PE": ("p.e", "p.e.", "preliminary engineering", "prelim engineering", "prelim eng"),
    "engineering": ("eng",),
    "design": ("des", "final design", "detailed design", "ps&e"),
    "ROW": ("r/w", "rw", "r.o.w", "r.o.w.", "right of way", "row acquisition"),
    "land": ("land acquisition", "property acquisition"),
    "utilities": ("utility", "util", "utl", "utility relocation"),
}
_PAIRED = {folded(f"{name} cost") for phase, more in _PHASES.items() for name in (phase, *more)}
_CONSTRUCTION = ("construction", "con", "const", "constr", "cst", "cn")
_ENDINGS = {
    "cost": ("cost", "costs", "", "estimate", "amount", "phase"),
    "duration": ("duration", "time"),
    "year": ("year", "fy", "yr", "fiscal year"),
}
FUND_NAMES = {
    "funds": ("funds",),
    SOURCE: (
        *(f"{a} {b}" for a in ("fund", "funding") for b in ("source", "sources", "name", "type")),
        *("source of funds", "funding program", "funding programme", "fund", "funding"),
    ),
    FEDERAL_SHARE: (FEDERAL_SHARE, "fed share", "fed. share", "federal participation"),
}


def _spellings(stems: Iterable[str], part: str) -> tuple[str, ...]:
    return tuple(f"{stem} {ending}".strip() for stem in stems for ending in _ENDINGS[part])


def _with_funds(columns: Columns) -> Columns:
    names = {**FUND_NAMES, FEDERAL_SHARE: (*FUND_NAMES[FEDERAL_SHARE], "federal", "fed")}
    return columns.extended(("funds", SOURCE), {FEDERAL_SHARE: SHARE}, names)


def _with_years(columns: Columns) -> Columns:
    names = {
        "cost_year": ("cost_year", "price year", "dollar year", "year of expenditure", "yoe year"),
        "construction year": _spellings(_CONSTRUCTION, "year"),
    }
    return columns.extended((), {"cost": DATED_MONEY, **dict.fromkeys(names, DATE)}, names)


def _with_phases(columns: Columns, own: Iterable[str] = ()) -> Columns:
    totals = (TOTAL, "total project cost", "total")
    built = _spellings(_CONSTRUCTION, "cost")
    names = {
        "cost": tuple(name for name in PROJECTS.names["cost"] if name not in (*totals, *built)),
        TOTAL: totals,
        "construction cost": built,
    }
    measures = dict.fromkeys(names, DATED_MONEY)
    names["duration"] = (*_spellings(_CONSTRUCTION, "duration"), *PROJECTS.names["duration"])
    for phase in (*_PHASES, *own):
        for part, measure in (("cost", DATED_MONEY), ("duration", YEARS), ("year", DATE)):
            names[f"{phase} {part}"] = _spellings((phase, *_PHASES.get(phase, ())), part)
            measures[f"{phase} {part}"] = measure
    return columns.extended((), measures, names)


_ALL = _with_phases(_with_years(_with_funds(PROJECTS)))


def open_project_sheet(source: Any, terms: Terms, reading: Reading) -> Table:
    """The sheet, in which `cost` is construction's and `TOTAL` is beside phases alone."""
    plain = PROJECTS.as_settled("projects", reading, _ALL)
    grid = read_grid(source, "the project table", plain.score, reading)
    table = Table(grid, _columns(grid, plain, terms), reading)
    for key in ("funds", SOURCE):
        named = {cell for cell in table.labels(key) if not is_missing(cell)}
        if named and all(map(_is_no_name, named)) and not named & set(terms.funds):
            table.ignore(key)
    # A bare "Federal" holds amounts, or yes and no.
    bare = folded(table.title(FEDERAL_SHARE)) in ("federal", "fed")
    if FEDERAL_SHARE in table and (bare or not ("funds" in table or SOURCE in table)):
        table.ignore(FEDERAL_SHARE)
    if TOTAL in table.columns.keys:
        _settle_costs(table, reading)
    return table


def _is_no_name(cell: str) -> bool:
    """A column "Funding" may say how much there is, or whether there is any."""
    number, unit = number_and_unit(cell, MONEY)
    return truth(cell) is not None or bool(readings(number) and MONEY.size(unit or "$"))


def _columns(grid: Grid, plain: Columns, terms: Terms) -> Columns:
    every = _with_phases(_with_years(_with_funds(plain)))
    headers = header_names(grid, every)
    names = {every.name_and_unit(header)[0] for header in headers}
    chosen = {every.key_of(each) for each in plain.settled.values() if not PROJECTS.knows(each)}
    priced = "cost" in map(plain.key_of, header_names(grid, plain))
    asked = terms.itemised or not priced
    paired = any(f"{name.removesuffix('_cost')}_duration" in names for name in names & _PAIRED)
    # Unread, these would be refused as misspellings of duration.
    paired |= bool({"pe_duration", "row_duration"} & (set(map(folded, headers)) - {*plain.settled}))
    columns = plain
    if asked or chosen & set(FUND_NAMES):
        columns = _with_funds(columns)
    if asked or paired or chosen & {f"{phase} cost" for phase in _PHASES}:
        columns = _with_phases(columns, _own_phases(headers, every))
    if terms.rising:
        columns = _with_years(columns)
    if priced:
        # Plans often print a cost twice, in constant money and in money of the day.
        twins = [h for h in headers if columns.key_of(h) == "cost" and not plain.knows(h)]
        columns.settled = dict.fromkeys(map(folded, twins), IGNORE) | columns.settled
    return columns


def _own_phases(headers: Sequence[str], known: Columns) -> list[str]:
    """Phases under any other name, which are told by having both a cost and a duration."""
    costs, durations = (
        {
            folded(found[1]): found[1]
            for header in headers
            if not known.knows(header) and (found := re.match(rf"(?i)(.+?)[\s_]+{part}", header))
        }
        for part in ("cost", "duration")
    )
    return [name for stem, name in costs.items() if stem in durations]


def phases_of(table: Table) -> list[str]:
    """In their natural order, or in the sheet's if it has names of its own."""
    keys = [key for key in table.columns.numbers if key in table and key != TOTAL]
    phases = [key.removesuffix(" cost") for key in keys if key.endswith(" cost")]
    if set(phases) - set(_PHASES):
        phases.sort(key=lambda phase: table.header.index(table.title(f"{phase} cost")))
    return phases


def _settle_costs(table: Table, reading: Reading) -> None:
    for key in table.columns.numbers:
        if key in table and key.endswith(" cost") and _holds_no_money(table, key):
            table.ignore(key)
    phased = set(phases_of(table)) - {"construction"}
    wholes = [key for key in ("cost", TOTAL, "construction cost") if key in table]
    if not phased:
        for key in wholes[1:]:
            table.ignore(key)
        if wholes:
            table.rename(wholes[0], "cost")
    elif "construction cost" in table:
        if "cost" in table and TOTAL not in table:
            table.rename("cost", TOTAL)
        table.rename("construction cost", "cost")
    elif wholes == ["cost"] and table.columns.name_and_unit(table.title("cost"))[0] != "cost":
        title = table.title("cost")
        reading.warn(
            f"{table.file}: column '{title}' was read as construction alone, with the phases on "
            f'top. Set columns.projects."{title}" to "construction cost" or "total cost".'
        )
    for key in table.columns.numbers:
        phase, _, part = key.rpartition(" ")
        if key in table and phase and part == "duration" and phase not in phased:
            table.ignore(key)


def _holds_no_money(table: Table, key: str) -> bool:
    """A bare "Design" may say how far that has got, "CON" in which year, and "Row" which row."""
    title = folded(table.title(key))
    if table.unit(key) or "cost" in title or title in table.columns.settled:
        return False
    cells = [cell for cell in table.labels(key) if not is_missing(cell)]
    counting = all(map(str.isdecimal, cells)) and cells == sorted(set(cells), key=int)
    return (
        is_prose(cells)
        or all(re.fullmatch(r"(?i)(FY ?)?20\d\d(-\d\d-\d\d.*)?|FY ?\d\d|.*%", c) for c in cells)
        or (title == "row" and counting and cells[0] == "1" and len(cells) == len(table))
    )
