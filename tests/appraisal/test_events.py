"""Committed work and events, on roads small enough to work out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from small_studies import one_road, project, small_study

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.strategy import Strategy
from stochnet.traffic.models import EXACT
from stochnet.uncertainty.sampling import search_scenarios, validation_scenarios

RICH = {"initial": 1e6}
FLOOD = {"id": "flood", "links": [1], "rate": 0.2, "duration": 0.25, "capacity": 0}


def two_roads(projects=(), events=(), **tables):
    """10 trips take 10 minutes by the bridge, or 30 round it: 100 or 300 a year."""
    links = [(1, 2, 10, 1000, 0), (1, 2, 30, 1000, 0)]
    return small_study(links, [(1, 2, 10)], projects, event=list(events), **tables)


def figures(study, plan="", **options):
    return stochnet.summary(stochnet.evaluate(study, plan, **options))


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("annual", "closed"), [(100, 0), (20, 2)])
def test_a_bridge_is_worth_the_detours_that_it_prevents(exact, annual, closed):
    failure = {"id": "failure", "links": [1], "start": 4, "capacity": 0}
    study = two_roads(
        [project("new", 120, prevents="failure")], [failure], budget={"annual": annual}
    )
    found = figures(study, "new", exact=exact)
    assert found["saving"] == pytest.approx((6 - closed) * 200 - 120)
    event = found["events"]["failure"]
    assert [event[each]["cost"] for each in ("do_nothing", "plan")] == pytest.approx(
        [1200, 200 * closed], abs=1e-4
    )
    assert event["plan"]["probability"] == bool(closed)
    assert stochnet.summary(stochnet.optimize(study))["plan"] == ["new"]


def test_the_chance_that_it_fails_before_it_is_replaced():
    failure = {"id": "failure", "links": [1], "start": 4, "capacity": 0}
    onset = {"onset": {"dist": "uniform", "min": 2030, "max": 2040}}
    study = two_roads(
        [project("new", 300, prevents="failure")],
        [failure],
        uncertainty=onset,
        economics={"base_year": 2030},
    )
    event = stochnet.summary(stochnet.compare(study, ["new"]))["events"]["failure"]
    assert event["plan"]["probability"] == pytest.approx(0.3, abs=0.03)
    low, high = event["do_nothing"]["cost_interval"]
    assert low < 5 * 200 < high


def test_strikes_are_spread_over_their_year_and_repaired():
    flood = FLOOD | {"repair_cost": 50, "rate_growth": 0.1}
    strikes = 0.2 * (1.1**10 - 1) / 0.1
    found = figures(two_roads([], [flood], economics={"step": 2.5}))
    assert found["travel_cost"] == pytest.approx(1000 + strikes * 0.25 * 200)
    assert found["repair_cost"] == pytest.approx(50 * strikes)
    # Six strikes fill no more than their year, and given ones beat the hazard.
    table = pd.DataFrame({f"hits:flood:{year}": [6 * (year == 3)] for year in range(1, 11)})
    table["hazard:flood"] = 3
    assert figures(two_roads([], [flood]), scenarios=table)["pvc_by_scenario"] == pytest.approx(
        [1000 + 200 + 300]
    )


def test_a_project_spares_only_its_own_links():
    links = [(1, 2, 5, 1000, 0), (2, 3, 5, 1000, 0)]
    storm = {
        "id": "storm",
        "links": [1, 2],
        "rate": 1,
        "duration": 0.5,
        "time": 3,
        "repair_cost": 8,
    }
    projects = [
        project("half", 0, 0, prevents="storm"),
        project("all", 0, 0, links=[], prevents="storm"),
    ]
    study = small_study(links, [(1, 3, 10)], projects, event=[storm])
    costs = [figures(study, plan)["pvc"] for plan in ("", "half", "all")]
    assert costs == pytest.approx([2000 + 80, 1500 + 40, 1000])


@pytest.mark.parametrize("exact", [True, False])
def test_stranded_trips_are_priced_as_time_is(exact):
    closure = {"id": "closure", "links": [1], "start": 4, "duration": 2, "capacity": 0}
    tables = {
        "demand": {"growth": 0.1, "elasticity": -0.5},
        "economics": {"stranded_trip": 25, "value_of_time_growth": 0.02},
    }
    found = figures(one_road(event=[closure], **tables), exact=exact)
    grown = (1.1 * 1.02) ** (np.arange(10) + 0.5)
    assert found["stranded_cost"] == pytest.approx(250 * grown[4:6].sum())
    assert found["travel_cost"] == pytest.approx(100 * (grown.sum() - grown[4:6].sum()))
    assert not any("looks like a gain" in text for text in found["warnings"])
    cheap = stochnet.check(one_road(event=[closure], economics={"stranded_trip": 9}))
    assert any("up to $10.0" in text for text in cheap["warnings"])
    assert cheap["events"][0]["strands"].startswith("10 trips")


@pytest.mark.parametrize("solver", ["pairwise", "fw"])
def test_a_ban_sends_one_class_round_or_strands_it_at_its_own_price(solver):
    classes = [{"name": "car", "share": 0.8}, {"name": "truck", "share": 0.2, "stranded_trip": 70}]
    posting = {"id": "posting", "links": [1], "start": 5, "bans": ["truck"]}
    settings = stochnet.Settings(solver=solver)
    found = figures(two_roads([], [posting], demand={"class": classes}), settings=settings)
    assert found["pvc"] == pytest.approx(1000 + 5 * 2 * 20)
    found = figures(one_road(event=[posting], demand={"class": classes}), settings=settings)
    assert (found["travel_cost"], found["stranded_cost"]) == pytest.approx((900, 5 * 2 * 70))


def test_tolls_follow_dated_events_and_ignore_recurring_ones():
    closure = {"id": "closure", "links": [1], "start": 1, "capacity": 0}
    budget = {"annual": 0, "toll_share": 0.1}
    dates = [
        figures(two_roads([project("a", 40, links=[])], [event], budget=budget), "a")["schedule"][
            0
        ]["funded"]
        for event in (closure, FLOOD)
    ]
    assert dates == pytest.approx([1 + 30 / 30, 4], abs=1e-4)


def test_committed_work_takes_the_budget_first_and_is_no_part_of_pvc():
    ramp = project(
        "ramp",
        150,
        2,
        status="Under construction",
        earliest=1,
        time=0.5,
        work_time=2,
        deadline=0,
        upkeep=7,
    )
    study = one_road([ramp, project("a", 100, 1), project("b", 0, 1, requires="ramp")])
    assert figures(study)["pvc"] == pytest.approx(100 + 2 * 200 + 7 * 50)
    schedule = figures(study, "a,b")["schedule"]
    assert [schedule[0]["funded"], schedule[1]["start"]] == pytest.approx([2.5, 3])
    late = pd.DataFrame({"duration:ramp": [2]})
    assert figures(study, scenarios=late)["pvc_by_scenario"] == pytest.approx([100 + 800 + 250])
    with pytest.raises(stochnet.InputError, match="'ramp' is committed"):
        figures(study, "ramp")


def test_a_closure_waits_for_committed_work_that_it_would_strand_trips_with():
    ramp = project("ramp", 0, 2, status="committed", links=[2], earliest=0.5, work_capacity=0)
    study = two_roads([ramp, project("a", 0, 1, work_capacity=0)])
    assert figures(study, "a")["schedule"][0]["start"] == 2.5


def congested(capacity, projects=(), **tables):
    links = [(1, 2, 10, capacity), (1, 2, 12, 50), (2, 3, 5, 80)]
    widen = project("widen", 150, links=[3], capacity=1.4, work_capacity=0.8)
    tables = {
        "demand": {"growth": 0.03, "elasticity": -0.4},
        "economics": {"discount_rate": 0.05},
    } | tables
    return small_study(links, [(1, 3, 130)], [widen, *projects], **tables)


def test_a_built_project_equals_editing_the_network(tmp_path):
    built = {"id": "old", "links": [1], "capacity": 1.5, "status": "Complete"}
    settings = stochnet.Settings(cache=tmp_path)
    unbuilt, one, other = (
        figures(study, "widen", settings=settings)
        for study in (congested(40), congested(40, [built]), congested(60))
    )
    assert one["pvc"] == pytest.approx(other["pvc"], rel=1e-9) != unbuilt["pvc"]
    assert one["trip_value"] == pytest.approx(other["trip_value"], rel=1e-6)


def test_an_event_that_changes_nothing_changes_nothing():
    idle = [
        {"id": "a", "links": [1], "start": 2.3},
        {"id": "b", "links": [1], "rate": 1, "duration": 0.1},
    ]
    economics = {"discount_rate": 0.05, "step": 3}
    plain, found = (
        figures(congested(40, event=events, economics=economics), "widen") for events in ([], idle)
    )
    assert found["pvc"] == pytest.approx(plain["pvc"], rel=1e-12)
    assert sum("changes nothing" in text for text in found["warnings"]) == 2


@pytest.mark.parametrize("duration", [0.05, 0.4, 2])
def test_the_mean_over_drawn_strikes_is_the_one_that_the_search_uses(duration):
    hazard = {"hazard": {"dist": "uniform", "min": 0.5, "max": 1.5}}
    study = two_roads(
        [], [FLOOD | {"rate": 0.9, "duration": duration, "repair_cost": 30}], uncertainty=hazard
    )
    drawn = validation_scenarios(study, 20_000, 0)
    with open_appraiser(study) as appraiser:
        own, averaged, nominal = (
            appraiser.pvc([()], each)[0] for each in (drawn, drawn.averaged, appraiser.nominal)
        )
    error = 3 * own.std() / math.sqrt(len(own))
    assert own.mean() == pytest.approx(averaged.mean(), abs=error)
    # Only brief strikes never fill their year.
    assert (abs(own.mean() - nominal[0]) < error) == (duration == 0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_event_does_not_make_the_expected_plan_hang_on_the_seed(seed):
    flood = FLOOD | {"rate": 0.001, "repair_cost": 10_000}
    # Repairs average 100 and detours 0.5, so the first levee just pays and the second just fails.
    levees = [
        project(name, cost, 0, links=[], prevents=name) for name, cost in (("a", 97), ("b", 104))
    ]
    study = two_roads(levees, [flood | {"id": name} for name in "ab"], budget=RICH)
    result = stochnet.robust(study, samples=64, validation=50, seed=seed)
    found = stochnet.summary(result)
    assert found["plans"]["expected"]["plan"] == ["a"]
    assert any("too few for a tail. Raise --samples" in text for text in found["warnings"])


def test_nested_flood_maps_share_their_chances():
    maps = [
        {
            "id": str(years),
            "links": [1],
            "return_period": years,
            "group": "river",
            "duration": 0.1,
            "capacity": 0.5,
        }
        for years in (100, 10, 50)
    ]
    assert [event.rate for event in two_roads([], maps).events] == pytest.approx([0.01, 0.08, 0.01])


@pytest.mark.parametrize("anchors", [0, 60])
def test_the_surrogate_learns_that_a_road_matters_only_in_a_flood(anchors):
    bypass = {
        "id": "bypass",
        "cost": 200,
        "duration": 0,
        "new_links": [{"from": 1, "to": 2, "capacity": 1000, "minutes": 20}],
    }
    others = [project(f"idle{number}", 100, 0, links=[1], time=0.99) for number in range(3)]
    tables = {"economics": {"stranded_trip": 100}, "budget": RICH, "demand": {"growth": 0.01}}
    study = one_road([*others, bypass], event=[FLOOD], **tables)
    scenarios, strategy = (
        search_scenarios(study, 32, 0),
        Strategy("surrogate", anchors=anchors, trusted_error=None),
    )
    with open_appraiser(study) as appraiser:
        found = find_plans(appraiser.equilibria, scenarios, {"best": Goal(scenarios)}, strategy)
        plans = [(), found.results["best"].plan]
        rough, true = (
            found.board.appraiser.pvc(plans, appraiser.nominal, each)[:, 0]
            for each in (found.board.traffic, EXACT)
        )
    assert study.rules.typed(plans[1]) == "bypass"
    assert np.diff(rough) == pytest.approx(np.diff(true), rel=0.02)


def test_sensitivity_groups_the_strikes_of_each_event():
    """Repairs of 10 and 30 at equal rates give variances in the ratio of 1 to 9."""
    events = [
        {"id": name, "rate": 0.5, "duration": 0.01, "repair_cost": cost}
        for name, cost in (("a", 10), ("b", 30))
    ]
    found = stochnet.summary(
        stochnet.sensitivity(two_roads([], events), "", samples=2048, validation=20)
    )
    assert found["sobol"]["pvc"]["hits:b"]["ST"] == pytest.approx(0.9, abs=0.05)
    assert found["shapley"]["pvc"]["hits:a"]["share"] == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize(
    ("event", "keys", "message"),
    [
        (FLOOD | {"start": 2}, {}, "event 'flood'.* start and rate. Give one"),
        (FLOOD | {"rate": 100}, {}, "return_period = 100"),
        ({"id": "flood", "rate": 0.1}, {}, "needs a duration"),
        (FLOOD, {"prevents": "flod"}, "prevents names 'flod'.*flood"),
        (FLOOD, {}, "'flood' strands 10 trips.*economics.stranded_trip"),
        (FLOOD | {"bans": "truck"}, {}, "'truck', which is not a vehicle class"),
        (FLOOD | {"links": [9]}, {}, "event 'flood'.*9"),
        ({"id": "flood", "start": 2032}, {}, "economics.base_year"),
        (FLOOD, {"status": "approved"}, "candidate, committed or built"),
    ],
)
def test_what_cannot_be_meant_is_refused(event, keys, message):
    with pytest.raises(stochnet.InputError, match=message):
        one_road([project("a", **keys)], event=[event])


def test_sheets_as_agencies_write_them(tmp_path):
    (tmp_path / "events.csv").write_text(
        "Event,Links,Start,Return period (years),Duration,Capacity,Repair cost\n"
        "flood,1,,20,3 months,closed,$2k\nposting,1 2,2033,,,-50%,\n"
    )
    (tmp_path / "projects.csv").write_text(
        "id,Status,Cost,Duration,Links,Prevents\n"
        "a,Complete,,,1,\nb,Programmed,5,1,2,\nc,,5,1,1,flood; posting\n"
    )
    tables = {
        "demand": {"hours_per_year": 1},
        "economics": {"horizon": 9, "discount_rate": 0, "value_of_time": 1, "base_year": 2030},
        "budget": {},
    }
    network = (
        pd.DataFrame({"node_id": [1, 2]}),
        pd.DataFrame({"from_node_id": 1, "to_node_id": 2, "minutes": [10, 30], "capacity": 99}),
    )
    study = stochnet.load_study(
        tables | {name: str(tmp_path / f"{name}.csv") for name in ("events", "projects")},
        network=network,
        demand=pd.DataFrame({"origin": [1], "destination": [2], "trips": [10]}),
        overrides={"event.flood.rate_growth": 0.02, "network.zones_passable": True},
    )
    flood, posting = study.events
    assert (flood.rate, flood.duration, flood.capacity, flood.repair_cost, flood.rate_growth) == (
        0.05,
        0.25,
        0,
        2000,
        0.02,
    )
    assert (posting.start, posting.duration, posting.capacity, posting.links) == (
        3,
        None,
        0.5,
        (0, 1),
    )
    assert [each.status for each in study.decided] == ["built", "committed"]
    assert study.projects[0].prevents == ("flood", "posting")


def test_assign_follows_committed_work_and_counts_stranded_trips_as_unreachable():
    study = small_study(
        [(1, 2, 10, 1000, 0), (1, 3, 6, 1000, 0)],
        [(1, 2, 10), (1, 3, 4)],
        [project("done", time=0.5, status="committed")],
        event=[{"id": "slip", "links": [2], "capacity": 0, "start": 2}],
        economics={"stranded_trip": 99},
    )
    found = stochnet.summary(stochnet.assign(study, year=3))
    assert found["finished"] == ["done"] and found["vehicle_hours"] == pytest.approx(50 / 60)
    assert found["trips"] == {"read": 14, "assigned": 10, "intrazonal": 0, "unreachable": 4}
