"""The nodes of each zone of a GMNS network, from its node table and its zone table."""

import re
from pathlib import Path

import numpy as np

from stochnet.errors import InputError
from stochnet.io.networks.coordinates import AXES
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label
from stochnet.io.tables.checks import numbers_where, refuse_repeats
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.table import Table, read_table
from stochnet.model.arrays import Flags, Floats
from stochnet.model.network import Network
from stochnet.model.sizes import check_limit
from stochnet.wording import counted, listed

_ZONES = Columns(
    ["zone_id", "activity_nodes", "boundary", "geometry"],
    AXES,
    {
        "activity_nodes": (
            *("node_id", "node_ids", "nodes", "access_node_vector"),
            *("centroid_node_id", "centroid_node", "centroid_id"),
        ),
        "x_coord": ("centroid_x",),
        "y_coord": ("centroid_y",),
    },
)
_NUMBER = r"-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"


def zone_nodes(
    nodes: Table, path: Path | None, network: Network, reading: Reading
) -> tuple[dict[str, list[int]], list[str]]:
    """The positions of each zone's nodes, and warnings for demand that is between zones.

    `path` is the zone table, if there is one.
    """
    zones: dict[str, list[int]] = {}
    for place, zone in enumerate(nodes.labels("zone_id")):
        if not is_missing(zone):
            zones.setdefault(zone, []).append(place)
    if path is None:
        return zones, []
    placed = bool(zones.keys() - {"0", "-1"})
    unplaced = (
        f"Neither {path.name} nor the node table says where the zones lie, so the demand's ids "
        'were taken for nodes. Give the nodes a zone_id, or set demand.ids = "nodes".'
    )
    try:
        table = read_table(path, "zones", _ZONES, reading)
        table.require("zone_id")
    except InputError:
        return zones, [] if placed else [unplaced]
    check_limit("nodes", len(table), table.name)
    named = _listed_nodes(table, network)
    doubts = Reading()
    if clashing := [z for z, own in named.items() if not {*own} <= {*zones.get(z, own)}]:
        doubts.warn(
            f"{path.name} and the node table put zone {listed(clashing, 5)} at different nodes. "
            "The node table was followed: correct one of them."
        )
    if placed or named:
        return zones | {z: own for z, own in named.items() if z not in clashing}, doubts.warnings
    if located := _located_nodes(table, network, path.name, doubts):
        reading.assume(f"Zones lie where {path.name} draws them", "demand.ids")
        return located, doubts.warnings
    return zones, [unplaced] if len(table) else []


def _listed_nodes(table: Table, network: Network) -> dict[str, list[int]]:
    position = {node: place for place, node in enumerate(network.node_ids)}
    lists = [
        [cell]
        if cell in position
        else [*filter(None, map(label, re.split(r"[;,|\s\[\]']+", cell)))]
        for cell in ("" if is_missing(cell) else cell for cell in table.labels("activity_nodes"))
    ]
    table.refuse(
        [any(node not in position for node in own) for own in lists],
        "activity_nodes",
        "names a node that is not in the node table. Correct it",
    )
    # A column of one node a row gives a zone several by repeating it.
    if any(lists) and table.title("activity_nodes").casefold() != "node_id":
        refuse_repeats(table, "zone_id", "zone")
    zones: dict[str, list[int]] = {}
    for zone, own in zip(table.labels("zone_id"), lists, strict=True):
        if zone and own:
            zones[zone] = sorted({*zones.get(zone, ()), *(position[node] for node in own)})
    return zones


def _located_nodes(
    table: Table, network: Network, name: str, reading: Reading
) -> dict[str, list[int]]:
    """The nodes within each zone's boundary, or else the one nearest its centre."""
    on_road = np.unique(np.r_[network.tail, network.head])
    on_road = on_road[np.isfinite(network.coordinates[on_road]).all(axis=1)]
    if not len(on_road):
        return {}
    points = network.coordinates[on_road]
    centres = np.column_stack([numbers_where(table, axis, False, signed=True) for axis in AXES])
    shapes = zip(table.cells("boundary"), table.cells("geometry"), strict=True)
    zones: dict[str, list[int]] = {}
    nearest = 0
    for zone, centre, shape in zip(table.labels("zone_id"), centres, shapes, strict=True):
        rings = _rings(str(shape[0] or shape[1]))
        if (inside := _inside(points, rings)).any():
            zones[zone] = on_road[inside].tolist()
            continue
        if len(rings) == 1 and len(rings[0]) == 1:
            centre = rings[0][0]
        if np.isfinite(centre).all():
            distances = np.hypot(*(points - centre).T)
            zones[zone] = [int(on_road[distances.argmin()])]
            nearest += int(distances.min() > 0)
    if zones:
        refuse_repeats(table, "zone_id", "zone")
    if nearest:
        reading.warn(
            f"{counted(nearest, 'zone')} of {name} took the node nearest the centre. "
            "Give each its nodes, in the node table's zone_id."
        )
    return zones


def _rings(shape: str) -> list[Floats]:
    """The lists of points in well-known text."""
    pair = re.compile(rf"\s*({_NUMBER})\s+({_NUMBER})")
    rings = (
        [found.groups() for point in ring.split(",") if (found := pair.match(point))]
        for ring in re.findall(r"\(([^()]*)\)", shape)
    )
    return [np.array(ring, dtype=float).clip(-1e18, 1e18) for ring in rings if ring]


def _inside(points: Floats, rings: list[Floats]) -> Flags:
    """By the even-odd rule, which also serves holes and zones in several parts."""
    inside = np.zeros(len(points), dtype=bool)
    for ring in rings:
        near = np.flatnonzero(((points >= ring.min(axis=0)) & (points <= ring.max(axis=0))).all(1))
        x, y = points[near].T
        for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, 1, axis=0), strict=True):
            if y0 != y1:
                inside[near] ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside
