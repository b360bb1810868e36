"""When each step of a plan starts, is paid and finishes. Traffic enters only through tolls.

One walk through time serves both queues. In turn, only the first unpaid step may be paid, from the
budget. Overtaking, any may, from what the steps before it have not set aside.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access
from stochnet.appraisal.baseline import Baseline
from stochnet.appraisal.cash import (
    GRACE,
    Accounts,
    Funds,
    budget_received,
    draw,
    fill_balances,
    fill_peaks,
    set_aside,
    tolls_by,
)
from stochnet.appraisal.pieces import Clock, enter_piece, is_long
from stochnet.appraisal.programme import Programme, Scenario, at
from stochnet.appraisal.queue import Queue, drop, ready_date
from stochnet.compiled import inlined
from stochnet.model.arrays import Floats
from stochnet.model.money import Payments
from stochnet.model.plan import FINISH, FUNDED, START
from stochnet.traffic.lookup import FROM_SOLVES, Cursor, Curves, look_up, reset

# Money that is enough for less than this many years may go unnoticed.
_BRIEFEST = 1e-5
# A margin above this is no rounding error.
_CLEAR = GRACE / 2
_TOO_LONG = -2


class Setting(NamedTuple):
    """All that the walk reads and writes at every date."""

    programme: Programme
    scenario: Scenario
    curves: Curves
    cursor: Cursor
    queue: Queue
    accounts: Accounts
    payments: Payments


@inlined
def is_blind(curves: Curves, cursor: Cursor) -> bool:
    """After a miss there is no telling at which exact levels the next solves are needed."""
    return curves.mode == FROM_SOLVES and cursor.missed[0] != 0


@inlined
def _tolls(setting: Setting, clock: Clock, date: float) -> float:
    """All that they have brought in by a date in the present piece, which then ends there."""
    programme, scenario, curves, cursor, queue, accounts, _ = setting
    before = accounts.tolls[accounts.closed[0] - 1]
    if programme.toll_share == 0.0 or date <= clock.now or is_blind(curves, cursor):
        return before
    if date != accounts.recent[0]:
        middle = 0.5 * (clock.now + date)
        log_level, fine = at(scenario.log_level, middle), is_long(programme, clock, False)
        look_up(curves, cursor, scenario.blend, log_level, fine, queue.travel, True)
        rise = at(programme.log_value_growth, middle) + at(programme.log_inflation, middle)
        hours = math.exp(queue.travel[0] + rise)
        hours *= 1.0 - queue.travel[1] if programme.strands else 1.0
        rate = programme.toll_share * programme.value_of_time * scenario.value_of_time * hours
        accounts.recent[0], accounts.recent[1] = date, rate * (date - clock.now)
    return before + accounts.recent[1]


@inlined
def _margin(
    setting: Setting,
    funds: Funds | None,
    clock: Clock,
    first: int,
    last: int,
    now: float,
    date: float,
    alone: bool,
) -> tuple[float, int]:
    """The step nearest to being paid at a date, or the last `alone`, after its margin."""
    programme, scenario, _, _, queue, accounts, payments = setting
    tolls = _tolls(setting, clock, date)
    if funds is None:
        price, rise = payments.amount[queue.next[first]], at(scenario.log_price, date)
        price *= math.exp(rise) if rise != 0.0 else 1.0
        return budget_received(programme, scenario, date) + tolls - accounts.gone[0] - price, first
    fill_balances(programme, scenario, funds, accounts, date, tolls)
    left = accounts.held[0]
    return set_aside(funds, queue, payments, left, first, last, now, alone, left[:0])


@inlined
def _best_margin(
    setting: Setting, funds: Funds, clock: Clock, first: int, last: int, now: float, end: float
) -> tuple[float, int, bool]:
    """Like `_margin` with every fund at its peak in a span, and whether any peaks early."""
    programme, scenario, _, _, queue, accounts, payments = setting
    tolls = _tolls(setting, clock, end)
    before = tolls_by(accounts, now, end, tolls)
    peaked = fill_peaks(programme, scenario, funds, accounts, now, end, before, tolls)
    left = accounts.held[0]
    margin, place = set_aside(funds, queue, payments, left, first, last, now, False, left[:0])
    return margin, place, peaked


@inlined
def _funding_date(
    setting: Setting,
    funds: Funds | None,
    clock: Clock,
    first: int,
    last: int,
    now: float,
    end: float,
) -> tuple[float, int]:
    """The first date from `now` to `end` at which a step can be paid, and that step.

    The span lies within one year. If there is no such date, they are its end and -1.
    """
    price = setting.payments.amount[setting.queue.next[first]] if funds is None else 0.0
    tolerance = min(0.5, 1e-8 * (setting.accounts.gone[0] + price)) if funds is None else GRACE / 20
    date, low, high, found, secants = now, now, np.inf, -1, 0
    last_date = last_margin = np.nan
    if funds is not None:
        # More in any fund never hinders a payment, so most spans are settled at once.
        margin, place, peaked = _best_margin(setting, funds, clock, first, last, now, end)
        if margin < -tolerance:
            return end, -1
        if not peaked:
            high, found, last_date, last_margin = end, place, end, margin
    while True:
        # Once a step is known to be covered in time, its own date is sought.
        alone = found >= 0
        margin, place = _margin(
            setting, funds, clock, first, found + 1 if alone else last, now, date, alone
        )
        if not alone and margin < -tolerance:
            if date >= end:
                # If it may be covered in between, a shorter span will tell.
                return end, -1 if funds is None or end - now < _BRIEFEST else _TOO_LONG
            following = end
        else:
            if not margin < -tolerance:
                high, found = date, found if alone else place
            else:
                low = date
            if not abs(margin) > tolerance or high - low < 1e-12:
                if funds is None or high - now < _BRIEFEST:
                    return high, found
                # Another may have been covered sooner.
                margin = _best_margin(setting, funds, clock, first, last, now, high)[0]
                return high, _TOO_LONG if margin > _CLEAR else found
            # The secant method, kept inside the bracket.
            guess = date - margin * (date - last_date) / (margin - last_margin)
            following = guess if low < guess < high and secants < 20 else 0.5 * (low + high)
            secants += 1
        last_date, last_margin, date = date, margin, following


@inlined
def _pay(
    setting: Setting,
    funds: Funds | None,
    clock: Clock,
    first: int,
    place: int,
    now: float,
    date: float,
    drawn: Floats,
) -> None:
    """Make a step's next payment. `drawn` is by fund and payment, if it is wanted."""
    programme, scenario, _, _, queue, accounts, payments = setting
    payment, amounts = queue.next[place], accounts.held[1]
    rise = at(scenario.log_price, date)
    level = math.exp(rise) if rise != 0.0 else 1.0
    if funds is None:
        amounts[0] = payments.amount[payment] * level
        accounts.gone[0] += amounts[0]
    else:
        tolls = _tolls(setting, clock, date)
        fill_balances(programme, scenario, funds, accounts, date, tolls)
        for fund in range(len(amounts)):
            amounts[fund] = 0.0
        set_aside(funds, queue, payments, accounts.held[0], first, place + 1, now, True, amounts)
        for fund in range(len(amounts)):
            amounts[fund] *= level
        draw(programme, scenario, funds, accounts, date, tolls, amounts)
    for fund in range(len(drawn)):
        drawn[fund, payment] = amounts[fund]
    inflation = math.exp(at(programme.log_inflation, date)) if programme.inflates else 1.0
    payments.date[payment] = date
    payments.amount[payment] *= level / inflation
    queue.next[place], queue.ready[place] = payment + 1, np.nan


