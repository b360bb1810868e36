"""The meaning of one cell: a label, a number or a yes."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

#: Text as typed, or a number that a spreadsheet or data frame held as one.
Cell = str | float
DecimalMark = Literal[".", ","]

_MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}"}
_YES = {"1", "true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"}
_NO = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"}
_YES |= set("\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{BALLOT BOX WITH CHECK}\N{SQUARE ROOT}")
_NO |= {"\N{BALLOT BOX}"}
_ERROR = re.compile(r"#[A-ZÀ-Ü¡¿/0_]+[!?]|#N/?[ADV]|#{3,}|Err:\d+", re.IGNORECASE)
CURRENCY_CODES = (
    r"USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|kr\.?|zł|Kč"
)
_CURRENCY = re.compile(
    rf"^(?:{CURRENCY_CODES})|(?:{CURRENCY_CODES})$|^(?:US|CA?|AU?|NZ|HK|R)(?=\$)"
)
# East Asian keyboards type digits and signs at full width.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}(?:[\s'\u2019_]\d{3})+(?:[.,]\d*)?")
_DIGITS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:\{group}\d{{2}})*|(?:\{group}\d{{3}})*)\{group}\d{{3}})"
        rf"(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


#: The unit of a number whose format hides its thousands: whatever the header says, it is whole.
UNSCALED = "unscaled"


class Formatted(float):
    """A spreadsheet's number, with the unit that its format shows: "%", "+%" or words."""

    unit: str


def as_cell(value: Any) -> Cell:
    """What a workbook or a data frame holds, as a cell."""
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        return ";".join(map(str, value))
    # Whole numbers go as text because long ids do not fit a float.
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return float(value)
    return str(value).strip().replace("\xa0", " ")


def label(cell: Cell) -> str:
    """An id. Spreadsheets turn 19 into 19.0, so those are one."""
    if not isinstance(cell, str):
        return "" if math.isnan(cell) else str(int(cell)) if cell % 1 == 0 else repr(cell)
    text = cell.strip()
    # A longer id in this form has lost digits, and might pass for another.
    if "E+0" in text and re.fullmatch(r"\d(\.\d+)?E\+0\d", text) and float(text) % 1 == 0:
        return str(int(float(text)))
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text) if text.endswith("0") else None
    return whole[1] if whole else text


def is_missing(cell: Cell) -> bool:
    return label(cell).casefold() in _MISSING


def is_dash(cell: Cell) -> bool:
    """Dashes or the like, bare or in brackets, which stand for nothing: --, ===, [-]."""
    return not str(cell).strip("-=_`()[] \N{EN DASH}\N{EM DASH}\N{MINUS SIGN}")


def is_error(cell: Cell) -> bool:
    """Whether the cell shows a spreadsheet's failed formula, such as #REF!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_prose(cells: Iterable[Cell]) -> bool:
    """Whether a column holds words, and nothing that could be meant as a number."""
    filled = [label(cell) for cell in cells if not is_missing(cell)]
    return bool(filled) and not any(re.match(r"\W*\w{0,3}\W*\d|#|=", text) for text in filled)


def truth(cell: Cell) -> bool | None:
    word = label(cell).casefold()
    return True if word in _YES else False if word in _NO else None


def readings(cell: Cell) -> dict[DecimalMark, float]:
    """The cell's finite value under each decimal mark that makes it a number.

    "1,250" has two different readings, "1,25" has one, and "12" has two equal ones.
    """
    if not isinstance(cell, str):
        return {".": cell, ",": cell} if math.isfinite(cell) else {}
    text = _CURRENCY.sub("", cell.translate(_NARROW).strip().removeprefix("'")).replace(
        "\N{MINUS SIGN}", "-"
    )
    text = "".join(sign for sign in text if unicodedata.category(sign) != "Sc").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):  # As accounting systems write it.
        text = "-" + text[:-1]
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub(r"[\s'\u2019_]", "", text)
    found: dict[DecimalMark, float] = {}
    marks: tuple[tuple[DecimalMark, str], ...] = ((".", ","), (",", "."))
    for mark, group in marks:
        if len(text) < 400 and _DIGITS[mark].fullmatch(text):
            value = float(text.replace(group, "").replace(mark, ".")) / divisor
            if math.isfinite(value):
                found[mark] = value
    return found
