"""Shortest paths over the hierarchy, for a batch of origins at once.

All origins visit the same arcs in the same order, so the processor takes several in each step, and
nothing is kept from one sweep to the next.
"""

from typing import Any, NamedTuple

import numpy as np

from stochnet.assignment.hierarchy import NO_ARC, Hierarchy
from stochnet.assignment.lanes import LANES, relax_lanes
from stochnet.assignment.segments import NO_SEGMENT, Segments, joined
from stochnet.compiled import inlined, uint64
from stochnet.model.arrays import Flags, Floats, Integers


class Shortcuts(NamedTuple):
    """Per arc: the cheapest way between its ends over lower ranks."""

    cost: Floats
    #: The two arcs that it joins.
    first: Integers
    second: Integers
    #: Its segment, once a path has taken it. That of a link is known from the start.
    segment: Integers
    #: Work space, by rank.
    stack: Integers


class Labels(NamedTuple):
    """By rank and origin of the batch: the shortest path's cost and last arc."""

    cost: Floats
    arc: Integers
    #: Per rank: whether its row has been set for this batch.
    reached: Flags


def empty_shortcuts(hierarchy: Hierarchy) -> Shortcuts:
    arcs, ranks = len(hierarchy.tail), len(hierarchy.first_edge)
    first, second, segment = np.empty((3, arcs), np.uint32)
    return Shortcuts(np.empty(arcs), first, second, segment, np.empty(ranks, np.uint32))


def empty_labels(hierarchy: Hierarchy) -> Labels:
    ranks = len(hierarchy.first_edge) - 1
    return Labels(
        _aligned_rows(ranks, np.float64),
        _aligned_rows(ranks, np.uint32),
        np.zeros(ranks, bool),
    )


def _aligned_rows(count: int, kind: type[np.number]) -> Any:
    """Rows that begin where the processor's cache lines do, if they are enough to repay it."""
    if count < 256:
        return np.empty((count, LANES), kind)
    spare = np.empty((count + 1) * LANES, kind)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + count * LANES].reshape(count, LANES)


@inlined
def _try_join(shortcuts: Shortcuts, arc: int, first: int, second: int) -> None:
    cost = shortcuts.cost[first] + shortcuts.cost[second]
    if cost < shortcuts.cost[arc]:
        shortcuts.cost[arc], shortcuts.first[arc], shortcuts.second[arc] = cost, first, second
        shortcuts.segment[arc] = NO_SEGMENT


@inlined
def customize(hierarchy: Hierarchy, cost: Floats, shortcuts: Shortcuts) -> None:
    """Find every shortcut at these link costs."""
    one, two, edge_to = uint64(1), uint64(2), shortcuts.stack
    for arc in range(len(shortcuts.cost)):
        shortcuts.cost[arc] = np.inf
    for link in range(len(cost)):
        arc = hierarchy.arc[link]
        if arc != NO_ARC and cost[link] < shortcuts.cost[arc]:
            shortcuts.cost[arc], shortcuts.segment[arc] = cost[link], link
    for rank in range(hierarchy.terminals, len(hierarchy.first_edge) - 1):
        begin, end = uint64(hierarchy.first_edge[rank]), uint64(hierarchy.first_edge[rank + 1])
        for edge in range(begin, end):
            edge_to[hierarchy.upper[edge]] = edge
        for place in range(hierarchy.first_below[rank], hierarchy.first_below[rank + 1]):
            near = uint64(hierarchy.below[place])
            last = uint64(hierarchy.first_edge[hierarchy.tail[two * near] + one])
            down, up = two * near + one, two * near
            if shortcuts.cost[down] < np.inf:
                for far in range(near + one, last):
                    _try_join(shortcuts, two * edge_to[hierarchy.upper[far]], down, two * far)
            if shortcuts.cost[up] < np.inf:
                for far in range(near + one, last):
                    _try_join(
                        shortcuts, two * edge_to[hierarchy.upper[far]] + one, two * far + one, up
                    )


@inlined
def _reach(labels: Labels, rank: int) -> None:
    if not labels.reached[rank]:
        labels.reached[rank] = True
        for lane in range(LANES):
            labels.cost[rank, lane] = np.inf


@inlined
def label(hierarchy: Hierarchy, shortcuts: Shortcuts, origins: Integers, labels: Labels) -> None:
    """Label every destination from each of the origins."""
    ranks, tails, first_edge = len(labels.reached), hierarchy.tail, hierarchy.first_edge
    for lane in range(len(origins)):
        start = hierarchy.source[origins[lane]]
        _reach(labels, uint64(start))
        labels.cost[start, lane], labels.arc[start, lane] = 0.0, NO_ARC
    for rank in range(ranks):
        if labels.reached[rank]:
            for edge in range(first_edge[rank], first_edge[rank + 1]):
                upper = uint64(hierarchy.upper[edge])
                _reach(labels, upper)
                relax_lanes(
                    labels.cost, labels.arc, upper, tails, shortcuts.cost, 2 * edge, 2 * edge + 1
                )
    for rank in range(ranks - 1, -1, -1):
        if hierarchy.above_destination[rank]:
            _reach(labels, uint64(rank))
            first, end = 2 * first_edge[rank] + 1, 2 * first_edge[rank + 1]
            relax_lanes(labels.cost, labels.arc, rank, tails, shortcuts.cost, first, end)
        labels.reached[rank] = False


@inlined
def segment_of(shortcuts: Shortcuts, arc: int, segments: Segments) -> int:
    """The arc's segment, made from those of its halves. NO_SEGMENT if there is no room."""
    stack, top, one = shortcuts.stack, uint64(0), uint64(1)
    stack[0] = arc
    while shortcuts.segment[arc] == NO_SEGMENT and segments.counts[1] < len(segments.values):
        first, second = shortcuts.first[stack[top]], shortcuts.second[stack[top]]
        earlier, later = shortcuts.segment[first], shortcuts.segment[second]
        if earlier == NO_SEGMENT or later == NO_SEGMENT:
            top += one
            stack[top] = first if earlier == NO_SEGMENT else second
        else:
            shortcuts.segment[stack[top]] = joined(segments, later, earlier)
            top -= one
    return shortcuts.segment[arc]
