"""The compiled side of the response surface: traffic cost by configuration and demand level.

A lookup never solves. What it does not find it notes as a miss, for `Surface` to fill in.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, int64, kernel, uint64
from stochnet.model.arrays import Floats, Integers

#: A curve is kept in stretches of this width in log demand level, each made of this many parabolas.
STRETCH_WIDTH = 0.125
PARABOLAS = 16

#: Cost comes from the curves, from a solve at the very level, or from the model of effects.
INTERPOLATED, EXACT, MODELLED = 0, 1, 2

#: What an entry holds: one solve, or a stretch. A configuration that lasts weighs more in PVC than
#: one that soon passes, so it is read from a stretch with closer solves.
POINT, PASSING, LASTING = 0, 1, 2


class Curves(NamedTuple):
    """Log vehicle-hours a year, in an open-addressed table. Key 0 marks a free slot."""

    mode: int
    keys: Integers
    #: Per slot: where its stretch's 2 PARABOLAS + 1 values, or its point's one, begin in `values`.
    offsets: Integers
    values: Floats
    #: Shape (projects, states). A configuration's code is the exclusive or of its projects'.
    codes: Integers
    #: Shape (projects, states, projects, states, 3): what two projects' states add to log cost,
    #: as a parabola in log level. A project's own effect is its pair with itself.
    effects: Floats


class Cursor(NamedTuple):
    """One thread's place on the surface, and its misses. Single numbers are arrays of one."""

    states: Integers
    code: Integers
    #: The sum of `Curves.effects` over the present states.
    effect: Floats
    #: Whether any lookup missed since the last `reset`.
    missed: Integers
    miss_count: Integers
    miss_states: Integers
    miss_levels: Floats
    miss_kinds: Integers
    #: Open-addressed keys of the misses, so that each is noted once.
    miss_keys: Integers


@inlined
def _kind(mode: int, code: int, log_level: float, lasting: bool) -> int:
    # Demand that does not grow needs one solve, not a curve.
    if mode == EXACT or log_level == 0.0:
        return POINT
    return LASTING if lasting or code == 0 else PASSING


@inlined
def _key(code: int, log_level: float, kind: int) -> int:
    # A passing configuration is often met in only one half of a stretch, so each has its own key.
    width = 0.5 * STRETCH_WIDTH if kind == PASSING else STRETCH_WIDTH
    where = int64(log_level * 2.0**48) if kind == POINT else math.floor(log_level / width)
    mixed = (uint64(4 * where + kind) + uint64(0x632BE59BD9B4E019)) * uint64(0x9E3779B97F4A7C15)
    return max(uint64(code) ^ mixed ^ (mixed >> uint64(29)), uint64(1))


@inlined
def _slot(keys: Integers, key: int) -> int:
    mask = uint64(len(keys) - 1)
    slot = key & mask
    while keys[slot] != key and keys[slot] != 0:
        slot = (slot + uint64(1)) & mask
    return slot


@kernel
def insert(
    curves: Curves, codes: Integers, levels: Floats, kinds: Integers, offsets: Integers
) -> None:
    for entry in range(len(codes)):
        key = _key(codes[entry], levels[entry], kinds[entry])
        slot = _slot(curves.keys, key)
        curves.keys[slot], curves.offsets[slot] = key, offsets[entry]


@inlined
def reset(cursor: Cursor) -> None:
    for project in range(len(cursor.states)):
        cursor.states[project] = 0
    cursor.code[0] = cursor.missed[0] = 0
    cursor.effect[0] = cursor.effect[1] = cursor.effect[2] = 0.0


@inlined
def set_state(curves: Curves, cursor: Cursor, project: int, state: int, others: Integers) -> None:
    """`others` must list every project that has started."""
    old = cursor.states[project]
    cursor.states[project] = 0
    cursor.code[0] ^= curves.codes[project, old] ^ curves.codes[project, state]
    if curves.mode == MODELLED:
        gained, lost = curves.effects[project, state], curves.effects[project, old]
        constant = gained[project, state, 0] - lost[project, old, 0]
        linear = gained[project, state, 1] - lost[project, old, 1]
        square = gained[project, state, 2] - lost[project, old, 2]
        for other in others:
            theirs = cursor.states[other]
            constant += gained[other, theirs, 0] - lost[other, theirs, 0]
            linear += gained[other, theirs, 1] - lost[other, theirs, 1]
            square += gained[other, theirs, 2] - lost[other, theirs, 2]
        cursor.effect[0] += constant
        cursor.effect[1] += linear
        cursor.effect[2] += square
    cursor.states[project] = state


@inlined
def _read(curves: Curves, code: int, log_level: float, lasting: bool) -> float:
    """The stored value, or NaN."""
    kind = _kind(curves.mode, code, log_level, lasting)
    slot = _slot(curves.keys, _key(code, log_level, kind))
    if curves.keys[slot] == 0:
        return np.nan
    offset = curves.offsets[slot]
    if kind == POINT:
        return curves.values[offset]
    across = (log_level / STRETCH_WIDTH - math.floor(log_level / STRETCH_WIDTH)) * PARABOLAS
    parabola = min(int(across), PARABOLAS - 1)
    within, first = across - parabola, uint64(offset + 2 * parabola)
    left, middle, right = (
        curves.values[first],
        curves.values[first + uint64(1)],
        curves.values[first + uint64(2)],
    )
    return left + within * (
        4 * middle - 3 * left - right + 2 * within * (left + right - 2 * middle)
    )


@kernel
def _miss(curves: Curves, cursor: Cursor, log_level: float, lasting: bool) -> float:
    """Note what is lacking, and return do-nothing's cost to go on with."""
    cursor.missed[0] = 1
    stand_in = 0.0 if curves.mode == EXACT else _read(curves, uint64(0), log_level, True)
    # Do-nothing's curve comes first: until it is known, the dates that led here are far off.
    own = not np.isnan(stand_in)
    code = cursor.code[0] if own else uint64(0)
    kind = _kind(curves.mode, code, log_level, lasting)
    key = _key(code, log_level, kind)
    slot, count = _slot(cursor.miss_keys, key), cursor.miss_count[0]
    if cursor.miss_keys[slot] == 0 and count < len(cursor.miss_levels):
        cursor.miss_keys[slot] = key
        cursor.miss_levels[count], cursor.miss_kinds[count] = log_level, kind
        for project in range(len(cursor.states)):
            cursor.miss_states[count, project] = cursor.states[project] if own else 0
        cursor.miss_count[0] += 1
    return stand_in if own else 0.0


@inlined
def log_cost(curves: Curves, cursor: Cursor, log_level: float, lasting: bool) -> float:
    """Log vehicle-hours a year of the cursor's configuration. Meaningless once `cursor.missed`."""
    if curves.mode == MODELLED:
        value = _read(curves, uint64(0), log_level, True)
        value += cursor.effect[0] + log_level * (cursor.effect[1] + log_level * cursor.effect[2])
    else:
        value = _read(curves, cursor.code[0], log_level, lasting)
    return _miss(curves, cursor, log_level, lasting) if np.isnan(value) else value
