"""A closure waits for as long as it would strand trips."""

import pytest
from small_studies import project, small_study

import stochnet
from stochnet import InputError


def parallel_roads(count, projects, **tables):
    roads = [(1, 2, 10 * (1 + road), 1000, 0) for road in range(count)]
    return small_study(roads, [(1, 2, 10)], projects, **{"budget": {"initial": 1000}, **tables})


def closing(name, link, duration=1, **keys):
    return project(name, 10, duration, **{"links": [link], "work_capacity": 0, **keys})


def starts(study, plan):
    return [row["start"] for row in stochnet.summary(stochnet.evaluate(study, plan))["schedule"]]


@pytest.mark.parametrize("start_work", ["immediately", "when-funded"])
def test_the_second_closure_waits_and_is_not_paid_before(start_work):
    budget = {"initial": 1000, "start_work": start_work}
    study = parallel_roads(2, [closing("a", 1, 2), closing("b", 2)], budget=budget)
    found = stochnet.summary(stochnet.evaluate(study, "a,b"))
    assert found["schedule"][1] == {"project": "b", "start": 2, "funded": 2, "finish": 3}
    assert found["travel_cost"] == pytest.approx(2 * 200 + 8 * 100)
    assert study.closures.conflicts(study.rules.prerequisites) == [(0, 1)]


def test_of_three_closures_the_last_waits_for_the_first_to_finish():
    study = parallel_roads(3, [closing("a", 1, 3), closing("b", 2, 2), closing("c", 3)])
    assert starts(study, "a,b,c") == [0, 0, 2]


def test_a_closure_that_must_wait_past_the_horizon_never_starts():
    assert starts(parallel_roads(2, [closing("a", 1, 12), closing("b", 2)]), "a,b") == [0, None]


def test_a_road_that_goes_for_good_waits_too():
    removal = closing("b", 2, work_capacity=1, capacity=0)
    assert starts(parallel_roads(2, [closing("a", 1, 3), removal]), "a,b") == [0, 3]


def test_where_waiting_cannot_help_the_plan_is_refused_and_the_search_passes_over_it():
    projects = [closing("a", 2, capacity=0, benefit=100), closing("b", 1, time=0.1)]
    study = parallel_roads(2, projects)
    with pytest.raises(InputError, match="'a' and 'b' strands 10 trips"):
        stochnet.evaluate(study, "a,b")
    for search in ("ga", "exhaustive"):
        assert stochnet.summary(stochnet.optimize(study, search=search))["plan"] == ["b", "a"]


def test_a_ban_counts_when_closures_are_checked():
    classes = [{"name": "car", "share": 0.5}, {"name": "truck", "share": 0.5, "banned": [2]}]
    with pytest.raises(InputError, match="strands 5 trips of class 'truck'"):
        parallel_roads(2, [closing("a", 1)], demand={"class": classes})
