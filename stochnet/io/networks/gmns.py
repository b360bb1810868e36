"""Networks as GMNS node and link tables, from a folder or from data frames."""

import re
from collections.abc import Collection
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.crs import metres_per_coordinate, straight_lines
from stochnet.io.networks.gmns_columns import (
    DESCRIPTIVE,
    check_header,
    coordinates_of,
    read_links,
    read_nodes,
)
from stochnet.io.networks.gmns_dialects import AEQUILIBRAE, SPECIFICATION, Dialect, dialect_of
from stochnet.io.networks.gmns_ids import link_ids_of, paired_rows
from stochnet.io.networks.gmns_links import (
    capacities,
    capacity_basis,
    delay_parameter,
    lengths_and_times,
)
from stochnet.io.networks.gmns_units import measured_unit
from stochnet.io.networks.gmns_uses import Uses, UseTables, keep_motor_links
from stochnet.io.networks.gmns_zones import zone_nodes
from stochnet.io.networks.link_values import weight_faults
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, truth
from stochnet.io.tables.checks import numbers_where, refuse_repeats
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.table import Table, read_table
from stochnet.io.units import LENGTHS, SPEEDS, is_geographic, require_unit
from stochnet.model.arrays import Floats, Integers
from stochnet.model.limits import check_limit
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA, Network
from stochnet.wording import listed

_CONFIG = Columns(["long_length", "speed", "crs", "dataset_name", "short_length"])
_USES = Columns(["use", "mode_id", "use_group", "uses", "link_id", "allowed_uses"], ["pce"])
_SIGNALS = {
    **dict.fromkeys(("signal", "signal_with_rtor", "signalized", "traffic_signals"), True),
    **dict.fromkeys(("none", "no_control", "yield", "give_way", "stop", "stop_sign"), False),
    **dict.fromkeys(("2_stop", "4_stop", "stop_2_way", "stop_4_way"), False),
}
_UNUSED_TABLES = ("movement", "movement_tod", "link_tod", "lane_tod", "segment", "segment_tod")
_SUFFIXES = (".xlsx", ".txt", ".csv")
_MAIN_TABLE = re.compile(r"(.*)(?:link|node)s?", re.IGNORECASE)


class _Metadata(NamedTuple):
    """What a network says of itself, beside its nodes and links."""

    uses: UseTables
    #: The dialect, if the source settles it.
    dialect: Dialect | None = None
    #: The units that a config table or a frame's attributes state.
    units: Dialect | None = None
    crs: str = ""
    zones: Path | None = None


def is_gmns(path: Path) -> bool:
    """Whether the path is a folder, or a node or link table."""
    return path.is_dir() or (
        path.suffix.casefold() in (".csv", ".xlsx") and bool(_MAIN_TABLE.fullmatch(path.stem))
    )


def read_gmns_files(
    path: Path, keys: NetworkKeys, classes: Collection[str], reading: Reading
) -> Roads:
    files = _files(path)
    if unused := [files[name].name for name in _UNUSED_TABLES if name in files]:
        reading.warn(f"{listed(unused)} not used: turns and times of day are not modelled.")
    nodes = read_nodes(files["node"], reading)
    links, filled = read_links(files["link"], reading)
    uses: dict[str, Table] = {}
    for name in ("use_definition", "use_group", "lane"):
        try:
            uses |= {name: read_table(files[name], name, _USES, reading)} if name in files else {}
        except InputError as error:
            reading.warn(f"{error.problems[0]} Until then it is not used.")
    metadata = _Metadata(UseTables(uses), zones=files.get("zone") or files.get("syn_zone"))
    if any("mode_id" in table for table in uses.values()):
        metadata = metadata._replace(dialect=AEQUILIBRAE)
    if "config" in files:
        config = read_table(files["config"], "config", _CONFIG, reading)
        metadata = metadata._replace(units=_configured(config, keys), crs=_setting(config, "crs"))
    return _roads(nodes, links, filled, metadata, keys, classes, reading)


def read_gmns_frames(
    nodes: Any,
    links: Any,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
    dialect: Dialect | None = None,
) -> Roads:
    if "from_node_id" in getattr(nodes, "columns", ()):
        raise InputError("network: the link table comes first. Give the pair as (nodes, links).")
    node_table = read_nodes(nodes, reading)
    link_table, filled = read_links(links, reading)
    attributes = getattr(links, "attrs", {})
    metadata = _Metadata(UseTables({}), dialect, crs=str(attributes.get("crs") or ""))
    if attributes.get("length_unit") in LENGTHS:
        speed_unit = dialect.speed_unit if dialect else None
        units = Dialect("the table says", attributes["length_unit"], speed_unit)
        metadata = metadata._replace(units=units)
    return _roads(node_table, link_table, filled, metadata, keys, classes, reading)


def _files(path: Path) -> dict[str, Path]:
    """The network's tables by name. Naming one of them gives the prefix that osm2gmns may add."""
    folder, named = (path, None) if path.is_dir() else (path.parent, _MAIN_TABLE.match(path.stem))
    prefix = named[1].casefold() if named else ""
    files = {
        each.stem.casefold().removeprefix(prefix): each
        for suffix in _SUFFIXES
        for each in sorted(
            folder.iterdir(), key=lambda each: (each.name.casefold().startswith(prefix), each)
        )
        if each.suffix.casefold() == suffix
    }
    for name in ("node", "link"):
        if name not in files and f"{name}s" not in files:
            raise InputError(
                f"{folder}: there is no {prefix}{name}.csv. "
                "Name a GMNS folder, or a TNTP network's file."
            )
        files[name] = files.get(name) or files[f"{name}s"]
    if named:
        files["link" if "link" in path.stem[len(prefix) :].casefold() else "node"] = path
    return files


