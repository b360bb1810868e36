"""Shortest-path trees, each repaired from the last one of its origin.

Indices are unsigned throughout, which spares numba a test for negative ones at every access.
"""

from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Flags, Floats, Integers

NO_LINK = 0xFFFFFFFF


class Graph(NamedTuple):
    """Links sorted by tail: those out of node n are `first_link[n]` to `first_link[n + 1]`."""

    first_link: Integers
    tail: Integers
    head: Integers
    passable: Flags


class Pairs(NamedTuple):
    """Pairs sorted by origin: those of `origins[o]` are `first_pair[o]` to `first_pair[o + 1]`."""

    origins: Integers
    first_pair: Integers
    destination: Integers
    trips: Floats


class Trees(NamedTuple):
    """A tree for each origin, and work space indexed by node for the one in hand."""

    #: Shape (origins, nodes): the link by which the tree enters each node, or NO_LINK.
    entry: Integers
    #: Shape (origins, nodes): the nodes, parents before children as of the last labelling.
    order: Integers
    distance: Floats
    waiting: Flags
    #: A ring with room for every node three times.
    queue: Integers


@kernel
def label_tree(graph: Graph, cost: Floats, trees: Trees, index: int, origin: int) -> None:
    """Measure distances along the origin's present tree, and put parents before children."""
    entry, order, distance, stack = (
        trees.entry[index],
        trees.order[index],
        trees.distance,
        trees.queue,
    )
    for node in range(len(distance)):
        distance[node] = -1.0
        stack[node] = order[node]
    # The old order is read from the front of `stack`; ancestors wait at the back of `order`.
    placed, end = 0, len(order)
    for turn in range(len(order)):
        node = stack[turn]
        if distance[node] >= 0.0:
            continue
        top = end
        while entry[node] != NO_LINK and distance[graph.tail[entry[node]]] < 0.0:
            top -= 1
            order[top] = node
            node = graph.tail[entry[node]]
        while True:
            link = entry[node]
            if link == NO_LINK:
                distance[node] = 0.0 if node == origin else np.inf
            else:
                distance[node] = distance[graph.tail[link]] + cost[link]
            order[placed] = node
            placed += 1
            if top == end:
                break
            node = order[top]
            top += 1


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
