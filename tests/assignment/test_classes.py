"""Vehicle classes and elastic demand, in both solvers."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import quad
from small_studies import project, small_study

from stochnet import InputError, Settings
from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.solver import Solver
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import VehicleClass

TIGHT = Settings(gap=1e-10)
BOTH = pytest.mark.parametrize("options", [TIGHT, Settings(solver="fw")], ids=["pairwise", "fw"])


def with_classes(period, classes, elasticity=0.0):
    """`classes` pairs each class with its share of the trips, one for all cells or one a cell."""
    demand = period.demand
    by_class = tuple((kind, replace(demand, trips=demand.trips * part)) for kind, part in classes)
    return replace(period, by_class=by_class, elasticity=elasticity)


def random_case(seed):
    """A ring that is open to all, with chords that may be banned or closed."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(3, 9))
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [tuple(random.integers(nodes, size=2)) for _ in range(3 * nodes)]
    delay = random.choice(["bpr", "bpr-outer", "conical"])
    powers = [1.5, 4] if delay == "conical" else [0.5, 1, 2.5, 4]
    links = [
        (*pair, random.choice([1, 2, 7.5]), random.uniform(100, 500), alpha, random.choice(powers))
        for pair, alpha in zip(ends, random.choice([0, 0.15, 1], len(ends)), strict=True)
    ]
    trips = [(o, d, random.uniform(1, 80)) for o in range(nodes) for d in range(nodes) if o != d]
    closure = project("close", links=[nodes + 1, nodes + 2], work_capacity=0, capacity=2)
    study = small_study(links, trips, [closure], network={"delay": str(delay)})
    lengths, tolls = random.uniform(0, 3, (2, len(ends)))
    roadworks = Roadworks(replace(study.network, length=lengths, toll=tolls), study.projects)
    banned = tuple(random.integers(nodes, len(ends), 3))
    kinds = [
        VehicleClass("car"),
        VehicleClass("van", pce=1.3, elasticity=random.choice([0, -1, -2])),
        VehicleClass("truck", 2.5, banned, *random.choice([0, 0.5], 2), elasticity=-0.1),
    ]
    parts = random.choice([0, 0.2, 0.6], (3, len(trips)))
    period = with_classes(study.periods[0], zip(kinds, parts, strict=True), -random.random())
    return roadworks, period, bytes([random.integers(3)])


def least_costs(network, vehicles, found):
    """Each link's cost to the class, and the least between all nodes, by networkx."""
    cost = found.minutes + (vehicles.distance_weight or 0) * network.length
    cost += (vehicles.toll_weight or 0) * network.toll
    usable = found.capacity > 0
    usable[list(vehicles.banned)] = False
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(
        zip(network.tail[usable], network.head[usable], cost[usable], strict=True)
    )
    return cost, usable, nx.floyd_warshall_numpy(graph, range(len(network.node_ids)))


@BOTH
@pytest.mark.parametrize("seed", range(20))
def test_each_class_is_on_its_least_routes_and_its_demand_curve(seed, options):
    roadworks, period, configuration = random_case(seed)
    assignment, network = Assignment(roadworks, period, options), roadworks.network
    found = assignment.equilibrium(Case(configuration, math.log(1.3)))
    nodes, excess, total = len(network.node_ids), 0.0, 0.0
    for kind, (vehicles, demand) in enumerate(period.classes):
        flow, trips = found.class_flows[kind], found.class_trips[kind]
        cost, usable, least = least_costs(network, vehicles, found)
        before = least_costs(network, vehicles, assignment.solver.base)[2]
        least, before = (each[demand.origin, demand.destination] for each in (least, before))
        assert found.class_costs[kind] == pytest.approx(least)
        assert not flow[~usable].any()
        arriving = np.bincount(network.head, flow, nodes) - np.bincount(network.tail, flow, nodes)
        ending = np.bincount(demand.destination, trips, nodes)
        assert arriving == pytest.approx(
            ending - np.bincount(demand.origin, trips, nodes), abs=1e-6
        )
        elasticity = period.elasticity if vehicles.elasticity is None else vehicles.elasticity
        wanted = 1.3 * demand.trips * (least / before) ** elasticity
        excess += vehicles.pce * (flow @ cost - trips @ least + abs(trips - wanted) @ least)
        total += vehicles.pce * flow @ cost
    assert found.flow == pytest.approx([1, 1.3, 2.5] @ found.class_flows, abs=1e-6)
    assert excess / total == pytest.approx(found.gap, abs=1e-12)
    assert found.gap <= options.target_gap


@BOTH
@pytest.mark.parametrize("seed", range(5))
def test_splitting_a_class_in_two_changes_nothing(seed, options):
    roadworks, period, configuration = random_case(seed)
    twins = with_classes(period, [(VehicleClass("a"), 0.75), (VehicleClass("b"), 0.25)], -0.5)
    whole, split = (
        Solver(roadworks, each, options).solve(configuration, 1.2)
        for each in (replace(twins, by_class=()), twins)
    )
    assert split.vehicle_hours == pytest.approx(whole.vehicle_hours, rel=100 * options.target_gap)
    assert split.class_flows == pytest.approx(np.outer([0.75, 0.25], split.flow), abs=1e-6)


def one_road(**keys):
    """It takes 10 + x / 100 minutes, so 20 with the base trips."""
    return small_study([(1, 2, 10, 1000, 1, 1)], [(1, 2, 1000)], [project("p", links=[1], **keys)])


