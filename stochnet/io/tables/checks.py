"""Checks of a table's columns that reach only as far as their use: some rows, or the ids."""

import copy
from contextlib import suppress

import numpy as np

from stochnet.errors import InputError
from stochnet.io.tables.cells import readings
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags, Floats


def quantities_where(
    table: Table, key: str, used: Flags | bool, blank: float | None = np.nan, signed: bool = False
) -> tuple[Floats, Floats]:
    """`Table.quantities`, but a faulty cell in a row where it is not used is NaN."""
    with suppress(InputError):
        return table.quantities(key, blank, signed)
    cells = table.cells(key)
    values, sizes = np.full((2, len(table)), np.nan)

    def read(rows: Flags) -> None:
        part = copy.copy(table)
        part.keep(rows)
        values[rows], sizes[rows] = part.quantities(key, blank, signed)

    read(np.broadcast_to(used, len(table)))
    low = -1e18 if signed else 0
    sound = {c for c in set(cells) if any(low <= v <= 1e18 for v in readings(c).values())}
    with suppress(InputError):
        read(used | np.array([cell in sound for cell in cells], dtype=bool))
    return values, sizes


def numbers_where(
    table: Table, key: str, used: Flags | bool, blank: float | None = np.nan, signed: bool = False
) -> Floats:
    """The same numbers as written, without their units."""
    return quantities_where(table, key, used, blank, signed)[0]


def refuse_repeats(table: Table, key: str, noun: str) -> None:
    ids = table.labels(key)
    first = {each: row for row, each in reversed(list(enumerate(ids)))}
    repeated = [first[each] != row for row, each in enumerate(ids)]
    table.refuse(repeated, key, f"is used twice. Give each {noun} one row, under its own id")
