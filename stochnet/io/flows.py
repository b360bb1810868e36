"""An assignment's link flows and zone-to-zone times, as tables, GIS layers or OMX."""

import io
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.io.files import write_bytes, write_text
from stochnet.io.gis import Layer, write_layers
from stochnet.io.networks.crs import for_gis, longitude_latitude
from stochnet.io.networks.link_shapes import WKT_COLUMNS
from stochnet.io.table_files import TABLE_ENDINGS, record, write_table
from stochnet.model.arrays import Floats
from stochnet.model.lines import Lines
from stochnet.model.network import NO_BENDS
from stochnet.progress import log
from stochnet.wording import printable

FLOW_ENDINGS = (*TABLE_ENDINGS, ".geojson", ".gpkg", ".shp")
TIME_ENDINGS = (*TABLE_ENDINGS, ".omx")

_GEOJSON = (".geojson", ".json")
_LAYERS = (".gpkg", ".shp")
#: Within a shapefile's ten letters.
_SHORT = {
    "from_node_id": "from_node",
    "to_node_id": "to_node",
    "free_flow_minutes": "ff_minutes",
    "volume_over_capacity": "v_over_c",
}
_COLUMNS = (
    "link_id",
    "from_node_id",
    "to_node_id",
    "flow",
    "minutes",
    "free_flow_minutes",
    "capacity",
    "volume_over_capacity",
)
_SPEEDS = {"mph": "speed_mph", "km/h": "speed_kmh"}


def check_placed(path: Path, ends: Floats) -> None:
    """Refuse a map of links whose ends, by link, end and axis, are all unknown."""
    if (
        path.suffix.casefold() in (*_GEOJSON, *_LAYERS)
        and not np.isfinite(ends).all(axis=(1, 2)).any()
    ):
        raise InputError(
            f"{path}: the network has no coordinates. Set network.nodes to a file of them, or "
            "write a .csv."
        )


def write_flows(assignment: xr.Dataset, path: Path) -> None:
    columns = _link_columns(assignment)
    header, rows = list(columns), zip(*columns.values(), strict=True)
    if (ending := path.suffix.casefold()) not in (*_GEOJSON, *_LAYERS):
        write_table(path, header, rows)
        return
    bends = assignment["link_bends"].values if "link_bends" in assignment else NO_BENDS
    lines, crs = Lines(assignment["ends"].values, bends), assignment["ends"].attrs.get("crs", "")
    points, owner = lines.points()
    if ending in _LAYERS:
        if not (crs := for_gis(points, crs)):
            log.warning(f"{path.name} has no coordinate system. Set network.crs to give it one.")
        names = _SHORT if ending == ".shp" else {}
        # The geometry that was read is now the layer's own.
        arrays = {
            names.get(k, k): np.array(own)
            for k, own in columns.items()
            if k.casefold() not in WKT_COLUMNS
        }
        write_layers(path, {"flows": Layer(arrays, lines.shapes(), crs)})
        return
    places = longitude_latitude(points, crs)
    if places is None:
        log.warning(
            f"{path.name}: GeoJSON should hold longitude and latitude, but nothing tells where on "
            "the earth the coordinates are, so they are written as they stand. Set network.crs to "
            'their system, such as "EPSG:2263".'
        )
    courses = np.split(points if places is None else places, np.flatnonzero(np.diff(owner)) + 1)
    features = [
        {
            "type": "Feature",
            "properties": record(header, row),
            "geometry": {"type": "LineString", "coordinates": line.tolist()}
            if np.isfinite(line).all()
            else None,
        }
        for row, line in zip(rows, courses, strict=True)
    ]
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}))


def _link_columns(assignment: xr.Dataset) -> dict[str, list[Any]]:
    columns = {name: assignment[name].values.tolist() for name in _COLUMNS}
    speed = assignment["speed"]
    columns[_SPEEDS.get(speed.attrs["units"], "speed")] = speed.values.tolist()
    if "class_flow" in assignment:
        for flows in assignment["class_flow"]:
            columns[f"flow_{flows['vehicle_class'].item()}"] = flows.values.tolist()
    if "road_name" in assignment:
        columns["road_name"] = assignment["road_name"].values.tolist()
    for cells in assignment.get("link_columns", ()):
        name = cells["column"].item()
        while name.casefold() in map(str.casefold, columns):
            name = f"input_{name}"
        columns[name] = _typed(cells.values.tolist())
    return columns


def _typed(cells: list[str]) -> list[Any]:
    """A column of plain numbers as numbers. Codes such as 007, and long ids, stay text."""
    number = r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?"
    if not all(re.fullmatch(number, cell, re.ASCII) for cell in set(cells) - {""}):
        return cells
    return [(float(cell) if "." in cell else int(cell)) if cell else np.nan for cell in cells]


def write_times(assignment: xr.Dataset, path: Path) -> None:
    """One matrix for each class in OMX, and else one row for each pair of zones."""
    zones, minutes = assignment["origin"].values.tolist(), assignment["zone_minutes"].values
    classes = assignment["vehicle_class"].values.tolist()
    names = [f"minutes_{name}" for name in classes] if len(classes) > 1 else ["minutes"]
    if path.suffix.casefold() == ".omx":
        _write_omx(path, zones, names, minutes)
        return
    rows = (
        (origin, destination, *times)
        for place, origin in enumerate(zones)
        for destination, times in zip(zones, minutes[:, place].T.tolist(), strict=True)
    )
    write_table(path, ["origin", "destination", *names], rows)


def _write_omx(path: Path, zones: list[str], names: list[str], matrices: Floats) -> None:
    import h5py

    numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", zone) for zone in zones)
    ids = [int(zone) if numbered else zone.encode(errors="replace") for zone in zones]
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array(matrices.shape[1:], np.int32)
        file["lookup/zone"] = np.array(ids, np.int32 if numbered else bytes)
        data = file.create_group("data")
        for name, matrix in zip(names, matrices, strict=True):
            safe = printable(name).replace("/", "_")
            while safe in data:
                safe += "_"
            # The format asks for chunks, and other programs do not see a matrix without them.
            data.create_dataset(safe, data=matrix, chunks=True, compression=1, shuffle=True)
    write_bytes(path, content.getbuffer())
