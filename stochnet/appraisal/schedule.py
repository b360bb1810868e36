"""When each step of a plan starts, is paid and finishes. Traffic enters only through tolls."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access, clear_date
from stochnet.appraisal.baseline import Baseline
from stochnet.appraisal.pieces import Clock, enter_piece, is_long
from stochnet.appraisal.programme import Plans, Programme, Scenario, at
from stochnet.compiled import inlined
from stochnet.model.arrays import Floats, Integers
from stochnet.model.money import Payments
from stochnet.model.plan import FINISH, FUNDED, START, Conditions
from stochnet.traffic.lookup import FROM_SOLVES, Cursor, Curves, look_up, reset

_COST, _TRAFFIC, _YEAR = map(Conditions._fields.index, ("cost", "traffic", "year"))


class Steps(NamedTuple):
    """Work space: the steps of one plan that are not skipped, and what each waits for."""

    project: Integers
    not_before: Floats
    traffic: Floats
    #: One lookup's first channels: its travel cost, and any stranded trips'.
    travel: Floats


@inlined
def keep_steps(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    plans: Plans,
    row: int,
    steps: Steps,
) -> int:
    """Write the steps that go ahead, and return their number. Skipping hangs on bids alone."""
    count, first = 0, programme.first_required
    for step in range(plans.first_step[row], plans.first_step[row + 1]):
        project = steps.project[count] = plans.project[step]
        steps.not_before[count], steps.traffic[count] = programme.earliest[project], 0.0
        if baseline is not None:
            awaited = baseline.events.first_awaited
            for need in baseline.events.awaited[awaited[project] : awaited[project + 1]]:
                finish = baseline.works[need - len(programme.cost), 1]
                steps.not_before[count] = max(steps.not_before[count], finish)
        goes_ahead = True
        if len(plans.conditions):
            conditions = plans.conditions[step]
            steps.not_before[count] = max(steps.not_before[count], conditions[_YEAR])
            steps.traffic[count] = conditions[_TRAFFIC]
            goes_ahead = scenario.bid[project] <= conditions[_COST]
            for need in programme.required[first[project] : first[project + 1]]:
                kept = False
                for other in steps.project[:count]:
                    kept |= other == need
                goes_ahead &= kept
        count += goes_ahead
    return count


@inlined
def _growth_date(log_level: Floats, traffic: float, after: float) -> float:
    """The first date from `after` by which demand has grown `traffic`-fold, or infinity."""
    wanted = log_level[0] + math.log(traffic) - 1e-13
    if at(log_level, after) >= wanted:
        return after
    for year in range(int(after), len(log_level) - 1):
        if log_level[year + 1] >= wanted:
            share = (wanted - log_level[year]) / (log_level[year + 1] - log_level[year])
            return max(after, year + share)
    return np.inf


@inlined
def _ready_date(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    access: Access,
    steps: Steps,
    place: int,
    dates: Floats,
    turn: float,
) -> float:
    """The date from which a step may start and be paid. NaN if `access` lacks an answer."""
    project, ready = steps.project[place], max(turn, steps.not_before[place])
    first = programme.first_required
    for need in programme.required[first[project] : first[project + 1]]:
        ready = max(ready, dates[need, FINISH])
    if access.risky[project] and ready < programme.horizon:
        works = dates[:0] if baseline is None else baseline.works
        ready = clear_date(access, steps.project[:place], dates, works, project, ready)
    if steps.traffic[place] > 0.0 and ready < programme.horizon:
        ready = _growth_date(scenario.log_level, steps.traffic[place], ready)
    return ready


@inlined
def is_blind(curves: Curves, cursor: Cursor) -> bool:
    """After a miss there is no telling at which exact levels the next solves are needed."""
    return curves.mode == FROM_SOLVES and cursor.missed[0] != 0


@inlined
def _toll_rate(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    steps: Steps,
    clock: Clock,
    date: float,
) -> float:
    """What a piece from now to `date` brings in a year."""
    middle = 0.5 * (clock.now + date)
    log_level, fine = at(scenario.log_level, middle), is_long(programme, clock, False)
    look_up(curves, cursor, scenario.blend, log_level, fine, steps.travel, True)
    hours = math.exp(steps.travel[0] + at(programme.log_value_growth, middle))
    hours *= 1.0 - steps.travel[1] if programme.strands else 1.0
    return programme.toll_share * programme.value_of_time * scenario.value_of_time * hours


@inlined
def _funding_date(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    steps: Steps,
    clock: Clock,
    low: float,
    end: float,
    needed: float,
    tolerance: float,
) -> tuple[float, float]:
    """The first date from `low` to `end` at which income reaches `needed`, or infinity.

    Income is all of the budget up to the date, and the tolls of the piece from now to it, which
    are returned too.
    """
    date, high, secants = low, np.inf, 0
    last_date = last_cash = np.nan
    while True:
        tolls = 0.0
        if programme.toll_share > 0.0 and date > clock.now and not is_blind(curves, cursor):
            rate = _toll_rate(programme, scenario, curves, cursor, steps, clock, date)
            tolls = rate * (date - clock.now)
        cash = scenario.budget * at(scenario.income, date) + tolls - needed
        if high == np.inf and cash < -tolerance:
            if date >= end:
                return np.inf, tolls
            # On by a year at most, since the budget's rate may change or stop there.
            low, following = date, min(end, math.floor(date) + 1.0)
        else:
            low, high = (date, high) if high < np.inf and cash < 0.0 else (low, date)
            if not abs(cash) > tolerance or high - low < 1e-13:
                return date, tolls
            # The secant method, kept inside the bracket.
            guess = date - cash * (date - last_date) / (cash - last_cash)
            following = guess if low < guess < high and secants < 10 else 0.5 * (low + high)
            secants += 1
        last_date, last_cash, date = date, cash, following


@inlined
def schedule(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    curves: Curves,
    cursor: Cursor,
    access: Access,
    steps: Steps,
    count: int,
    dates: Floats,
    payments: Payments,
) -> bool:
    """Fill in the `dates` of the first `count` steps, and list their `payments`.

    Each step has one payment, of its whole price, made when the cash reaches it.

    Returns False where something was lacking without which the dates cannot even be guessed.
    """
    for place in range(count):
        project = payments.project[place] = steps.project[place]
        dates[project, START] = dates[project, FUNDED] = dates[project, FINISH] = np.inf
        payments.amount[place] = programme.cost[project] * scenario.cost[project]
        payments.date[place] = np.inf
    reset(cursor)
    tolled = programme.toll_share > 0.0
    clock, turn, owed, tolls = Clock(0.0, 0.0, 0), 0.0, 0.0, 0.0
    if baseline is not None:
        owed = baseline.owed
    for place in range(count):
        project, begun = steps.project[place], steps.project[: place + 1]
        ready = _ready_date(programme, scenario, baseline, access, steps, place, dates, turn)
        if not ready < programme.horizon:
            return not np.isnan(ready)
        if not programme.when_funded:
            dates[project, START] = ready
        owed += payments.amount[place]
        turn = np.inf
        while turn == np.inf:
            clock, end = enter_piece(
                programme, baseline, curves, cursor, begun, dates, clock, tolled
            )
            # Until the step is ready, no income is enough.
            needed = owed - programme.initial - tolls if ready <= end else np.inf
            low, tolerance = min(max(ready, clock.now), end), min(0.5, 1e-8 * owed)
            turn, taken = _funding_date(
                programme, scenario, curves, cursor, steps, clock, low, end, needed, tolerance
            )
            if turn == np.inf:
                tolls += taken
                clock = Clock(end, clock.since, clock.settled)
            if is_blind(curves, cursor) or clock.now >= programme.horizon:
                return not is_blind(curves, cursor)
        start = dates[project, START] = min(dates[project, START], turn)
        dates[project, FUNDED] = payments.date[place] = turn
        duration = programme.duration[project] * scenario.duration[project]
        dates[project, FINISH] = max(turn, start + duration)
    return True
