"""Multipliers, which people also write as changes: 1.5, 1.5x, +50%, "50% more"."""

import re

import numpy as np

from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, Formatted, label
from stochnet.io.tables.measures import UNITLESS, Measure, number_and_unit, words_of
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats

_PERCENT = r"%|\bper ?cent(?:age)?\b|\bpct\b"
_BASE = r"(?:today|base(?:line)?|existing|current|normal|nominal|estimate|plan(?:ned)?)"
_MEANINGS = {
    "times": r"[x\N{MULTIPLICATION SIGN}]|times|factor|multipl(?:ier|e)|ratio|remaining|"
    rf"(?:of|[x\N{{MULTIPLICATION SIGN}}]|times|relative to|multiple of|1 ?=) ?{_BASE}|{UNITLESS}",
    "change": r"change|\+/-|±",
    "more": r"more|increase|gain|added|higher|longer",
    "less": r"less|decrease|reduction|savings?|saved|cut|loss|lost|lower|shorter",
}


def _meaning(unit: str) -> str | None:
    """What the words say of the number: "" for nothing, None if they are not understood."""
    words = re.sub(_PERCENT, "", words_of(unit)).strip(" ,").removesuffix(" in")
    found = (meaning for meaning, names in _MEANINGS.items() if re.fullmatch(names, words))
    return next(found, None) if words else ""


def _size(unit: str) -> float | None:
    if not words_of(unit) or _meaning(unit) is None:
        return None
    return 0.01 if re.search(_PERCENT, words_of(unit)) else 1.0


MULTIPLIER = Measure(_size, "a multiplier such as 1.5 or 0.75, or a change such as +50% or -25%")


def multipliers(table: Table, key: str, reading: Reading, blank: float | None = np.nan) -> Floats:
    """A column whose measure is `MULTIPLIER`. `blank` is as in `Table.numbers`."""
    written, sizes = table.quantities(key, blank, signed=True)
    cells, percent = table.cells(key), sizes == 0.01
    meanings = np.array(
        [
            _meaning(number_and_unit(cell, MULTIPLIER)[1]) or _meaning(table.unit(key)) or ""
            for cell in cells
        ],
        dtype=str,
    )
    filled = ~np.isnan(written)
    signed = np.array(list(map(_has_plus, cells)), dtype=bool) | (written < 0)
    unsaid = filled & (meanings == "")
    change = filled & (np.isin(meanings, ("change", "more", "less")) | (unsaid & signed))
    table.refuse(
        (change & ~percent & (written != 0)) | ((meanings == "less") & signed),
        key,
        f"has more than one meaning. Name the column '{key}', and write {MULTIPLIER.advice}",
    )
    bare = unsaid & percent & ~signed
    if bare.any():
        row = int(np.argmax(bare))
        share = written[row] / 100
        choice = (
            f"Write {share:g} for {share:g} times as much, +{written[row]:g}% (or {1 + share:g}) "
            "for that much more"
        ) + (f", or -{written[row]:g}% for that much less" if share < 1 else "")
        # A spreadsheet drops the plus sign of +50%, but keeps the minus sign of its neighbour.
        if (unsaid & signed).any():
            table.refuse(np.arange(len(cells)) == row, key, f"has no sign, unlike others. {choice}")
        reading.warn(
            f"{table.file}, column '{table.title(key)}': percentages without a "
            f"sign, such as {written[row]:g}%, were read as multipliers. {choice}."
        )
    values = np.where(percent, written / 100, written)
    values = np.where(
        change, np.round(1 + np.where(meanings == "less", -values, values), 14), values
    )
    table.refuse(values < 0, key, f"leaves less than nothing. Write {MULTIPLIER.advice}")
    return values


def in_words(table: Table, key: str) -> list[bool]:
    """Per row: whether a minus or plus sign, or words, say how the multiplier is meant."""
    written = table.quantities(key, signed=True)[0]
    return [
        bool(_meaning(number_and_unit(cell, MULTIPLIER)[1]) or _meaning(table.unit(key)))
        or _has_plus(cell)
        or value < 0
        for cell, value in zip(table.cells(key), written.tolist(), strict=True)
    ]


def _has_plus(cell: Cell) -> bool:
    if isinstance(cell, Formatted):
        return cell.unit == "+%"
    return label(cell).lstrip("'").startswith("+")
