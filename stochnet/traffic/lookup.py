"""The compiled side of the response surface: a year's traffic by configuration and demand level.

A lookup never solves. What it does not find it notes as a miss, for `Surface` to fill in.

Each value has a channel for every traffic part of PVC in use; see `Equilibria`. The table holds a
layer of curves for each elasticity that was solved, and a scenario blends a few layers.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, int64, kernel, uint64
from stochnet.model.arrays import Floats, Integers

#: A curve is kept in intervals of this width in log demand level, each of this many parabolas.
INTERVAL_WIDTH = 0.125
PARABOLAS = 16

#: The modes of `TrafficModel`.
FROM_CURVES, FROM_SOLVES, FROM_SURROGATE, FROM_ANCHORS = 0, 1, 2, 3
#: Anchors are solved at multiples of this in log demand level.
ANCHOR_WIDTH = INTERVAL_WIDTH / 2

#: What an entry holds: one solve, or an interval. A configuration that stays long weighs more in
#: PVC than a brief one, so it is read from a fine interval, whose solves lie closer together.
#: An anchor is one solve less its baseline's.
POINT, COARSE, FINE, ANCHOR = 0, 1, 2, 3

#: The surrogate's terms are whole multiples of this.
TERM_UNIT = 2.0**-40

_ABSENT = -1


class Curves(NamedTuple):
    """An open-addressed table of entries. Key 0 marks a free slot."""

    mode: int
    keys: Integers
    #: Per slot: the first of its rows of `values`. An interval has 2 PARABOLAS + 1, a point one.
    offsets: Integers
    #: Shape (rows, channels).
    values: Floats
    #: Shape (elements, states). A configuration's code is the exclusive or of its elements'.
    codes: Integers
    #: The same shape: `Roadworks.baseline_states`, and their codes.
    baseline_states: Integers
    baseline_codes: Integers
    candidates: int
    #: Shape (elements, states, elements, states, 3 channels): what two elements' states add to
    #: each channel, as a parabola in log level. An element's own term is its pair with itself.
    surrogate: Floats
    #: Anchors that were solved to different gaps are kept in different layers.
    anchor_layer: int


class Misses(NamedTuple):
    #: An array of one.
    noted: Integers
    states: Integers
    log_levels: Floats
    kinds: Integers
    layers: Integers
    #: Their keys, open-addressed, so that each is noted once.
    keys: Integers


class Cursor(NamedTuple):
    """One thread's place on the surface. Single numbers are arrays of one."""

    states: Integers
    #: The configuration's code, and that of its baseline.
    code: Integers
    #: By channel: what the last anchor added to the surrogate.
    bridge: Floats
    #: The sum of `Curves.surrogate` over the present states. Empty if it follows do-nothing.
    effect: Floats
    #: Such sums met before, each in the row that its code points to, and those codes. The terms
    #: are rounded so that they add exactly, and a sum is the same however it was reached.
    effects: Floats
    effect_codes: Integers
    #: Whether any lookup missed since the flag was cleared.
    missed: Integers
    misses: Misses


class Blend(NamedTuple):
    """The layers that make up one scenario's elasticity. Unused places have weight 0."""

    layers: Integers
    weights: Floats


@inlined
def _kind(mode: int, log_level: float, fine: bool) -> int:
    # Demand that does not grow needs one solve, not a curve.
    if mode == FROM_SOLVES or log_level == 0.0:
        return POINT
    return FINE if fine else COARSE


@inlined
def _key(code: int, layer: int, log_level: float, kind: int) -> int:
    # A brief configuration is often met in only one half of an interval, so each has its own key.
    width = 0.5 * INTERVAL_WIDTH if kind == COARSE else INTERVAL_WIDTH
    where = math.floor(log_level / width)
    # Every digit counts, or the first of two nearly equal levels to be solved would serve both.
    if kind in (POINT, ANCHOR) and log_level != 0.0:
        where = int64(np.float64(log_level).view(np.int64))
    mixed = (uint64(5 * where + kind) + uint64(0x632BE59BD9B4E019)) * uint64(0x9E3779B97F4A7C15)
    owner = uint64(code) + uint64(layer) * uint64(0xD1342543DE82EF95)
    return max(owner ^ mixed ^ (mixed >> uint64(29)), uint64(1))


