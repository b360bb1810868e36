"""Kinds of quantity, and the units in which people write each."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from stochnet.io.tables.cells import CURRENCY_CODES, UNSCALED, Cell, Formatted, is_error, readings
from stochnet.io.units import LENGTHS, SPEEDS, TIMES, unit_named


class Measure(NamedTuple):
    #: The size of a unit as it was written, or None for words that are no unit of this kind.
    size: Callable[[str], float | None]
    #: How to write such a quantity, to follow "Write".
    advice: str


def words_of(unit: str) -> str:
    """A unit without its brackets, letter case and leading "in"."""
    text = re.sub(r"[\s_()\[\]*:]+", " ", unit.casefold()).strip(" ,")
    return text.removeprefix("in ")


def spelt(sizes: Mapping[str, float], advice: str) -> Measure:
    """A measure whose units are the regular expressions in `sizes`."""

    def size(unit: str) -> float | None:
        words = words_of(unit).rstrip(".")
        return next((each for name, each in sizes.items() if re.fullmatch(name, words)), None)

    return Measure(size, advice)


def _physical(units: dict[str, float], advice: str) -> Measure:
    return Measure(lambda unit: units.get(unit_named(words_of(unit), units) or ""), advice)


_SCALES = {
    "": 1.0,
    r"k|t|tsd|thous(and)?s?|x?1?[,.]?000s?": 1e3,
    r"m|mm|mn|mio|mill?|millions?|millionen|x?1?,?000,?000s?": 1e6,
    r"b|bn|mrd|billions?": 1e9,
    r"lakhs?": 1e5,
    r"cr|crores?": 1e7,
}
_ABOUT_MONEY = (
    rf"(?:{CURRENCY_CODES.casefold()})(?![a-z])|\b(?:us|ca?|au?|nz|hk)(?=\$)|"
    r"\b(?:dollars?|euros?|pounds?|rs|in|of|constant|real|prices|(?:fy ?)?(?:19|20)\d\d)\b"
)
_A_YEAR = r"(?:/|\bper |\ba ) ?(?:y|yr|year|annum)\b|\bp\.?a\b\.?|\b(?:annual(?:ly)?|yearly)\b"


def _money(unit: str) -> float | None:
    words = re.sub(_ABOUT_MONEY, "", words_of(unit)).replace("\N{MULTIPLICATION SIGN}", "x")
    scale = "".join(sign for sign in words if unicodedata.category(sign) != "Sc")
    scale = re.sub(r"[\s'\u2019]", "", scale).strip(",.")
    # "Cost 2027" and "Cost B" may be one year's share and one option's.
    if re.fullmatch(r"(fy ?)?(19|20)\d\d|b|", words_of(unit)):
        return None
    # T is a thousand only in the German T€, and a trillion elsewhere.
    if scale == "t" and not re.search("€|eur", unit.casefold()):
        return None
    return next((size for name, size in _SCALES.items() if re.fullmatch(name, scale)), None)


def _yearly_money(unit: str) -> float | None:
    rest = re.sub(_A_YEAR, "$", words_of(unit))
    monthly, count = re.subn(r"(?:/|\bper |\ba ) ?(?:mo|month)\b", "$", rest)
    size = _money(monthly)
    return size and size * (12 if count else 1)


_SPANS = {
    r"y|yrs?|years?": 1.0,
    r"qtrs?|quarters?": 1 / 4,
    r"m|mos?|mths?|months?": 1 / 12,
    r"w|wks?|weeks?": 1 / 52,
    r"d|(calendar )?days?": 1 / 365,
}

HOURLY = r"(?:(?:veh(?:icles)?|pc[ue]?|trips) ?(?:/|per) ?h(?:r|our)?|vph)"

#: In metres, metres an hour, minutes, and vehicles an hour.
LENGTH = _physical(LENGTHS, "a number, with m, km, ft or mi if you give a unit")
SPEED = _physical(SPEEDS, "a number, with km/h, mph or m/s if you give a unit")
TRAVEL_TIME = _physical(TIMES, "a number, with s, min or h if you give a unit")
FLOW = spelt({HOURLY: 1.0}, "vehicles an hour, such as 1800")
MONEY = Measure(_money, "one whole amount, such as 1200000, $1.2M or 1200k")
#: A toll stays in the file's own unit, for which `toll_weight` is given.
TOLL = Measure(lambda unit: 1.0 if _money(unit) == 1 else None, "one amount, such as 2.50")
YEARLY_MONEY = Measure(_yearly_money, "one amount a year, such as 50000 or $50k")
YEARS = spelt(_SPANS, "one span of calendar time with its unit, such as 18 months or 1.5 years")
DATE = spelt(
    {**_SPANS, r"(years? )?from now|calendar year": 1.0},
    "a calendar year such as 2030, or a time from now such as 2 years (0 is now)",
)
UNITLESS = r"unitless|dimensionless|no units?"
_FRACTION = (
    rf"(annual |yearly )?(fraction|decimal|share|proportion|probability|rate)|0-1|{UNITLESS}"
)
RATE = spelt(
    {
        rf"(rate,? )?(%|percent(age)?|pct)( points?)?,? ?({_A_YEAR})?": 0.01,
        rf"1? ?({_A_YEAR})|({_FRACTION}),? ?({_A_YEAR})?": 1.0,
    },
    "2.5% or 0.025",
)

_NUMBER = r"(?:\d(?:[\d.,'\u2019]|\s(?=\d{3}))*|[.,]\d+)(?:[eE][+-]?\d+)?"
_SIGNS = "+-\N{MINUS SIGN}\N{EN DASH}"


def number_and_unit(cell: Cell, measure: Measure) -> tuple[Cell, str]:
    """A cell's number, and the words around it. "$1.2M" gives "1.2" and "$ M"."""
    if isinstance(cell, Formatted):
        if cell.unit.endswith("%"):
            return float(f"{cell * 100:.15g}"), "%"
        # A format that shows only a currency leaves the header's thousands in force.
        known = cell.unit == UNSCALED or (
            measure.size(cell.unit) is not None and not readings(f"1 {cell.unit}")
        )
        return float(cell), cell.unit if known else ""
    if not isinstance(cell, str) or len(cell) > 80 or ("%" not in cell and readings(cell)):
        return cell, ""
    text = cell.removeprefix("'")
    if text.startswith("=") or is_error(text):
        return cell, ""
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if measure is DATE and (fiscal := re.fullmatch(r"(?i)[FC]Y ?(\d{4})", text)):
        return fiscal[1], ""
    if measure is DATE and re.fullmatch(r"\d{4}-\d\d-\d\d(?: 00:00:00)?", text):
        with suppress(ValueError):
            day = datetime.fromisoformat(text)
            return day.year + (day.month - 1) / 12 + (day.day - 1) / 365, ""
    if measure in (YEARS, DATE) and (
        both := re.fullmatch(r"(?i)(\d+) ?y[a-z]*[ ,]*(?:and )?(\d+) ?m[a-z]*\.?", text)
    ):
        return 12.0 * int(both[1]) + int(both[2]), "months"
    parts = re.fullmatch(rf"(\D*?)({_NUMBER})(.*)", text)
    # "Year 3" and "Q2" count periods, and are no spans of time.
    if not parts or (measure in (YEARS, DATE) and parts[1].strip(_SIGNS + " ")):
        return cell, ""
    before, signs = re.subn(f"[{re.escape(_SIGNS[1:])}]", "", parts[1].replace("+", ""))
    return "-" * signs + parts[2], f"{before} {parts[3]}".strip()


def unit_in_remark(remark: str) -> str | None:
    """The unit of money that a title or a footnote gives to a whole table."""
    found = re.findall(r"\(([^()]{1,40})\)", remark)
    found += re.findall(
        r"(?i)\bin ((?:\S{0,3} ?)(?:thousands|millions|[$€£']+(?:000s?|[km]\b)))", remark
    )
    # Letters alone, as in "Duluth (MN)", may be anything.
    stated = (unit for unit in found if not re.fullmatch("[A-Za-z. ]{1,4}", unit))
    return next((unit for unit in stated if (_money(unit) or 1) > 1), None)
