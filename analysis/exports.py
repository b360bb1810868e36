"""A network written as modellers' programs export it, and the time to read Chicago Regional so.

python -m analysis.exports
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyogrio import raw
from pyproj import Transformer

from stochnet.io.study_file import load_traffic
from stochnet.model.network import Network
from tests.public_data import network_file

KINDS = ("cube.csv", "cube.dbf", "transcad.shp", "aequilibrae.gpkg", "lines.geojson", "bare.gpkg")


def write_layer(path: Path, rows: pd.DataFrame, shapes=None, crs=None, layer=None) -> Path:
    """Straight through pyogrio, so that nothing rests on the writer that is under test."""
    columns = [
        own.to_numpy(object if own.dtype.kind not in "fiub" else None) for _, own in rows.items()
    ]
    packed = None if shapes is None else shapely.to_wkb(np.array(shapes, object))
    kinds = {each.geom_type for each in ([] if shapes is None else shapes) if each is not None}
    kind = None if shapes is None else max(kinds, key=len, default="LineString")
    raw.write(path, packed, columns, list(rows), layer=layer, geometry_type=kind, crs=crs)
    return path


def export(network: Network, zones: int, path: Path, crs: str) -> dict[str, object]:
    """Write it as the kind that the file's name gives, and return the keys that it then needs."""
    ids = np.array(network.node_ids, int)
    points = network.coordinates
    if network.crs:
        moving = Transformer.from_crs(network.crs, crs, always_xy=True)
        points = np.column_stack(moving.transform(*points.T))
    links = pd.DataFrame({"a": network.tail, "b": network.head, "capacity": network.capacity})
    links = links.assign(minutes=network.minutes, length=network.length)
    if path.stem == "cube":
        rows = links.assign(a=ids[links.a], b=ids[links.b])
        rows.columns = ["A", "B", "CAPACITY", "FFTIME", "DISTANCE"]
        rows.to_csv(path, index=False) if path.suffix == ".csv" else write_layer(path, rows)
        return {"network.last_zone": zones}

    # One row a road, drawn from its lower node to its higher.
    links["low"], links["high"] = np.sort(links[["a", "b"]]).T
    links["copy"] = links.groupby(["a", "b"]).cumcount()
    roads = links[links.a < links.b].merge(
        links[links.a > links.b], "outer", ["low", "high", "copy"], suffixes=("_ab", "_ba")
    )
    first, last = points[roads.low], points[roads.high]
    bend = (first + last) / 2 + (last - first)[:, ::-1] * [0.05, -0.05]
    shapes = shapely.linestrings(np.stack([first, bend, last], axis=1))
    rows = pd.DataFrame({"Dir": roads.a_ab.notna().astype(int) - roads.a_ba.notna()})
    for side in ("ab", "ba"):
        capacity, minutes = roads[f"capacity_{side}"], roads[f"minutes_{side}"]
        if path.stem == "aequilibrae":
            rows[f"capacity_{side}"], rows[f"travel_time_{side}"] = capacity, minutes
        else:
            rows[f"{side.upper()}_CAPACITY"], rows[f"{side.upper()}_FFTIME"] = capacity, minutes
    nodes = pd.DataFrame({"ID": ids, "Centroid": np.where(ids <= zones, ids, np.nan)})
    if path.stem == "aequilibrae":
        rows = rows.rename(columns={"Dir": "direction"}).assign(modes="ct")
        rows["a_node"], rows["b_node"] = ids[roads.low], ids[roads.high]
        nodes = pd.DataFrame({"node_id": ids, "is_centroid": (ids <= zones).astype(int)})
    if path.stem == "lines":
        rows["FROM_ID"], rows["TO_ID"] = ids[roads.low], ids[roads.high]
        write_layer(path, rows, shapes, crs)
        return {"network.last_zone": zones}
    write_layer(path, rows, shapes, crs, "links")
    if path.suffix == ".gpkg":
        write_layer(path, nodes, shapely.points(points), crs, "nodes")
        return {}
    beside = write_layer(path.with_name("points.shp"), nodes, shapely.points(points), crs)
    return {"network.nodes": str(beside)}


def main() -> None:
    warnings.simplefilter("ignore")
    trips = pd.DataFrame({"origin": [1], "destination": [2], "trips": [1]})
    links, nodes = (network_file(f"ChicagoRegional_{name}.tntp") for name in ("net", "node"))
    network = load_traffic(links, trips, {"network.nodes": nodes}).network
    print(f"{len(network.link_ids):,} links\n\n| file | stochnet | pyogrio |\n| --- | --- | --- |")
    for name in KINDS:
        with tempfile.TemporaryDirectory() as folder:
            keys = export(network, 1790, path := Path(folder, name), "EPSG:3435")
            times = [time.perf_counter()]
            load_traffic(path, trips, keys)
            times.append(time.perf_counter())
            raw.read(path)
            own, peer = np.diff([*times, time.perf_counter()])
        print(f"| {name} | {own:.2f} s | {peer:.2f} s |")


if __name__ == "__main__":
    main()
