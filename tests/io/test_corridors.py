"""A project's roads by corridor or by name, and added lanes.

1 - 2 - 3   Main Street, then the one-way Ramp from 3 to 7
|       |
4 - 5 - 6   Low Road, which takes twice as long
"""

import pandas as pd
import pytest

import stochnet
from stochnet import InputError

ROADS = [
    ("m1", 1, 2, "Main Street", 1, 2),
    ("m2", 2, 3, "Main Street", 1, 1),
    ("l1", 4, 5, "Low Road", 2, 1),
    ("l2", 5, 6, "Low Road", 2, None),
    ("w", 1, 4, "Side Lane", 1, 1),
    ("e", 3, 6, "Side Lane", 1, 1),
    ("r", 3, 7, "Ramp", 1, 1),
]


def study(sheet=None, places=(), **keys):
    columns = ["link_id", "from_node_id", "to_node_id", "name", "free_flow_time", "lanes"]
    links = pd.DataFrame(ROADS, columns=columns).assign(capacity=1000)
    links["directed"] = links.link_id == "r"
    tables = {
        "network": {"zones_passable": True, "capacity": "per-lane", "time_unit": "minutes"},
        "demand": {"hours_per_year": 100, "ids": "nodes"},
        "economics": {"horizon": 10, "discount_rate": 0, "value_of_time": 10},
        "budget": {"initial": 10},
        "project": [{"id": "a", "cost": 1, "duration": 0, "time": 0.9, **keys}],
    }
    return stochnet.load_study(
        tables,
        network=(pd.DataFrame({"node_id": range(1, 8), **dict(places)}), links),
        demand=pd.DataFrame({"origin": [1], "destination": [3], "trips": [1500]}),
        projects=sheet
        and pd.DataFrame([{"id": "a", "cost": 1, "duration": 1, "time": 0.9, **sheet}]),
    )


def landed(found):
    network = found.network
    ends = [(network.tail[link], network.head[link]) for link in found.projects[0].links]
    return " ".join(sorted(network.node_ids[a] + network.node_ids[b] for a, b in ends))


@pytest.mark.parametrize(
    ("keys", "links", "warning"),
    [
        ({"corridor": [1, 3]}, "12 21 23 32", None),
        ({"corridor": [3, 1], "one_way": True}, "21 32", None),
        ({"corridor": [1, 5, 6], "one_way": True}, "14 45 56", None),
        ({"corridor": [[1, 2], [5, 4]], "one_way": True}, "12 54", None),
        ({"sheet": {"Corridor": "1, 2; 5-4"}}, "12 21 45 54", None),
        ({"sheet": {"Corridor": "1; 2; 3"}}, "12 21 23 32", None),
        ({"road": "MAIN ST."}, "12 21 23 32", None),
        ({"road": "Main Street", "corridor": [1, 2], "links": ["r"]}, "12 21 37", None),
        ({"road": "Side Lane"}, "14 36 41 63", "2 separate pieces"),
        ({"corridor": [2, 7]}, "23 32 37", "one-way for 1 link"),
        ({"corridor": [4, 6], "one_way": True, "road": "Low Road"}, "45 56", None),
        ({"sheet": {"Corridor": "1-2-3"}}, "12 21 23 32", None),
        ({"sheet": {"Corridor": "1 > 2", "One way": "yes"}}, "12", None),
        ({"sheet": {"Road name": "Main St; Ramp"}}, "12 21 23 32 37", None),
        ({"sheet": {"Corridor": "I-75", "Road": "Main St", "links": "r"}}, "37", None),
    ],
)
def test_where_a_project_lands(keys, links, warning):
    found = study(**keys)
    assert landed(found) == links
    warned = [text for text in found.warnings if text.startswith("Project 'a':")]
    assert [warning in text for text in warned] == [True] * bool(warning)


@pytest.mark.parametrize(("apart", "warned"), [(0.1, False), (9, True)])
def test_carriageways_side_by_side_are_one_road(apart, warned):
    places = {"x_coord": [0, apart / 2, apart] * 2 + [20], "y_coord": [1, 1, 1, 0, 0, 0, 1]}
    found = study(places=places, road="Side Lane")
    assert any("separate pieces" in text for text in found.warnings) == warned


def test_two_ways_as_quick_are_a_guess():
    assert any("about as quick" in text for text in study(corridor=[4, 6]).warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"road": "Mian Street"}, "Did you mean 'Main Street'"),
        ({"corridor": [1, 9]}, "'9' is not a node"),
        ({"corridor": [7, 1]}, "no road leads from node 7"),
        ({"corridor": [1, 5], "road": "Main Street"}, "'5' is not a node on Main Street"),
        ({"corridor": [1]}, "at least two"),
        ({"road": "Low Road", "add_lanes": 1}, "lanes of link l2"),
        ({"add_lanes": 1}, "needs roads"),
    ],
)
def test_roads_that_cannot_be_found_or_widened(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)


def test_an_added_lane_counts_for_more_on_a_narrower_link():
    found = study(road="Main Street", add_lanes=1)
    capacity = found.network.capacity * found.roadworks.factors(bytes([2]))[0]
    assert sorted(capacity[list(found.projects[0].links)]) == [2000, 2000, 3000, 3000]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"links": ["m1", "r"]}, "on 3 links of Main Street and Ramp"),
        ({"links": ["m1"], "name": "Main Street signals"}, "on 2 links"),
        ({"links": ["r"], "earliest": 1.5}, "on 1 link of Ramp; no work within 18 months"),
    ],
)
def test_a_description_names_the_roads_unless_the_projects_name_does(keys, words):
    assert study(**keys).projects[0].description == f"time -10% {words}"


def test_a_description_gives_calendar_dates_if_the_study_has_a_base_year():
    changes = {"economics.base_year": 2027, "project.4.earliest": 2, "project.4.deadline": 2031.5}
    projects = {each.id: each for each in stochnet.load_study(overrides=changes).projects}
    assert projects["4"].description.endswith("funded before July 2031; no work before 2029")
