"""The paths in use between each origin and destination, and the sweep that finds new ones."""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, fill_route_costs
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees, repair_tree
from stochnet.compiled import allocating, inlined, kernel, uint64
from stochnet.model.arrays import Floats, Integers

OUT_OF_ROOM = -1.0

# A path must be shorter by more than rounding to count as new.
_SHORTER = 1.0 - 1e-14


class Paths(NamedTuple):
    """Pair p has paths `first_path[p]` to `first_path[p + 1]`. The arrays may have room to spare.

    A path's links stay where they were first written, so that a sweep need not copy them.
    """

    first_path: Integers
    #: Per path: its part of `links`, which runs from its destination back to its origin.
    begin: Integers
    end: Integers
    #: Per path: the sum of `Graph.code` over its links.
    signature: Integers
    flow: Floats
    links: Integers
    #: An array of one: how much of `links` is written.
    written: Integers


@allocating
def empty_paths(pairs: int, room: int, links: Integers) -> Paths:
    """Room for that many paths, whose links lie in `links`."""
    return Paths(
        np.zeros(pairs + 1, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint64),
        np.empty(room),
        links,
        np.zeros(1, np.uint64),
    )


@allocating
def copy_paths(paths: Paths, spare_paths: int, spare_links: int) -> Paths:
    """A copy without the links of paths that were dropped, and with room for so many more."""
    count, size = paths.first_path[-1], spare_links
    for path in range(count):
        size += paths.end[path] - paths.begin[path]
    copy = empty_paths(len(paths.first_path) - 1, count + spare_paths, np.empty(size, np.uint32))
    for pair, first in enumerate(paths.first_path):
        copy.first_path[pair] = first
    written = uint64(0)
    for path in range(count):
        copy.begin[path] = written
        for place in range(paths.begin[path], paths.end[path]):
            copy.links[written] = paths.links[place]
            written += uint64(1)
        copy.end[path] = written
        copy.signature[path], copy.flow[path] = paths.signature[path], paths.flow[path]
    copy.written[0] = written
    return copy


@kernel
def load_paths(paths: Paths, flow: Floats, pairs: Pairs, links: Links) -> None:
    """Spread each pair's trips over its open paths in the shares of `flow`, and load the links."""
    for link in range(len(links.flow)):
        links.flow[link] = 0.0
    cells = len(pairs.trips) // len(links.fixed)
    for group in range(len(links.fixed)):
        fixed, any_closed = links.fixed[group], False
        for cost in fixed:
            any_closed |= cost == np.inf
        for pair in range(group * cells, (group + 1) * cells):
            carried = 0.0
            for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                if any_closed and path_cost(paths, path, fixed) == np.inf:
                    flow[path] = 0.0
                carried += flow[path]
            for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                if flow[path] > 0.0:
                    trips = flow[path] = pairs.trips[pair] * (flow[path] / carried)
                    for place in range(paths.begin[path], paths.end[path]):
                        links.flow[paths.links[place]] += trips


@kernel
def load_shares(paths: Paths, group: Integers, shares: Floats, loads: Floats) -> None:
    """Add to `loads`, by class and link, each class's share by cell of its group's paths."""
    classes, cells = shares.shape
    for kind in range(classes):
        for cell in range(cells):
            pair = group[kind] * cells + cell
            for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                trips = shares[kind, cell] * paths.flow[path]
                for place in range(paths.begin[path], paths.end[path]):
                    loads[kind, paths.links[place]] += trips


@inlined
def _keep_path(old: Paths, path: int, new: Paths, count: int) -> None:
    new.begin[count], new.end[count] = old.begin[path], old.end[path]
    new.signature[count], new.flow[count] = old.signature[path], old.flow[path]


@inlined
def path_cost(paths: Paths, path: int, cost: Floats) -> float:
    total = 0.0
    for place in range(paths.begin[path], paths.end[path]):
        total += cost[paths.links[place]]
    return total


@inlined
def _trace_path(graph: Graph, entry: Integers, node: int, new: Paths, count: int) -> None:
    end = new.begin[count] = new.written[0]
    link, signature = entry[node], uint64(0)
    while link != NO_LINK:
        new.links[end] = link
        end += uint64(1)
        signature += graph.code[link]
        link = entry[graph.tail[link]]
    new.written[0] = new.end[count] = end
    new.signature[count] = signature


@kernel
def sweep(
    graph: Graph, pairs: Pairs, links: Links, trees: Trees, old: Paths, new: Paths
) -> tuple[float, float, bool]:
    """Write to `new` the paths of `old` that carry flow, and each pair's shortest path.

    The two must share their `links`. Returns the cost of all trips on their shortest paths, the
    excess over that or OUT_OF_ROOM, and whether every trip had a path already. Trips that had none
    are put on the shortest.
    """
    least, excess, complete, count, cost = 0.0, 0.0, True, uint64(0), links.route_cost
    new.written[0] = old.written[0]
    for index in range(len(pairs.origins)):
        if index == 0 or pairs.group[index] != pairs.group[index - 1]:
            fill_route_costs(links, pairs.group[index])
        repair_tree(graph, cost, trees, index, pairs.origins[index])
        entry = trees.entry[index]
        for pair in range(pairs.first_pair[index], pairs.first_pair[index + 1]):
            if count + old.first_path[pair + 1] - old.first_path[pair] >= len(new.flow):
                return least, OUT_OF_ROOM, complete
            destination = pairs.destination[pair]
            shortest, cheapest = trees.distance[destination], np.inf
            pairs.least[pair] = shortest
            if pairs.trips[pair] > 0.0:
                least += pairs.trips[pair] * shortest
            for path in range(old.first_path[pair], old.first_path[pair + 1]):
                if old.flow[path] > 0.0:
                    _keep_path(old, path, new, count)
                    count += uint64(1)
                    # Most paths are the tree's own, whose cost is known.
                    total = shortest
                    if old.signature[path] != trees.signature[destination]:
                        total = path_cost(old, path, cost)
                        excess += old.flow[path] * max(total - shortest, 0.0)
                    cheapest = min(cheapest, total)
            if shortest < cheapest * _SHORTER and pairs.trips[pair] > 0.0:
                if new.written[0] + len(entry) > len(new.links):
                    return least, OUT_OF_ROOM, complete
                _trace_path(graph, entry, destination, new, count)
                new.flow[count] = pairs.trips[pair] if cheapest == np.inf else 0.0
                complete &= cheapest < np.inf
                count += uint64(1)
            new.first_path[pair + 1] = count
    return least, excess, complete
