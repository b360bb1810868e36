"""Cuts the horizon into pieces of one configuration each, and reads their traffic."""

import math
from typing import NamedTuple

from stochnet.appraisal.baseline import Baseline, follow_baseline, next_cut, prevents_any, set_event
from stochnet.appraisal.programme import Programme, Scenario, at
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK
from stochnet.model.plan import FINISH, START
from stochnet.traffic.lookup import (
    Blend,
    Cursor,
    Curves,
    look_up,
    look_up_do_nothing,
    reset,
    set_state,
)

# A configuration that can fill this share of the horizon is read from fine intervals.
_LONG = 0.2
# A strike that fills no more than this share of its year borrows the ordinary traffic's anchor.
_BRIEF = 0.05


class Pieces(NamedTuple):
    """Work space, by piece. Its figures hold at its midpoint.

    A piece in which recurring events strike is followed by a copy for each, which takes its share.
    """

    start: Floats
    end: Floats
    #: Its length, which is negative where its cost is to be taken off.
    years: Floats
    share: Floats
    log_level: Floats
    #: Logarithms of the discount factor, and of the value of time over today's.
    log_discount: Floats
    log_value_growth: Floats
    #: Shape (pieces, channels): its traffic, and do-nothing's beside it unless that has no rows.
    traffic: Floats
    without: Floats
    #: Shape (pieces, 2): money a year for repairs, with the plan and beside it.
    repairs: Floats
    #: Shape (pieces, 2, elements), where `without` has rows: the two configurations.
    states: Integers
    #: How many there are, as an array of one.
    filled: Integers


class Clock(NamedTuple):
    """How far a walk through the horizon has come."""

    now: float
    #: When the present configuration began.
    since: float
    #: How many leading projects of the plan are finished.
    settled: int


@inlined
def _step_end(programme: Programme, baseline: Baseline | None, now: float) -> float:
    """Where do-nothing's piece ends."""
    end = min(programme.horizon, (math.floor(now / programme.step + 1e-9) + 1) * programme.step)
    if baseline is not None:
        end = min(end, next_cut(baseline, now))
    return end


@inlined
def enter_piece(
    programme: Programme,
    baseline: Baseline | None,
    curves: Curves,
    cursor: Cursor,
    begun: Integers,
    dates: Floats,
    clock: Clock,
    follow: bool,
) -> tuple[Clock, float]:
    """The clock and the end of the piece that begins now. With `follow` the cursor goes along."""
    now, settled, before = clock.now, clock.settled, cursor.code[0]
    end = _step_end(programme, baseline, now)
    for place in range(clock.settled, len(begun)):
        project = begun[place]
        if dates[project, FINISH] <= now:
            state = FINISHED
            settled += place == settled
        elif dates[project, START] <= now:
            state, end = UNDER_WORK, min(end, dates[project, FINISH])
        else:
            # Steps start in order, so none of the rest has started either.
            end = min(end, dates[project, START])
            break
        if follow and state != cursor.states[project]:
            set_state(curves, cursor, project, state, begun)
    if baseline is not None and follow:
        follow_baseline(baseline, curves, cursor, now, begun)
    return Clock(now, clock.since if cursor.code[0] == before else now, settled), end


@inlined
def is_long(programme: Programme, clock: Clock, final: bool) -> bool:
    """Whether the configuration has stayed long, or will because it is the `final` one."""
    long = _LONG * programme.horizon
    stays = final and programme.horizon - clock.since > long
    return stays or clock.now - clock.since + programme.step > long


@inlined
def _last_change(programme: Programme, curves: Curves, plan: Integers, dates: Floats) -> float:
    """When the final configuration begins. States that touch no traffic do not count."""
    last = 0.0
    for project in plan:
        start, finish, codes = dates[project, START], dates[project, FINISH], curves.codes[project]
        during = codes[UNDER_WORK] if start < finish else codes[NOT_STARTED]
        if finish < programme.horizon and during != codes[FINISHED]:
            last = max(last, finish)
        elif start < programme.horizon and during != codes[NOT_STARTED]:
            last = max(last, start)
    return last


@inlined
def _span(
    programme: Programme, scenario: Scenario, pieces: Pieces, row: int, start: float, end: float
) -> float:
    """Write what the span from `start` to `end` weighs, and return its log demand level."""
    middle = 0.5 * (start + end)
    pieces.start[row], pieces.end[row], pieces.years[row] = start, end, end - start
    pieces.share[row], pieces.repairs[row, 0], pieces.repairs[row, 1] = 1.0, 0.0, 0.0
    pieces.log_discount[row] = at(programme.log_discount, middle)
    pieces.log_value_growth[row] = at(programme.log_value_growth, middle)
    pieces.log_level[row] = at(scenario.log_level, middle)
    return pieces.log_level[row]


