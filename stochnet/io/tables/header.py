"""Which column holds which key, and in what unit."""

import re
from collections import Counter
from typing import NamedTuple

from stochnet.errors import InputError
from stochnet.io.tables.cells import Cell, is_dash, is_missing, label, readings
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.measures import number_and_unit


class Header(NamedTuple):
    names: list[str]
    positions: dict[str, int]
    units: dict[str, str]
    #: The rows that it takes: two if units stand under the names.
    depth: int


def read_header(grid: Grid, columns: Columns) -> Header:
    names = header_names(grid, columns)
    parts = [columns.name_and_unit(name) for name in names]
    positions = _positions(grid.name, names, [name for name, _ in parts], columns)
    units = {key: parts[place][1] for key, place in positions.items() if parts[place][1]}
    below = _row_of_units(grid, positions, columns)
    for key, unit in below.items():
        measure = columns.measures[key]
        # "Cost ($)" may have "(000s)" under it, and "Capacity change" may have "%".
        both = f"{units.get(key, '')} {unit}".strip()
        if measure.size(both) is None and not (
            key in units and measure.size(unit) == measure.size(units[key])
        ):
            raise InputError(
                f"{grid.name}, line {grid.lines[1]}: the unit '{unit[:40]}' does not fit column "
                f"'{names[positions[key]]}'. Remove it, and in each cell write {measure.advice}."
            )
        units[key] = unit if measure.size(both) is None else both
    return Header(names, positions, units, 1 + bool(below))


def header_names(grid: Grid, columns: Columns) -> list[str]:
    """Names joined to a heading over them, as "During work" is to "Capacity" and "Time"."""
    names = [label(cell) for cell in grid.rows[0]]
    if not grid.titles or not columns.sections:
        return names
    above = [label(cell) for cell in grid.titles[-1]] + [""] * len(names)
    spanned = {p for _, span in grid.layout.merged.get(grid.lines[0] - 1, ()) for p in span}
    counts = Counter(map(folded, names))
    joined, group = [], ""
    for place, name in enumerate(names):
        reaches = place in spanned or (name and counts[folded(name)] > 1)
        group = above[place] or (group if reaches else "")
        both = f"{group} {name}".strip()
        joined.append(both if columns.knows(both) else name)
    return joined


def _positions(table: str, header: list[str], names: list[str], columns: Columns) -> dict[str, int]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    exact = {key for key in columns.keys if folded(key) not in columns.settled}
    positions = {}
    for key, aliases in columns.names.items():
        # Ids that differ only in letter case keep their own columns.
        found = [
            [p for p in places.get(folded(name), []) if header[p] == key or header[p] not in exact]
            for name in aliases
        ]
        bare = [[p for p in each if folded(header[p]) == names[p]] for each in found]
        chosen = [p for each in found for p in each if folded(header[p]) in columns.settled]
        matches = next(filter(None, [sorted(set(chosen)), *bare, *found]), [])
        if len(matches) > 1:
            raise InputError(
                f"{table}: two columns are named '{key}' ('{header[matches[0]]}' and "
                f"'{header[matches[1]]}'). Remove or rename one."
            )
        if matches:
            positions[key] = matches[0]
    return positions


def _row_of_units(grid: Grid, positions: dict[str, int], columns: Columns) -> dict[str, str]:
    """The units in the row under the header, if that row holds units and no data."""
    row = grid.rows[1] if len(grid.rows) > 1 else []
    cells: dict[str, Cell] = {
        key: row[place]
        for key, place in positions.items()
        if place < len(row)
        and not (is_missing(row[place]) or is_dash(row[place]))
        and row[place] != grid.rows[0][place]
    }
    units = {key: label(cell) for key, cell in cells.items() if key in columns.measures}
    # "$000" is a unit, but "1000", "$2024" and "$0" are data.
    known = {
        key
        for key, unit in units.items()
        if columns.measures[key].size(unit) is not None
        and (not readings(unit) or re.fullmatch(r"\D*000\D*", unit))
    }
    for key in cells.keys() - known:
        measure = columns.measures.get(key)
        if readings(number_and_unit(cells[key], measure)[0] if measure else cells[key]):
            return {}
    return units if known else {}
