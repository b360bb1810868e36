"""The year whose money each cost of a project sheet is in."""

import re
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.money_columns import TOTAL, Terms, phases_of
from stochnet.io.project_columns import TODAYS_MONEY
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import OF_THE_DAY, MoneyYear, undated, year_in_remarks, year_in_unit
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import folded
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags
from stochnet.model.money import CONSTRUCTION
from stochnet.model.timeline import is_calendar_year
from stochnet.wording import listed

#: By phase, for the costs that are to be converted. None leaves it to a column `cost_year`.
Stated = dict[str, MoneyYear | None]


def stated_money(table: Table, terms: Terms, reading: Reading) -> Stated:
    """What headers and titles say. Columns of years that convert nothing are left unread."""
    keys = {phase: f"{phase} cost" for phase in phases_of(table)} | {CONSTRUCTION: "cost"}
    own = {key: year_in_unit(table.unit(key)) for key in (TOTAL, *keys.values())}
    headed, titled = next(filter(None, own.values()), None), year_in_remarks(table.remarks)
    # The title may speak of a second column of costs, which is not read.
    if titled == "day" and any(re.search(OF_THE_DAY, folded(name)) for name in table.unknown):
        titled = None
    if re.search(OF_THE_DAY, folded(table.title("cost_year"))):
        titled = "day"
    stated = {phase: own[key] or headed or titled for phase, key in keys.items()}
    if terms.rising or TOTAL in table.columns.keys:
        table.remarks = list(map(undated, table.remarks))
    years = [key for key in table.columns.numbers if key in table and key.endswith(" year")]
    idle = [k for k in years if not terms.rising or stated.get(k.removesuffix(" year")) != "day"]
    titles = [f"'{table.title(key)}'" for key in idle]
    for key in idle:
        table.ignore(key)
    if not terms.rising:
        _doubt_unconverted(table, set(stated.values()), terms, reading)
        return {}
    if not (headed or titled or "cost_year" in table):
        if titles:
            reading.warn(
                f"{table.file}: costs are read as today's money, whatever {listed(titles)} may "
                "say. Put YOE in the title if they are in money of those years. If not, put "
                f"their year in a cost's header, such as ({terms.base_year or 2025} $), or in a "
                "column cost_year."
            )
        return {}
    if terms.base_year is None:
        raise InputError(
            f"{table.name}: its costs are in the money of calendar years. Set economics.base_year."
        )
    if isinstance(titled, float) and not (headed or "cost_year" in table):
        reading.warn(
            f"{table.file}: costs were read in the money of {titled:g}, as a title or note says. "
            f"Settle it in a cost's header, such as ({titled:g} $), or in a column cost_year."
        )
    return stated


def _doubt_unconverted(
    table: Table, years: set[MoneyYear | None], terms: Terms, reading: Reading
) -> None:
    if "cost_year" in map(folded, table.columns.settled.values()):
        reading.warn(f"{table.file}: cost_year converts nothing. {TODAYS_MONEY}")
    if "day" in years:
        reading.warn(
            f"{table.file}: a header, title or note says that costs are in money of the day. "
            f"{TODAYS_MONEY} Each also needs its year, in a column cost_year or such as 'CON year'."
        )
    for year in sorted(each for each in years if isinstance(each, float)):
        said = f"{table.file}: costs are in the money of {year:g}"
        if terms.base_year is None:
            reading.assume(f"{said}, which is taken as today's", "budget.escalation")
        elif year != terms.base_year:
            reading.warn(f"{said}. {TODAYS_MONEY}")


def add_cost_years(
    rows: list[dict[str, Any]], table: Table, stated: Stated, built: Flags, reading: Reading
) -> None:
    """Give each row, and each of its phases, its `cost_year`."""
    for phase, money in stated.items():
        payments = [
            row
            if phase == CONSTRUCTION
            else next((each for each in row["phases"] if each["name"] == phase), {})
            for row in rows
        ]
        due = np.array([bool(each.get("cost")) for each in payments], dtype=bool) & ~built
        keys = [key for key in (f"{phase} year", "cost_year") if key in table]
        years = np.full(len(rows), np.nan)
        for key in keys:
            wanted = due & np.isnan(years)
            years[wanted] = numbers_where(table, key, wanted)[wanted]
            short = [year == year and not is_calendar_year(year) for year in years]
            table.refuse(short, key, "is not a calendar year. Write one such as 2030")
        if isinstance(money, float):
            years[due & np.isnan(years)] = money
        elif money == "day" and keys:
            fault = "is empty, but costs are in money of the day. Give the year of payment"
            table.refuse(due & np.isnan(years), keys[0], fault)
        elif money == "day" and due.any():
            raise InputError(
                f"{table.name}: costs are in money of the day, but those of {phase} have no year. "
                f"Add a column '{phase} year' or cost_year, or name one under [columns.projects]."
            )
        for payment, year in zip(payments, years.tolist(), strict=True):
            if year == year:
                payment["cost_year"] = year
        if due.any():
            origin = f"the year in '{table.title(keys[0])}'" if keys else money
            reading.assume(
                f"{table.file}: {phase} costs are converted from the money of "
                f"{str(origin).removesuffix('.0')}",
                "budget.escalation",
            )
    # To a traffic engineer, "Design year" is that of the forecast.
    for line, row in zip(table.lines, rows, strict=True):
        for own in row.get("phases", ()):
            key = f"{own['name']} year"
            if key in table and own.get("cost_year", 0) > row.get("cost_year", np.inf):
                reading.warn(
                    f"{table.file}, line {line}: '{table.title(key)}' is after the year of "
                    "construction, but was read as when that phase is paid. Correct it, or name "
                    f"the right column as '{key}' under [columns.projects]."
                )
                return
