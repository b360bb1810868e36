"""Shortest paths over the hierarchy, and solves from warm starts."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from small_studies import small_study

import stochnet
from stochnet import Settings
from stochnet.assignment import warm_starts
from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.solver import Solver
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks


@pytest.mark.parametrize("seed", range(30))
def test_routes_are_shortest_have_no_loops_and_cross_no_zone(seed):
    """With more origins than lanes, parallel links, loops of no cost and sums that round."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(5, 40))
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [tuple(random.integers(nodes, size=2)) for _ in range(nodes * (1 + seed % 4))]
    links = [(*pair, random.choice([0.1, 0.2, 0.3, 0.7]), 100, 0) for pair in ends]
    for tail, head in random.integers(nodes, size=(nodes // 3, 2)):
        links += [(tail, head, 0, 100, 0), (head, tail, 0, 100, 0)]
    trips = [(o, d, 1) for o in range(nodes) for d in range(nodes) if o != d]
    study = small_study(links, trips)
    network = replace(study.network, passable=random.random(nodes) >= [0, 0.2, 1][seed % 3])

    graph = nx.MultiDiGraph()
    for tail, head, minutes in zip(network.tail, network.head, network.minutes, strict=True):
        graph.add_edge(tail if network.passable[tail] else tail + nodes, head, weight=minutes)
    least = dict(nx.all_pairs_dijkstra_path_length(graph))
    demand = study.periods[0].demand
    starts = demand.origin + nodes * ~network.passable[demand.origin]
    costs = np.array([least[o].get(d, -1) for o, d in zip(starts, demand.destination, strict=True)])
    period = replace(study.periods[0], demand=replace(demand, routed=costs >= 0))

    found = Solver(Roadworks(network, []), period, Settings()).solve(b"")
    assert found.class_costs[0] == pytest.approx(np.maximum(costs, 0), abs=1e-12)
    assert 60 * found.vehicle_hours == pytest.approx(costs[costs > 0].sum())
    for route in found.routes():
        for path in route.paths:
            visited = [route.origin, *network.head[path].tolist()]
            assert network.tail[path].tolist() == visited[:-1]
            assert visited[-1] == route.destination
            assert len(set(visited)) == len(visited)
            assert network.passable[visited[1:-1]].all()


def test_paths_far_longer_than_usual_find_room():
    nodes = 600
    links = [(node, node + 1, 1, 1000, 0) for node in range(nodes)]
    study = small_study(links, [(origin, nodes, 1) for origin in range(60)])
    assert stochnet.assign(study).vehicle_hours == pytest.approx(sum(range(541, 601)) / 60)


def test_results_depend_on_neither_order_nor_threads_nor_the_starts_kept(monkeypatch):
    study = stochnet.load_study()
    period, random = replace(study.periods[0], elasticity=-0.5), np.random.default_rng(0)
    cases = [Case(bytes(random.integers(3, size=6).tolist()), random.random()) for _ in range(40)]
    forwards = list(map(Assignment(study.roadworks, period, Settings()).evaluate, cases))
    monkeypatch.setattr(warm_starts, "MOST_BYTES", 0)
    with ThreadPoolExecutor(4) as pool:
        evaluate = Assignment(study.roadworks, period, Settings()).evaluate
        backwards = list(pool.map(evaluate, cases[::-1]))
    assert np.array_equal(forwards, backwards[::-1])


def test_a_case_may_ask_for_a_looser_gap_but_not_a_tighter():
    study = stochnet.load_study()
    assignment = Assignment(study.roadworks, study.periods[0], Settings())
    case = Case(bytes([2, 1, 0, 2, 0, 0]), 0.3)
    exact, rough = (assignment.equilibrium(case._replace(gap=gap)) for gap in (None, 1e-3))
    assert exact.gap <= 1e-8 < rough.gap <= 1e-3
    assert rough.iterations < exact.iterations
    assert assignment.key(case._replace(gap=1e-12)) == assignment.key(case)
