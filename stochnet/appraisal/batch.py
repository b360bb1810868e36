"""Many plans in many scenarios. Each is scheduled, cut into pieces, and valued."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access
from stochnet.appraisal.baseline import Baseline, baseline_in
from stochnet.appraisal.cash import Accounts, Funds
from stochnet.appraisal.pieces import Pieces, read_pieces
from stochnet.appraisal.present_values import present_values
from stochnet.appraisal.programme import Plans, Programme, Scenario
from stochnet.appraisal.queue import Queue, keep_steps, list_payments
from stochnet.appraisal.schedule import Setting, schedule
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats
from stochnet.model.money import Payments
from stochnet.model.parts import PARTS
from stochnet.model.plan import DATES
from stochnet.model.study import Study
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.lookup import Blend, Cursor, Curves
from stochnet.traffic.table import apart


class Record(NamedTuple):
    """Results by plan and scenario. An array that is not wanted has length 0."""

    #: NaN on entry marks the work to do, and stays where something was lacking.
    pvc: Floats
    #: The last axis follows PARTS.
    parts: Floats
    #: The last two axes are the project and DATES. Infinite where it never happens.
    dates: Floats
    payments: Payments
    #: In money of the day: the last two axes are the fund and the payment.
    drawn: Floats
    #: The last axis is the fund.
    lapsed: Floats


class Workspace(NamedTuple):
    """What one thread writes to while it evaluates."""

    cursor: Cursor
    #: Another, which follows do-nothing and notes its misses in the first.
    nothing: Cursor
    access: Access
    queue: Queue
    accounts: Accounts
    pieces: Pieces
    dates: Floats
    parts: Floats
    payments: Payments


def _most_cuts(study: Study) -> int:
    economics, changing = study.economics, study.roadworks.size + len(study.events)
    years = study.timeline.years * bool(study.owners["recurring"])
    return math.ceil(economics.horizon / economics.step) + 2 * (changing + 1) + years


def empty_pieces(study: Study, channels: int, with_do_nothing: bool) -> Pieces:
    size, cuts, recurring = study.roadworks.size, _most_cuts(study), len(study.owners["recurring"])
    # Paired, each piece may bring do-nothing's beside it, and each step its whole.
    room = (1 if with_do_nothing else 3) * cuts * (1 + recurring)
    traffic = apart(2 * room * channels, float).reshape(2, room, channels)
    by_piece = apart(7 * room, float).reshape(7, room)
    return Pieces._make(
        [
            *by_piece,
            traffic[0],
            traffic[1, : room * with_do_nothing],
            apart(2 * room, float).reshape(room, 2),
            np.empty((room * with_do_nothing, 2, size), np.uint8),
            apart(1, np.int64),
        ]
    )


def workspace(equilibria: Equilibria, cursor: Cursor, access: Access) -> Workspace:
    study, count = equilibria.study, len(equilibria.study.projects)
    states, code = apart(len(cursor.states), np.uint8), apart(2, np.uint64)
    stages, funds = sum(len(project.stages) for project in study.projects), len(study.all_funds)
    kinds = {
        "project": np.uint32,
        "begun": np.uint32,
        "too_dear": bool,
        "next": np.int64,
        "last": np.int64,
    }
    queue = {name: apart(count, kinds.get(name, float)) for name in Queue._fields}
    cuts = _most_cuts(study) + 1
    return Workspace(
        # The surrogate's terms for measures need not be added up along the way.
        cursor._replace(effect=cursor.effect[: 3 * len(equilibria.parts)]),
        cursor._replace(states=states, code=code, effect=cursor.effect[:0]),
        access,
        Queue(**queue | {"travel": apart(1 + equilibria.strands, float)}),
        Accounts(
            gone=apart(funds, float),
            lapsed=apart(funds, float),
            held=apart(2 * funds, float).reshape(2, funds),
            toll_dates=apart(cuts, float),
            tolls=apart(cuts, float),
            closed=apart(1, np.int64),
            recent=apart(2, float),
        ),
        empty_pieces(study, len(equilibria.parts), with_do_nothing=False),
        apart(len(DATES) * count, float).reshape(count, len(DATES)),
        apart(len(PARTS), float),
        Payments._make(apart(stages, kind) for kind in (np.int32, np.int32, float, float)),
    )


@inlined
def _one_of(scenarios: Scenario, row: int) -> Scenario:
    return Scenario(
        scenarios.log_level[row],
        scenarios.income[row],
        scenarios.log_price[row],
        scenarios.budget[row],
        scenarios.fund[row],
        scenarios.value_of_time[row],
        scenarios.bid[row],
        scenarios.cost[row],
        scenarios.duration[row],
        Blend(scenarios.blend.layers[row], scenarios.blend.weights[row]),
    )


@kernel
def evaluate_plans(
    programme: Programme,
    scenarios: Scenario,
    baselines: Baseline | None,
    funds: Funds | None,
    plans: Plans,
    curves: Curves,
    work: Workspace,
    record: Record,
    first: int,
    last: int,
    dates_only: bool,
) -> None:
    """Evaluate the entries `first` to `last` of `record`, row by row. `dates_only` leaves PVC 0."""
    cursor, queue, accounts, pieces = work.cursor, work.queue, work.accounts, work.pieces
    whole, paying = len(record.parts) > 0, len(record.payments.date) > 0
    for entry in range(first, last):
        row, column = divmod(entry, len(scenarios.budget))
        if not np.isnan(record.pvc[row, column]):
            continue
        scenario, baseline = _one_of(scenarios, column), baseline_in(baselines, column)
        dates = record.dates[row, column] if len(record.dates) else work.dates
        drawn = record.drawn[row, column] if len(record.drawn) else work.dates[:0]
        parts, payments = record.parts[row, column] if whole else work.parts, work.payments
        if paying:
            kept = record.payments
            payments = Payments(
                kept.project[row, column],
                kept.phase[row, column],
                kept.date[row, column],
                kept.amount[row, column],
            )
        count = keep_steps(programme, scenario, baseline, plans, row, queue)
        listed = list_payments(programme, scenario, queue, count, dates, payments)
        setting = Setting(programme, scenario, curves, cursor, queue, accounts, payments)
        cursor.missed[0], pvc = 0, 0.0
        started = schedule(setting, baseline, funds, work.access, count, dates, drawn, whole)
        if started < 0:
            continue
        if not dates_only:
            begun = queue.begun[:started]
            read_pieces(
                programme, scenario, baseline, curves, cursor, work.nothing, begun, dates, pieces
            )
            pvc = present_values(programme, scenario, dates, payments, listed, pieces, parts)
        for fund in range(len(accounts.lapsed) if whole else 0):
            record.lapsed[row, column, fund] = accounts.lapsed[fund]
        if not cursor.missed[0]:
            record.pvc[row, column] = pvc
