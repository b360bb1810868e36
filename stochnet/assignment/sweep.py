"""The sweep over all origins, which measures the gap and finds new paths."""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, fill_route_costs, update_costs
from stochnet.assignment.hierarchy import NO_ARC, Hierarchy
from stochnet.assignment.lanes import LANES
from stochnet.assignment.paths import OUT_OF_ROOM, Paths, unpack_parts
from stochnet.assignment.segments import NO_SEGMENT, sum_up
from stochnet.assignment.shortcuts import Labels, Shortcuts, customize, label, segment_of
from stochnet.assignment.trees import Graph, Pairs
from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Floats, Integers

# A path must be shorter by more than rounding to count as new.
_ROUNDING = 1e-14
# Minutes that rounding may lose on a long path.
_FREE = 1e-9


class Choice(NamedTuple):
    """Which paths are worth having besides those in use."""

    #: A new one must save this share of the pair's cheapest known, and this much over its trips.
    least_share: float
    least_gain: float
    #: One unused path is kept if it costs less than this share more than the shortest.
    near_tie: float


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
    """Write the labelled path. Returns whether there was room for its segments."""
    arc, end, signature = labels.arc[rank, lane], uint64(new.first_part[path]), uint64(0)
    while arc != NO_ARC:
        segment = shortcuts.segment[arc]
        if segment == NO_SEGMENT:
            segment = segment_of(shortcuts, arc, new.segments)
            if segment == NO_SEGMENT:
                return False
        new.parts[end], end = segment, end + uint64(1)
        signature += new.segments.signature[segment]
        arc = labels.arc[hierarchy.tail[arc], lane]
    new.first_part[path + uint64(1)], new.signature[path] = end, signature
    return True


@inlined
def _may_loop(graph: Graph, hierarchy: Hierarchy, cost: Floats) -> bool:
    """Whether a link that costs nothing lies between two nodes that a shortcut may pass."""
    found = False
    for link in range(len(cost)):
        if cost[link] < _FREE:
            tail, head = graph.tail[link], graph.head[link]
            lower = min(hierarchy.source[tail], hierarchy.source[head])
            dead_end = hierarchy.first_edge[lower + 1] - hierarchy.first_edge[lower] == 1
            dead_end &= hierarchy.first_below[lower + 1] == hierarchy.first_below[lower]
            found |= graph.passable[tail] and graph.passable[head] and not dead_end
    return found


@inlined
def _cut_loops(graph: Graph, seen: Integers, links: Integers, paths: Paths, path: int) -> None:
    """Rounding can make a loop of links that cost nothing look like a short cut.

    `seen` is all 0, and is left so.
    """
    written, one = uint64(paths.first_part[path]), uint64(1)
    end = unpack_parts(paths, written, uint64(paths.first_part[path + one]), links, uint64(0))
    node, looped = graph.head[links[0]], False
    for place in range(end):
        looped |= seen[graph.tail[links[place]]] != 0 or graph.tail[links[place]] == node
        seen[graph.tail[links[place]]] = place + one
    if looped:
        signature, place = uint64(0), uint64(seen[node])
        while place < end:
            link = paths.parts[written] = links[place]
            written, signature = written + one, signature + graph.code[link]
            place = uint64(seen[graph.tail[link]])
        paths.first_part[path + one], paths.signature[path] = written, signature
    for place in range(end):
        seen[graph.tail[links[place]]] = 0


@kernel
def sweep(
    graph: Graph,
    hierarchy: Hierarchy,
    pairs: Pairs,
    links: Links,
    shortcuts: Shortcuts,
    labels: Labels,
    seen: Integers,
    unpacked: Integers,
    old: Paths,
    new: Paths,
    choice: Choice,
) -> tuple[float, float, bool]:
    """Write to `new` the paths of `old` that carry flow, and each pair's shortest path.

    The two must share their `segments`. Returns the cost of all trips on their shortest paths, the
    excess over that or OUT_OF_ROOM, and whether every trip had a path already. Trips that had none
    are put on the shortest.
    """
    least, excess, complete, count, one = 0.0, 0.0, True, uint64(0), uint64(1)
    origins, values, may_loop = len(pairs.origins) // len(links.fixed), old.segments.values, False
    update_costs(links)
    for index in range(len(pairs.origins)):
        group, place = index // origins, index % origins
        lane = uint64(place % LANES)
        if place == 0:
            fill_route_costs(links, group)
            customize(hierarchy, links.route_cost, shortcuts)
            sum_up(old.segments, links.route_cost)
            may_loop = _may_loop(graph, hierarchy, links.route_cost)
        if lane == 0:
            label(hierarchy, shortcuts, pairs.origins[place : min(place + LANES, origins)], labels)
        for pair in range(uint64(pairs.first_pair[index]), uint64(pairs.first_pair[index + 1])):
            first, last, own = (
                uint64(old.first_path[pair]),
                uint64(old.first_path[pair + one]),
                count,
            )
            needed = new.first_part[count] + (old.first_part[last] - old.first_part[first])
            if count + last - first >= len(new.flow) or needed + len(unpacked) > len(new.parts):
                return least, OUT_OF_ROOM, complete
            rank, trips = hierarchy.sink[pairs.destination[pair]], pairs.trips[pair]
            shortest = pairs.least[pair] = labels.cost[rank, lane]
            cheapest, carried, room_for_unused = np.inf, False, choice.near_tie > 0.0
            for path in range(first, last):
                flow, cost, written = old.flow[path], 0.0, uint64(new.first_part[count])
                if flow == 0.0 and not room_for_unused:
                    continue
                for part in range(uint64(old.first_part[path]), uint64(old.first_part[path + one])):
                    segment = new.parts[written] = old.parts[part]
                    cost, written = cost + values[segment], written + one
                if flow > 0.0:
                    excess += flow * max(cost - shortest, 0.0)
                elif cost < shortest * (1.0 + choice.near_tie):
                    room_for_unused = cost <= shortest * (1.0 + _ROUNDING)
                else:
                    continue
                new.signature[count], new.flow[count] = old.signature[path], flow
                count += one
                new.first_part[count] = written
                cheapest, carried = min(cheapest, cost), carried or flow > 0.0
            if trips > 0.0:
                least += trips * shortest
                if not carried:
                    count, cheapest = own, np.inf
                gain = cheapest - shortest
                if (
                    gain > (_ROUNDING + choice.least_share) * shortest
                    and trips * gain > choice.least_gain
                ):
                    if not _trace_path(hierarchy, shortcuts, labels, rank, lane, new, count):
                        return least, OUT_OF_ROOM, complete
                    if may_loop:
                        _cut_loops(graph, seen, unpacked, new, count)
                    new.flow[count] = 0.0 if carried else trips
                    complete &= carried
                    count += one
            new.first_path[pair + one] = count
    return least, excess, complete