def _roads(
    nodes: Table,
    links: Table,
    filled: set[str],
    metadata: _Metadata,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
) -> Roads:
    check_header(nodes, ["node_id"], reading)
    check_header(links, ["from_node_id", "to_node_id"], reading)
    if not len(nodes):
        raise InputError(f"{nodes.name}: there are no nodes. Add a row for each.")
    check_limit("nodes", len(nodes), nodes.name)
    check_limit("links", len(links), links.name)
    node_ids = nodes.labels("node_id", required=True)
    refuse_repeats(nodes, "node_id", "node")
    position = {node: place for place, node in enumerate(node_ids)}
    coordinates = coordinates_of(nodes, reading)
    dialect = _dialect(nodes, links, filled, metadata, position, coordinates)
    basis = capacity_basis(links, dialect, keys)

    per_lane = basis.capacity == "per-lane"
    kept, uses = keep_motor_links(links, metadata.uses, classes, per_lane, reading)
    link_ids = link_ids_of(links, kept, reading)
    tail, head = (_ends(links, key, position) for key in ("from_node_id", "to_node_id"))
    for key, ends in (("from_node_id", tail), ("to_node_id", head)):
        links.labels(key, required=True)
        links.refuse(ends < 0, key, "is not in the node table. Add the node, or correct the id")
    straight = straight_lines(coordinates, tail, head, metadata.crs)
    stated = metadata.units if metadata.units and any(metadata.units[1:3]) else dialect
    length, minutes, metres = lengths_and_times(links, straight, stated, keys, reading)
    alpha = delay_parameter(links, "alpha", True, DEFAULT_ALPHA, reading)
    capacity, lanes = capacities(links, basis, alpha > 0, reading)
    values: dict[str, Any] = {
        "capacity": capacity,
        "minutes": minutes,
        "alpha": alpha,
        "beta": delay_parameter(links, "beta", alpha > 0, DEFAULT_BETA, reading),
        "length": length,
        "toll": np.nan_to_num(numbers_where(links, "toll", False)),
        "lanes": lanes,
    }

    two_way = ~links.flags("directed", default=True) & ~paired_rows(links)
    rows = np.repeat(np.arange(len(links)), 1 + two_way)
    backward = np.r_[False, rows[1:] == rows[:-1]]
    centroid = np.array([_is_centroid(folded(kind)) for kind in nodes.cells("node_type")])
    controls = map(folded, nodes.cells("ctrl_type"))
    names, written = links.labels("name"), links.labels("allowed_uses")
    described = {
        links.title(k): list(map(label, links.cells(k))) for k in DESCRIPTIVE if k in links
    }
    others = described | links.unknown_columns()
    if is_geographic(coordinates) and not np.isnan(straight.metres).all():
        # Maps would take small projected coordinates for degrees, but not the same in metres.
        coordinates = coordinates * (metres_per_coordinate(metadata.crs) or 1)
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
    zones, doubts = zone_nodes(nodes, metadata.zones, network, reading)
    return Roads(
        network,
        zone_nodes=zones,
        # These often stand for no zone at all.
        zones=zones.keys() - {"0", "-1"},
        states_passable=bool(centroid.any()) or not all(map(is_missing, nodes.cells("passable"))),
        weight_faults=weight_faults(links, reading),
        keys_set=keys.model_fields_set,
        uses=Uses(
            tuple(uses[row] for row in rows),
            tuple(written[row] for row in rows),
            metadata.uses.defined,
        ),
        zone_doubts=doubts,
    )


def _dialect(
    nodes: Table,
    links: Table,
    filled: set[str],
    metadata: _Metadata,
    position: dict[str, int],
    coordinates: Floats,
) -> Dialect:
    if metadata.dialect:
        return metadata.dialect
    length = numbers_where(links, "length", False)
    tail, head = (_ends(links, key, position) for key in ("from_node_id", "to_node_id"))
    measured = measured_unit(length, straight_lines(coordinates, tail, head, metadata.crs).metres)
    short_unit = bool(np.median(length[length > 0]) > 20) if (length > 0).any() else None
    if measured:
        short_unit = measured in ("metres", "feet")
    configured = metadata.units is not None and metadata.units.reason != "the table says"
    dialect = dialect_of(filled, nodes.header, configured, short_unit)
    if dialect == SPECIFICATION and not configured and (paired := paired_rows(links)).any():
        marked = any(truth(cell) is False for cell in compress(links.cells("directed"), paired))
        return AEQUILIBRAE if marked else SPECIFICATION._replace(doubt="link_id")
    return dialect


def _is_centroid(kind: str) -> bool:
    return bool(re.fullmatch(r"((zone|taz)_)?centroids?(_node)?\.?", normalize("NFKC", kind)))


def _setting(config: Table, key: str) -> str:
    return next((word for word in config.labels(key) if not is_missing(word)), "")


def _configured(config: Table, keys: NetworkKeys) -> Dialect:
    found: list[str | None] = []
    for key, units, given in (
        ("long_length", LENGTHS, keys.length_unit),
        ("speed", SPEEDS, keys.speed_unit),
    ):
        word = _setting(config, key)
        try:
            found.append(require_unit(word, units) if word else None)
        except ValueError as error:
            if not given:
                raise InputError(f"{config.place(0)}, column '{key}': {error}") from None
            found.append(None)
    return Dialect("config.csv says", found[0], found[1])


def _ends(links: Table, key: str, position: dict[str, int]) -> Integers:
    return np.array([position.get(label(node), -1) for node in links.cells(key)], dtype=int)
