"""The columns of GMNS's node and link tables, under the names that tools give them."""

from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.networks.coordinates import AXES
from stochnet.io.networks.link_values import PER_LANE
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, readings
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import read_grid
from stochnet.io.tables.measures import HOURLY, LENGTH, SPEED, TRAVEL_TIME, spelt
from stochnet.io.tables.table import Table, read_table
from stochnet.model.arrays import Floats

_NODES = Columns(
    ["node_id", "zone_id", "node_type", "passable", "ctrl_type"],
    AXES,
    {**AXES, "ctrl_type": ("control_type",)},
)
#: Columns that describe a link, and are passed on to the results.
DESCRIPTIVE = (
    *("facility_type", "allowed_uses", "free_speed", "bike_facility", "ped_facility"),
    *("parent_link_id", "free_speed_raw"),
)

_LABELS = (
    *("link_id", "from_node_id", "to_node_id", "directed", "name", "allowed_uses"),
    *("facility_type", "bike_facility", "ped_facility", "parent_link_id"),
)
_NUMBERS = (
    *("length", "free_speed", "free_speed_raw", "lanes", "capacity", "vdf_cap1"),
    *("minutes", "alpha", "beta", "toll"),
)
_ALIASES = {
    "facility_type": ("link_type_name", "highway", "link_type"),
    "name": ("road_name", "street_name", "link_name"),
    "minutes": ("vdf_fftt1", "vdf_fftt", "free_flow_time"),
    "alpha": ("vdf_alpha1", "vdf_alpha"),
    "beta": ("vdf_beta1", "vdf_beta", "power"),
    "toll": ("vdf_toll1", "vdf_toll"),
}
_CAPACITY = spelt(
    {rf"{HOURLY}?,? ?(?:{PER_LANE}|(?:/|per) ?link|total)|{HOURLY}": 1.0},
    "vehicles an hour, such as 1800",
)
_MEASURES = {
    "length": LENGTH,
    "free_speed": SPEED,
    "free_speed_raw": SPEED,
    "minutes": TRAVEL_TIME,
    "capacity": _CAPACITY,
}
# Little hangs on these, so a column that merely resembles one is no reason to stop.
_SLIGHT = ("name", "ctrl_type", "bike_facility", "ped_facility", "parent_link_id", "free_speed_raw")
_LINKS = Columns(_LABELS, _NUMBERS, _ALIASES, _MEASURES, sections=True)


def read_nodes(source: Any, reading: Reading) -> Table:
    nodes = read_table(source, "the node table", _NODES, reading)
    if "node_id" not in nodes and "from_node_id" in map(folded, nodes.header):
        raise InputError(
            f"{nodes.name}: this is the link table, so the two are in the wrong order. Swap them."
        )
    return nodes


def read_links(source: Any, reading: Reading) -> tuple[Table, set[str]]:
    """The link table, and the folded names of its columns that have any value."""
    grid = read_grid(source, "the link table", _LINKS.score, reading)
    names = [_LINKS.name_and_unit(cell)[0] for cell in grid.rows[0]]
    data = [row for row in grid.rows if row != grid.rows[0]]
    filled = {
        name
        for place, name in enumerate(names)
        if any(len(row) > place and not is_missing(row[place]) for row in data)
    }
    aliases = dict(_ALIASES)
    # The letter is a parameter only beside its partner: alone, or beside A, it may be a node.
    if {"b", "power"} <= filled and "a" not in names:
        aliases["alpha"] += ("b",)
    columns = Columns(_LABELS, _NUMBERS, aliases, _MEASURES, sections=True)
    # An empty column must not hide a full one that has another name for the same thing.
    full = {columns.key_of(name) for name in filled} - {None}
    header = [
        f"empty {cell}" if name not in filled and columns.key_of(name) in full else cell
        for name, cell in zip(names, grid.rows[0], strict=True)
    ]
    rows = [header if row == grid.rows[0] else row for row in grid.rows]
    links = Table(grid._replace(rows=rows), columns, reading)
    if "alpha" not in links:
        _doubt_letter(links, reading)
    return links, filled


def check_header(table: Table, needed: list[str], reading: Reading) -> None:
    table.refuse_misspellings(only_absent=True, spared=_SLIGHT)
    table.require(*needed)
    table.list_ignored(reading)


def coordinates_of(nodes: Table, reading: Reading) -> Floats:
    """They are needed only where a length is missing, so a faulty one is merely unknown."""
    for axis in AXES:
        try:
            nodes.numbers(axis, signed=True)
        except InputError as error:
            reading.assume(f"Faulty coordinates are left out. {error.problems[0].rstrip('.')}")
    return np.column_stack([numbers_where(nodes, axis, False, signed=True) for axis in AXES])


def _doubt_letter(links: Table, reading: Reading) -> None:
    for name, cells in links.unknown_columns().items():
        if folded(name) == "b" and cells != list(map(label, links.cells("to_node_id"))):
            values = [value for cell in set(cells) for value in readings(cell).values()]
            if values and all(0 <= value < 10 for value in values):
                reading.warn(
                    f"The links' column '{name}' was ignored. "
                    "If it is the delay's parameter, name it alpha."
                )
