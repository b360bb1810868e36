"""The links of a road, found by its name or by nodes that it passes through."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice, pairwise

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from stochnet.errors import InputError, suggestion
from stochnet.model.network import Network
from stochnet.wording import counted, listed

_SHORT = dict(
    pair.split(":")
    for pair in (
        *("street:st", "road:rd", "avenue:ave", "av:ave", "boulevard:blvd", "drive:dr", "lane:ln"),
        *("highway:hwy", "parkway:pkwy", "north:n", "south:s", "east:e", "west:w"),
    )
)
# A second route this close to the quickest, where the two differ, may be the one that was meant.
_CLOSE = 1.1


class Corridors:
    """In each method, `warn` is told of a guess, and `note` of what followed from the rules."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def named(self, names: Sequence[str]) -> list[int]:
        """All links of these roads."""
        if not self._roads:
            raise InputError(
                "the network names no roads. Give its link table a column 'name', or use "
                "corridor or links."
            )
        for name in names:
            if _plain(name) not in self._roads:
                known = sorted(set(self._network.road_names) - {""})
                raise InputError(f"there is no road '{name}'. {suggestion(name, known)}")
        return sorted({link for name in names for link in self._roads[_plain(name)]})

    def whole(self, name: str, warn: Callable[[str], None]) -> list[int]:
        links = self.named([name])
        if (pieces := self._pieces(links)) > 1:
            warn(
                f"road '{name}' lies in {pieces} separate pieces, and all {len(links):,} links "
                "were taken. To choose, add a corridor along it, or give links in its place."
            )
        return links

    def through(
        self,
        nodes: Sequence[str],
        roads: Sequence[str],
        one_way: bool,
        warn: Callable[[str], None],
        note: Callable[[str], None],
    ) -> list[int]:
        """The links from each node to the next, along `roads` if any are named."""
        graph = self._graph(self.named(roads)) if roads else self._all
        if len(nodes) == 1 and nodes[0] not in self._nodes:
            nodes = re.split("[-\N{EN DASH}]", nodes[0])
        for node in nodes:
            if node not in graph:
                where = f"on {listed(roads)}" if roads else "of the network"
                raise InputError(
                    f"corridor: '{node}' is not a node {where}. List node ids in driving order; "
                    "a road's name goes under road."
                )
        if len(set(nodes)) < 2:
            raise InputError("corridor: give at least two nodes, in driving order.")
        route = [nodes[0]]
        for start, end in pairwise(nodes):
            route += self._leg(graph, start, end, warn)[1:]
        steps = list(pairwise(route))
        if len(route) > len(nodes) and len(roads) != 1:
            names = self._network.roads(graph.edges[step]["links"][0] for step in steps)
            between = [node for node in route if node not in nodes]
            way = listed(names, 5) or f"node {listed(between, 5)}"
            note(f"its corridor takes the quickest way, by {way}")
        if not one_way:
            back = [(head, tail) for tail, head in steps if graph.has_edge(head, tail)]
            if len(back) < len(steps):
                warn(
                    f"its corridor is one-way for {counted(len(steps) - len(back), 'link')}, so "
                    "the way back is left out there. List any such way as a second corridor, and "
                    "set one_way to true."
                )
            steps += back
        return [link for step in steps for link in graph.edges[step]["links"]]

    def _pieces(self, links: list[int]) -> int:
        """Two carriageways, or the sides of a gap no longer than a link, are one piece."""
        network = self._network
        ends = np.column_stack([network.tail[links], network.head[links]])
        graph, nodes = nx.Graph(ends.tolist()), np.unique(ends)
        if np.isfinite(points := network.coordinates[nodes]).all():
            reach = np.linalg.norm(np.diff(network.coordinates[ends], axis=1), axis=2).max()
            close = KDTree(points).query_pairs(reach, output_type="ndarray") if reach else []
            graph.add_edges_from(nodes[np.array(close, dtype=int)].tolist())
        return int(nx.number_connected_components(graph))

    def _leg(
        self, graph: nx.DiGraph, start: str, end: str, warn: Callable[[str], None]
    ) -> list[str]:
        if graph.has_edge(start, end):
            return [start, end]

        def minutes(tail: str, head: str, edge: dict[str, float]) -> float | None:
            passable = tail == start or self._network.passable[self._nodes[tail]]
            return edge["minutes"] if passable else None

        try:
            best, *others = islice(nx.shortest_simple_paths(graph, start, end, minutes), 2)
        except nx.NetworkXNoPath:
            raise InputError(
                f"corridor: no road leads from node {start} to node {end}. Check their order."
            ) from None
        for other in others:
            first, second = set(pairwise(best)), set(pairwise(other))
            own, rival = (
                sum(graph.edges[step]["minutes"] for step in steps)
                for steps in (first - second, second - first)
            )
            if rival <= _CLOSE * own:
                taken, passed = (
                    listed([node for node in one if node not in two], 3) or "no other node"
                    for one, two in ((best, other), (other, best))
                )
                warn(
                    f"two ways from node {start} to node {end} are about as quick. That by {taken} "
                    f"was taken, not that by {passed}. Add one of these nodes to corridor."
                )
        return list(best)

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {node: place for place, node in enumerate(self._network.node_ids)}

    @cached_property
    def _roads(self) -> dict[str, list[int]]:
        roads: dict[str, list[int]] = {}
        for link, names in enumerate(self._network.road_names):
            # OpenStreetMap joins the names of a shared stretch with semicolons.
            for name in {_plain(each) for each in (names, *names.split(";"))} - {""}:
                roads.setdefault(name, []).append(link)
        return roads

    @cached_property
    def _all(self) -> nx.DiGraph:
        return self._graph([link for link, name in enumerate(self._network.link_ids) if name])

    def _graph(self, links: Sequence[int]) -> nx.DiGraph:
        network, graph = self._network, nx.DiGraph()
        for link in links:
            ends = network.node_ids[network.tail[link]], network.node_ids[network.head[link]]
            if not graph.has_edge(*ends):
                graph.add_edge(*ends, links=[], minutes=float("inf"))
            edge = graph.edges[ends]
            edge["links"].append(link)
            edge["minutes"] = min(edge["minutes"], float(network.minutes[link]))
        return graph


def _plain(name: str) -> str:
    return " ".join(_SHORT.get(word, word) for word in re.findall(r"[^\W_]+", name.casefold()))
