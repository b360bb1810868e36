"""The compiled table, read through the scheduler's own path with curves that are known."""

import math

import numpy as np
import pytest
from small_studies import one_road, project

from stochnet import Settings
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.traffic.intervals import STEPS, Point
from stochnet.traffic.lookup import (
    COARSE,
    FINE,
    FROM_SURROGATE,
    INTERVAL_WIDTH,
    Blend,
    look_up,
    set_state,
)
from stochnet.traffic.models import EXACT, INTERPOLATED, TrafficModel
from stochnet.traffic.table import Table

LEVELS = np.linspace(0, INTERVAL_WIDTH, STEPS + 1)
NOTHING, BUILT = b"\0", b"\2"


def table_with(*entries):
    """Each entry is a configuration, a layer and a function of log level, for two channels."""
    table = Table(np.array([[False, True, True]]), one_road([project("a")]).roadworks, 2)
    values = np.array([np.column_stack([curve(LEVELS), -curve(LEVELS)]) for *_, curve in entries])
    table.add(
        [Point(state, 0.01, layer) for state, layer, _ in entries], [FINE] * len(values), values
    )
    return table


def read(table, level, traffic=INTERPOLATED, built=False, fine=True, blend=((0, 1.0),)):
    curves, cursor, found = table.curves(traffic), table.cursor(), np.empty(2)
    if built:
        set_state(curves, cursor, 0, 2, np.zeros(1, np.uint32))
    layers, weights = zip(*blend, strict=True)
    look_up(
        curves,
        cursor,
        Blend(np.array(layers, np.uint32), np.array(weights)),
        level,
        fine,
        found,
        True,
    )
    misses = cursor.misses
    noted = [(misses.states[row].tobytes(), misses.kinds[row]) for row in range(misses.noted[0])]
    return found.tolist(), noted


def test_a_parabola_is_read_exactly_and_layers_blend():
    table = table_with((NOTHING, 0, lambda x: 1 + x * x), (NOTHING, 1, lambda x: 3 * x))
    assert read(table, 0.1) == (pytest.approx([1.01, -1.01]), [])
    assert read(table, 0.1, blend=((0, 0.25), (1, 0.75)))[0][0] == pytest.approx(0.2525 + 0.225)


def test_a_miss_goes_on_with_do_nothing_and_asks_for_that_first():
    table = table_with((NOTHING, 0, lambda x: 1 + x))
    assert read(table, 0.1, built=True, fine=False) == (
        pytest.approx([1.1, -1.1]),
        [(BUILT, COARSE)],
    )
    assert read(table, 0.2, built=True)[1] == [(NOTHING, FINE)]
    assert read(table, 0.1, EXACT, built=True)[1][0][0] == BUILT


def test_the_surrogate_adds_its_parabola_to_do_nothing():
    terms = np.zeros((1, 3, 1, 3, 6))
    terms[0, 2, 0, 2] = [0.5, 1, 10, 2, 0, 0]
    table = table_with((NOTHING, 0, lambda x: 1 + x))
    found, noted = read(table, 0.1, TrafficModel(FROM_SURROGATE, terms), built=True)
    assert (found, noted) == (pytest.approx([1.1 + 0.7, -1.1 + 2]), [])


def test_dates_need_no_equilibrium_and_pieces_cut_at_each_step_start_and_finish():
    projects = [project("a", 150, 0.5, work_time=2), project("b", 25, 1, time=0.5)]
    study = one_road(projects, economics={"horizon": 3}, demand={"growth": 0.1})
    with open_appraiser(study, Settings(cache=False)) as appraiser:
        dates = appraiser.dates([(0, 1)], appraiser.nominal)[0, 0]
        assert appraiser.equilibria.runner.solved == 0
        pieces = appraiser.trajectory((0, 1), appraiser.nominal)
    assert dates == pytest.approx(np.array([[0, 1.5, 1.5], [1.5, 1.75, 2.5]]))
    assert list(zip(pieces.end, (case.configuration for case in pieces.cases), strict=True)) == [
        (1, b"\1\0"),
        (1.5, b"\1\0"),
        (2, b"\2\1"),
        (2.5, b"\2\1"),
        (3, b"\2\2"),
    ]
    assert pieces.cases[-1].log_level == pytest.approx(2.75 * math.log(1.1))
    assert pieces.yearly[-1] == pytest.approx([50 * 1.1**2.75])
    assert pieces.without[-1] == pytest.approx([100 * 1.1**2.75])
