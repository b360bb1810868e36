"""A table of funds, read into the keys of `[[fund]]`."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.money import FundKeys
from stochnet.io.keys.validation import validated
from stochnet.io.money_columns import FEDERAL_SHARE, FUND_NAMES, SOURCE, Terms
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import (
    DASH,
    DATED_MONEY,
    DATED_YEARLY_MONEY,
    SHARE,
    amounts,
    shares,
    undated,
    year_in_remarks,
    year_in_unit,
)
from stochnet.io.tables.cells import Cell, is_missing, label, readings
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import read_grid
from stochnet.io.tables.measures import YEARS, number_and_unit
from stochnet.io.tables.table import Table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.wording import listed

_MEASURES = {"annual": DATED_YEARLY_MONEY, "initial": DATED_MONEY, "share": SHARE, "lapse": YEARS}
_COLUMNS = Columns(
    ("name",),
    _MEASURES,
    {
        "name": (*FUND_NAMES[SOURCE], "funds", "source", "program", "programme"),
        "annual": tuple(f"annual {word}" for word in ("amount", "revenue", "income", "funding")),
        "initial": ("opening balance", "starting balance", "initial balance", "carryover"),
        "share": (*FUND_NAMES[FEDERAL_SHARE], "max share", "maximum share"),
        "lapse": ("lapse after", "lapses after"),
    },
    _MEASURES,
    sections=True,
)
_LOOKS = (
    Look("^total", harmless=True),
    Look("laps|expir|availab", "lapse", "lapse is in whole years."),
    Look("share|match|%|percent", "share", "share is the most of a payment that it may cover."),
    Look("balance|carr|opening|cash", "initial"),
    Look("amount|revenue|income|annual|yearly|per_year|apportion|allocat", "annual", beside=True),
    Look(
        r"growth|inflat|escalat|start|first|last|^end|until|year|fy|20\d\d",
        advice="For income that changes, give a column for each year, such as 2030.",
        idle=(0,),
    ),
)
_YEAR = re.compile(r"(?i)(?:[FS]?FY|CY|year)?[ _]?(20\d\d)|[FS]?FY[ _']?(\d\d)|year[ _]?(\d+)")


def read_fund_table(source: Path, terms: Terms, reading: Reading) -> list[tuple[str, FundKeys]]:
    """Each fund, with the place where it was written."""
    table, years = _opened(source, terms, reading)
    table.refuse_misspellings(spared=years)
    table.require("name")
    if not years and "initial" not in table:
        table.require("annual")
    if not len(table):
        reading.warn(f"{table.file} lists no fund. Fill it in, or remove funds.")
    table.list_ignored(reading)
    warn_of_unread(table, _LOOKS, reading)
    _doubt_prices(table, ["annual", *years], terms, reading)
    table.remarks = list(map(undated, table.remarks))
    table.translate("lapse", {"never|no( lapse)?": ""})
    for key in ("initial", *years):
        table.translate(key, DASH)
    names, annual = table.labels("name", required=True), _annual(table, reading)
    *by_year, initial = amounts(table, [*years, "initial"], reading)
    if years:
        given = ~np.isnan(by_year).all(axis=0)
        both = np.logical_and(given, list(map(bool, annual)))
        table.refuse(both, "annual", "stands beside amounts by year. Keep one or the other")
        incomes = [0.0] * min(years.values())
        for row in np.flatnonzero(given).tolist():
            annual[row] = incomes + np.nan_to_num(by_year)[:, row].tolist()
        _doubt_last_year(table, list(years)[-1], dict(zip(names, annual, strict=True)), reading)
    numbers = {"initial": initial, "share": shares(table, "share"), "lapse": table.numbers("lapse")}
    table.refuse(
        numbers["share"] == 0, "share", "lets it pay nothing. For no limit, leave it empty"
    )
    lapse = numbers["lapse"]
    unfit = (lapse % 1 > 0) | (lapse == 0) | (lapse > 1000)
    table.refuse(unfit, "lapse", "is not a span of whole years. Write one such as 4, or never")
    entries = []
    for row, name in enumerate(names):
        keys = {key: float(own[row]) for key, own in numbers.items() if not np.isnan(own[row])}
        fund = {"name": name, "annual": annual[row] or [0.0], **keys}
        entries.append((table.place(row), validated(FundKeys, fund, table.place(row))))
    return entries


def _opened(source: Path, terms: Terms, reading: Reading) -> tuple[Table, dict[str, int]]:
    """The table, and the keys of its columns by year, each with its years from now, in order."""
    columns = _COLUMNS.as_settled("funds", reading)

    def score(rows: Sequence[Sequence[Cell]]) -> float:
        known = columns.score(rows)
        return known and known + any(_YEAR.match(label(cell)) for cell in rows[0])

    grid = read_grid(source, "the fund table", score, reading)
    headers = [label(cell) for cell in grid.rows[0] if folded(cell) not in columns.settled]
    found = {each[0]: each for each in map(_YEAR.match, headers) if each}
    table = Table(grid, columns.extended((), dict.fromkeys(found, DATED_YEARLY_MONEY)), reading)
    years = {}
    for key, match in found.items():
        if key not in table:
            continue
        if match[3]:
            years[key] = int(match[3]) - 1
        elif terms.base_year is None:
            raise InputError(
                f"{table.name}: column '{key}' is a calendar year. Set economics.base_year."
            )
        else:
            years[key] = int(match[1] or f"20{match[2]}") - terms.base_year
    if unclear := [name for name in table.unknown if name in headers and _YEAR.match(name)]:
        raise InputError(
            f"{table.name}: column '{unclear[0]}' is not one year's income. Give each year a "
            f'column such as 2030 ($M), or set columns.funds."{unclear[0]}" = "ignore".'
        )
    keys = sorted((key for key in years if years[key] >= 0), key=years.__getitem__)
    for before, after in pairwise(keys):
        if years[after] != years[before] + 1:
            raise InputError(
                f"{table.name}: column '{before}' is followed by '{after}'. Give each year one "
                "column, with 0 where there is no income."
            )
    if past := [key for key in years if key not in keys]:
        reading.warn(
            f"{table.file}: column {listed(past)} is before time 0 (economics.base_year) and was "
            "left out. Put what is unspent in a column 'initial', and remove it."
        )
    if keys and years[keys[0]]:
        reading.assume(f"{table.file}: there is no income before {keys[0]}", "economics.base_year")
    return table, {key: years[key] for key in keys}


def _annual(table: Table, reading: Reading) -> list[list[float]]:
    """Each row's amounts in the column `annual`, where a cell may list several."""
    items = table.take_items("annual", _listed_amounts)
    items.translate("annual", DASH)
    values = amounts(items, ["annual"], reading, None)[0]
    return [values[np.equal(items.lines, line)].tolist() for line in table.lines]


