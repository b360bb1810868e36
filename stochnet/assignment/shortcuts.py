"""Shortest paths over the hierarchy, for a batch of origins at once.

All origins visit the same arcs in the same order, so the processor takes several in each step, and
nothing is kept from one sweep to the next.
"""

from typing import Any, NamedTuple

import numpy as np

from stochnet.assignment.hierarchy import NO_ARC, Hierarchy
from stochnet.assignment.lanes import LANES, relax_lanes
from stochnet.compiled import inlined, uint64
from stochnet.model.arrays import Flags, Floats, Integers

_UNWRITTEN = 0xFFFFFFFF


class Shortcuts(NamedTuple):
    """Per arc: the cheapest way between its ends over lower ranks."""

    cost: Floats
    signature: Integers
    #: The links along it.
    length: Integers
    #: The two arcs that it joins, or else a link and NO_ARC.
    first: Integers
    second: Integers
    #: Where `unpack` has written its links before.
    written: Integers
    #: Work space, by rank.
    stack: Integers


class Labels(NamedTuple):
    """By rank and origin of the batch: the shortest path's cost, signature and last arc."""

    cost: Floats
    signature: Integers
    arc: Integers
    #: Per rank: whether its row has been set for this batch.
    reached: Flags


def empty_shortcuts(hierarchy: Hierarchy) -> Shortcuts:
    arcs = len(hierarchy.tail)
    return Shortcuts(
        np.empty(arcs),
        np.empty(arcs, np.uint64),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(len(hierarchy.first_edge), np.uint32),
    )


def empty_labels(hierarchy: Hierarchy) -> Labels:
    ranks = len(hierarchy.first_edge) - 1
    return Labels(
        _aligned_rows(ranks, np.float64),
        _aligned_rows(ranks, np.uint64),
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


@inlined
def customize(hierarchy: Hierarchy, cost: Floats, code: Integers, shortcuts: Shortcuts) -> None:
    """Find every shortcut at these link costs."""
    one, two, edge_to = uint64(1), uint64(2), shortcuts.stack
    for arc in range(len(shortcuts.cost)):
        shortcuts.cost[arc], shortcuts.written[arc] = np.inf, _UNWRITTEN
    for link in range(len(cost)):
        arc = hierarchy.arc[link]
        if arc != NO_ARC and cost[link] < shortcuts.cost[arc]:
            shortcuts.cost[arc], shortcuts.signature[arc] = cost[link], code[link]
            shortcuts.first[arc], shortcuts.second[arc], shortcuts.length[arc] = link, NO_ARC, 1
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
        for own in range(two * begin, two * end):
            first, second = shortcuts.first[own], shortcuts.second[own]
            if shortcuts.cost[own] < np.inf and second != NO_ARC:
                shortcuts.signature[own] = shortcuts.signature[first] + shortcuts.signature[second]
                shortcuts.length[own] = shortcuts.length[first] + shortcuts.length[second]


@inlined
def _relax(shortcuts: Shortcuts, arc: int, labels: Labels, tail: int, head: int) -> None:
    cost, signature = shortcuts.cost[arc], shortcuts.signature[arc]
    if cost < np.inf:
        relax_lanes(labels.cost, labels.signature, labels.arc, tail, head, cost, signature, arc)


@inlined
def _reach(labels: Labels, rank: int) -> None:
    if not labels.reached[rank]:
        labels.reached[rank] = True
        for lane in range(LANES):
            labels.cost[rank, lane] = np.inf


@inlined
def label(hierarchy: Hierarchy, shortcuts: Shortcuts, origins: Integers, labels: Labels) -> None:
    """Label every destination from each of the origins."""
    ranks = len(labels.reached)
    for lane in range(len(origins)):
        start = hierarchy.source[origins[lane]]
        _reach(labels, uint64(start))
        labels.cost[start, lane], labels.signature[start, lane] = 0.0, 0
        labels.arc[start, lane] = NO_ARC
    for rank in range(ranks):
        if labels.reached[rank]:
            for edge in range(hierarchy.first_edge[rank], hierarchy.first_edge[rank + 1]):
                _reach(labels, uint64(hierarchy.upper[edge]))
                _relax(
                    shortcuts, uint64(2 * edge), labels, uint64(rank), uint64(hierarchy.upper[edge])
                )
    for rank in range(ranks - 1, -1, -1):
        if hierarchy.above_destination[rank]:
            _reach(labels, uint64(rank))
            for edge in range(hierarchy.first_edge[rank], hierarchy.first_edge[rank + 1]):
                _relax(
                    shortcuts,
                    uint64(2 * edge + 1),
                    labels,
                    uint64(hierarchy.upper[edge]),
                    uint64(rank),
                )
        labels.reached[rank] = False


@inlined
def unpack(shortcuts: Shortcuts, arc: int, links: Integers, end: int) -> int:
    """Write the arc's links, last first, from `links[end]` on. Returns the new end."""
    stack, top, one = shortcuts.stack, uint64(1), uint64(1)
    stack[0] = arc
    while top:
        top -= one
        part = stack[top]
        if shortcuts.second[part] == NO_ARC:
            links[end] = shortcuts.first[part]
            end += one
        elif shortcuts.written[part] == _UNWRITTEN:
            shortcuts.written[part] = end
            stack[top], stack[top + one] = shortcuts.first[part], shortcuts.second[part]
            top += one + one
        else:
            begin = uint64(shortcuts.written[part])
            for place in range(begin, begin + shortcuts.length[part]):
                links[end] = links[place]
                end += one
    return end
