"""Trip matrices in any format: TNTP, OMX, and long or square tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, label
from stochnet.io.tables.checks import refuse_repeats
from stochnet.io.tables.columns import Columns, folded, is_total
from stochnet.io.tables.grid import Grid, read_grid
from stochnet.io.tables.measures import FLOW
from stochnet.io.tables.table import Table
from stochnet.io.tntp_file import is_tntp, is_tntp_trips
from stochnet.io.trips import omx
from stochnet.io.trips.matrix import Matrix, matrix_of
from stochnet.io.trips.tntp import read_tntp_trips
from stochnet.model.sizes import check_limit
from stochnet.wording import counted, listed


def _names(*stems: str) -> tuple[str, ...]:
    endings = ("zone_id", "zone", "taz", "node_id", "node", "id", "")
    return tuple(
        f"{stem}{joint}{end}".rstrip("_")
        for end in endings
        for stem in stems
        for joint in ("_", "")
    )


_ENDS = {
    "origin": _names("o", "origin", "orig", "from", "source"),
    "destination": _names("d", "destination", "dest", "to", "target"),
}
_VOLUMES = ("volume", "trips", "total", "demand", "flow", "vehicles", "ton", "count", "value")
_LONG = Columns(_ENDS, _VOLUMES, _ENDS, dict.fromkeys(_VOLUMES, FLOW))
_OF_LINKS = {"link_id", "capacity", "free_speed", "free_flow_time"}


def holds_trips(path: Path, reading: Reading) -> bool:
    """Whether a file that was given as a network is demand."""
    start = reading.start(path)
    if start.startswith(omx.SIGNATURE) or is_tntp(start):
        return start.startswith(omx.SIGNATURE) or is_tntp_trips(start)
    try:
        rows = read_grid(path, "", _score, Reading()).rows
    except InputError:
        return False
    names = set(map(folded, rows[0]))
    return (
        not names & _OF_LINKS and bool(names & {*_VOLUMES})
        if _is_long(rows[0])
        else _score(rows) > 0.6
    )


def read_matrix(source: Any, matrix: str | None, lookup: str | None, reading: Reading) -> Matrix:
    """`matrix` picks among several: a matrix of an OMX file, or a sheet or column of a table."""
    if isinstance(source, Path):
        start = reading.start(source)
        if start.startswith(omx.SIGNATURE):
            return omx.read_omx(source, matrix, lookup, reading)
        if is_tntp(start):
            if matrix:
                raise InputError(f"{source}: a TNTP file holds one matrix. Remove demand.matrix.")
            return read_tntp_trips(source, reading)
    grid = read_grid(source, "the demand table", _score, reading, matrix)
    if _is_long(grid.rows[0]):
        by_sheet = grid.name.endswith(f", sheet {matrix}")
        return _long(grid, None if by_sheet else matrix, reading)
    if matrix and not grid.name.endswith(f", sheet {matrix}"):
        raise InputError(
            f"{grid.name}: it has no matrix '{matrix}'. Correct or remove demand.matrix."
        )
    if _score(grid.rows):
        return _square(grid, reading)
    raise InputError(
        f"{grid.name}: this is neither a list of trips nor a square matrix. Give it the columns "
        "origin, destination and trips, or zone ids along the top row and down the first column."
    )


def _is_long(header: Sequence[Cell]) -> bool:
    names = {_LONG.name_and_unit(cell)[0] for cell in header}
    # Zones lettered A to Z include an O and a D.
    lettered = {"a", "b", "c"} <= names
    return not lettered and all(names.intersection(aliases) for aliases in _ENDS.values())


def _score(rows: Sequence[Sequence[Cell]]) -> float:
    if _is_long(rows[0]):
        return 2
    return max(_shared_ids(rows, corner) for corner in (0, 1))


def _shared_ids(rows: Sequence[Sequence[Cell]], corner: int) -> float:
    """How far column `corner` repeats the ids to its right in the first row, from 0 to 1."""
    across = [label(cell) for cell in rows[0][corner + 1 :] if cell != "" and not is_total(cell)]
    down = {label(row[corner]) for row in rows[1:] if len(row) > corner + 1} - {""}
    if len(across) < 2 or len(set(across)) < len(across) or not down:
        return 0
    share = len(down.intersection(across)) / max(1, min(len(across), len(down)))
    return share * len(across) / (len(across) + 1) if share > 0.5 else 0


def _long(grid: Grid, column: str | None, reading: Reading) -> Matrix:
    others = [label(c) for c in grid.rows[0] if c != "" and _LONG.key_of(c) not in _ENDS]
    volumes = [
        name for name in others if (folded(name) == folded(column) if column else _LONG.knows(name))
    ]
    if (
        not volumes
        and not column
        and len(others) == 1
        and not re.search(r"dist|time|cost|length|capacity|^(minutes|miles|km)$", folded(others[0]))
    ):
        volumes = others
        reading.assume(f"Column '{others[0]}' holds the trips", "demand.matrix")
    if len(volumes) != 1:
        raise InputError(
            f"{grid.name}: it is not clear which column holds the trips "
            f"({listed(volumes or others) or 'there is none'}). "
            "Name one column 'trips', or set demand.matrix to its name."
        )
    if not column and re.search(r"daily|day|annual|year|aadt|24_?h", folded(volumes[0])):
        reading.warn(
            f"{grid.file}: column '{volumes[0]}' was read as trips an hour. Set "
            "demand.scale to the hour's share of them, and demand.matrix to the column's name."
        )
    volumes = [_LONG.name_and_unit(volumes[0])[0] if _LONG.knows(volumes[0]) else volumes[0]]
    columns = Columns(_ENDS, volumes, _ENDS, {volumes[0]: FLOW}, sections=True)
    table = Table(grid, columns, reading)
    table.require(*_ENDS)
    table.list_ignored(reading)
    origins, destinations = (table.labels(end, required=True) for end in _ENDS)
    pairs = zip(origins, destinations, strict=True)
    trips: dict[tuple[str, str], float] = {}
    repeated = []
    for pair, value in zip(pairs, table.numbers(volumes[0], blank=0).tolist(), strict=True):
        if value:
            if pair in trips:
                repeated.append(pair)
            trips[pair] = trips.get(pair, 0) + value
    if repeated:
        reading.warn(
            f"{grid.file} repeats {counted(len(set(repeated)), 'pair')}, such as "
            f"{' to '.join(repeated[0])}. Their trips were added."
        )
    found = matrix_of(grid.name, trips, [*origins, *destinations])
    return replace(found, names_nodes="node" in folded(table.title("origin")))


def _square(grid: Grid, reading: Reading) -> Matrix:
    corner = max((0, 1), key=lambda column: _shared_ids(grid.rows, column))
    zones = [label(cell) for cell in grid.rows[0][corner + 1 :]]
    destinations = [zone for zone in zones if zone and not is_total(zone)]
    check_limit("zones", len(destinations), grid.name)
    for place in (place for place, zone in enumerate(zones, corner + 1) if not zone):
        if any(row[place : place + 1] not in ([], [""]) for row in grid.rows[1:]):
            raise InputError(
                f"{grid.name}: column {place + 1} has trips but no zone above them. Add its id."
            )
    header: list[Cell] = [*[""] * corner, "origin zone", *zones]
    grid = grid._replace(rows=[header, *grid.rows[1:]])
    table = Table(grid, Columns(["origin zone"], destinations), reading)
    origins = table.labels("origin zone", required=True)
    refuse_repeats(table, "origin zone", "zone")
    reading.assume(f"The rows of {grid.file} are origins")
    values = np.column_stack([table.numbers(zone, blank=0) for zone in destinations])
    rows, columns = np.nonzero(values)
    return Matrix(grid.name, (origins, destinations), rows, columns, values[rows, columns])
