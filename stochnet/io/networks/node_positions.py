"""Where the map draws each node, with or without coordinates."""

import numpy as np

from stochnet.io.networks.crs import in_degrees
from stochnet.io.units import is_geographic
from stochnet.model.arrays import Floats
from stochnet.model.network import Network


def node_positions(network: Network) -> tuple[Floats, str]:
    """Where to draw each node, and whether that is "geographic", "planar" or "schematic"."""
    positions = network.coordinates.copy()
    known = np.isfinite(positions).all(axis=1)
    if known.mean() < 0.5 or not np.ptp(positions[known], axis=0).any():
        return _laid_out(network), "schematic"
    missing = np.flatnonzero(~known)
    positions[missing] = positions[known].mean(axis=0)
    for node in np.tile(missing, 5):
        ends = np.union1d(network.head[network.tail == node], network.tail[network.head == node])
        positions[node] = positions[ends.tolist() or [node]].mean(axis=0)
    degrees = in_degrees(network.crs) if network.crs else is_geographic(network.coordinates)
    return positions, "geographic" if degrees else "planar"


def _laid_out(network: Network) -> Floats:
    """Positions that keep distances along the network, from those to a few far-apart nodes."""
    import networkx as nx  # Slow to import.

    nodes, graph = len(network.node_ids), nx.Graph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    hops = np.zeros((min(nodes, 20), nodes))
    for count, row in enumerate(hops):
        pivot = int(hops[:count].min(axis=0).argmax()) if count else 0
        reached = nx.single_source_shortest_path_length(graph, pivot)
        row[:] = max(reached.values()) + 2
        row[list(reached)] = list(reached.values())
    squares = hops**2 - (hops**2).mean(axis=0)
    centred = squares - squares.mean(axis=1, keepdims=True)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    positions = axes[:2].T * np.sqrt(sizes[:2] / sizes[0])
    if nodes > 150:
        return positions
    # Nodes that start in one spot would never be parted.
    positions += np.random.default_rng(0).normal(0, 1e-3, positions.shape)
    return np.array(list(nx.kamada_kawai_layout(graph, pos=dict(enumerate(positions))).values()))
