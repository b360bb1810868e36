"""The traffic of scheduled plans at given dates, with no recurring event acting."""

import numpy as np

from stochnet.appraisal.baseline import Baseline, baseline_in, follow_baseline
from stochnet.appraisal.programme import Scenario, at
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats, Integers
from stochnet.model.plan import FINISH, START
from stochnet.traffic.lookup import Blend, Cursor, Curves, look_up, set_state


@kernel
def read_rates(
    scenarios: Scenario,
    baselines: Baseline | None,
    curves: Curves,
    cursor: Cursor,
    candidates: Integers,
    dates: Floats,
    times: Floats,
    found: Floats,
) -> None:
    """Fill in the channels by plan, scenario and time, wherever `found` is still NaN."""
    for row in range(found.shape[0]):
        for column in range(found.shape[1]):
            own, baseline = dates[row, column], baseline_in(baselines, column)
            blend = Blend(scenarios.blend.layers[column], scenarios.blend.weights[column])
            for place in range(len(times)):
                time, channels = times[place], found[row, column, place]
                if not np.isnan(channels[0]):
                    continue
                # The cursor moves on from wherever it is, which is mostly nearby.
                for project in candidates:
                    state = int(own[project, START] <= time) + int(own[project, FINISH] <= time)
                    if state != cursor.states[project]:
                        set_state(curves, cursor, project, state, candidates)
                _follow(baseline, curves, cursor, time, candidates)
                cursor.missed[0] = 0
                look_up(
                    curves,
                    cursor,
                    blend,
                    at(scenarios.log_level[column], time),
                    False,
                    channels,
                    True,
                )
                if cursor.missed[0]:
                    channels[0] = np.nan


@inlined
def _follow(
    baseline: Baseline | None, curves: Curves, cursor: Cursor, time: float, candidates: Integers
) -> None:
    if baseline is not None:
        follow_baseline(baseline, curves, cursor, time, candidates)