@inlined
def _slot(keys: Integers, key: int) -> int:
    """Where the key is, or else the free slot where it would go."""
    mask = uint64(len(keys) - 1)
    slot = key & mask
    while keys[slot] != key and keys[slot] != 0:
        slot = (slot + uint64(1)) & mask
    return slot


@kernel
def insert(
    curves: Curves,
    codes: Integers,
    layers: Integers,
    log_levels: Floats,
    kinds: Integers,
    offsets: Integers,
) -> None:
    for entry in range(len(codes)):
        key = _key(codes[entry], layers[entry], log_levels[entry], kinds[entry])
        slot = _slot(curves.keys, key)
        curves.keys[slot], curves.offsets[slot] = key, offsets[entry]


@inlined
def reset(cursor: Cursor) -> None:
    """Go to today's network."""
    for project in range(len(cursor.states)):
        cursor.states[project] = 0
    for term in range(len(cursor.effect)):
        cursor.effect[term] = 0.0
    cursor.code[0] = cursor.code[1] = 0


@inlined
def _shift_effect(
    curves: Curves, cursor: Cursor, project: int, old: int, state: int, others: Integers
) -> None:
    gained, lost = curves.surrogate[project, state], curves.surrogate[project, old]
    for term in range(0, len(cursor.effect), 3):
        constant = gained[project, state, term] - lost[project, old, term]
        linear = gained[project, state, term + 1] - lost[project, old, term + 1]
        square = gained[project, state, term + 2] - lost[project, old, term + 2]
        for other in others:
            theirs = cursor.states[other]
            constant += gained[other, theirs, term] - lost[other, theirs, term]
            linear += gained[other, theirs, term + 1] - lost[other, theirs, term + 1]
            square += gained[other, theirs, term + 2] - lost[other, theirs, term + 2]
        for other in range(curves.candidates, len(cursor.states)):
            theirs = cursor.states[other]
            constant += gained[other, theirs, term] - lost[other, theirs, term]
            linear += gained[other, theirs, term + 1] - lost[other, theirs, term + 1]
            square += gained[other, theirs, term + 2] - lost[other, theirs, term + 2]
        cursor.effect[term] += constant
        cursor.effect[term + 1] += linear
        cursor.effect[term + 2] += square


@inlined
def set_state(curves: Curves, cursor: Cursor, project: int, state: int, others: Integers) -> None:
    """`others` must list every candidate that has started."""
    old = cursor.states[project]
    code = cursor.code[0] = (
        cursor.code[0] ^ curves.codes[project, old] ^ curves.codes[project, state]
    )
    cursor.code[1] ^= curves.baseline_codes[project, old] ^ curves.baseline_codes[project, state]
    if curves.mode >= FROM_SURROGATE and len(cursor.effect):
        row = code & uint64(len(cursor.effect_codes) - 1)
        if cursor.effect_codes[row] == code and code != 0:
            for term in range(len(cursor.effect)):
                cursor.effect[term] = cursor.effects[row, term]
        else:
            cursor.states[project] = 0
            _shift_effect(curves, cursor, project, old, state, others)
            cursor.effect_codes[row] = code
            for term in range(len(cursor.effect)):
                cursor.effects[row, term] = cursor.effect[term]
    cursor.states[project] = state


@inlined
def _find(curves: Curves, code: int, layer: int, log_level: float, kind: int) -> int:
    """The entry's first row of values, or _ABSENT."""
    slot = _slot(curves.keys, _key(code, layer, log_level, kind))
    return _ABSENT if curves.keys[slot] == 0 else curves.offsets[slot]


@inlined
def _interpolated(curves: Curves, offset: int, channel: int, log_level: float) -> float:
    across = (log_level / INTERVAL_WIDTH - math.floor(log_level / INTERVAL_WIDTH)) * PARABOLAS
    parabola = min(int(across), PARABOLAS - 1)
    within, first = across - parabola, uint64(offset + 2 * parabola)
    left = curves.values[first, channel]
    middle = curves.values[first + uint64(1), channel]
    right = curves.values[first + uint64(2), channel]
    return left + within * (
        4 * middle - 3 * left - right + 2 * within * (left + right - 2 * middle)
    )


