"""The graph, and the shortest-path trees that `fw` loads, each repaired from its origin's last.

Indices are unsigned throughout, which spares numba a test for negative ones at every access.
"""

from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Flags, Floats, Integers

NO_LINK = 0xFFFFFFFF
_UNLABELLED = -1.0


class Graph(NamedTuple):
    """Links sorted by tail: those out of node n are `first_link[n]` to `first_link[n + 1]`."""

    first_link: Integers
    tail: Integers
    head: Integers
    passable: Flags
    #: A random number per link. Their sum along a path, its signature, tells it from any other.
    code: Integers


class Pairs(NamedTuple):
    """Pairs sorted by origin: those of `origins[o]` are `first_pair[o]` to `first_pair[o + 1]`."""

    origins: Integers
    #: Per origin. Each group of classes has all the origins and cells, one group after another.
    group: Integers
    first_pair: Integers
    destination: Integers
    trips: Floats
    #: The cost of the shortest path, as last found.
    least: Floats


class Trees(NamedTuple):
    """A tree for each origin, and work space indexed by node for the one in hand."""

    #: Shape (origins, nodes): the link by which the tree enters each node, or NO_LINK.
    entry: Integers
    #: Shape (origins, nodes): the nodes, parents before children as of the last labelling.
    order: Integers
    distance: Floats
    #: Of the path that has that distance.
    signature: Integers
    waiting: Flags
    #: A ring with room for every node three times.
    queue: Integers


@inlined
def _label(graph: Graph, cost: Floats, trees: Trees, node: int, link: int) -> None:
    tail = graph.tail[link]
    trees.distance[node] = trees.distance[tail] + cost[link]
    trees.signature[node] = trees.signature[tail] + graph.code[link]


@kernel
def label_tree(graph: Graph, cost: Floats, trees: Trees, index: int, origin: int) -> None:
    """Measure distances along the origin's present tree, and put parents before children."""
    entry, order = trees.entry[index], trees.order[index]
    for node in range(len(order)):
        trees.distance[node] = _UNLABELLED
    # A node whose parent now comes later goes to the back of the line.
    placed = late = uint64(0)
    for node in order:
        link = entry[node]
        if link == NO_LINK:
            trees.distance[node], trees.signature[node] = 0.0 if node == origin else np.inf, 0
        elif trees.distance[graph.tail[link]] != _UNLABELLED:
            _label(graph, cost, trees, node, link)
        else:
            trees.queue[late] = node
            late += uint64(1)
            continue
        order[placed] = node
        placed += uint64(1)
    # Each takes its unlabelled ancestors along, which wait in the free part of the queue.
    for node in trees.queue[:late]:
        top = late
        while trees.distance[node] == _UNLABELLED:
            trees.queue[top] = node
            top += uint64(1)
            node = graph.tail[entry[node]]
        while top > late:
            top -= uint64(1)
            node = order[placed] = trees.queue[top]
            _label(graph, cost, trees, node, entry[node])
            placed += uint64(1)


@inlined
def _scan(graph: Graph, cost: Floats, trees: Trees, entry: Integers, node: int, back: int) -> int:
    """Shorten routes through the links out of `node`. Returns the queue's new back."""
    trees.waiting[node] = False
    here = trees.distance[node]
    for link in range(graph.first_link[node], graph.first_link[node + 1]):
        head = graph.head[link]
        through = here + cost[link]
        if through < trees.distance[head]:
            trees.distance[head] = through
            trees.signature[head] = trees.signature[node] + graph.code[link]
            entry[head] = link
            if graph.passable[head] and not trees.waiting[head]:
                trees.waiting[head] = True
                trees.queue[back] = head
                back = back + 1 if back + 1 < len(trees.queue) else 0
    return back


@kernel
def repair_tree(graph: Graph, cost: Floats, trees: Trees, index: int, origin: int) -> None:
    """Make the origin's tree shortest by correcting labels, and leave them in `trees.distance`."""
    label_tree(graph, cost, trees, index, origin)
    entry, order = trees.entry[index], trees.order[index]
    # Few links offer a short cut, so a flat pass to find them is far cheaper than a scan.
    for link in range(len(cost)):
        tail = graph.tail[link]
        if trees.distance[tail] + cost[link] < trees.distance[graph.head[link]]:
            trees.waiting[tail] = graph.passable[tail] or tail == origin
    front = back = 0
    for node in order:
        if trees.waiting[node]:
            back = _scan(graph, cost, trees, entry, node, back)
    while front != back:
        if trees.waiting[trees.queue[front]]:
            back = _scan(graph, cost, trees, entry, trees.queue[front], back)
        front = front + 1 if front + 1 < len(trees.queue) else 0
