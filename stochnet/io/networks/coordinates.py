"""Node coordinates from a file beside the network: TNTP, a table or a layer of points."""

import copy
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.gis import is_gis_file, layers_in
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.crs import WGS84, longitude_latitude, straight_lines
from stochnet.io.networks.export_columns import NODE_KEYS
from stochnet.io.networks.link_shapes import vertices
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import label
from stochnet.io.tables.columns import GMNS_NAMES, Columns, folded
from stochnet.io.tables.grid import read_grid
from stochnet.io.tables.table import Table
from stochnet.model.network import NO_BENDS, Network
from stochnet.wording import listed

AXES = {"x_coord": ("x", "lon", "longitude"), "y_coord": ("y", "lat", "latitude")}
_COLUMNS = Columns(
    ["node_id", "zone_id", "centroid", "node_type", "passable", "ctrl_type"],
    AXES,
    {
        "node_id": ("node", "nodeid", "n", "node_no", "id", "no"),
        "zone_id": ("zone", "taz", "taz_id", "zoneid", "zone_no"),
        "centroid": ("is_centroid", "is_centroi", "iscentroid", "is_zone"),
        **AXES,
    },
)
# Properties that can only mean the node. An id may as well be the row's.
_NODE_PROPERTIES = ("node_id", "nodeid", "node", "n", "node_no", "node_number", "osmid")
_FEATURE_ID = "the features' ids"


def read_points(
    source: Any, keys: NetworkKeys, reading: Reading, layer: str | None = None
) -> Table:
    """A table of nodes, under the names that `[network.columns]` gives or the usual ones."""
    if isinstance(source, Path) and not layer and is_gis_file(source, reading):
        points = [name for name, kind in layers_in(source).items() if kind == "point"]
        layer = points[0] if len(points) == 1 else None
    grid = read_grid(source, "the node table", _COLUMNS.score, reading, layer)
    columns, header = copy.copy(_COLUMNS), list(map(label, grid.rows[0]))
    columns.settled = {}
    for ours, title in keys.columns.items():
        if (key := GMNS_NAMES.get(folded(ours), folded(ours))) in NODE_KEYS:
            if folded(str(title)) not in map(folded, header):
                raise InputError(
                    f"network.columns.{ours}: {grid.file} has no column '{title}'. "
                    + suggestion(str(title), header)
                )
            columns.settled[folded(str(title))] = key
    return Table(grid, columns, reading)


def with_coordinates(network: Network, path: Path, keys: NetworkKeys, reading: Reading) -> Network:
    crs = str(keys.crs or network.crs)
    if path.suffix.casefold() in (".geojson", ".json"):
        points, crs = _geojson(path, set(network.node_ids), crs, reading)
    else:
        table = read_points(path, keys, reading)
        table.require("node_id", *(AXES if table.shapes is None else ()))
        if table.shapes is None:
            x, y = (table.numbers(axis, signed=True) for axis in AXES)
        else:
            (x, y), crs = vertices(table.shapes)[2][:, 0].T, table.crs or crs
        points = list(zip(table.labels("node_id"), x.tolist(), y.tolist(), strict=True))
    # As text, so that two rows without a place are equal.
    counts = Counter(node for node, _ in {(node, str(place)) for node, *place in points})
    if twice := sorted(node for node, count in counts.items() if count > 1):
        reading.warn(f"{path.name} lists node {listed(twice, 5)} twice. Give each one row.")
    places = {node: place for node, *place in points}
    if places.keys().isdisjoint(network.node_ids):
        raise InputError(f"{path}: none of its nodes is in the network. Check network.nodes.")
    coordinates = np.array([places.get(node, (np.nan, np.nan)) for node in network.node_ids])
    coordinates = np.where(np.abs(coordinates) < 1e18, coordinates, np.nan)
    crs = straight_lines(coordinates, network.tail, network.head, crs).crs
    return replace(network, coordinates=coordinates, crs=crs, bends=NO_BENDS)


def _geojson(
    path: Path, nodes: set[str], crs: str, reading: Reading
) -> tuple[list[tuple[str, float, float]], str]:
    """Each point's node, x and y, and their system."""
    text, where = reading.text(path), str(path)
    records, places = [], []
    try:
        collection = json.loads(text)
        # RFC 7946 dropped this member, but GIS programs still write it for other systems.
        member = (collection.get("crs") or {}).get("properties") or {}
        stated = str(member.get("name") or member.get("code") or "")
        for number, feature in enumerate(collection["features"], 1):
            where = f"{path}, feature {number}"
            if place := _point(feature["geometry"]):
                places.append(place)
                records.append(
                    {**(feature.get("properties") or {}), _FEATURE_ID: feature.get("id")}
                )
    except Exception:  # JSON of any other shape fails in most of the built-in ways.
        raise InputError(
            f"{where}: cannot be read. "
            "Give a GeoJSON collection of points, each with a 'node_id' property."
        ) from None
    ids = _node_ids(path, records, nodes, reading)
    if not stated and longitude_latitude(np.array(places), WGS84) is not None:
        stated = WGS84
    points = [(node, *place) for node, place in zip(ids, places, strict=True) if node]
    return points, stated or crs


def _point(geometry: dict[str, Any] | None) -> tuple[float, float] | None:
    """None for a feature that has no place, or is a line or an area."""
    if not geometry:
        return None
    kind, position = geometry.get("type", "Point"), geometry.get("coordinates")
    if kind == "MultiPoint" and position and len(position) == 1:
        kind, position = "Point", position[0]
    return (float(position[0]), float(position[1])) if kind == "Point" and position else None


def _node_ids(
    path: Path, records: list[dict[str, Any]], nodes: set[str], reading: Reading
) -> list[str]:
    """From the property that is named for nodes, or else the one that holds most of them."""
    columns = {
        name: ["" if each.get(name) is None else label(str(each[name])) for each in records]
        for name in dict.fromkeys(name for each in records for name in each)
    }
    found = {name: len(nodes.intersection(ids)) for name, ids in columns.items()}
    if named := [name for name in columns if folded(name) in _NODE_PROPERTIES and found[name]]:
        likely = sorted(named, key=lambda name: _NODE_PROPERTIES.index(folded(name)))
    else:
        # GeoPandas numbers the rows from 0, which would put each node in the next one's place.
        rows = None if "0" in nodes else [str(row) for row in range(len(records))]
        likely = [name for name in columns if found[name] and columns[name] != rows]
        likely.sort(key=lambda name: (-found[name], folded(name) != "id", name != _FEATURE_ID))
    if not likely:
        raise InputError(
            f"{path}: none of its points names a node of the network. Give each a 'node_id' "
            "property, or check network.nodes."
        )
    best = likely[0]
    rivalled = any(found[name] >= found[best] and columns[name] != columns[best] for name in likely)
    if folded(best) != "node_id" and (
        rivalled or not (named or folded(best) == "id" or best == _FEATURE_ID)
    ):
        source = best if best == _FEATURE_ID else f"the property '{best}'"
        reading.warn(
            f"{path.name}: its nodes were taken from {source}. To settle it, name the right "
            "property node_id."
        )
    return columns[best]
