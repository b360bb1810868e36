"""Cuts the horizon into pieces of one configuration each, and reads their traffic."""

import math
from typing import NamedTuple

from stochnet.appraisal.programme import Programme, Scenario, at
from stochnet.compiled import inlined
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK
from stochnet.model.plan import FINISH, START
from stochnet.traffic.lookup import Cursor, Curves, look_up, look_up_do_nothing, reset, set_state

# A configuration that can fill this share of the horizon is read from fine intervals.
_LONG = 0.2


class Pieces(NamedTuple):
    """Work space, by piece. All but `end` and `years` hold at its midpoint."""

    end: Floats
    #: Its length, which is negative where its cost is to be taken off.
    years: Floats
    log_level: Floats
    #: Logarithms of the discount factor, and of the value of time over today's.
    log_discount: Floats
    log_value_growth: Floats
    #: Shape (pieces, channels): its traffic, and do-nothing's beside it unless that has no rows.
    traffic: Floats
    without: Floats


class Clock(NamedTuple):
    """How far a walk through the horizon has come."""

    now: float
    #: When the present configuration began.
    since: float
    #: How many leading projects of the plan are finished.
    settled: int


@inlined
def _step_end(programme: Programme, now: float) -> float:
    return min(programme.horizon, (math.floor(now / programme.step + 1e-9) + 1) * programme.step)


@inlined
def enter_piece(
    programme: Programme,
    curves: Curves,
    cursor: Cursor,
    begun: Integers,
    dates: Floats,
    clock: Clock,
    follow: bool,
) -> tuple[Clock, float]:
    """The clock and the end of the piece that begins now. With `follow` the cursor goes along."""
    now, settled, before = clock.now, clock.settled, cursor.code[0]
    end = _step_end(programme, now)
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
    pieces.end[row], pieces.years[row] = end, end - start
    pieces.log_discount[row] = at(programme.log_discount, middle)
    pieces.log_value_growth[row] = at(programme.log_value_growth, middle)
    pieces.log_level[row] = at(scenario.log_level, middle)
    return pieces.log_level[row]


@inlined
def read_pieces(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    plan: Integers,
    dates: Floats,
    pieces: Pieces,
) -> int:
    """Fill in the pieces whose costs add up to a scheduled plan's, and return their number.

    Paired, that cost is do-nothing's on whole steps, plus the plan's less do-nothing's on each of
    the plan's pieces. In a step that the plan does not cut, do-nothing's two terms cancel and are
    left out. If `pieces.without` has rows, the plan's own pieces are wanted as they are.
    """
    reset(cursor)
    clock, count, final = Clock(0.0, 0.0, 0), 0, _last_change(programme, curves, plan, dates)
    paired, blend = programme.paired and len(pieces.without) == 0, scenario.blend
    step_start, step_end = 0.0, _step_end(programme, 0.0)
    while clock.now < programme.horizon:
        clock, end = enter_piece(programme, curves, cursor, plan, dates, clock, True)
        cut = paired and (clock.now != step_start or end != step_end)
        if not cut or cursor.code[0] != 0:
            fine = is_long(programme, clock, clock.now >= final)
            log_level = _span(programme, scenario, pieces, count, clock.now, end)
            look_up(curves, cursor, blend, log_level, fine, pieces.traffic[count])
            if len(pieces.without):
                look_up_do_nothing(curves, cursor, blend, log_level, pieces.without[count])
            count += 1
            if cut:
                _span(programme, scenario, pieces, count, end, clock.now)
                look_up_do_nothing(curves, cursor, blend, log_level, pieces.traffic[count])
                count += 1
        while paired and step_start < step_end <= end:
            if cut:
                log_level = _span(programme, scenario, pieces, count, step_start, step_end)
                look_up_do_nothing(curves, cursor, blend, log_level, pieces.traffic[count])
                count += 1
            step_start, step_end = step_end, _step_end(programme, step_end)
        clock = Clock(end, clock.since, clock.settled)
    return count
