"""The compiled scheduler: when each project of a plan starts, is paid and finishes, and the PVC.

It knows traffic only as the cost of a configuration at a demand level.
"""

import math
from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK
from stochnet.surface.lookup import (
    EXACT,
    INTERPOLATED,
    Cursor,
    Curves,
    log_cost,
    reset,
    set_state,
)

DATES = ("start", "funded", "finish")
START, FUNDED, FINISH = range(3)
PARTS = ("travel_cost", "construction_cost", "upkeep_cost", "residual_value")

# A configuration lasts once it can fill this share of the horizon.
_LASTING = 0.2


class Programme(NamedTuple):
    """What all scenarios share. Arrays are by project unless said otherwise."""

    horizon: float
    step: float
    #: log(1 + discount rate).
    discounting: float
    value_of_time: float
    initial: float
    toll_share: float
    when_funded: bool
    #: The annual budget summed up to the start of each year.
    budget: Floats
    cost: Floats
    duration: Floats
    earliest: Floats
    #: 0 where the project has no residual value.
    life: Floats
    upkeep: Floats
    #: Project p requires `required[first_required[p]:first_required[p + 1]]`.
    first_required: Integers
    required: Integers


class Scenario(NamedTuple):
    #: Log demand level at the start of each year.
    log_level: Floats
    #: The multipliers: on the budget, and by project on cost and duration.
    budget: float
    cost: Floats
    duration: Floats


class Record(NamedTuple):
    """Results by plan and scenario. An array that is not wanted has length 0."""

    #: NaN on entry marks the work to do, and stays where a lookup missed.
    pvc: Floats
    #: The last axis follows PARTS.
    parts: Floats
    #: The last two axes are the project and DATES. Infinite where it never happens.
    dates: Floats
    #: For one plan in one scenario: each piece's end, log demand level and vehicle-hours a year.
    pieces: Floats


@inlined
def _at(by_year: Floats, time: float) -> float:
    year = min(int(time), len(by_year) - 2)
    return by_year[year] + (time - year) * (by_year[year + 1] - by_year[year])


@inlined
def _income(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    lasting: bool,
    cut: float,
    date: float,
) -> float:
    """All of the budget up to `date`, and the tolls of the piece from `cut` to it."""
    income = scenario.budget * _at(programme.budget, date)
    if programme.toll_share > 0.0 and date > cut and not _is_blind(curves, cursor):
        hours = math.exp(
            log_cost(curves, cursor, _at(scenario.log_level, 0.5 * (cut + date)), lasting)
        )
        income += programme.toll_share * programme.value_of_time * hours * (date - cut)
    return income


@inlined
def _is_blind(curves: Curves, cursor: Cursor) -> bool:
    """After a miss there is no telling at which exact levels the next solves are needed."""
    return curves.mode == EXACT and cursor.missed[0] != 0


@kernel
def _funding_date(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    lasting: bool,
    cut: float,
    low: float,
    end: float,
    needed: float,
    tolerance: float,
) -> float:
    """The first date from `low` to `end` at which `_income` reaches `needed`, or infinity."""
    high = low
    high_cash = low_cash = _income(programme, scenario, curves, cursor, lasting, cut, low) - needed
    # A year at a time, since the budget's rate may change or stop there.
    while high_cash < -tolerance:
        if high >= end:
            return np.inf
        low, low_cash, high = high, high_cash, min(end, math.floor(high) + 1.0)
        high_cash = _income(programme, scenario, curves, cursor, lasting, cut, high) - needed
    # The secant method, kept inside the bracket.
    date, cash, last_date, last_cash = high, high_cash, low, low_cash
    for attempt in range(100):
        if abs(cash) <= tolerance or high - low < 1e-13:
            break
        guess = date - cash * (date - last_date) / (cash - last_cash)
        last_date, last_cash = date, cash
        date = guess if low < guess < high and attempt < 10 else 0.5 * (low + high)
        cash = _income(programme, scenario, curves, cursor, lasting, cut, date) - needed
        low, high = (date, high) if cash < 0.0 else (low, date)
    return date


@inlined
def _make_ready(programme: Programme, project: int, after: float, dates: Floats) -> float:
    """The date from which the next project may start and be paid, or infinity."""
    ready = max(after, programme.earliest[project])
    for place in range(programme.first_required[project], programme.first_required[project + 1]):
        ready = max(ready, dates[programme.required[place], FINISH])
    if ready >= programme.horizon:
        return np.inf
    if not programme.when_funded:
        dates[project, START] = ready
    return ready


@inlined
def _apply_dates(
    curves: Curves, cursor: Cursor, begun: Integers, settled: int, dates: Floats, now: float
) -> tuple[int, float]:
    """Bring states up to `now`. Returns how many leading projects are done, and the next change."""
    change = np.inf
    for place in range(settled, len(begun)):
        project = begun[place]
        if dates[project, FINISH] <= now:
            state = FINISHED
            settled += place == settled
        elif dates[project, START] <= now:
            state, change = UNDER_WORK, min(change, dates[project, FINISH])
        else:
            state, change = NOT_STARTED, min(change, dates[project, START])
        if state != cursor.states[project]:
            set_state(curves, cursor, project, state, begun)
    return settled, change


