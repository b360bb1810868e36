"""The sweep over all origins, which measures the gap and finds new paths."""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, fill_route_costs, update_costs
from stochnet.assignment.hierarchy import NO_ARC, Hierarchy
from stochnet.assignment.lanes import LANES
from stochnet.assignment.paths import OUT_OF_ROOM, Paths, path_cost
from stochnet.assignment.shortcuts import Labels, Shortcuts, customize, label, unpack
from stochnet.assignment.trees import Graph, Pairs
from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Integers

# A path must be shorter by more than rounding to count as new.
_ROUNDING = 1e-14


class Choice(NamedTuple):
    """Which paths are worth having besides those in use."""

    #: A new one must save this share of the pair's cheapest known, and this much over its trips.
    least_share: float
    least_gain: float
    #: One unused path is kept if it costs less than this share more than the shortest.
    near_tie: float


@inlined
def _keep_path(old: Paths, path: int, new: Paths, count: int) -> None:
    new.begin[count], new.end[count] = old.begin[path], old.end[path]
    new.signature[count], new.flow[count] = old.signature[path], old.flow[path]


@inlined
def _trace_path(
    hierarchy: Hierarchy,
    shortcuts: Shortcuts,
    labels: Labels,
    rank: int,
    lane: int,
    new: Paths,
    path: int,
) -> bool:
    """Write the labelled path. Returns whether there was room for it, and for a copy."""
    begin = end = new.written[0]
    arc, signature = labels.arc[rank, lane], uint64(0)
    while arc != NO_ARC:
        if 2 * (end + shortcuts.length[arc]) > begin + len(new.links):
            return False
        end = unpack(shortcuts, arc, new.links, end)
        signature += shortcuts.signature[arc]
        arc = labels.arc[hierarchy.tail[arc], lane]
    new.begin[path], new.end[path], new.signature[path], new.written[0] = begin, end, signature, end
    return True


@inlined
def _cut_loops(graph: Graph, seen: Integers, paths: Paths, path: int) -> None:
    """Rounding can make a loop of links that cost nothing look like a short cut."""
    begin, end, links = uint64(paths.begin[path]), uint64(paths.end[path]), paths.links
    node, looped = graph.head[links[begin]], False
    seen[node] = end
    for place in range(begin, end):
        tail = graph.tail[links[place]]
        looped |= seen[tail] == end
        seen[tail] = end
    if looped:
        # Written anew, since later paths may copy from the links that are there.
        written, signature = end, uint64(0)
        while True:
            for place in range(begin, end):
                if graph.tail[links[place]] == node:
                    begin = place + uint64(1)
            if begin == end:
                break
            link = links[written] = links[begin]
            written, signature, node = (
                written + uint64(1),
                signature + graph.code[link],
                graph.tail[link],
            )
        paths.begin[path], paths.end[path], paths.signature[path] = end, written, signature
        paths.written[0] = written


@kernel
def sweep(
    graph: Graph,
    hierarchy: Hierarchy,
    pairs: Pairs,
    links: Links,
    shortcuts: Shortcuts,
    labels: Labels,
    seen: Integers,
    old: Paths,
    new: Paths,
    choice: Choice,
) -> tuple[float, float, bool]:
    """Write to `new` the paths of `old` that carry flow, and each pair's shortest path.

    The two must share their `links`. Returns the cost of all trips on their shortest paths, the
    excess over that or OUT_OF_ROOM, and whether every trip had a path already. Trips that had none
    are put on the shortest.
    """
    least, excess, complete, count = 0.0, 0.0, True, uint64(0)
    origins = len(pairs.origins) // len(links.fixed)
    new.written[0] = old.written[0]
    update_costs(links)
    for index in range(len(pairs.origins)):
        group, place = index // origins, index % origins
        lane = uint64(place % LANES)
        if place == 0:
            fill_route_costs(links, group)
            customize(hierarchy, links.route_cost, graph.code, shortcuts)
        if lane == 0:
            label(hierarchy, shortcuts, pairs.origins[place : min(place + LANES, origins)], labels)
        for pair in range(pairs.first_pair[index], pairs.first_pair[index + 1]):
            if count + old.first_path[pair + 1] - old.first_path[pair] >= len(new.flow):
                return least, OUT_OF_ROOM, complete
            rank, trips = hierarchy.sink[pairs.destination[pair]], pairs.trips[pair]
            shortest = pairs.least[pair] = labels.cost[rank, lane]
            cheapest, carried, room_for_unused = np.inf, False, choice.near_tie > 0.0
            for path in range(old.first_path[pair], old.first_path[pair + 1]):
                flow, cost = old.flow[path], shortest
                # Most paths are the shortest, whose cost is known.
                if old.signature[path] != labels.signature[rank, lane]:
                    if flow == 0.0 and not room_for_unused:
                        continue
                    cost = path_cost(old, path, links.route_cost)
                    if flow > 0.0:
                        excess += flow * max(cost - shortest, 0.0)
                    elif cost < shortest * (1.0 + choice.near_tie):
                        room_for_unused = False
                    else:
                        continue
                _keep_path(old, path, new, count)
                count += uint64(1)
                cheapest, carried = min(cheapest, cost), carried or flow > 0.0
            if trips > 0.0:
                least += trips * shortest
                if not carried:
                    count, cheapest = uint64(new.first_path[pair]), np.inf
                gain = cheapest - shortest
                if (
                    gain > (_ROUNDING + choice.least_share) * shortest
                    and trips * gain > choice.least_gain
                ):
                    if not _trace_path(hierarchy, shortcuts, labels, rank, lane, new, count):
                        return least, OUT_OF_ROOM, complete
                    _cut_loops(graph, seen, new, count)
                    new.flow[count] = 0.0 if carried else trips
                    complete &= carried
                    count += uint64(1)
            new.first_path[pair + 1] = count
    return least, excess, complete