@inlined
def _keep_beside(
    curves: Curves, cursor: Cursor, nothing: Cursor, blend: Blend, pieces: Pieces, row: int
) -> None:
    look_up_do_nothing(curves, nothing, blend, pieces.log_level[row], pieces.without[row])
    for element in range(len(cursor.states)):
        pieces.states[row, 0, element] = cursor.states[element]
        pieces.states[row, 1, element] = nothing.states[element]


@kernel
def _add_strikes(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline,
    curves: Curves,
    cursor: Cursor,
    nothing: Cursor,
    plan: Integers,
    pieces: Pieces,
    row: int,
) -> int:
    """Add the copies of the piece in this row, and return the next free row."""
    events, start, end = baseline.events, pieces.start[row], pieces.end[row]
    year, count, ordinary = int(0.5 * (start + end)), row + 1, cursor.code[0]
    beside = len(pieces.without) > 0
    for place in range(len(baseline.hits)):
        event, share = len(baseline.spells) + place, baseline.struck[place, year]
        if baseline.hits[place, year] == 0.0:
            continue
        repairs = baseline.hits[place, year] * events.repair_cost[place]
        pieces.repairs[row, 0] += repairs * set_event(events, curves, cursor, event, True, plan)
        acts = cursor.code[0] != ordinary
        if beside:
            before = nothing.code[0]
            pieces.repairs[row, 1] += repairs * set_event(
                events, curves, nothing, event, True, plan
            )
            acts |= nothing.code[0] != before
        if acts and share > 0.0:
            log_level, found = (
                _span(programme, scenario, pieces, count, start, end),
                pieces.traffic[count],
            )
            pieces.share[count] = share
            pieces.share[row] -= share
            if cursor.code[0] == ordinary:
                for channel in range(len(found)):
                    found[channel] = pieces.traffic[row, channel]
            else:
                look_up(curves, cursor, scenario.blend, log_level, False, found, share > _BRIEF)
            if beside:
                _keep_beside(curves, cursor, nothing, scenario.blend, pieces, count)
            count += 1
        set_event(events, curves, cursor, event, False, plan)
        if beside:
            set_event(events, curves, nothing, event, False, plan)
    return count


@inlined
def _strikes(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    curves: Curves,
    cursor: Cursor,
    nothing: Cursor,
    plan: Integers,
    pieces: Pieces,
    row: int,
) -> int:
    if baseline is None:
        return row + 1
    return _add_strikes(programme, scenario, baseline, curves, cursor, nothing, plan, pieces, row)


@inlined
def read_pieces(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    curves: Curves,
    cursor: Cursor,
    nothing: Cursor,
    plan: Integers,
    dates: Floats,
    pieces: Pieces,
) -> None:
    """Fill in the pieces whose costs add up to a scheduled plan's. `nothing` follows do-nothing.

    Paired, that cost is do-nothing's on its own pieces, plus the plan's less do-nothing's on each
    of the plan's. Where the plan cuts nothing, do-nothing's two terms cancel and are left out. If
    `pieces.without` has rows, the plan's own pieces are wanted as they are.
    """
    reset(cursor)
    clock, count, final = Clock(0.0, 0.0, 0), 0, _last_change(programme, curves, plan, dates)
    paired, blend = programme.paired and len(pieces.without) == 0, scenario.blend
    step_start, step_end = 0.0, _step_end(programme, baseline, 0.0)
    while clock.now < programme.horizon:
        clock, end = enter_piece(programme, baseline, curves, cursor, plan, dates, clock, True)
        differs = cursor.code[0] != 0
        if baseline is not None:
            follow_baseline(baseline, curves, nothing, clock.now, plan)
            differs = cursor.code[0] != nothing.code[0] or prevents_any(baseline.events, cursor)
        cut = paired and (clock.now != step_start or end != step_end)
        if differs or not cut:
            fine = is_long(programme, clock, clock.now >= final)
            log_level = _span(programme, scenario, pieces, count, clock.now, end)
            look_up(curves, cursor, blend, log_level, fine, pieces.traffic[count], True)
            if len(pieces.without):
                _keep_beside(curves, cursor, nothing, blend, pieces, count)
            count = _strikes(
                programme, scenario, baseline, curves, cursor, nothing, plan, pieces, count
            )
            if cut:
                log_level = _span(programme, scenario, pieces, count, end, clock.now)
                look_up_do_nothing(curves, nothing, blend, log_level, pieces.traffic[count])
                count = _strikes(
                    programme, scenario, baseline, curves, nothing, nothing, plan, pieces, count
                )
        while paired and step_start < step_end <= end:
            if cut:
                log_level = _span(programme, scenario, pieces, count, step_start, step_end)
                look_up_do_nothing(curves, nothing, blend, log_level, pieces.traffic[count])
                count = _strikes(
                    programme, scenario, baseline, curves, nothing, nothing, plan, pieces, count
                )
            step_start, step_end = step_end, _step_end(programme, baseline, step_end)
        clock = Clock(end, clock.since, clock.settled)
    pieces.filled[0] = count
