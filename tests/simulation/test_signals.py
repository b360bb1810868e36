"""Where signals stand and how they are timed, and what they then do in the real SUMO."""

import numpy as np
import pytest
from simulated_roads import crossroads, delay_seconds, discharge, roadworks_with, simulated
from small_studies import project, small_study

from stochnet.simulation.signals import MAJOR, MINOR, NO_SIGNAL, place_signals
from stochnet.simulation.timing import time_signals
from stochnet.uncertainty.statistics import mean_interval

pytest.importorskip("sumo", reason="needs the sumo extra")


def phases(study, signals=None, **changes):
    return place_signals(roadworks_with(study, signals, **changes), study.periods).phase.tolist()


@pytest.mark.parametrize(
    ("along", "across", "marked", "signalised"),
    [
        (610, 210, None, True),
        (910, 110, None, True),
        (590, 500, None, False),
        (890, 190, None, False),
        (50, 10, {5: True}, True),
        (900, 800, {5: False}, False),
    ],
)
def test_signals_stand_where_the_network_says_or_volumes_warrant(along, across, marked, signalised):
    expected = [MAJOR, NO_SIGNAL, MINOR, NO_SIGNAL] if signalised else [NO_SIGNAL] * 4
    assert phases(crossroads(along, across), marked) == expected


def test_motorways_and_merges_get_no_signal():
    assert set(phases(crossroads(900, 800), length=np.full(4, 1.7))) == {NO_SIGNAL}
    merge = small_study(
        [(1, 3, 1, 1800), (2, 3, 1, 1800), (3, 4, 1, 3600)], [(1, 4, 900), (2, 4, 800)]
    )
    assert set(phases(merge)) == {NO_SIGNAL}


def test_approaches_that_face_each_other_share_a_green():
    links = [(*ends, 1, 1800) for arm in (1, 2, 3, 4) for ends in ((arm, 5), (5, arm))]
    study = small_study(links, [(1, 2, 700), (2, 1, 100), (3, 4, 600), (4, 3, 500)])
    compass = np.array([(-1, 0), (1, 0), (0, 1), (0, -1), (0, 0)], dtype=float)
    assert phases(study, coordinates=compass)[::2] == [MINOR, MINOR, MAJOR, MAJOR]


def test_a_new_road_brings_its_signal_only_once_it_is_open():
    road = [{"from": a, "to": b, "capacity": 1800, "minutes": 1} for a, b in ((3, 5), (5, 4))]
    study = small_study(
        [(1, 5, 1, 1800), (5, 2, 1, 1800), (3, 4, 9, 1800)],
        [(1, 2, 900), (3, 4, 500)],
        [{"id": "a", "cost": 1, "duration": 1, "new_links": road}],
    )
    signals = place_signals(study.roadworks, study.periods)
    before, after = (
        signals.phases(study.roadworks, study.roadworks.factors(bytes([state]))[0] > 0)
        for state in (0, 2)
    )
    assert set(before) == {NO_SIGNAL}
    assert after.tolist() == [MAJOR, NO_SIGNAL, NO_SIGNAL, MINOR, NO_SIGNAL]


def timed(study, flows, signals=None, seed=0, factor=1):
    network, phase = study.roadworks.network, np.array(phases(study, signals))
    return time_signals(network, phase, np.array(flows), network.capacity * factor, seed)


def test_timing_is_websters_and_a_work_zone_earns_no_green():
    # Saturation flow is 1,800 / (56 / 120), so the flow ratios are 0.42 and 0.28. With 8 seconds
    # lost, the cycle is (1.5 x 8 + 5) / (1 - 0.7), and what is not lost is split 3 to 2.
    study, flows = crossroads(1620, 1080), [1620, 1620, 1080, 1080]
    cycles = [timed(study, flows, seed=seed).cycle[0] for seed in range(100)]
    assert np.mean(cycles) == pytest.approx(17 / 0.3, rel=0.01)
    for factor in (1, np.array([0.8, 1, 1, 1])):
        timing = timed(study, flows, factor=factor)
        assert timing.green[[0, 2]] == pytest.approx(np.array([0.6, 0.4]) * (timing.cycle[0] - 8))


def webster(cycle, share, load, trips):
    """Equation 1 of Webster's Traffic Signal Settings, 1958."""
    rate = trips / 3600
    return (
        cycle * (1 - share) ** 2 / (2 * (1 - share * load))
        + load**2 / (2 * rate * (1 - load))
        - 0.65 * (cycle / rate**2) ** (1 / 3) * load ** (2 + 5 * share)
    )


@pytest.mark.parametrize(("load", "minutes"), [(0.3, 120), (0.6, 120), (0.85, 480)])
@pytest.mark.parametrize("crossing", [False, True])
def test_an_approach_has_websters_delay(load, minutes, crossing):
    trips = 1500 * load
    study = crossroads(trips, trips * crossing or 1e-6, 1500)
    found = simulated(study, signals={5: True}, minutes=minutes // (1 + crossing))
    timing = timed(study, [trips, trips, trips * crossing, trips * crossing], {5: True})
    expected = webster(timing.cycle[0], timing.share[0], load, trips)
    assert 60 * (found.minutes[0] - 1) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("mode", "capacity", "approach_minutes"),
    [
        ("meso", 80, 1),
        ("meso", 1300, 1),
        ("meso", 3100, 1),
        ("meso", 1800, 0.03),
        ("micro", 600, 1),
    ],
)
def test_a_saturated_approach_discharges_its_capacity(mode, capacity, approach_minutes):
    # The roads before and after are no wider than need be, and must not hold the signal back.
    links = [
        (1, 2, 1, 1.2 * capacity),
        (2, 3, approach_minutes, capacity),
        (3, 4, 1, 1.1 * capacity),
    ]
    study = small_study(links, [(1, 4, 1.5 * capacity)])
    found = simulated(study, signals={3: True}, mode=mode, minutes=10)
    wait = delay_seconds(found, 1.5 * capacity, 2 + approach_minutes)
    assert discharge(1.5 * capacity, wait, 10) == pytest.approx(capacity, rel=0.05)
    assert found.outcome.unsteady


@pytest.mark.parametrize("signals", [{}, {2: True, 3: True}])
def test_below_capacity_a_widening_saves_time_and_its_work_zone_costs_it(signals):
    widening = project("a", links=[1, 2, 3], capacity=1.25, work_capacity=0.8)
    study = small_study(
        [(node, node + 1, 1, 1500) for node in (1, 2, 3)], [(1, 4, 900)], [widening]
    )
    base, work, wide = (
        np.array(
            [simulated(study, [state], seed, signals).outcome.vehicle_hours for seed in range(3)]
        )
        for state in range(3)
    )
    assert mean_interval(base - wide).low > 0
    assert mean_interval(work - base).low > 0
