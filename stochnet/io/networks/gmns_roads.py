"""The roads that a GMNS node table and link table describe."""

import re
from collections.abc import Collection
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.crs import straight_lines
from stochnet.io.networks.gmns_classes import class_tolls
from stochnet.io.networks.gmns_columns import (
    DESCRIPTIVE,
    check_header,
    coordinates_of,
    doubt_link_columns,
)
from stochnet.io.networks.gmns_dialects import AEQUILIBRAE, SPECIFICATION, Dialect, dialect_of
from stochnet.io.networks.gmns_ids import link_ids_of, paired_rows
from stochnet.io.networks.gmns_links import (
    capacities,
    capacity_basis,
    conical_steepness,
    delay_parameters,
    lengths_and_times,
)
from stochnet.io.networks.gmns_units import measured_unit
from stochnet.io.networks.gmns_uses import Uses, UseTables, access_key, keep_motor_links
from stochnet.io.networks.gmns_zones import zone_nodes
from stochnet.io.networks.link_shapes import WKT_COLUMNS, bends_of, from_text
from stochnet.io.networks.link_values import weight_faults
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, truth
from stochnet.io.tables.checks import numbers_where, refuse_repeats
from stochnet.io.tables.columns import folded, keyword
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats, Integers
from stochnet.model.network import Network
from stochnet.model.sizes import check_limit

_CENTROID = re.compile(r"((zone|taz)_)?centroids?(_node)?")
_SIGNALS = {
    **dict.fromkeys(("signal", "signal_with_rtor", "signalized", "traffic_signals"), True),
    **dict.fromkeys(("none", "no_control", "yield", "give_way", "stop", "stop_sign"), False),
    **dict.fromkeys(("2_stop", "4_stop", "stop_2_way", "stop_4_way"), False),
}


class Metadata(NamedTuple):
    """What a network says of itself, beside its nodes and links."""

    uses: UseTables
    #: The dialect, if the source settles it.
    dialect: Dialect | None = None
    #: The units that a config table or a frame's attributes state.
    units: Dialect | None = None
    #: Whether there is a config table.
    configured: bool = False
    crs: str = ""
    zones: Path | None = None
    #: Whether the tables were made from a model's export.
    exported: bool = False


def roads_of(
    nodes: Table,
    links: Table,
    filled: set[str],
    metadata: Metadata,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
) -> Roads:
    check_header(nodes, ["node_id"], metadata.exported, reading)
    check_header(links, ["from_node_id", "to_node_id"], metadata.exported, reading)
    if not len(nodes):
        raise InputError(f"{nodes.name}: there are no nodes. Add a row for each.")
    check_limit("nodes", len(nodes), nodes.name)
    check_limit("links", len(links), links.name)
    node_ids = nodes.labels("node_id", required=True)
    refuse_repeats(nodes, "node_id", "node")
    position = {node: place for place, node in enumerate(node_ids)}
    coordinates = coordinates_of(nodes, reading)
    metadata = metadata._replace(crs=str(keys.crs or metadata.crs))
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
    units = metadata.units
    stated = units if units and (units.length_unit or units.speed_unit) else dialect
    length, minutes, metres = lengths_and_times(links, straight, stated, keys, reading)
    steepness = conical_steepness(links, keys, reading)
    alpha, beta = delay_parameters(links, steepness, reading)
    capacity, lanes = capacities(links, basis, alpha > 0, reading)
    values: dict[str, Any] = {
        "capacity": capacity,
        "minutes": minutes,
        "alpha": alpha,
        "beta": beta,
        "length": length,
        "toll": np.nan_to_num(numbers_where(links, "toll", False)),
        "lanes": lanes,
    }

    two_way = ~links.flags("directed", default=True) & ~paired_rows(links)
    two_ways = two_way.any() or np.isin(tail * len(nodes) + head, head * len(nodes) + tail).any()
    delay_known = steepness is not None or "delay" in keys.model_fields_set
    doubt_link_columns(links, delay_known, bool(two_ways), reading)
    rows = np.repeat(np.arange(len(links)), 1 + two_way)
    backward = np.r_[False, rows[1:] == rows[:-1]]
    centroid = np.array([bool(_CENTROID.fullmatch(keyword(k))) for k in nodes.cells("node_type")])
    controls = map(keyword, nodes.cells("ctrl_type"))
    names, written = links.labels("name"), links.labels("allowed_uses")
    described = {
        links.title(k): list(map(label, links.cells(k))) for k in DESCRIPTIVE if k in links
    }
    others = described | links.unknown_columns()
    tail, head = (np.where(backward, b[rows], a[rows]) for a, b in ((tail, head), (head, tail)))
    shapes = links.shapes
    for name in (name for name in others if shapes is None and folded(name) in WKT_COLUMNS):
        # A line without bends is not worth loading a library for.
        shapes = from_text([cell * (cell.count(",") > 1) for cell in others[name]])
    network = Network(
        node_ids=tuple(node_ids),
        passable=nodes.flags("passable", default=True) & ~centroid,
        coordinates=coordinates,
        crs=straight.crs,
        zones={},
        link_ids=tuple(link_ids[row] for row in rows),
        tail=tail,
        head=head,
        bends=bends_of(None if shapes is None else shapes[rows], coordinates[np.c_[tail, head]]),
        metres_per_length=metres,
        delay=keys.delay if steepness is None else "conical",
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
            metadata.uses.letters,
            {name: ~links.flags(access_key(name), default=True)[rows] for name in classes},
        ),
        tolls={
            name: own[rows] for name, own in class_tolls(links, classes, values["toll"]).items()
        },
        zone_doubts=doubts,
        per_lane=per_lane,
        placed=metadata.exported,
    )


def _dialect(
    nodes: Table,
    links: Table,
    filled: set[str],
    metadata: Metadata,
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
    dialect = dialect_of(filled, nodes.header, metadata.configured, short_unit)
    if (
        dialect == SPECIFICATION
        and not metadata.configured
        and (paired := paired_rows(links)).any()
    ):
        marked = any(truth(cell) is False for cell in compress(links.cells("directed"), paired))
        return AEQUILIBRAE if marked else SPECIFICATION._replace(doubt="link_id")
    return dialect


def _ends(links: Table, key: str, position: dict[str, int]) -> Integers:
    return np.array([position.get(label(node), -1) for node in links.cells(key)], dtype=int)
