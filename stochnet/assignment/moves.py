"""Moving flow between known paths until those of each pair cost the same.

A move shifts flow between two sets of links: those on which two paths of a pair differ. Many
pairs face the same choice, so they share one move, whose costs are summed once for all of them.
"""

from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, update_cost
from stochnet.assignment.paths import Paths
from stochnet.compiled import allocating, inlined, int64, kernel, uint64
from stochnet.model.arrays import Floats, Integers

_NONE = 0xFFFFFFFF
# Below this share of a link's flow, a change moves its cost along the tangent.
_SMALL_SHIFT = 1e-3
# Moves partly undo each other, so a step a little past Newton's converges sooner.
_OVERSHOOT = 1.2
# After each pass over all moves come several over only those that were out of balance.
_FULL_PASSES, _ACTIVE_PASSES = 30, 12


class Moves(NamedTuple):
    """Move m has side 0 in `links[bounds[2m]:bounds[2m + 1]]` and side 1 right after."""

    bounds: Integers
    links: Integers
    #: Per move: the fixed cost of side 0 less that of side 1.
    offset: Floats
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


@allocating
def empty_moves(paths: Paths, links: int) -> Moves:
    members = room = 0
    for pair in range(len(paths.first_path) - 1):
        begin, end = paths.first_path[pair], paths.first_path[pair + 1]
        if end - begin > 1:
            members += end - begin - 1
            for path in range(begin, end):
                room += (end - begin) * (paths.end[path] - paths.begin[path])
    size = 4
    while size < 2 * members:
        size *= 2
    return Moves(
        np.zeros(2 * members + 1, np.uint32),
        np.empty(room, np.uint32),
        np.empty(members),
        np.empty(members, np.uint32),
        np.empty(members, np.uint32),
        np.empty((members, 2), np.uint32),
        np.empty(members, np.uint64),
        np.full(size, _NONE, np.uint32),
        np.empty(members, np.uint32),
        np.full(links, -1, np.int64),
    )


@inlined
def _append_side(paths: Paths, path: int, other: int, moves: Moves, side: int) -> None:
    """Write as side number `side` of all moves the links of `path` that `other` lacks."""
    for place in range(paths.begin[other], paths.end[other]):
        moves.marks[paths.links[place]] = side
    end = int64(moves.bounds[side])
    for place in range(paths.begin[path], paths.end[path]):
        if moves.marks[paths.links[place]] != side:
            moves.links[end] = paths.links[place]
            end += 1
    moves.bounds[side + 1] = end


@inlined
def _side_sum(moves: Moves, side: int, values: Floats) -> float:
    total = 0.0
    for place in range(moves.bounds[side], moves.bounds[side + 1]):
        total += values[moves.links[place]]
    return total


@kernel
def find_moves(paths: Paths, fixed: Floats, moves: Moves) -> int:
    """Pair each path with the busiest of its pair, and return the number of distinct moves.

    Shared links cancel in the difference of two signatures, which therefore identifies the move.
    """
    count = members = 0
    mask, cells = len(moves.slots) - 1, (len(paths.first_path) - 1) // len(fixed)
    for pair in range(len(paths.first_path) - 1):
        begin, end = int64(paths.first_path[pair]), int64(paths.first_path[pair + 1])
        if end - begin < 2:
            continue
        busiest = begin
        for path in range(begin + 1, end):
            if paths.flow[path] > paths.flow[busiest]:
                busiest = path
        base, group = paths.signature[busiest], pair // cells
        for path in range(begin, end):
            if path == busiest:
                continue
            own = paths.signature[path]
            signature = min(own - base, base - own)
            first, second = (path, busiest) if signature == own - base else (busiest, path)
            signature += uint64(group)
            slot = int64(signature) & mask
            while moves.slots[slot] != _NONE and moves.signature[moves.slots[slot]] != signature:
                slot = (slot + 1) & mask
            if moves.slots[slot] == _NONE:
                moves.slots[slot] = count
                moves.signature[count] = signature
                moves.first_member[count] = _NONE
                _append_side(paths, first, second, moves, 2 * count)
                _append_side(paths, second, first, moves, 2 * count + 1)
                moves.offset[count] = _side_sum(moves, 2 * count, fixed[group]) - _side_sum(
                    moves, 2 * count + 1, fixed[group]
                )
                count += 1
            move = moves.slots[slot]
            moves.member_paths[members, 0], moves.member_paths[members, 1] = first, second
            moves.next_member[members] = moves.first_member[move]
            moves.first_member[move] = members
            members += 1
    return count


