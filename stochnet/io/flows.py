"""An assignment's link flows as CSV or GeoJSON."""

import hashlib
import json
from pathlib import Path

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.io.files import write_csv, write_text
from stochnet.io.units import is_geographic
from stochnet.progress import log

_COLUMNS = (
    "link_id",
    "from_node_id",
    "to_node_id",
    "flow",
    "minutes",
    "free_flow_minutes",
    "capacity",
)


def write_flows(assignment: xr.Dataset, path: Path) -> None:
    if (
        path.is_file()
        and hashlib.sha256(path.read_bytes()).hexdigest() in assignment.attrs["input_hashes"]
    ):
        raise InputError(
            f"{path} is one of the files just read, and was left alone. Choose another name."
        )
    rows = zip(*(assignment[name].values.tolist() for name in _COLUMNS), strict=True)
    if path.suffix.casefold() not in (".geojson", ".json"):
        write_csv(path, _COLUMNS, rows)
        return
    placed = np.isfinite(assignment["ends"].values).all(axis=(1, 2))
    if not placed.any():
        raise InputError(
            f"{path}: the network has no coordinates. Set network.nodes to a file of them, or "
            "write a .csv."
        )
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(_COLUMNS, row, strict=True)),
            "geometry": {"type": "LineString", "coordinates": ends} if known else None,
        }
        for row, ends, known in zip(rows, assignment["ends"].values.tolist(), placed, strict=True)
    ]
    if not is_geographic(assignment["ends"].values.reshape(-1, 2)):
        log.warning(
            f"{path.name}: the coordinates are not longitude and latitude. Tell your GIS their "
            "projection."
        )
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}))