@pytest.mark.parametrize("solver", ["pairwise", "fw"])
@pytest.mark.parametrize(
    ("elasticity", "level", "trips"), [(-1, 3, 2000), (-0.5, 3 * math.sqrt(2), 3000)]
)
def test_one_elastic_road_by_hand(solver, elasticity, level, trips):
    # 3000 x (30 / 20)^-1 = 2000, and 3000 sqrt(2) x (40 / 20)^-0.5 = 3000.
    study = one_road()
    assignment = Assignment(study.roadworks, study.periods[0], Settings(solver=solver, gap=1e-10))
    case = Case(bytes(1), math.log(level), elasticity=elasticity)
    outcomes = assignment.outcomes(assignment.evaluate(case)[None], [case])
    assert outcomes.trips.item() == pytest.approx(trips)
    assert outcomes.vehicle_hours.item() == pytest.approx(trips * (10 + trips / 100) / 60)
    area = quad(lambda q: 20 * (q / (1000 * level)) ** (1 / elasticity), 1000 * level, trips)[0]
    assert outcomes.trip_value_hours.item() == pytest.approx(area / 60)
    assert assignment.equilibrium(case).class_costs.item() == pytest.approx(10 + trips / 100)


@BOTH
def test_a_pair_that_costs_nothing_stays_fixed_and_growth_lands_where_the_future_says(options):
    study = small_study([(1, 2, 0, 1000), (1, 3, 10, 1000, 1, 1)], [(1, 2, 1000), (1, 3, 1000)])
    demand = replace(study.periods[0].demand, future=np.array([1000.0, 2000.0]))
    period = replace(study.periods[0], demand=demand, elasticity=-1.0)
    # At level 2 the matrix is 1000 and 3000, and the second road is the one above.
    found = Solver(study.roadworks, period, options).solve(study.roadworks.today, 2.0)
    assert found.class_trips[0] == pytest.approx([1000, 2000], rel=1e-3)
    assert found.trip_value_hours == pytest.approx([-1000 * math.log(1.5)], rel=1e-3)


def test_configurations_that_differ_only_in_crashes_share_a_solve():
    study = small_study(
        [(1, 2, 5, 1000), (2, 3, 5, 1000)], [(1, 3, 100)], [project("p", links=[1])]
    )
    barrier = replace(study.projects[0], capacity=1.0, crashes=0.5)
    roadworks = Roadworks(replace(study.network, length=np.array([2.0, 3.0])), [barrier])
    period = with_classes(study.periods[0], [(VehicleClass(), 0.9), (VehicleClass(pce=2), 0.1)])
    assignment = Assignment(roadworks, period, TIGHT, distances=True)
    cases = [Case(bytes([state]), 0.0) for state in (0, 2)]
    assert assignment.key(cases[0]) == assignment.key(cases[1])
    outcomes = assignment.outcomes(np.array([assignment.evaluate(cases[0])] * 2), cases)
    assert outcomes.distance == pytest.approx(np.array([[450, 50], [450, 50]]))
    assert outcomes.crash_distance == pytest.approx(np.array([[450, 50], [360, 40]]))


def test_whatever_changes_the_numbers_changes_the_key():
    study = one_road()
    case, plain = Case(bytes(1), 0.1), study.periods[0]
    kinds = [{}, {"pce": 2}, {"banned": (0,)}, {"toll_weight": 1}, {"elasticity": -0.3}]
    periods = [with_classes(plain, [(VehicleClass(**kind), 1)]) for kind in kinds]
    periods += [plain, with_classes(plain, [(VehicleClass(), 0.5)])]
    keys = [Assignment(study.roadworks, period, TIGHT).key(case) for period in periods]
    keys.append(Assignment(study.roadworks, plain, TIGHT, distances=True).key(case))
    others = case._replace(gap=1e-4), case._replace(elasticity=-0.4)
    keys += map(Assignment(study.roadworks, plain, TIGHT).key, others)
    assert len(set(keys)) == len(keys)


def test_routes_carry_each_class_s_trips_and_flows():
    roadworks, period, configuration = random_case(1)
    found = Solver(roadworks, period, TIGHT).solve(configuration, 1.3)
    flows, trips = np.zeros_like(found.class_flows), np.zeros(3)
    for route in found.routes():
        trips[route.vehicle_class] += route.trips.sum()
        for links, vehicles in zip(route.paths, route.trips, strict=True):
            flows[route.vehicle_class, links] += vehicles
    assert trips == pytest.approx(found.class_trips.sum(axis=1))
    assert [1, 1.3, 2.5] @ flows == pytest.approx(found.flow, abs=1e-6)


def test_skims_join_all_zones_by_each_class_s_least_route():
    links = [(1, 2, 5, 1000, 0), (1, 2, 8, 1000, 0), (2, 3, 1, 1000, 0)]
    study = small_study(links, [(1, 2, 10)])
    roadworks = Roadworks(replace(study.network, toll=np.array([4.0, 0, 2])), [])
    period = with_classes(study.periods[0], [(VehicleClass(), 1), (VehicleClass(toll_weight=1), 1)])
    minutes, costs = Solver(roadworks, period, TIGHT).solve(b"").skims([0, 2])
    assert minutes.tolist() == [[[0, 6], [math.inf, 0]], [[0, 9], [math.inf, 0]]]
    assert costs[:, 0, 1].tolist() == [6, 11]


@BOTH
def test_a_closure_that_strands_trips_is_refused(options):
    study = one_road(capacity=2)
    roadworks = Roadworks(study.network, [replace(study.projects[0], work_capacity=0.0)])
    period = replace(study.periods[0], elasticity=-0.5)
    with pytest.raises(InputError, match="strands"):
        Assignment(roadworks, period, options).evaluate(Case(bytes([1]), 0.0))
