"""The paths in use between each origin and destination, and the sweep that finds new ones."""

from typing import NamedTuple

import numpy as np

from stochnet.compiled import allocating, inlined, kernel, uint64
from stochnet.equilibrium.delay import Links
from stochnet.equilibrium.trees import NO_LINK, Graph, Pairs, Trees, repair_tree
from stochnet.model.arrays import Floats, Integers

OUT_OF_ROOM = -1.0

# A path must be shorter by more than rounding to count as new.
_SHORTER = 1.0 - 1e-14


class Paths(NamedTuple):
    """Pair p has paths `first_path[p]` to `first_path[p + 1]`, and path q has the entries
    `first_link[q]` to `first_link[q + 1]` of `links`, from its destination back to its origin.
    The arrays may have unused room at their ends.
    """

    first_path: Integers
    first_link: Integers
    links: Integers
    flow: Floats


@allocating
def empty_paths(pairs: int, paths: int, links: int) -> Paths:
    first_link = np.empty(paths + 1, np.uint32)
    first_link[0] = 0
    return Paths(
        np.zeros(pairs + 1, np.uint32), first_link, np.empty(links, np.uint32), np.empty(paths)
    )


@kernel
def load_paths(paths: Paths, pairs: Pairs, links: Links) -> None:
    """Spread each pair's trips over its open paths in their present shares, and load the links."""
    for link in range(len(links.flow)):
        links.flow[link] = 0.0
    any_closed = False
    for fixed in links.fixed:
        any_closed |= fixed == np.inf
    for pair in range(len(pairs.trips)):
        carried = 0.0
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            if any_closed:
                for place in range(paths.first_link[path], paths.first_link[path + 1]):
                    if links.fixed[paths.links[place]] == np.inf:
                        paths.flow[path] = 0.0
            carried += paths.flow[path]
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            if paths.flow[path] > 0.0:
                flow = paths.flow[path] = pairs.trips[pair] * (paths.flow[path] / carried)
                for place in range(paths.first_link[path], paths.first_link[path + 1]):
                    links.flow[paths.links[place]] += flow


@inlined
def _copy_path(old: Paths, path: int, new: Paths, count: int, cost: Floats) -> float:
    """Append a path to `new`, and return its cost."""
    end = uint64(new.first_link[count])
    total = 0.0
    for place in range(old.first_link[path], old.first_link[path + 1]):
        link = new.links[end] = old.links[place]
        total += cost[link]
        end += uint64(1)
    new.first_link[count + 1] = end
    new.flow[count] = old.flow[path]
    return total


@inlined
def _trace_path(graph: Graph, entry: Integers, node: int, new: Paths, count: int) -> None:
    end = uint64(new.first_link[count])
    link = entry[node]
    while link != NO_LINK:
        new.links[end] = link
        end += uint64(1)
        link = entry[graph.tail[link]]
    new.first_link[count + 1] = end


@kernel
def sweep(
    graph: Graph, pairs: Pairs, cost: Floats, trees: Trees, old: Paths, new: Paths
) -> tuple[float, bool]:
    """Write to `new` the paths of `old` that carry flow, and each pair's shortest path.

    Returns the excess of all trips' cost over their shortest paths', or OUT_OF_ROOM, and whether
    every trip had a path already. Trips that had none are put on the shortest.
    """
    excess, complete, count = 0.0, True, 0
    for index in range(len(pairs.origins)):
        first, last = pairs.first_pair[index], pairs.first_pair[index + 1]
        repair_tree(graph, cost, trees, index, pairs.origins[index])
        entry = trees.entry[index]
        for pair in range(first, last):
            begin, end = old.first_path[pair], old.first_path[pair + 1]
            needed = old.first_link[end] - old.first_link[begin] + len(entry)
            if count + end - begin >= len(new.flow) or new.first_link[count] + needed > len(
                new.links
            ):
                return OUT_OF_ROOM, complete
            shortest, cheapest = trees.distance[pairs.destination[pair]], np.inf
            for path in range(begin, end):
                if old.flow[path] > 0.0:
                    total = _copy_path(old, path, new, count, cost)
                    excess += old.flow[path] * max(total - shortest, 0.0)
                    cheapest = min(cheapest, total)
                    count += 1
            if shortest < cheapest * _SHORTER and pairs.trips[pair] > 0.0:
                _trace_path(graph, entry, pairs.destination[pair], new, count)
                new.flow[count] = pairs.trips[pair] if cheapest == np.inf else 0.0
                complete &= cheapest < np.inf
                count += 1
            elif cheapest == np.inf and pairs.trips[pair] > 0.0:
                excess = np.inf
            new.first_path[pair + 1] = count
    return excess, complete
