"""The paths in use between each origin and destination."""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links
from stochnet.assignment.segments import (
    Segments,
    clear,
    joined,
    only_links,
    pass_down,
    sum_up,
    unpack,
)
from stochnet.assignment.trees import Pairs
from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Floats, Integers

OUT_OF_ROOM = -1


class Paths(NamedTuple):
    """Pair p has paths `first_path[p]` to `first_path[p + 1]`. The arrays may be longer."""

    first_path: Integers
    #: Path q is the segments `parts[first_part[q]:first_part[q + 1]]`, from its destination back.
    first_part: Integers
    parts: Integers
    #: Per path: the sum of `Graph.code` over its links.
    signature: Integers
    flow: Floats
    segments: Segments


def empty_paths(pairs: int, room: int, parts: int, segments: Segments) -> Paths:
    """With room for so many paths, and so many parts in all."""
    first_part = np.empty(room + 1, np.uint32)
    first_part[0] = 0
    first_path, signature = np.zeros(pairs + 1, np.uint32), np.empty(room, np.uint64)
    own = np.empty(parts, np.uint32)
    return Paths(first_path, first_part, own, signature, np.empty(room), segments)


def trimmed(paths: Paths, spare: int) -> Paths:
    """A copy without spare paths or unused segments, and with room for so many more segments."""
    count, (links, segments) = int(paths.first_path[-1]), paths.segments.counts.tolist()
    size, old = paths.first_part[count], paths.segments
    numbers = np.zeros(segments, np.uint32)
    used = _mark_used(old, paths.parts[:size], numbers)
    new = only_links(old.signature[:links], used + spare)
    _renumber(old, numbers, new)
    first_part = paths.first_part[: count + 1].copy()
    signature, flow = paths.signature[:count].copy(), paths.flow[:count].copy()
    return Paths(
        paths.first_path.copy(), first_part, numbers[paths.parts[:size]], signature, flow, new
    )


@kernel
def _mark_used(segments: Segments, parts: Integers, marks: Integers) -> int:
    used = 0
    for part in parts:
        marks[part] = 1
    for own in range(len(marks) - 1, np.int64(segments.counts[0]) - 1, -1):
        if marks[own]:
            marks[segments.halves[own, 0]] = marks[segments.halves[own, 1]] = 1
            used += 1
    return used


@kernel
def _renumber(old: Segments, numbers: Integers, new: Segments) -> None:
    for own in range(uint64(len(numbers))):
        if own < old.counts[0]:
            numbers[own] = own
        elif numbers[own]:
            numbers[own] = joined(new, numbers[old.halves[own, 0]], numbers[old.halves[own, 1]])


@inlined
def path_cost(paths: Paths, path: int) -> float:
    """After `sum_up`."""
    total = 0.0
    for place in range(paths.first_part[path], paths.first_part[path + uint64(1)]):
        total += paths.segments.values[paths.parts[place]]
    return total


@inlined
def add_flow(paths: Paths, path: int, flow: float) -> None:
    """Between `clear` and `pass_down`."""
    for place in range(paths.first_part[path], paths.first_part[path + uint64(1)]):
        paths.segments.values[paths.parts[place]] += flow


@kernel
def load_paths(paths: Paths, flow: Floats, pairs: Pairs, links: Links) -> None:
    """Spread each pair's trips over its open paths in the shares of `flow`, and load the links."""
    cells = len(pairs.trips) // len(links.fixed)
    for group in range(len(links.fixed)):
        fixed, any_closed = links.fixed[group], False
        for cost in fixed:
            any_closed |= cost == np.inf
        if any_closed:
            sum_up(paths.segments, fixed)
            for path in range(
                paths.first_path[group * cells], paths.first_path[(group + 1) * cells]
            ):
                flow[path] *= path_cost(paths, uint64(path)) < np.inf
    clear(paths.segments)
    for pair in range(len(pairs.trips)):
        carried = 0.0
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            carried += flow[path]
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            if flow[path] > 0.0:
                flow[path] = pairs.trips[pair] * (flow[path] / carried)
                add_flow(paths, uint64(path), flow[path])
    pass_down(paths.segments, links.flow)


@kernel
def load_shares(paths: Paths, first: int, shares: Floats, loads: Floats) -> None:
    """Write by link the flow of the pairs from the `first` on, each times its share."""
    clear(paths.segments)
    for cell in range(len(shares)):
        for path in range(paths.first_path[first + cell], paths.first_path[first + cell + 1]):
            add_flow(paths, uint64(path), shares[cell] * paths.flow[path])
    pass_down(paths.segments, loads)


@kernel
def sum_by_path(paths: Paths, values: Floats, sums: Floats) -> None:
    """Write for each of the first paths the sum of its links' values."""
    sum_up(paths.segments, values)
    for path in range(uint64(len(sums))):
        sums[path] = path_cost(paths, path)


@inlined
def unpack_parts(paths: Paths, begin: int, end: int, links: Integers, written: int) -> int:
    """Write the links of these parts, last first, from `links[written]` on. Returns the new end."""
    for place in range(begin, end):
        written = unpack(paths.segments, paths.parts[place], links, written)
    return written
