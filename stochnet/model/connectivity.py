"""Which trips have a route."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from stochnet.model.arrays import Flags, Integers
from stochnet.model.network import Network


def reachable(
    network: Network, origin: Integers, destination: Integers, open_links: Flags | None = None
) -> Flags:
    """Per pair of nodes: whether a route joins them without crossing an impassable node."""
    nodes = len(network.node_ids)
    kept = slice(None) if open_links is None else open_links
    # Links out of an impassable node leave from a copy of it, which nothing enters.
    source = np.arange(nodes) + np.where(network.passable, 0, nodes)
    tail, head = source[network.tail[kept]], network.head[kept]
    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(2 * nodes, 2 * nodes))
    found = np.zeros(len(origin), dtype=bool)
    order = np.argsort(origin, kind="stable")
    starts, firsts = np.unique(origin[order], return_index=True)
    for start, pairs in zip(starts, np.split(order, firsts[1:]), strict=False):
        reached = np.zeros(2 * nodes, dtype=bool)
        reached[csgraph.breadth_first_order(graph, source[start], return_predecessors=False)] = True
        found[pairs] = reached[destination[pairs]]
    return found


def strongly_connected_parts(network: Network) -> Integers:
    """Node counts of the parts within which every node reaches every other, largest first."""
    nodes = len(network.node_ids)
    graph = csr_array((np.ones(len(network.tail)), (network.tail, network.head)), (nodes, nodes))
    _, part = csgraph.connected_components(graph, connection="strong")
    return np.sort(np.bincount(part))[::-1]
