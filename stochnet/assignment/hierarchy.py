"""The shape of a customizable contraction hierarchy, which depends on no cost.

Nodes are taken out of the network one at a time, and the neighbours of each are joined to one
another. Every shortest path then has a twin that only climbs in that order and then only descends.
"""

from typing import NamedTuple

import numpy as np

from stochnet.compiled import kernel, uint64
from stochnet.model.arrays import Flags, Integers

NO_ARC = 0xFFFFFFFF
_SECOND = 0xFFFFFFFF


class Hierarchy(NamedTuple):
    """Nodes are numbered by rank. Edge e has two arcs: 2e climbs it and 2e + 1 descends."""

    #: The edges up from rank r are `first_edge[r]` to `first_edge[r + 1]`, sorted by `upper`.
    first_edge: Integers
    upper: Integers
    #: The edges in order of `upper`, but for those of terminals, and where each rank's begin.
    below: Integers
    first_below: Integers
    #: Per arc: the rank that it leaves.
    tail: Integers
    #: Per link: its arc, or NO_ARC for a loop.
    arc: Integers
    #: Per node of the network: the rank at which its trips begin, and that at which they end.
    source: Integers
    sink: Integers
    #: The lowest ranks, this many, are those that no route passes through.
    terminals: int
    #: Per rank: whether a descent to some destination can pass it.
    above_destination: Flags


def build_hierarchy(
    tail: Integers, head: Integers, passable: Flags, destinations: Integers
) -> Hierarchy:
    # A node that cannot be passed is split in two, one with its links out and one with those in.
    blocked = (~passable).nonzero()[0]
    terminals, size = 2 * len(blocked), len(passable) + len(blocked)
    source = passable.cumsum() + (terminals - 1)
    source[blocked] = np.arange(len(blocked))
    sink = source + len(blocked) * ~passable
    needed = np.zeros(size, bool)
    needed[sink[destinations]] = True
    order, lower, neighbours = _contract(source[tail], sink[head], terminals, needed)

    rank = np.empty(size, np.int64)
    rank[order] = np.arange(size)
    source, sink, edges = rank[source], rank[sink], _sorted_pairs(lower, rank[neighbours])
    first_edge, upper = lower.searchsorted(np.arange(size + 1)), edges & _SECOND
    start, end = source[tail], sink[head]
    edge = edges.searchsorted(np.minimum(start, end) << 32 | np.maximum(start, end))
    arc = np.where(start == end, NO_ARC, 2 * edge + (start > end))
    inner = first_edge[terminals]
    below = _sorted_pairs(upper[inner:], np.arange(inner, len(upper)))
    first_below = below.searchsorted(np.arange(size + 1) << 32)
    tails = np.empty(2 * len(upper), np.uint32)
    tails[::2], tails[1::2] = lower, upper
    arrays = first_edge, upper, below & _SECOND, first_below, tails, arc, source, sink
    return Hierarchy._make([*(each.astype(np.uint32) for each in arrays), terminals, needed[order]])


def _sorted_pairs(first: Integers, second: Integers) -> Integers:
    """Each pair as one number, which sorts much faster."""
    pairs = first.astype(np.int64, copy=False) << 32 | second
    pairs.sort()
    return pairs


def _contract(
    start: Integers, end: Integers, terminals: int, needed: Flags
) -> tuple[Integers, Integers, Integers]:
    """The nodes by rank, and for each edge its lower rank, ascending, and its other node."""
    pairs = _sorted_pairs(np.concatenate([start, end]), np.concatenate([end, start]))
    node, other, size = pairs >> 32, pairs & _SECOND, len(needed)
    kept = (node != other) & ((other >= terminals) | (other > node))
    kept[1:] &= pairs[1:] != pairs[:-1]
    degree, other = np.bincount(node[kept], minlength=size), other[kept]
    room = 16 * len(other)
    while True:
        lists, state = np.empty(room, np.uint32), np.zeros((5, size), np.int64)
        lists[: len(other)] = other
        begin, count, capacity, order, _ = state
        begin[:], count[:], capacity[:] = degree.cumsum() - degree, degree, degree
        order[:] = np.arange(size)
        if _eliminate(lists, len(other), state.view(np.uint64), needed, terminals):
            break
        room *= 4
    counts = count[order]
    lower = np.arange(size).repeat(counts)
    places = (begin[order] + counts - counts.cumsum())[lower] + np.arange(len(lower))
    return order, lower, lists[places]


@kernel
def _eliminate(
    lists: Integers,
    written: int,
    state: Integers,
    needed: Flags,
    terminals: int,
) -> bool:
    """Take out the terminals, which join nothing, then in rounds those with the fewest neighbours.

    Node n's neighbours are `count[n]` entries of `lists` from `begin[n]`, and end as those that it
    had when taken out. `order` ends as the order of taking, and `needed` spreads up it. Returns
    whether `lists` had room.
    """
    begin, count, capacity, order, marks = state[0], state[1], state[2], state[3], state[4]
    one, stamp, free, taken, fewest = uint64(1), uint64(0), uint64(written), 0, uint64(0)
    while taken < len(order):
        left, before = uint64(len(order)), stamp
        for place in range(taken, len(order)):
            node = order[place]
            # Passing over those near one just taken spreads the work, and makes fewer edges.
            if place >= terminals and (count[node] > fewest or marks[node] > before):
                left = min(left, count[node])
                continue
            order[place], order[taken] = order[taken], node
            taken += 1
            for own in range(begin[node], begin[node] + count[node]):
                other = lists[own]
                needed[other] |= needed[node]
                if place < terminals:
                    continue
                first = end = begin[other]
                if count[other] + count[node] > capacity[other] + one + one:
                    capacity[other] = (count[other] + count[node]) << one
                    end, free = free, free + capacity[other]
                    if free > len(lists):
                        return False
                stamp += one
                marks[other] = marks[node] = stamp
                begin[other] = end
                for low, size in ((first, count[other]), (begin[node], count[node])):
                    for entry in range(low, low + size):
                        if marks[lists[entry]] != stamp:
                            marks[lists[entry]], lists[end] = stamp, lists[entry]
                            end += one
                count[other] = end - begin[other]
                left = min(left, count[other])
        fewest = left
    return True
