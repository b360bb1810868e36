"""Who is driven in SUMO, and which way they go."""

import numpy as np
import pytest
from simulated_roads import simulated
from small_studies import project, small_study

from stochnet.assignment.equilibrium import Route
from stochnet.simulation.departures import draw_departures, randomly

pytest.importorskip("sumo", reason="needs the sumo extra")


def two_routes(**tables):
    """The delay formula keeps all 900 trips on the short route, which can take only 600."""
    links = [(1, 2, 2, 600), (1, 3, 2, 3000), (3, 2, 2, 3000)]
    return small_study(links, [(1, 2, 900)], **tables)


def test_drivers_leave_a_queue_until_both_routes_take_as_long():
    first, last = (simulated(two_routes(), minutes=40, rounds=rounds) for rounds in (1, 5))
    assert first.flow == pytest.approx([900, 0, 0])
    assert first.route_gap > 0.5 > 0.05 > last.route_gap
    assert last.flow[0] == pytest.approx(600, rel=0.1)
    assert last.minutes[0] == pytest.approx(last.minutes[1:].sum(), rel=0.1)
    assert last.outcome.vehicle_hours == pytest.approx(900 * 4 / 60, rel=0.1)


@pytest.mark.parametrize("reason", [{"banned": [2]}, {"distance_weight": 100}])
def test_a_class_keeps_its_bans_and_weights_when_it_changes_route(reason):
    classes = [{"name": "bound", "share": 0.8, **reason}, {"name": "free", "share": 0.2}]
    found = simulated(two_routes(demand={"class": classes}), rounds=4)
    assert found.flow == pytest.approx([720, 180, 180], rel=0.01)
    assert found.class_hours[1] == pytest.approx(180 * 4 / 60, rel=0.03)


@pytest.mark.parametrize("junctions", ["signals", "free"])
def test_a_truck_fills_the_road_by_its_pce_and_counts_as_one_vehicle(junctions):
    # 450 cars and 150 trucks of 3 make 900 an hour at a road that takes 600, so the wait is half
    # the time of departure: 12.5 minutes on average.
    classes = [{"name": "car", "share": 0.75}, {"name": "truck", "share": 0.25, "pce": 3}]
    study = small_study([(1, 2, 1, 600), (2, 3, 1, 3000)], [(1, 3, 600)], demand={"class": classes})
    found = simulated(study, junctions=junctions)
    assert found.class_hours == pytest.approx(np.array([450, 150]) * 14.5 / 60, rel=0.06)


def test_trips_that_a_project_induces_are_driven():
    # On a road that never congests, a quarter of the time draws twice the trips at -0.5.
    study = small_study(
        [(1, 2, 4, 1000, 0), (3, 4, 1, 1000)],
        [(1, 2, 300)],
        [project("a", time=0.25)],
        demand={"elasticity": -0.5},
    )
    before, after = (simulated(study, [state]).outcome for state in (0, 2))
    assert (before.trips, after.trips) == (100, 200)
    assert after.vehicle_hours == pytest.approx(600 / 60, rel=0.02)


def test_random_departures_are_poisson_and_more_trips_leave_the_others_in_place():
    def seconds(trips):
        route = Route(0, 1, [np.array([0])], np.array([trips]))
        return draw_departures([route], np.ones(1), np.ones(1), 36_900, 0, randomly).second

    gaps = np.diff(seconds(900.0))
    assert (gaps.mean(), gaps.std()) == pytest.approx((4, 4), rel=0.03)
    assert np.isin(seconds(900.0), seconds(950.0)).all()
