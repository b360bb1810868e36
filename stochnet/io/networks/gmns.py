"""Networks as GMNS node and link tables, from a folder or from data frames."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import AXES
from stochnet.io.networks.gmns_dialects import AEQUILIBRAE, SPECIFICATION, Dialect, dialect_of
from stochnet.io.networks.gmns_links import capacities, delay_parameter, lengths_and_times
from stochnet.io.networks.gmns_uses import Uses, keep_car_links, read_use_groups
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.table import Table, read_table
from stochnet.io.units import LENGTHS, SPEEDS, is_geographic, metres_between, require_unit
from stochnet.model.arrays import Integers
from stochnet.model.limits import check_limit
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA, Network
from stochnet.wording import listed

NODES = Columns(["node_id", "zone_id", "node_type", "passable", "ctrl_type"], AXES, AXES)
LINKS = Columns(
    ["link_id", "from_node_id", "to_node_id", "directed", "allowed_uses", "facility_type", "name"],
    ["length", "free_speed", "lanes", "capacity", "vdf_cap1", "minutes", "alpha", "beta", "toll"],
    {
        "facility_type": ("link_type_name", "link_type"),
        "name": ("road_name", "street_name", "link_name"),
        "minutes": ("vdf_fftt1", "vdf_fftt", "free_flow_time"),
        "alpha": ("vdf_alpha1", "vdf_alpha", "b"),
        "beta": ("vdf_beta1", "vdf_beta", "power"),
        "toll": ("vdf_toll1", "vdf_toll"),
    },
)
_CONFIG = Columns(["long_length", "speed", "dataset_name", "short_length"])
_USES = Columns(["use", "mode_id", "use_group", "uses"])
_SIGNALS = {
    **dict.fromkeys(("signal", "signal_with_rtor", "signalized", "traffic_signals"), True),
    **dict.fromkeys(("none", "no_control", "yield", "give_way", "stop", "stop_sign"), False),
    **dict.fromkeys(("2_stop", "4_stop", "stop_2_way", "stop_4_way"), False),
}
_UNUSED_TABLES = ("movement", "movement_tod", "link_tod", "lane_tod", "segment", "segment_tod")


def read_gmns_folder(folder: Path, keys: NetworkKeys, reading: Reading) -> Roads:
    files = {
        path.stem.casefold(): path
        for suffix in (".xlsx", ".txt", ".csv")
        for path in sorted(folder.iterdir())
        if path.suffix.casefold() == suffix
    }
    for name in ("node", "link"):
        if name not in files:
            raise InputError(
                f"{folder}: there is no {name}.csv. Name a GMNS folder, or a TNTP network's file."
            )
    if unused := [files[name].name for name in _UNUSED_TABLES if name in files]:
        reading.warn(f"{listed(unused)} not used: turns and times of day are not modelled.")
    nodes = read_table(files["node"], "nodes", NODES, reading)
    links = read_table(files["link"], "links", LINKS, reading)
    uses: dict[str, Table] = {
        name: read_table(files[name], name, _USES, reading)
        for name in ("use_definition", "use_group")
        if name in files
    }
    by_aequilibrae = any("mode_id" in table for table in uses.values()) or (
        "config" not in files and len(_paired_rows(links)) > 0
    )
    dialect = dialect_of(links, AEQUILIBRAE if by_aequilibrae else SPECIFICATION)
    units = (
        _configured(read_table(files["config"], "config", _CONFIG, reading), dialect)
        if "config" in files
        else dialect
    )
    return roads_from_tables(nodes, links, dialect, units, keys, reading, read_use_groups(uses))


def read_gmns_frames(
    nodes: Any, links: Any, keys: NetworkKeys, reading: Reading, dialect: Dialect | None = None
) -> Roads:
    if "from_node_id" in getattr(nodes, "columns", ()):
        raise InputError("network: the link table comes first. Give the pair as (nodes, links).")
    node_table = read_table(nodes, "the node table", NODES, reading)
    link_table = read_table(links, "the link table", LINKS, reading)
    dialect = dialect or dialect_of(link_table, SPECIFICATION)
    units = dialect._replace(length_unit=links.attrs.get("length_unit", dialect.length_unit))
    return roads_from_tables(node_table, link_table, dialect, units, keys, reading, {})


def roads_from_tables(
    nodes: Table,
    links: Table,
    dialect: Dialect,
    units: Dialect,
    keys: NetworkKeys,
    reading: Reading,
    use_groups: dict[str, set[str]],
) -> Roads:
    for table, needed in ((nodes, ["node_id"]), (links, ["from_node_id", "to_node_id"])):
        table.refuse_misspellings(only_absent=True)
        table.require(*needed)
        table.list_ignored(reading)
    check_limit("nodes", len(nodes), nodes.name)
    check_limit("links", len(links), links.name)
    node_ids = nodes.labels("node_id", required=True)
    position = {node: place for place, node in reversed(list(enumerate(node_ids)))}
    repeated = [position[node] != place for place, node in enumerate(node_ids)]
    nodes.refuse(repeated, "node_id", "is used twice. Give each node its own id")
    coordinates = np.column_stack([nodes.numbers(axis, signed=True) for axis in AXES])

    kept, uses = keep_car_links(links, use_groups, reading)
    row_numbers = np.flatnonzero(kept) + 1
    link_ids = links.labels("link_id", True) if "link_id" in links else list(map(str, row_numbers))
    tail, head = (_ends(links, key, position) for key in ("from_node_id", "to_node_id"))
    straight = np.full(len(links), np.nan)
    if is_geographic(coordinates):
        straight = metres_between(coordinates[tail], coordinates[head])
    length, minutes, metres = lengths_and_times(links, straight, units, keys, reading)
    lanes = links.numbers("lanes")
    values: dict[str, Any] = {
        "capacity": capacities(links, lanes, dialect, keys, reading),
        "minutes": minutes,
        "alpha": delay_parameter(links, "alpha", DEFAULT_ALPHA, reading),
        "beta": delay_parameter(links, "beta", DEFAULT_BETA, reading),
        "length": length,
        "toll": np.nan_to_num(links.numbers("toll")),
        "lanes": lanes,
    }

    two_way = ~links.flags("directed", default=True)
    two_way[_paired_rows(links)] = False
    rows = np.repeat(np.arange(len(links)), 1 + two_way)
    backward = np.r_[False, rows[1:] == rows[:-1]]
    centroid = np.array([folded(kind) == "centroid" for kind in nodes.labels("node_type")])
    names = links.labels("name")
    described = (key for key in ("facility_type", "allowed_uses", "free_speed") if key in links)
    others = {links.title(key): links.labels(key) for key in described} | links.unknown_columns()
    controls = map(folded, nodes.labels("ctrl_type"))
    network = Network(
        node_ids=tuple(node_ids),
        passable=nodes.flags("passable", default=True) & ~centroid,
        coordinates=coordinates,
        zones={},
        link_ids=tuple(link_ids[row] for row in rows),
        tail=np.where(backward, head[rows], tail[rows]),
        head=np.where(backward, tail[rows], head[rows]),
        metres_per_length=metres,
        delay=keys.delay,
        distance_weight=keys.distance_weight or 0.0,
        toll_weight=keys.toll_weight or 0.0,
        road_names=tuple(names[row] for row in rows) if any(names) else (),
        link_columns={name: tuple(own[row] for row in rows) for name, own in others.items()},
        signals={node: _SIGNALS[kind] for node, kind in enumerate(controls) if kind in _SIGNALS},
        **{name: column[rows] for name, column in values.items()},
    )
    if centroid.any() and keys.zones_passable is None:
        reading.assume("Nodes typed centroid cannot be passed through", "network.zones_passable")
    zones: dict[str, list[int]] = {}
    for place, zone in enumerate(nodes.labels("zone_id")):
        if not is_missing(zone):
            zones.setdefault(zone, []).append(place)
    states_passable = bool(centroid.any()) or "passable" in nodes
    return Roads(network, zones, states_passable, uses=Uses(tuple(uses[row] for row in rows)))


def _configured(config: Table, dialect: Dialect) -> Dialect:
    found: list[str | None] = []
    for key, units in (("long_length", LENGTHS), ("speed", SPEEDS)):
        word = next(iter(config.labels(key)), "")
        try:
            found.append(require_unit(word, units) if word else None)
        except ValueError as error:
            raise InputError(f"{config.place(0)}, column '{key}': {error}") from None
    return Dialect("config.csv says", found[0], found[1]) if any(found) else dialect


def _paired_rows(links: Table) -> Integers:
    """Rows whose opposite direction has a row of its own under the same link id."""
    if "link_id" not in links or "directed" not in links:
        return np.array([], dtype=int)
    rows = list(zip(*map(links.labels, ("link_id", "from_node_id", "to_node_id")), strict=True))
    present = Counter(rows)
    links.refuse(
        [present[row] > 1 and bool(row[0]) for row in rows],
        "link_id",
        "is listed twice. Remove one",
    )
    return np.flatnonzero(
        [tail != head and (link, head, tail) in present for link, tail, head in rows]
    )


def _ends(links: Table, key: str, position: dict[str, int]) -> Integers:
    ends = np.array([position.get(node, -1) for node in links.labels(key, required=True)])
    links.refuse(ends < 0, key, "is not in the node table. Add the node, or correct the id")
    return ends
