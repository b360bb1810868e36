"""Small studies with signals, and single cases of them in SUMO."""

from dataclasses import replace

import numpy as np
from small_studies import small_study

from stochnet import Simulation
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.simulation.sumo import Sumo


def roadworks_with(study, signals=None, **changes):
    """`signals` marks nodes by their number, and `changes` are to the network's other fields."""
    network = study.roadworks.existing
    marked = {network.node_ids.index(str(node)): has for node, has in (signals or {}).items()}
    return Roadworks(replace(network, signals=marked, **changes), study.projects)


def simulated(study, states=(), seed=0, signals=None, **options):
    simulation = Simulation(**{"minutes": 20} | options)
    sumo = Sumo(roadworks_with(study, signals), study.periods[0], simulation)
    return sumo.read(sumo.evaluate(Case(bytes(states), 0.0, seed)))


def crossroads(along, across, capacity=1800, projects=(), **tables):
    """Links 1 and 2 cross links 3 and 4 at node 5. All are one-way, and take a minute."""
    links = [(1, 5), (5, 2), (3, 5), (5, 4)]
    trips = [(1, 2, along), (3, 4, across)]
    return small_study([(*ends, 1, capacity) for ends in links], trips, projects, **tables)


def delay_seconds(found, trips, free_minutes):
    return found.outcome.vehicle_hours * 3600 / trips - 60 * free_minutes


def discharge(trips, wait, minutes):
    """With arrivals at q over a capacity k, whoever leaves at t waits t (q / k - 1)."""
    return trips / (1 + np.asarray(wait) / (900 + 30 * minutes))
