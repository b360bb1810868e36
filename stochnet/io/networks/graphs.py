"""Networks to and from networkx graphs and pandas tables."""

import re
from collections.abc import Collection
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.gmns import read_gmns_frames
from stochnet.io.networks.gmns_dialects import Dialect
from stochnet.io.networks.gmns_ids import CONNECTOR
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.units import LENGTHS, SPEEDS
from stochnet.model.network import Network

_OSMNX = Dialect("OSMnx writes it", "metres", "km/h", "per-link")
_GRAPH = Dialect("is usual in a graph", capacity="per-link")


def to_tables(network: Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The network as a node table and a table of directed links, which `load_study` reads back."""
    zone_of = {node: zone for zone, node in network.zones.items()}
    nodes = pd.DataFrame(
        {
            "node_id": network.node_ids,
            "zone_id": [zone_of.get(node, "") for node in range(len(network.node_ids))],
            "passable": network.passable,
            "x_coord": network.coordinates[:, 0],
            "y_coord": network.coordinates[:, 1],
        }
    )
    ids = np.array(network.node_ids, dtype=object)
    values = ("capacity", "minutes", "alpha", "beta", "length", "toll", "lanes")
    links = pd.DataFrame(
        {
            "link_id": [link or CONNECTOR for link in network.link_ids],
            "from_node_id": ids[network.tail],
            "to_node_id": ids[network.head],
            **{name: getattr(network, name) for name in values},
            **({"name": network.road_names} if network.road_names else {}),
        }
    )
    for unit, metres in LENGTHS.items():
        if metres == network.metres_per_length:
            links.attrs["length_unit"] = unit
    if network.crs:
        links.attrs["crs"] = network.crs
    return nodes, links


def to_networkx(network: Network) -> nx.MultiDiGraph:
    """The network as a graph with the columns of `to_tables` as attributes."""
    nodes, links = to_tables(network)
    graph = nx.MultiDiGraph(**links.attrs)
    nodes = nodes.rename(columns={"x_coord": "x", "y_coord": "y"})
    graph.add_nodes_from((node.pop("node_id"), node) for node in nodes.to_dict("records"))
    graph.add_edges_from(
        (link.pop("from_node_id"), link.pop("to_node_id"), link)
        for link in links.to_dict("records")
    )
    return graph


def read_graph(
    graph: nx.Graph, keys: NetworkKeys, classes: Collection[str], reading: Reading
) -> Roads:
    """Edges carry GMNS's columns or OSMnx's. Those of an undirected graph are two-way."""
    from_osm = any(
        "osmid" in data or "highway" in data or "speed_kph" in data
        for *_, data in graph.edges(data=True)
    )
    nodes = pd.DataFrame([{**data, "node_id": str(node)} for node, data in graph.nodes(data=True)])
    if from_osm and "highway" in nodes and "ctrl_type" not in nodes:
        nodes = nodes.rename(columns={"highway": "ctrl_type"})
    links = pd.DataFrame(
        {
            **(_from_osm(data) if from_osm else data),
            "from_node_id": str(tail),
            "to_node_id": str(head),
            "directed": graph.is_directed(),
        }
        for tail, head, data in graph.edges(data=True)
    )
    links.attrs = {key: str(graph.graph.get(key) or "") for key in ("length_unit", "crs")}
    return read_gmns_frames(nodes, links, keys, classes, reading, _OSMNX if from_osm else _GRAPH)


def _from_osm(data: dict[str, Any]) -> dict[str, Any]:
    """An OSMnx edge in GMNS's terms. An edge merged from several ways has lists of values."""
    link = {key: value for key, value in data.items() if key not in ("geometry", "osmid")}
    kind = link.pop("highway", "")
    if isinstance(link.get("name"), list):
        link["name"] = " / ".join(map(str, link["name"]))
    link["facility_type"] = (kind[0] if isinstance(kind, list) else kind) or (
        "railway" if "railway" in link else ""
    )
    if "no" in (str(link.get("motorcar")), str(link.get("motor_vehicle"))):
        link.setdefault("allowed_uses", "none")
    limits = re.findall(r"(\d+(?:\.\d+)?)\s*(mph)?", str(link.pop("maxspeed", "")))
    speeds = [float(limit) * SPEEDS[unit or "km/h"] / SPEEDS["km/h"] for limit, unit in limits]
    link.setdefault("free_speed", link.pop("speed_kph", np.mean(speeds) if speeds else np.nan))
    if "travel_time" in link:
        link.setdefault("minutes", float(link.pop("travel_time")) / 60)
    lanes = [float(count) for count in re.findall(r"\d+(?:\.\d+)?", str(link.get("lanes", "")))]
    # OpenStreetMap counts the lanes of both directions together.
    directions = 2 if str(link.pop("oneway", True)) == "False" else 1
    link["lanes"] = max(1.0, min(lanes) / directions) if lanes else np.nan
    return link
