"""Stretches of road that many paths share, so that a path is a few of them and not all its links.

A segment is a link, or two earlier segments end to end. They are the shortcuts of the hierarchy
as they stood when some path took them.
"""

from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, uint64
from stochnet.model.arrays import Floats, Integers

NO_SEGMENT = 0xFFFFFFFF


class Segments(NamedTuple):
    """The first are the links, under their own numbers. The arrays have room to spare."""

    #: The number of links, and that of segments.
    counts: Integers
    #: Shape (segments, 2): the later half of each, then the earlier.
    halves: Integers
    #: The sum of `Graph.code` over each one's links.
    signature: Integers
    #: The open-addressed table of segments by signature. 0 is free.
    slots: Integers
    #: Work space: a cost or a flow for each, and a stack.
    values: Floats
    stack: Integers


def only_links(code: Integers, spare: int) -> Segments:
    links, room = len(code), len(code) + spare
    signature = np.empty(room, np.uint64)
    signature[:links] = code
    return Segments(
        np.array([links, links], np.uint64),
        np.empty((room, 2), np.uint32),
        signature,
        np.zeros(1 << (spare + spare // 2).bit_length(), np.uint32),
        np.empty(room),
        np.empty(links + 2, np.uint32),
    )


def copied(segments: Segments) -> Segments:
    count = segments.counts[1]
    halves, signature = np.empty_like(segments.halves), np.empty_like(segments.signature)
    halves[:count], signature[:count] = segments.halves[:count], segments.signature[:count]
    work = np.empty_like(segments.values), np.empty_like(segments.stack)
    return Segments(segments.counts.copy(), halves, signature, segments.slots.copy(), *work)


@inlined
def joined(segments: Segments, later: int, earlier: int) -> int:
    """The segment of these two halves, which is added if it is new. There must be room."""
    signature = segments.signature[later] + segments.signature[earlier]
    mask = uint64(len(segments.slots) - 1)
    slot = signature & mask
    while segments.slots[slot] != 0 and segments.signature[segments.slots[slot]] != signature:
        slot = (slot + uint64(1)) & mask
    if segments.slots[slot] == 0:
        new = segments.slots[slot] = segments.counts[1]
        segments.halves[new, 0], segments.halves[new, 1] = later, earlier
        segments.signature[new], segments.counts[1] = signature, new + uint64(1)
    return segments.slots[slot]


@inlined
def sum_up(segments: Segments, by_link: Floats) -> None:
    """Let each value be the sum over its segment's links."""
    values, halves = segments.values, segments.halves
    for link in range(segments.counts[0]):
        values[link] = by_link[link]
    for own in range(segments.counts[0], segments.counts[1]):
        values[own] = values[halves[own, 0]] + values[halves[own, 1]]


@inlined
def clear(segments: Segments) -> None:
    for own in range(segments.counts[1]):
        segments.values[own] = 0.0


@inlined
def pass_down(segments: Segments, by_link: Floats) -> None:
    """Write for each link the sum of the values of all segments that hold it."""
    values, halves, own = segments.values, segments.halves, segments.counts[1]
    while own > segments.counts[0]:
        own -= uint64(1)
        values[halves[own, 0]] += values[own]
        values[halves[own, 1]] += values[own]
    for link in range(segments.counts[0]):
        by_link[link] = values[link]


@inlined
def unpack(segments: Segments, segment: int, links: Integers, end: int) -> int:
    """Write its links, last first, from `links[end]` on. Returns the new end."""
    stack, top, one, own = segments.stack, uint64(0), uint64(1), uint64(segment)
    while True:
        while own >= segments.counts[0]:
            stack[top] = segments.halves[own, 1]
            top, own = top + one, uint64(segments.halves[own, 0])
        links[end] = own
        end += one
        if top == 0:
            return end
        top -= one
        own = uint64(stack[top])
