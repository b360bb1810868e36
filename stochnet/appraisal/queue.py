"""Which of a plan's steps go ahead, what each must pay, and when it is ready to."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access, clear_date
from stochnet.appraisal.baseline import Baseline
from stochnet.appraisal.programme import Plans, Programme, Scenario, at
from stochnet.compiled import inlined
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.money import Payments
from stochnet.model.plan import FINISH, FUNDED, START, Conditions

_COST, _TRAFFIC, _YEAR = map(Conditions._fields.index, ("cost", "traffic", "year"))


class Queue(NamedTuple):
    """Work space: the steps of a plan that are not skipped outright, and how far each has come."""

    project: Integers
    #: Its conditions: a date, a growth in traffic, and whether its bid will be too high.
    not_before: Floats
    traffic: Floats
    too_dear: Flags
    #: Its next payment and its last, as places among the payments. It is done once they cross.
    next: Integers
    last: Integers
    #: When the stage before that payment ends, and when it is ready: NaN until worked out.
    turn: Floats
    ready: Floats
    #: When it loses its unpaid payments.
    until: Floats
    #: The projects that have started, in that order.
    begun: Integers
    #: One lookup's first channels: its travel cost, and any stranded trips'.
    travel: Floats


@inlined
def keep_steps(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    plans: Plans,
    row: int,
    queue: Queue,
) -> int:
    """Write the steps that go ahead, and return their number.

    Skipping hangs on bids alone. A project with phases gets its bids only after them.
    """
    count, first = 0, programme.first_required
    for step in range(plans.first_step[row], plans.first_step[row + 1]):
        project = queue.project[count] = plans.project[step]
        queue.not_before[count], queue.traffic[count] = programme.earliest[project], 0.0
        if baseline is not None:
            awaited = baseline.events.first_awaited
            for need in baseline.events.awaited[awaited[project] : awaited[project + 1]]:
                finish = baseline.works[need - len(programme.price), 1]
                queue.not_before[count] = max(queue.not_before[count], finish)
        goes_ahead, queue.too_dear[count] = True, False
        if len(plans.conditions):
            conditions = plans.conditions[step]
            queue.not_before[count] = max(queue.not_before[count], conditions[_YEAR])
            queue.traffic[count] = conditions[_TRAFFIC]
            queue.too_dear[count] = scenario.bid[project] > conditions[_COST]
            phased = programme.first_stage[project + 1] - programme.first_stage[project] > 1
            goes_ahead = phased or not queue.too_dear[count]
            for need in programme.required[first[project] : first[project + 1]]:
                kept = False
                for other in queue.project[:count]:
                    kept |= other == need
                goes_ahead &= kept
        count += goes_ahead
    return count


@inlined
def list_payments(
    programme: Programme,
    scenario: Scenario,
    queue: Queue,
    count: int,
    dates: Floats,
    payments: Payments,
) -> int:
    """Write the payments of the first `count` steps as unpaid, and return their number."""
    listed = 0
    for place in range(count):
        project = queue.project[place]
        dates[project, START] = dates[project, FUNDED] = dates[project, FINISH] = np.inf
        queue.next[place], queue.turn[place] = listed, 0.0
        queue.ready[place], queue.until[place] = np.nan, np.inf
        first, last = programme.first_stage[project], programme.first_stage[project + 1] - 1
        for stage in range(first, last + 1):
            payments.project[listed], payments.date[listed] = project, np.inf
            payments.phase[listed] = stage - first if stage < last else -1
            payments.amount[listed] = programme.stage_cost[stage] * scenario.cost[project]
            listed += 1
        queue.last[place] = listed - 1
    return listed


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
def ready_date(
    programme: Programme,
    scenario: Scenario,
    baseline: Baseline | None,
    access: Access,
    queue: Queue,
    place: int,
    begun: Integers,
    dates: Floats,
    now: float,
) -> float:
    """The date from which a step's next payment may be made. NaN if `access` lacks an answer."""
    project, ready = queue.project[place], queue.turn[place]
    if queue.next[place] < queue.last[place]:
        return ready
    if queue.too_dear[place]:
        return np.inf
    ready, first = max(ready, queue.not_before[place]), programme.first_required
    for need in programme.required[first[project] : first[project + 1]]:
        ready = max(ready, dates[need, FINISH])
    if access.risky[project] and ready < programme.horizon:
        works = dates[:0] if baseline is None else baseline.works
        ready = clear_date(access, begun, dates, works, project, max(ready, now))
    if queue.traffic[place] > 0.0 and ready < programme.horizon:
        ready = _growth_date(scenario.log_level, queue.traffic[place], ready)
    return ready


@inlined
def drop(programme: Programme, queue: Queue, place: int, count: int, date: float) -> None:
    """Let a step lose its unpaid payments at a date, with all that require it."""
    queue.until[place], first = min(queue.until[place], date), programme.first_required
    for later in range(place + 1, count):
        project = queue.project[later]
        for need in programme.required[first[project] : first[project + 1]]:
            for earlier in range(place, later):
                if queue.project[earlier] == need:
                    queue.until[later] = min(queue.until[later], queue.until[earlier])
