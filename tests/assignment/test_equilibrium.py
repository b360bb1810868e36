import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from public_data import network_file
from scipy.integrate import quad
from small_studies import project, small_study

import stochnet
from stochnet import ComputationError, Settings
from stochnet.assignment import solver as solver_module
from stochnet.assignment.solver import Solver

TIGHT = Settings(gap=1e-10)
WEIGHTS = {"network.distance_weight": 0.04, "network.toll_weight": 0.02}


def solver_of(study, options=TIGHT):
    return Solver(study.roadworks, study.periods[0], options)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("SiouxFalls", 4_231_335.2871),
        ("Anaheim", 1_286_032.1711),
        ("Barcelona", 1_265_654.9220),
        ("Winnipeg", 827_911.4946),
        ("ChicagoSketch", 17_313_018.7387),
    ],
)
def test_published_beckmann_objectives(name, objective):
    files = network_file(f"{name}_net.tntp"), network_file(f"{name}_trips.tntp")
    overrides = WEIGHTS if name == "ChicagoSketch" else {}
    result = stochnet.assign(*files, overrides=overrides, settings=TIGHT)
    assert result.beckmann_minutes == pytest.approx(objective, rel=1e-9)
    assert result.gap <= 1e-10


@pytest.mark.parametrize("options", [TIGHT, Settings(solver="fw", gap=1e-6)])
def test_braess_road_slows_everyone_from_83_to_92_minutes(options):
    steep, flat = (1e-8, 1, 1e9, 1), (50, 1, 0.02, 1)
    shortcut = {"from": 3, "to": 4, "minutes": 10, "capacity": 1, "alpha": 0.1, "beta": 1}
    study = small_study(
        [(1, 3, *steep), (1, 4, *flat), (3, 2, *flat), (4, 2, *steep)],
        [(1, 2, 6)],
        [project("road", links=[], new_links=[shortcut])],
    )
    before, after = (solver_of(study, options).solve(bytes([state])) for state in (0, 2))
    assert before.vehicle_hours * 60 / 6 == pytest.approx(83, rel=1e-4)
    assert after.vehicle_hours * 60 / 6 == pytest.approx(92, rel=1e-4)


def conical(ratio):
    return 2 + math.sqrt(16 * (1 - ratio) ** 2 + (7 / 6) ** 2) - 4 * (1 - ratio) - 7 / 6


DELAYS = {
    "bpr": lambda ratio: 1 + 0.15 * ratio**4,
    "bpr-outer": lambda ratio: (1 + 0.15 * ratio) ** 4,
    "conical": conical,
}


@pytest.mark.parametrize("delay", DELAYS)
@pytest.mark.parametrize("trips", [300, 1000, 1700])
def test_delay_and_its_integral(delay, trips):
    study = small_study([(1, 2, 5, 1000)], [(1, 2, trips)], network={"delay": delay})
    result = stochnet.assign(study)
    assert result["minutes"].item() == pytest.approx(5 * DELAYS[delay](trips / 1000))
    area = quad(lambda flow: 5 * DELAYS[delay](flow / 1000), 0, trips)[0]
    assert result.beckmann_minutes == pytest.approx(area)


@pytest.mark.parametrize(
    ("trips", "alpha", "minutes"), [(1000, 0.15, 10), (2000, 0.15, 45), (2000, 0, 5)]
)
def test_conical_doubles_at_capacity_and_is_flat_without_alpha(trips, alpha, minutes):
    # At twice capacity: 2 + 25/6 + 4 - 7/6 = 9.
    study = small_study([(1, 2, 5, 1000, alpha)], [(1, 2, trips)], network={"delay": "conical"})
    assert stochnet.assign(study)["minutes"].item() == pytest.approx(minutes)


def test_weights_steer_routes_but_only_time_is_priced():
    study = small_study([(1, 2, 10, 1000, 0), (1, 2, 12, 1000, 0)], [(1, 2, 60)])
    nodes, links = stochnet.to_tables(study.network)
    links["toll"] = [100, 0]
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [60]})
    result = stochnet.assign((nodes, links), demand, overrides={"network.toll_weight": 0.03})
    assert result["flow"].values.tolist() == [0, 60]
    assert result.vehicle_hours == pytest.approx(12)


@st.composite
def random_studies(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    nodes = int(random.integers(3, 9))
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [tuple(random.integers(nodes, size=2)) for _ in range(3 * nodes)]
    delay = draw(st.sampled_from(list(DELAYS)))
    powers = [1.5, 4, 7] if delay == "conical" else [0, 0.5, 1, 2.5, 4, 9]
    links = [
        (
            *pair,
            random.choice([0, 0, 0.1, 0.7, 1, 2, 7.5]),
            random.uniform(50, 500),
            random.choice([0, 0.15, 1]),
            random.choice(powers),
        )
        for pair in ends
    ]
    trips = [(o, d, random.uniform(1, 150)) for o in range(nodes) for d in range(nodes) if o != d]
    closure = project("close", links=[nodes + 1, nodes + 2], work_capacity=0, capacity=2)
    return small_study(links, trips, [closure], network={"delay": delay})


@settings(max_examples=150)
@given(random_studies(), st.sampled_from([0, 1, 2]))
def test_flow_is_conserved_and_nobody_has_a_shorter_route(study, state):
    solver, network, demand = solver_of(study), study.network, study.periods[0].demand
    found = solver.solve(bytes([state]), 1.3, start=solver.solve(bytes([0])))
    nodes, trips = len(network.node_ids), 1.3 * demand.trips
    arriving = np.bincount(network.head, found.flow, nodes) - np.bincount(
        network.tail, found.flow, nodes
    )
    ending = np.bincount(demand.destination, trips, nodes) - np.bincount(
        demand.origin, trips, nodes
    )
    assert arriving == pytest.approx(ending, abs=1e-6)
    is_open = found.capacity > 0
    assert not found.flow[~is_open].any()
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(
        zip(network.tail[is_open], network.head[is_open], found.minutes[is_open], strict=True)
    )
    shortest = dict(nx.all_pairs_dijkstra_path_length(graph))
    least = trips @ [shortest[o][d] for o, d in zip(demand.origin, demand.destination, strict=True)]
    assert found.flow @ found.minutes == pytest.approx(least, rel=1e-9, abs=1e-9)


def test_a_restart_from_the_answer_needs_one_sweep():
    solver = solver_of(stochnet.load_study(), Settings())
    cold = solver.solve(bytes(6))
    assert cold.iterations > solver.solve(bytes(6), start=cold).iterations == 1


def test_frank_wolfe_agrees_with_pairwise_under_both_stopping_rules():
    exact = stochnet.assign(settings=TIGHT)
    by_gap = stochnet.assign(settings=Settings(solver="fw"))
    by_change = stochnet.assign(settings=Settings(solver="fw", flow_change=0.001))
    # The gap bounds the excess of the objective.
    assert 0 <= by_gap.beckmann_minutes - exact.beckmann_minutes <= 1e-4 * 60 * by_gap.vehicle_hours
    assert by_change.iterations < by_gap.iterations
    assert by_change.vehicle_hours == pytest.approx(exact.vehicle_hours, rel=2e-3)


@pytest.mark.parametrize("name", ["pairwise", "fw"])
def test_a_missed_gap_is_an_error(name, monkeypatch):
    monkeypatch.setattr(solver_module, "_MOST_SWEEPS", 2)
    monkeypatch.setattr(solver_module, "_MOST_ITERATIONS", 2)
    with pytest.raises(ComputationError, match="short of"):
        stochnet.assign(settings=Settings(solver=name))
