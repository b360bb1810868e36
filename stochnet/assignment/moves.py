"""Moving flow between known paths until those of each pair cost the same.

A move shifts flow between two sets of links: those on which two paths of a pair differ. Many
pairs face the same choice, so they share one move, whose costs are summed once for all of them.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, update_cost
from stochnet.assignment.paths import OUT_OF_ROOM, Paths, unpack_parts
from stochnet.compiled import inlined, int64, kernel, uint64
from stochnet.model.arrays import Floats, Integers

_NONE = 0xFFFFFFFF
# Below this share of a link's flow, a change moves its cost along the tangent.
_SMALL_SHIFT = 1e-3
# Moves partly undo each other, so a step a little past Newton's converges sooner.
_OVERSHOOT = 1.35
# After each pass over all moves come several over only those that were out of balance.
_FULL_PASSES, _ACTIVE_PASSES = 30, 12


class Moves(NamedTuple):
    """Move m has side 0 in `links[bounds[2m]:bounds[2m + 1]]` and side 1 right after."""

    bounds: Integers
    links: Integers
    #: Per move: the fixed cost of side 0 less that of side 1.
    offset: Floats
    #: Per move: the latest before it over the same links, which is another group's, or _NONE.
    twin: Integers
    #: Per move: its first member. Members chain on through `next_member`.
    first_member: Integers
    next_member: Integers
    #: Shape (members, 2): a pair's path over each side.
    member_paths: Integers
    #: Per move: a hash of its links. `slots` is the open-addressed table of moves by that hash.
    signature: Integers
    slots: Integers
    #: Work space, by move and by link.
    active: Integers
    marks: Integers


def empty_moves(members: int, room: int, links: int) -> Moves:
    """For so many members, whose moves have `room` links in all."""
    return Moves(
        np.empty(2 * members + 1, np.uint32),
        np.empty(room, np.uint32),
        np.empty(members),
        np.empty(members, np.uint32),
        np.empty(members, np.uint32),
        np.empty(members, np.uint32),
        np.empty((members, 2), np.uint32),
        np.empty(members, np.uint64),
        np.empty(4 * members, np.uint32),
        np.empty(members, np.uint32),
        np.zeros(links, np.int32),
    )


@inlined
def _append_move(paths: Paths, first: int, second: int, moves: Moves, move: int) -> None:
    """Write as the move's two sides the links of each path that the other lacks."""
    parts, links, marks, one = paths.parts, moves.links, moves.marks, uint64(1)
    begin, end = uint64(paths.first_part[first]), uint64(paths.first_part[first + 1])
    other, last = uint64(paths.first_part[second]), uint64(paths.first_part[second + 1])
    while begin < end and other < last and parts[begin] == parts[other]:
        begin, other = begin + one, other + one
    while begin < end and other < last and parts[end - one] == parts[last - one]:
        end, last = end - one, last - one
    start = written = uint64(moves.bounds[2 * move])
    middle = unpack_parts(paths, begin, end, links, start)
    last = unpack_parts(paths, other, last, links, middle)
    # Each mark ends as it began, at 0.
    for place in range(start, last):
        marks[links[place]] += 1 if place < middle else -1
    for side, (low, high) in enumerate(((start, middle), (middle, last))):
        sign = 1 - 2 * side
        for place in range(low, high):
            link = links[written] = links[place]
            own = marks[link] * sign > 0
            marks[link] -= sign * own
            written += uint64(own)
        moves.bounds[2 * move + one + uint64(side)] = written


@inlined
def _compare(moves: Moves, move: int, values: Floats, others: Floats) -> tuple[float, float]:
    """Side 0's sum of `values` less side 1's, and the sum of `others` over both."""
    difference = total = 0.0
    middle = moves.bounds[2 * move + 1]
    for place in range(moves.bounds[2 * move], moves.bounds[2 * move + 2]):
        link = moves.links[place]
        difference += values[link] * (1.0 if place < middle else -1.0)
        total += others[link]
    return difference, total


