"""Many plans in many scenarios. Each is scheduled, cut into pieces, and valued."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access
from stochnet.appraisal.baseline import Baseline, baseline_in
from stochnet.appraisal.pieces import Pieces, read_pieces
from stochnet.appraisal.present_values import present_values
from stochnet.appraisal.programme import Plans, Programme, Scenario
from stochnet.appraisal.schedule import Steps, keep_steps, schedule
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


class Workspace(NamedTuple):
    """What one thread writes to while it evaluates."""

    cursor: Cursor
    #: Another, which follows do-nothing and notes its misses in the first.
    nothing: Cursor
    access: Access
    steps: Steps
    pieces: Pieces
    dates: Floats
    parts: Floats
    payments: Payments


def empty_pieces(study: Study, channels: int, with_do_nothing: bool) -> Pieces:
    economics, size = study.economics, study.roadworks.size
    recurring = len(study.owners["recurring"])
    cuts = math.ceil(economics.horizon / economics.step) + 2 * (size + len(study.events) + 1)
    cuts += study.timeline.years * bool(recurring)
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
    return Workspace(
        cursor,
        cursor._replace(states=states, code=code, effect=cursor.effect[:0]),
        access,
        Steps(
            apart(count, np.uint32),
            apart(count, float),
            apart(count, float),
            apart(1 + equilibria.strands, float),
        ),
        empty_pieces(study, len(equilibria.parts), with_do_nothing=False),
        apart(len(DATES) * count, float).reshape(count, len(DATES)),
        apart(len(PARTS), float),
        Payments(apart(count, np.int32), apart(count, float), apart(count, float)),
    )


@inlined
def _one_of(scenarios: Scenario, row: int) -> Scenario:
    return Scenario(
        scenarios.log_level[row],
        scenarios.income[row],
        scenarios.budget[row],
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
    plans: Plans,
    curves: Curves,
    work: Workspace,
    record: Record,
    first: int,
    last: int,
    dates_only: bool,
) -> None:
    """Evaluate the entries `first` to `last` of `record`, row by row. `dates_only` leaves PVC 0."""
    cursor, access, steps, pieces = work.cursor, work.access, work.steps, work.pieces
    for entry in range(first, last):
        row, column = divmod(entry, len(scenarios.budget))
        if not np.isnan(record.pvc[row, column]):
            continue
        scenario, baseline = _one_of(scenarios, column), baseline_in(baselines, column)
        dates = record.dates[row, column] if len(record.dates) else work.dates
        parts, payments = work.parts, work.payments
        if len(record.parts):
            parts, kept = record.parts[row, column], record.payments
            payments = Payments(
                kept.project[row, column], kept.date[row, column], kept.amount[row, column]
            )
        count = keep_steps(programme, scenario, baseline, plans, row, steps)
        plan = steps.project[:count]
        cursor.missed[0], pvc = 0, 0.0
        if not schedule(
            programme, scenario, baseline, curves, cursor, access, steps, count, dates, payments
        ):
            continue
        if not dates_only:
            read_pieces(
                programme, scenario, baseline, curves, cursor, work.nothing, plan, dates, pieces
            )
            pvc = present_values(programme, scenario, plan, dates, payments, pieces, parts)
        if not cursor.missed[0]:
            record.pvc[row, column] = pvc