@kernel
def _miss(
    curves: Curves, cursor: Cursor, code: int, layer: int, log_level: float, kind: int
) -> int:
    """Note what is lacking, and return today's entry to go on with, if there is one."""
    cursor.missed[0] = 1
    base_kind = _kind(curves.mode, log_level, True)
    stand_in = _ABSENT
    if curves.mode != FROM_SOLVES:
        stand_in = _find(curves, uint64(0), layer, log_level, base_kind)
    # Today's curve comes first: until it is known, the dates that led here are far off.
    if curves.mode != FROM_SOLVES and kind != ANCHOR and stand_in == _ABSENT:
        code, kind = uint64(0), base_kind
    misses, key = cursor.misses, _key(code, layer, log_level, kind)
    slot, row = _slot(misses.keys, key), misses.noted[0]
    if misses.keys[slot] == 0 and row < len(misses.log_levels):
        misses.keys[slot] = key
        misses.log_levels[row], misses.kinds[row], misses.layers[row] = log_level, kind, layer
        for project in range(len(cursor.states)):
            state = cursor.states[project] if code != 0 else 0
            own = code == cursor.code[0]
            misses.states[row, project] = state if own else curves.baseline_states[project, state]
        misses.noted[0] += 1
    return stand_in


@inlined
def _effect(cursor: Cursor, channel: int, log_level: float) -> float:
    effect, term = cursor.effect, 3 * channel
    return effect[term] + log_level * (effect[term + 1] + log_level * effect[term + 2])


@inlined
def _add_layers(
    curves: Curves,
    cursor: Cursor,
    code: int,
    blend: Blend,
    log_level: float,
    fine: bool,
    found: Floats,
) -> None:
    kind = _kind(curves.mode, log_level, fine or code == cursor.code[1])
    for place in range(len(blend.layers)):
        weight, layer = blend.weights[place], blend.layers[place]
        if weight == 0.0:
            continue
        offset = _find(curves, code, layer, log_level, kind)
        if offset == _ABSENT:
            offset = _miss(curves, cursor, code, layer, log_level, kind)
        for channel in range(len(found) if offset != _ABSENT else 0):
            found[channel] += weight * (
                curves.values[offset, channel]
                if kind == POINT
                else _interpolated(curves, offset, channel, log_level)
            )


@inlined
def look_up(
    curves: Curves,
    cursor: Cursor,
    blend: Blend,
    log_level: float,
    fine: bool,
    found: Floats,
    own_anchor: bool,
) -> None:
    """Write the first channels of the cursor's configuration, as many as `found` has room for.

    They mean nothing once `cursor.missed`. Without its `own_anchor`, the last lookup's serves.
    """
    code, baseline = cursor.code[0], cursor.code[1]
    modelled = curves.mode >= FROM_SURROGATE and code != baseline
    for channel in range(len(found)):
        found[channel] = _effect(cursor, channel, log_level) if modelled else 0.0
    if curves.mode == FROM_ANCHORS:
        offset, anchor = _ABSENT, math.floor(log_level / ANCHOR_WIDTH + 0.5) * ANCHOR_WIDTH
        if modelled and own_anchor:
            offset = _find(curves, code, curves.anchor_layer, anchor, ANCHOR)
            if offset == _ABSENT:
                _miss(curves, cursor, code, curves.anchor_layer, anchor, ANCHOR)
        for channel in range(len(found)):
            if offset != _ABSENT:
                cursor.bridge[channel] = curves.values[offset, channel] - _effect(
                    cursor, channel, anchor
                )
            elif own_anchor:
                cursor.bridge[channel] = 0.0
            found[channel] += cursor.bridge[channel] if modelled else 0.0
    # The surrogate adds its terms to the baseline's curve.
    _add_layers(curves, cursor, baseline if modelled else code, blend, log_level, fine, found)


@inlined
def look_up_do_nothing(
    curves: Curves, cursor: Cursor, blend: Blend, log_level: float, found: Floats
) -> None:
    """Like `look_up`, for a cursor that follows do-nothing, and so needs no surrogate."""
    for channel in range(len(found)):
        found[channel] = 0.0
    _add_layers(curves, cursor, cursor.code[1], blend, log_level, True, found)
