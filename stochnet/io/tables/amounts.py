"""Amounts and shares of money, and what headers and titles say of their unit and their year."""

import re
from collections.abc import Sequence
from typing import Literal
from unicodedata import normalize

import numpy as np

from stochnet.io.reading import Reading
from stochnet.io.tables.measures import (
    MONEY,
    YEARLY_MONEY,
    Measure,
    number_and_unit,
    spelt,
    unit_in_remark,
)
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats
from stochnet.wording import listed

#: The year whose money an amount is in, or "day" for that of the year in which it is spent.
MoneyYear = float | Literal["day"]

OF_THE_DAY = (
    r"year.of.expenditure|(?<![a-z])yoe(?![a-z])|(money|dollars|prices).of.the.day|out.?turn|"
    r"(nominal|future|then.year|(?<![a-z])(?<!not.)(?<!non.)(escalated|inflated))."
    r"(\$|dollars|prices|terms|costs?|to\b)|(includ\w+|with).(inflation|escalation)"
)
_IN_A_UNIT = rf"(?i){OF_THE_DAY}|\b(nominal|escalated|inflated)\b"
_DENIED = r"\b(not|non|rather than)[ -](\w+ed (to|for) |in )?(the )?\w+"
_YEAR = r"((?:19|20)\d\d)"
#: Accountants write nothing as a dash.
DASH = {r"[$€£]? *[-\N{EN DASH}\N{EM DASH}]+ *€?": "0"}


def undated(text: str) -> str:
    """A unit or a title, with a plain currency sign for any words for money of the day."""
    return re.sub(_IN_A_UNIT, "$", normalize("NFKC", text).replace("_", " "))


DATED_MONEY = Measure(lambda unit: MONEY.size(undated(unit)), MONEY.advice)
DATED_YEARLY_MONEY = Measure(lambda unit: YEARLY_MONEY.size(undated(unit)), YEARLY_MONEY.advice)
SHARE = spelt(
    {r"(max(imum)? )?(%|percent(age)?|pct)": 0.01, "fraction|decimal|0-1|max(imum)?": 1.0},
    "a share such as 0.8 or 80%",
)


def year_in_unit(unit: str) -> MoneyYear | None:
    if re.search(_IN_A_UNIT, unit.replace("_", " ")):
        return "day"
    found = re.search(_YEAR, unit)
    return float(found[1]) if found else None


def year_in_remarks(remarks: Sequence[str]) -> MoneyYear | None:
    """What a title or a note says of all amounts. Most years in a title are the plan's own."""
    text = "\n".join(remarks).casefold()
    if re.search(OF_THE_DAY, re.sub(_DENIED, "", text)):
        return "day"
    before, after = r"(?:\b(?:in|at|of|constant|real) |\()(?:fy ?)?", "[$€£]|dollars|euros|pounds"
    found = re.search(rf"{before}{_YEAR} ?(?:constant |real )?(?:{after}|usd|prices)", text)
    return float(found[1]) if found else None


def amounts(
    table: Table, keys: Sequence[str], reading: Reading, blank: float | None = np.nan
) -> list[Floats]:
    """Columns of money that belong together. One with no unit takes that of a title or note."""
    columns = [table.numbers(key, blank) for key in keys]
    bare = [
        np.isnan(table.quantities(key)[1]) & (values > 0)
        for key, values in zip(keys, columns, strict=True)
    ]
    if not (unstated := [key for key, rows in zip(keys, bare, strict=True) if rows.any()]):
        return columns
    key, titles = unstated[0], listed([f"'{table.title(each)}'" for each in unstated])
    if unit := next(filter(None, map(unit_in_remark, table.remarks)), None):
        for values, rows in zip(columns, bare, strict=True):
            values[rows] *= MONEY.size(unit) or 1
        reading.warn(
            f"{table.file}: column {titles} was read in '{unit}', as a title or note says. "
            f"Settle it in the header: '{key} ({unit})', or '{key} ($)' for whole amounts."
        )
    elif scaled := [each for each in keys if (DATED_MONEY.size(table.unit(each) or "$") or 1) > 1]:
        reading.warn(
            f"{table.file}: column {titles} was read in whole amounts, unlike "
            f"'{table.title(scaled[0])}'. Put its unit in its header, such as '{key} ($)'."
        )
    return columns


def shares(table: Table, key: str) -> Floats:
    """A column whose measure is `SHARE`, as fractions. NaN where it is empty."""
    values, (written, sizes) = table.numbers(key), table.quantities(key)
    table.refuse(values > 1, key, f"is more than the whole. Write {SHARE.advice}")
    signless = np.array([not number_and_unit(c, SHARE)[1] for c in table.cells(key)], dtype=bool)
    table.refuse(
        (sizes == 0.01) & (written > 0) & (values <= 0.01) & signless,
        key,
        "may be a fraction or a percentage. Write it with its sign, such as 80%",
    )
    return values
