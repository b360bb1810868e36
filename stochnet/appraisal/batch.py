"""Many plans in many scenarios. Each is scheduled, cut into pieces, and valued."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.access import Access
from stochnet.appraisal.pieces import Pieces, read_pieces
from stochnet.appraisal.present_values import present_values
from stochnet.appraisal.programme import Plans, Programme, Scenario
from stochnet.appraisal.schedule import Steps, keep_steps, schedule
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats
from stochnet.model.parts import PARTS
from stochnet.model.plan import DATES
from stochnet.surface.lookup import Blend, Cursor, Curves
from stochnet.surface.table import apart


class Record(NamedTuple):
    """Results by plan and scenario. An array that is not wanted has length 0."""

    #: NaN on entry marks the work to do, and stays where something was lacking.
    pvc: Floats
    #: The last axis follows PARTS.
    parts: Floats
    #: The last two axes are the project and DATES. Infinite where it never happens.
    dates: Floats


class Workspace(NamedTuple):
    """One thread's. It is left holding the last plan and scenario that the thread priced."""

    cursor: Cursor
    steps: Steps
    pieces: Pieces
    dates: Floats
    parts: Floats


def workspace(programme: Programme, cursor: Cursor) -> Workspace:
    count, channels = len(programme.cost), len(programme.channel_part)
    room = math.ceil(programme.horizon / programme.step) + 2 * count + 2
    return Workspace(
        cursor,
        Steps(apart(count, np.uint32), apart(count, float), apart(count, float), apart(1, float)),
        Pieces(
            apart(room, float),
            apart(room, float),
            apart(room * channels, float).reshape(room, channels),
        ),
        apart(len(DATES) * count, float).reshape(count, len(DATES)),
        apart(len(PARTS), float),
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
def price_plans(
    programme: Programme,
    scenarios: Scenario,
    plans: Plans,
    curves: Curves,
    access: Access,
    work: Workspace,
    record: Record,
    first: int,
    last: int,
    dates_only: bool,
) -> None:
    """Price the entries `first` to `last` of `record`, row by row. `dates_only` leaves PVC 0."""
    cursor, steps, pieces = work.cursor, work.steps, work.pieces
    for entry in range(first, last):
        row, column = divmod(entry, len(scenarios.budget))
        if not np.isnan(record.pvc[row, column]):
            continue
        scenario = _one_of(scenarios, column)
        dates = record.dates[row, column] if len(record.dates) else work.dates
        parts = record.parts[row, column] if len(record.parts) else work.parts
        count = keep_steps(programme, scenario, plans, row, steps)
        plan = steps.project[:count]
        for project in plan:
            dates[project, 0] = dates[project, 1] = dates[project, 2] = np.inf
        cursor.missed[0], pvc = 0, 0.0
        if not schedule(programme, scenario, curves, cursor, access, steps, count, dates):
            continue
        if not dates_only:
            cut = read_pieces(programme, scenario, curves, cursor, plan, dates, pieces)
            pvc = present_values(programme, scenario, plan, dates, pieces, cut, parts)
        if not cursor.missed[0]:
            record.pvc[row, column] = pvc
