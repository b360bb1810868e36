"""Node coordinates from a file beside the network: TNTP, a table or GeoJSON points."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import label
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.table import read_table
from stochnet.model.network import Network
from stochnet.wording import listed

AXES = {"x_coord": ("x", "lon", "longitude"), "y_coord": ("y", "lat", "latitude")}
_COLUMNS = Columns(["node_id"], AXES, {"node_id": ("node", "nodeid", "id", "n"), **AXES})


def with_coordinates(network: Network, path: Path, reading: Reading) -> Network:
    if path.suffix.casefold() in (".geojson", ".json"):
        points = _geojson(path, reading)
    else:
        table = read_table(path, "nodes", _COLUMNS, reading)
        table.require(*_COLUMNS.keys)
        rows = set(zip(*(map(label, table.cells(key)) for key in _COLUMNS.keys), strict=True))
        places = Counter(node for node, *_ in rows)
        if twice := sorted(node for node, count in places.items() if count > 1):
            reading.warn(f"{path.name} lists node {listed(twice, 5)} twice. Give each one row.")
        x, y = (table.numbers(axis, signed=True) for axis in AXES)
        points = dict(zip(table.labels("node_id"), zip(x, y, strict=True), strict=True))
    if points.keys().isdisjoint(network.node_ids):
        raise InputError(f"{path}: none of its nodes is in the network. Check network.nodes.")
    coordinates = np.array([points.get(node, (np.nan, np.nan)) for node in network.node_ids])
    return replace(network, coordinates=np.where(np.abs(coordinates) < 1e18, coordinates, np.nan))


def _geojson(path: Path, reading: Reading) -> dict[str, tuple[float, float]]:
    text = reading.text(path)
    points = {}
    try:
        for feature in json.loads(text)["features"]:
            named = {
                **feature,
                **{k.casefold(): v for k, v in (feature["properties"] or {}).items()},
            }
            node = next(named[key] for key in _COLUMNS.names["node_id"] if key in named)
            x, y = feature["geometry"]["coordinates"][:2]
            points[label(str(node))] = float(x), float(y)
    except Exception:  # JSON of any other shape fails in most of the built-in ways.
        raise InputError(
            f"{path}, feature {len(points) + 1}: cannot be read. "
            "Give a GeoJSON collection of points, each with an 'id' property."
        ) from None
    return points