@inlined
def schedule(
    setting: Setting,
    baseline: Baseline | None,
    funds: Funds | None,
    access: Access,
    count: int,
    dates: Floats,
    drawn: Floats,
    to_horizon: bool,
) -> int:
    """Fill in the `dates` of the first `count` steps, and make their payments, which are listed.

    Returns how many projects begin, or -1 where something was lacking without which the dates
    cannot even be guessed. `to_horizon` also finds all that lapses.
    """
    programme, scenario, curves, cursor, queue, accounts, payments = setting
    reset(cursor)
    for fund in range(len(accounts.gone)):
        accounts.gone[fund] = accounts.lapsed[fund] = 0.0
        if baseline is not None:
            accounts.gone[fund] = baseline.owed[fund]
    accounts.closed[0], accounts.recent[0] = 1, np.nan
    horizon, overtaking = programme.horizon, funds is not None
    clock, now, first, started = Clock(0.0, 0.0, 0), 0.0, 0, 0
    while first < count or (overtaking and to_horizon):
        last, wake, due = (
            count if overtaking else first + 1,
            min(horizon, math.floor(now) + 1.0),
            False,
        )
        for place in range(first, last):
            if queue.until[place] <= now:
                queue.last[place] = queue.next[place] - 1
            if queue.next[place] > queue.last[place]:
                first += place == first
                continue
            if np.isnan(queue.ready[place]):
                begun = queue.begun[:started]
                ready = ready_date(
                    programme, scenario, baseline, access, queue, place, begun, dates, now
                )
                if np.isnan(ready):
                    return -1
                queue.ready[place] = ready if ready < horizon else np.inf
                if ready < horizon and not programme.when_funded:
                    queue.begun[started], started = queue.project[place], started + 1
                    dates[queue.project[place], START] = ready
            ready = queue.ready[place]
            wake, due = (
                min(wake, queue.until[place], ready if ready > now else wake),
                due or ready <= now,
            )
        if not overtaking and queue.ready[first] == np.inf:
            break
        end = horizon
        if programme.toll_share > 0.0:
            begun = queue.begun[:started]
            clock, end = enter_piece(programme, baseline, curves, cursor, begun, dates, clock, True)
        date, place = max(now, min(wake, end)), -1
        while due and now < end:
            date, place = _funding_date(setting, funds, clock, first, last, now, date)
            due = place == _TOO_LONG
            date = 0.5 * (now + date) if due else date
        # Overtaking, what becomes ready or is dropped at a date has its say before any payment.
        if overtaking and date > now and (date >= horizon or date == wake):
            place = -1
        if place >= 0:
            project, stage = queue.project[place], payments.phase[queue.next[place]]
            _pay(setting, funds, clock, first, place, now, date, drawn)
            if date <= clock.now:
                # Work that starts as the piece does changes its traffic.
                accounts.recent[0] = np.nan
            stage += programme.first_stage[project + (stage < 0)]
            duration = programme.stage_duration[stage] * scenario.duration[project]
            if queue.next[place] <= queue.last[place]:
                queue.turn[place] = date + duration
                if queue.too_dear[place] and queue.next[place] == queue.last[place]:
                    drop(programme, queue, place, count, date + duration)
            else:
                if programme.when_funded:
                    queue.begun[started], started = project, started + 1
                start = dates[project, START] = min(dates[project, START], date)
                dates[project, FUNDED], dates[project, FINISH] = date, max(date, start + duration)
                first += place == first
                if overtaking:
                    # Others may have waited for it, or must now wait for its closures.
                    for other in range(first, count):
                        if queue.ready[other] == np.inf or access.risky[queue.project[other]]:
                            queue.ready[other] = np.nan
                elif first < count:
                    queue.turn[first] = date
        elif date >= end:
            accounts.tolls[accounts.closed[0]] = _tolls(setting, clock, end)
            accounts.toll_dates[accounts.closed[0]], accounts.recent[0] = end, np.nan
            accounts.closed[0] += 1
            clock = Clock(end, clock.since, clock.settled)
        now = date
        if is_blind(curves, cursor):
            return -1
        if clock.now >= horizon:
            break
    if funds is not None:
        for fund in range(len(accounts.gone)):
            accounts.held[1, fund] = 0.0
        tolls = accounts.tolls[accounts.closed[0] - 1]
        draw(programme, scenario, funds, accounts, horizon, tolls, accounts.held[1])
    return started
