"""The paths in use between each origin and destination."""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links
from stochnet.assignment.trees import Pairs
from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Floats, Integers

OUT_OF_ROOM = -1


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


def copy_paths(paths: Paths, spare_paths: int, spare_links: int) -> Paths:
    """A copy without the links of paths that were dropped, and with room for so many more."""
    count = int(paths.first_path[-1])
    size = int(np.add.reduce(paths.end[:count] - paths.begin[:count], dtype=int)) + spare_links
    copy = empty_paths(len(paths.first_path) - 1, count + spare_paths, np.empty(size, np.uint32))
    _copy(paths, copy)
    return copy


@kernel
def _copy(paths: Paths, copy: Paths) -> None:
    for pair, first in enumerate(paths.first_path):
        copy.first_path[pair] = first
    written = uint64(0)
    for path in range(paths.first_path[-1]):
        copy.begin[path] = written
        for place in range(paths.begin[path], paths.end[path]):
            copy.links[written] = paths.links[place]
            written += uint64(1)
        copy.end[path] = written
        copy.signature[path], copy.flow[path] = paths.signature[path], paths.flow[path]
    copy.written[0] = written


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
def path_cost(paths: Paths, path: int, cost: Floats) -> float:
    total = 0.0
    for place in range(paths.begin[path], paths.end[path]):
        total += cost[paths.links[place]]
    return total


@kernel
def sum_by_pair(paths: Paths, values: Floats, first: int, sums: Floats) -> None:
    """For pairs from the `first` on: add the links' values over all their trips to `sums`."""
    for pair in range(len(sums)):
        for path in range(paths.first_path[first + pair], paths.first_path[first + pair + 1]):
            sums[pair] += paths.flow[path] * path_cost(paths, path, values)