@kernel
def _run_plan(
    programme: Programme,
    scenario: Scenario,
    curves: Curves,
    cursor: Cursor,
    plan: Integers,
    dates: Floats,
    pieces: Floats,
    final: float,
) -> tuple[float, float]:
    """Fill in `dates`. `final` is the date of the last change of configuration, or infinity.

    Returns the present value of travel time, and the `final` to run again with if the last
    configuration was mistaken for a passing one, else infinity.
    """
    for project in plan:
        dates[project, START] = dates[project, FUNDED] = dates[project, FINISH] = np.inf
    reset(cursor)
    long = _LASTING * programme.horizon
    now = since = passing_until = travel = tolls = paid = 0.0
    place = settled = piece = 0
    ready = _make_ready(programme, plan[0], 0.0, dates) if len(plan) else np.inf
    while now < programme.horizon:
        before = cursor.code[0]
        settled, change = _apply_dates(curves, cursor, plan[: place + 1], settled, dates, now)
        since = since if cursor.code[0] == before else now
        lasting = now - since + programme.step > long or (
            (settled == len(plan) or since >= final) and programme.horizon - since > long
        )
        end = min(
            change,
            programme.horizon,
            (math.floor(now / programme.step + 1e-9) + 1) * programme.step,
        )
        collecting = programme.toll_share > 0.0 and place < len(plan)
        if ready <= end:
            project = plan[place]
            owed = paid + programme.cost[project] * scenario.cost[project]
            needed = owed - programme.initial - tolls
            date = _funding_date(
                programme,
                scenario,
                curves,
                cursor,
                lasting,
                now,
                max(ready, now),
                end,
                needed,
                min(0.5, 1e-8 * owed),
            )
            if date <= programme.horizon:
                dates[project, START] = min(dates[project, START], date)
                dates[project, FUNDED] = date
                duration = programme.duration[project] * scenario.duration[project]
                dates[project, FINISH] = max(date, dates[project, START] + duration)
                paid, place = owed, place + 1
                ready = (
                    _make_ready(programme, plan[place], date, dates)
                    if place < len(plan)
                    else np.inf
                )
                if collecting and _is_blind(curves, cursor):
                    break
                continue
        if collecting and _is_blind(curves, cursor):
            break
        middle = 0.5 * (now + end)
        log_level = _at(scenario.log_level, middle)
        log_hours = log_cost(curves, cursor, log_level, lasting)
        travel += (end - now) * math.exp(log_hours - programme.discounting * middle)
        if collecting:
            tolls += (
                programme.toll_share * programme.value_of_time * math.exp(log_hours) * (end - now)
            )
        if len(pieces):
            pieces[piece, 0], pieces[piece, 1], pieces[piece, 2] = (
                end,
                log_level,
                math.exp(log_hours),
            )
        passing_until = passing_until if lasting else end
        now, piece = end, piece + 1
    mistaken = passing_until > since and programme.horizon - since > long
    return programme.value_of_time * travel, since if mistaken else np.inf


@inlined
def _project_costs(
    programme: Programme, scenario: Scenario, plan: Integers, dates: Floats
) -> tuple[float, float, float]:
    """Present values of construction, upkeep and what is left at the horizon."""
    construction = upkeep = residual = 0.0
    rate, horizon = programme.discounting, programme.horizon
    for project in plan:
        if dates[project, FUNDED] == np.inf:
            break
        cost = programme.cost[project]
        construction += cost * scenario.cost[project] * math.exp(-rate * dates[project, FUNDED])
        in_use = max(0.0, horizon - dates[project, FINISH])
        if programme.upkeep[project] > 0.0:
            years = math.expm1(rate * in_use) / rate if rate != 0.0 else in_use
            upkeep += programme.upkeep[project] * years * math.exp(-rate * horizon)
        if programme.life[project] > 0.0:
            residual += (
                cost * max(0.0, 1.0 - in_use / programme.life[project]) * math.exp(-rate * horizon)
            )
    return construction, upkeep, residual


@kernel
def price_plans(
    programme: Programme,
    log_levels: Floats,
    inputs: Floats,
    curves: Curves,
    cursor: Cursor,
    projects: Integers,
    first_project: Integers,
    dates: Floats,
    record: Record,
    first: int,
    last: int,
) -> None:
    """Price the entries `first` to `last` of `record`, counted row by row.

    Plan p is `projects[first_project[p]:first_project[p + 1]]`. `log_levels` and `inputs` have a
    row for each scenario, and `dates` is work space of shape (projects, 3).
    """
    count = len(programme.cost)
    for entry in range(first, last):
        row, column = divmod(entry, len(inputs))
        if not np.isnan(record.pvc[row, column]):
            continue
        plan = projects[first_project[row] : first_project[row + 1]]
        drawn = inputs[column]
        scenario = Scenario(log_levels[column], drawn[1], drawn[2 : 2 + count], drawn[2 + count :])
        own = record.dates[row, column] if len(record.dates) else dates
        travel, final = _run_plan(
            programme, scenario, curves, cursor, plan, own, record.pieces, np.inf
        )
        # Or a project that never touches traffic would change PVC by the curve that is read.
        if final < np.inf and curves.mode == INTERPOLATED and not cursor.missed[0]:
            travel, _ = _run_plan(
                programme, scenario, curves, cursor, plan, own, record.pieces, final
            )
        if cursor.missed[0]:
            continue
        construction, upkeep, residual = _project_costs(programme, scenario, plan, own)
        record.pvc[row, column] = travel + construction + upkeep - residual
        if len(record.parts):
            parts = record.parts[row, column]
            parts[0], parts[1], parts[2], parts[3] = travel, construction, upkeep, residual