@inlined
def _side_cost(moves: Moves, side: int, links: Links) -> tuple[float, float]:
    cost, slope = 0.0 if side & 1 else moves.offset[side >> 1], 0.0
    for place in range(moves.bounds[side], moves.bounds[side + 1]):
        cost += links.time[moves.links[place]]
        slope += links.slope[moves.links[place]]
    return cost, slope


@inlined
def _add_flow(moves: Moves, side: int, links: Links, amount: float) -> bool:
    """Returns whether the change was large for any link."""
    large = False
    for place in range(moves.bounds[side], moves.bounds[side + 1]):
        link = moves.links[place]
        flow = links.flow[link] = max(links.flow[link] + amount, 0.0)
        if abs(amount) < _SMALL_SHIFT * flow:
            links.time[link] += links.slope[link] * amount
        else:
            update_cost(links, link)
            large = True
    return large


@inlined
def _shift_links(
    moves: Moves, source: int, links: Links, amount: float, difference: float
) -> float:
    """Move up to `amount` off side `source`, which costs `difference` more. Returns how much."""
    step, moved = amount, 0.0
    for _ in range(30):
        large = _add_flow(moves, source, links, -step) | _add_flow(moves, source ^ 1, links, step)
        moved += step
        if not large:
            break
        # Newton's step overshoots onto a link whose cost is flat at first and then steep.
        after = _side_cost(moves, source, links)[0] - _side_cost(moves, source ^ 1, links)[0]
        if after > -0.9 * difference:
            break
        step = -moved * min(0.75, after / (after - difference))
    return moved


@inlined
def _balance_move(moves: Moves, move: int, flow: Floats, links: Links, least: float) -> float:
    """Take a Newton step unless the move's excess cost is below `least`. Returns that excess."""
    first_cost, first_slope = _side_cost(moves, 2 * move, links)
    second_cost, second_slope = _side_cost(moves, 2 * move + 1, links)
    dearer = 0 if first_cost > second_cost else 1
    difference, available = abs(first_cost - second_cost), 0.0
    member = moves.first_member[move]
    while member != _NONE:
        available += flow[moves.member_paths[member, dearer]]
        member = moves.next_member[member]
    excess = difference * available
    if excess <= least:
        return excess
    amount = min(available, _OVERSHOOT * difference / (first_slope + second_slope))
    left = _shift_links(moves, 2 * move + dearer, links, amount, difference)
    if left == available:
        left = np.inf
    member = moves.first_member[move]
    while member != _NONE and left > 0.0:
        taken = min(left, flow[moves.member_paths[member, dearer]])
        flow[moves.member_paths[member, dearer]] -= taken
        flow[moves.member_paths[member, 1 - dearer]] += taken
        left -= taken
        member = moves.next_member[member]
    return excess


@kernel
def balance(moves: Moves, count: int, flow: Floats, links: Links, goal: float) -> None:
    """Pass over the moves until their excess cost is below `goal`, or the passes run out."""
    least = 0.5 * goal / max(count, 1)
    for _ in range(_FULL_PASSES):
        total, active = 0.0, 0
        for move in range(count):
            excess = _balance_move(moves, move, flow, links, least)
            total += excess
            if excess > least:
                moves.active[active] = move
                active += 1
        if total <= goal:
            return
        for _ in range(_ACTIVE_PASSES):
            total = 0.0
            for move in moves.active[:active]:
                total += _balance_move(moves, int64(move), flow, links, least)
            if total <= 0.5 * goal:
                break