@kernel
def find_moves(paths: Paths, fixed: Floats, moves: Moves) -> int:
    """Pair each path with the busiest of its pair, and return the number of moves or OUT_OF_ROOM.

    Shared links cancel in the difference of two signatures, which therefore identifies the move.
    """
    count, members, slots, cells = 0, 0, 2, (len(paths.first_path) - 1) // len(fixed)
    if paths.first_path[-1] > len(moves.next_member):
        return OUT_OF_ROOM
    for pair in range(len(paths.first_path) - 1):
        members += max(int64(paths.first_path[pair + 1]) - paths.first_path[pair] - 1, 0)
    while slots < 2 * members:
        slots *= 2
    for slot in range(slots):
        moves.slots[slot] = _NONE
    members, mask, group, earlier, moves.bounds[0] = 0, slots - 1, 0, 0, 0
    for pair in range(len(paths.first_path) - 1):
        if pair == (group + 1) * cells:
            group, earlier = group + 1, count
        begin, end = int64(paths.first_path[pair]), int64(paths.first_path[pair + 1])
        if end - begin < 2:
            continue
        busiest = begin
        for path in range(begin + 1, end):
            if paths.flow[path] > paths.flow[busiest]:
                busiest = path
        base = paths.signature[busiest]
        for path in range(begin, end):
            if path == busiest:
                continue
            own = paths.signature[path]
            signature = min(own - base, base - own)
            first, second = (path, busiest) if signature == own - base else (busiest, path)
            slot = int64(signature) & mask
            while moves.slots[slot] != _NONE and moves.signature[moves.slots[slot]] != signature:
                slot = (slot + 1) & mask
            if moves.slots[slot] == _NONE or moves.slots[slot] < earlier:
                if moves.bounds[2 * count] + 4 * len(moves.marks) >= len(moves.links):
                    return OUT_OF_ROOM
                moves.twin[count], moves.slots[slot] = moves.slots[slot], count
                moves.signature[count] = signature
                moves.first_member[count] = _NONE
                _append_move(paths, first, second, moves, uint64(count))
                moves.offset[count] = _compare(moves, uint64(count), fixed[group], fixed[group])[0]
                count += 1
            move = moves.slots[slot]
            moves.member_paths[members, 0], moves.member_paths[members, 1] = first, second
            moves.next_member[members] = moves.first_member[move]
            moves.first_member[move] = members
            members += 1
    return count


@inlined
def _shift_links(moves: Moves, move: int, links: Links, amount: float) -> bool:
    """Move flow from side 0 to side 1. Returns whether the change was large for any link."""
    large, middle = False, moves.bounds[2 * move + 1]
    for place in range(moves.bounds[2 * move], moves.bounds[2 * move + 2]):
        link, change = moves.links[place], amount * (-1.0 if place < middle else 1.0)
        flow = links.flow[link] = max(links.flow[link] + change, 0.0)
        if abs(amount) < _SMALL_SHIFT * flow:
            links.time[link] += links.slope[link] * change
        else:
            update_cost(links, uint64(link))
            large = True
    return large


@inlined
def _available(moves: Moves, move: int, side: int, flow: Floats) -> float:
    member, total = moves.first_member[move], 0.0
    while member != _NONE:
        total += flow[moves.member_paths[member, side]]
        member = moves.next_member[member]
    return total


@inlined
def _shift_paths(moves: Moves, move: int, side: int, flow: Floats, left: float) -> None:
    """Move up to `left` off the members' paths over this side."""
    member = moves.first_member[move]
    while member != _NONE and left > 0.0:
        taken = min(left, flow[moves.member_paths[member, side]])
        flow[moves.member_paths[member, side]] -= taken
        flow[moves.member_paths[member, uint64(1) - side]] += taken
        left -= taken
        member = moves.next_member[member]


@inlined
def _trade_sides(moves: Moves, move: int, flow: Floats) -> None:
    """Let two groups trade places on the same links, each for the side that it minds less.

    Link flows stay the same. By Newton steps the two would only undo each other, little by little.
    """
    twin = uint64(moves.twin[move])
    if twin != _NONE and moves.offset[move] != moves.offset[twin]:
        side = uint64(moves.offset[move] < moves.offset[twin])
        other = uint64(1) - side
        amount = min(_available(moves, move, side, flow), _available(moves, twin, other, flow))
        _shift_paths(moves, move, side, flow, amount)
        _shift_paths(moves, twin, other, flow, amount)


@inlined
def _balance_move(moves: Moves, move: int, flow: Floats, links: Links, least: float) -> float:
    """Take a Newton step unless the move's excess cost is below `least`. Returns that excess."""
    difference, slope = _compare(moves, move, links.time, links.slope)
    difference += moves.offset[move]
    dearer = uint64(difference <= 0.0)
    available = _available(moves, move, dearer, flow)
    excess = abs(difference) * available
    if excess <= least:
        return excess

    step, moved = (
        math.copysign(min(available, _OVERSHOOT * abs(difference) / slope), difference),
        0.0,
    )
    for _ in range(30):
        moved += step
        if not _shift_links(moves, move, links, step):
            break
        # Newton's step overshoots onto a link whose cost is flat at first and then steep.
        after = _compare(moves, move, links.time, links.slope)[0] + moves.offset[move]
        if after / difference > -0.9:
            break
        step = -moved * min(0.75, after / (after - difference))

    _shift_paths(moves, move, dearer, flow, np.inf if abs(moved) == available else abs(moved))
    return excess


@kernel
def balance(moves: Moves, count: int, flow: Floats, links: Links, goal: float) -> None:
    """Pass over the moves until their excess cost is below `goal`, or the passes run out."""
    least = 0.5 * goal / max(count, 1)
    for _ in range(_FULL_PASSES):
        active = 0
        for turn in range(1 + _ACTIVE_PASSES):
            total, full = 0.0, turn == 0
            for place in range(count if full else active):
                move = uint64(place) if full else uint64(moves.active[place])
                if full:
                    _trade_sides(moves, move, flow)
                excess = _balance_move(moves, move, flow, links, least)
                total += excess
                if full and excess > least:
                    moves.active[active] = move
                    active += 1
            if full and total <= goal:
                return
            if total <= 0.5 * goal:
                break