def _listed_amounts(cell: Cell) -> Sequence[Cell]:
    if not isinstance(cell, str) or is_missing(cell):
        return [] if is_missing(cell) else [cell]
    text = cell.strip("[]; ")
    for separator in (r"[;\n|]", r",\s"):
        if re.search(separator, text):
            return [part.strip() for part in re.split(separator, text)]
    number, unit = number_and_unit(text, DATED_YEARLY_MONEY)
    whole = readings(number) and not cell.startswith("[") and DATED_YEARLY_MONEY.size(unit or "$")
    parts = text.split() if " " in text else text.split(",")
    plain = all(re.match(r"[$€£]?(?!0\d)\d", part) for part in parts)
    return parts if plain and not whole else [text]


def _doubt_last_year(
    table: Table, last: str, annual: dict[str, list[float]], reading: Reading
) -> None:
    reading.assume(f"{table.file}: the income of {last} goes on in every later year")
    if once := [f"'{name}'" for name, own in annual.items() if own[-2:-1] == [0] and own[-1]]:
        reading.warn(
            f"{table.file}: fund {listed(once)} has income in {last}, which then comes every year. "
            "Add a column for the next year, with 0 if it is a single grant."
        )


def _doubt_prices(table: Table, keys: Sequence[str], terms: Terms, reading: Reading) -> None:
    said = (*(year_in_unit(table.unit(key)) for key in keys), year_in_remarks(table.remarks))
    money = next(filter(None, said), None)
    if money == "day" and not terms.rising:
        reading.warn(
            f"{table.file}: its amounts are in money of the day, but prices do not rise. Set "
            "budget.inflation."
        )
    elif isinstance(money, float) and terms.rising:
        reading.warn(
            f"{table.file}: its amounts are in the money of {money:g}, but under budget.inflation "
            "funds are read as money of the day. Inflate them, and remove that year."
        )
