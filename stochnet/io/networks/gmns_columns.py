"""The columns of GMNS's node and link tables, under the names that tools give them."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.networks.coordinates import AXES
from stochnet.io.networks.gmns_classes import class_aliases
from stochnet.io.networks.link_values import PER_LANE
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, readings
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.measures import HOURLY, LENGTH, SPEED, TOLL, TRAVEL_TIME, spelt
from stochnet.io.tables.table import Table, read_table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.model.arrays import Floats

_NODES = Columns(
    ["node_id", "zone_id", "node_type", "passable", "ctrl_type"],
    AXES,
    {**AXES, "ctrl_type": ("control_type",)},
)
#: Columns that describe a link, and are passed on to the results.
DESCRIPTIVE = (
    *("facility_type", "allowed_uses", "free_speed", "bike_facility", "ped_facility"),
    *("parent_link_id", "free_speed_raw", "drive_access", "vdf_type", "conic_a", "vdf_plf"),
)

_LABELS = (
    *("link_id", "from_node_id", "to_node_id", "directed", "name", "allowed_uses"),
    *("facility_type", "bike_facility", "ped_facility", "parent_link_id"),
    *("drive_access", "vdf_type"),
)
_NUMBERS = (
    *("length", "free_speed", "free_speed_raw", "lanes", "capacity", "vdf_cap1"),
    *("minutes", "alpha", "beta", "toll", "conic_a", "vdf_plf"),
)
_ALIASES = {
    "facility_type": ("link_type_name", "highway", "link_type"),
    "name": ("road_name", "street_name", "link_name"),
    "minutes": ("vdf_fftt1", "vdf_fftt", "free_flow_time"),
    "alpha": ("vdf_alpha1", "vdf_alpha"),
    "beta": ("vdf_beta1", "vdf_beta", "power"),
    "toll": ("vdf_toll1", "vdf_toll"),
    "allowed_uses": ("allowed_use", "vdf_allowed_uses", "vdf_allowed_uses1"),
    "drive_access": ("motor_access", "vehicle_access", "drivable", "driveable"),
    "vdf_type": ("delay_type", "delay_function"),
    "vdf_plf": ("plf", "peak_load_factor"),
}
CAPACITY = spelt(
    {rf"{HOURLY}?,? ?(?:{PER_LANE}|(?:/|per) ?link|total)|{HOURLY}": 1.0},
    "vehicles an hour, such as 1800",
)
_MEASURES = {
    "length": LENGTH,
    "free_speed": SPEED,
    "free_speed_raw": SPEED,
    "minutes": TRAVEL_TIME,
    "capacity": CAPACITY,
    "toll": TOLL,
}
# Little hangs on these, so a column that merely resembles one is no reason to stop.
_SLIGHT = ("name", "ctrl_type", "bike_facility", "ped_facility", "parent_link_id", "free_speed_raw")
# These differ by a letter or two from columns that mean something else, which `_LOOKS` covers.
_CROWDED = r".*_access|toll_.*|vdf_type|vdf_plf|conic_a"

_DIRECTION = "If it holds 0 for both ways, 1 or -1, name it in network.columns.direction."
#: What an unread column's name may suggest. The first that fits is meant.
_LOOKS = (
    # Results of an earlier run, and what concerns no motor traffic, mean nothing here.
    Look(
        r"^(ref|obs)_|ratio$|(^|_)v_?(over_?)?c$|volume|"
        r"^(?!.*only).*(?<![a-z])(walk|bike|bicycle|ped|foot|rail|transit|parking)",
        harmless=True,
    ),
    Look("toll|(^|_)(fare|charge|price)", "toll", idle=(0,), beside=True),
    Look("cost", advice="Routes follow time, length and toll alone.", idle=(0,)),
    Look(
        r"(^|_)(allowed|modes?$|uses$)",
        "allowed_uses",
        idle=(1, "all", "auto", "car", "c"),
        beside=True,
        varying=True,
    ),
    Look(
        r"access(?!_control)|allow|(^|_)(drive|cars?|autos?|motor(car|_vehicle)?)$",
        "drive_access",
        "A class's own flag is a column such as truck_access.",
        idle=(1,),
        beside=True,
    ),
    Look(
        r"restrict|prohib|(^|_)(ban(ned)?|hov\d?|only|private|no_trucks?)(_|$)",
        advice="Say who may use a link in allowed_uses.",
        idle=(0,),
    ),
    Look(r"(^|_)(plf|phf)|(load|hour)_factor", "vdf_plf", "It multiplies capacity.", (1, -1), True),
    Look(r"(^|_)cap(acit.*|\d*)(_|$)", "capacity", idle=(0,), beside=True, varying=True),
    Look(r"(^|_)alpha", "alpha", idle=(0.15,)),
    Look(r"(^|_)beta", "beta", idle=(4,)),
    Look(
        r"(^|_)delay(?!_(type|func))|penalty|preload|^vdf_a$",
        advice="Add it to minutes.",
        idle=(0,),
    ),
    Look(
        r"status|closed|closure|^(active|enabled|disabled|built|exists?|open|proposed)$|"
        r"year_?(open|clos)|open(ing)?_?year",
        advice="Every row is taken as open today: remove those that are not.",
        varying=True,
    ),
)
_DIRECTION_LOOKS = (
    Look(r"two_?way|bi_?dir|both_(ways|dir)|reversible", advice=_DIRECTION, idle=(0,)),
    Look(r"one_?way", advice=_DIRECTION, idle=(1,)),
    Look(
        r"^(link_|travel_)?dir(ection)?$",
        advice=_DIRECTION,
        idle=(1, "ab", "nb", "sb", "eb", "wb", "north", "south", "east", "west"),
    ),
)
_DELAY_LOOK = Look(
    r"conic_a|akcelik|^vdf$|(vdf|delay)_?(type|func|code|name|id)",
    advice="All links follow one delay function: name it in network.delay.",
    idle=(0, "bpr"),
)


def read_nodes(source: Any, reading: Reading) -> Table:
    nodes = read_table(source, "the node table", _NODES, reading)
    if "node_id" not in nodes and "from_node_id" in map(folded, nodes.header):
        raise InputError(
            f"{nodes.name}: this is the link table, so the two are in the wrong order. Swap them."
        )
    return nodes


def node_table(grid: Grid, reading: Reading) -> Table:
    return Table(grid, _NODES, reading)


def link_table(
    grid: Grid, classes: Collection[str], settled: Mapping[str, str], reading: Reading
) -> tuple[Table, set[str]]:
    """The table, and the folded names of its columns that have any value.

    `settled` gives the meanings of headers, beside those of the study's `[columns]`.
    """
    columns = link_columns(classes, reading, settled)
    names = [columns.name_and_unit(cell)[0] for cell in grid.rows[0]]
    data = [row for row in grid.rows if row != grid.rows[0]]
    filled = {
        name
        for place, name in enumerate(names)
        if any(len(row) > place and not is_missing(row[place]) for row in data)
    }
    # The letter is a parameter only beside its partner: alone, or beside A, it may be a node.
    if {"b", "power"} <= filled and "a" not in names:
        columns = columns.extended((), {}, {"alpha": (*columns.names["alpha"], "b")})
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


def link_columns(
    classes: Collection[str], reading: Reading, settled: Mapping[str, str] | None = None
) -> Columns:
    aliases = dict(_ALIASES)
    for key, others in class_aliases(classes).items():
        aliases[key] = aliases.get(key, ()) + others
    tolls = [key for key in aliases if key.startswith("toll_")]
    flags = [key for key in aliases if key not in (*_LABELS, *_NUMBERS, *tolls)]
    measures = _MEASURES | dict.fromkeys(tolls, TOLL)
    columns = Columns((*_LABELS, *flags), (*_NUMBERS, *tolls), aliases, measures, sections=True)
    columns = columns.as_settled("links", reading)
    columns.settled |= {folded(title): key for title, key in (settled or {}).items()}
    return columns


def check_header(table: Table, needed: list[str], exported: bool, reading: Reading) -> None:
    """An export has many columns of its own, and nobody typed their names."""
    crowded = [key for key in table.columns.keys if re.fullmatch(_CROWDED, key)]
    if not exported:
        table.refuse_misspellings(only_absent=True, spared=(*_SLIGHT, *crowded))
    table.require(*needed)
    table.list_ignored(reading)


def doubt_link_columns(links: Table, delay_known: bool, two_ways: bool, reading: Reading) -> None:
    """`two_ways` says whether any road already runs both ways."""
    for key in ("vdf_type", "conic_a"):
        if key in links and not delay_known:
            links.ignore(key)
    looks = [_DELAY_LOOK._replace(harmless=delay_known), *_LOOKS]
    # Beside a column `directed` that does its job, these only describe the road.
    if not (two_ways and all(links.labels("directed"))):
        looks += _DIRECTION_LOOKS
    warn_of_unread(links, looks, reading)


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
        if (
            folded(name) == "b"
            and "b" not in links.columns.settled
            and cells != list(map(label, links.cells("to_node_id")))
        ):
            values = [value for cell in set(cells) for value in readings(cell).values()]
            if values and all(0 <= value < 10 for value in values):
                reading.warn(
                    f"The links' column '{name}' was ignored. "
                    "If it is the delay's parameter, name it alpha."
                )
