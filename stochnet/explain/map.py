"""What the map needs: where nodes and projects lie, and the traffic on each link by year."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from stochnet.appraisal.estimator import Estimator
from stochnet.appraisal.trajectory import Trajectory
from stochnet.explain.congestion import Congestion
from stochnet.io.networks.node_positions import node_positions
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.results.schema import Variables


def map_variables(
    estimator: Estimator, congestion: Congestion, planned: Trajectory, growth: float | None = None
) -> Variables:
    """Traffic in the busiest period of a few years, with nothing built and with the plan.

    Demand is nominal, but for any other rate of `growth`.
    """
    study = estimator.study
    roadworks = study.roadworks
    network, planned = roadworks.network, planned.ordinary()
    changed = [one.configuration != other.configuration for one, other in pairwise(planned.cases)]
    years = map_years(planned.start[1:][changed], study.economics.horizon, estimator.solves("map"))
    cases = [
        Case(configuration, math.log(study.demand_level(year, growth)))
        for own in (planned.beside(), planned)
        for configuration, year in zip(map(own.configuration_at, years), years, strict=True)
    ]
    flow, minutes = (loads[congestion.busiest] for loads in estimator.equilibria.link_loads(cases))
    measure, load = _loads(roadworks, cases, flow, minutes)
    flow, load = (each.reshape(2, len(years), -1) for each in (flow, load))
    marked = [
        (project, link)
        for project, groups in enumerate(zip(roadworks.altered, roadworks.added, strict=True))
        for link in np.concatenate(groups)
        if project < len(study.projects)
    ]
    positions, placed = node_positions(network)
    period = study.periods[congestion.busiest]
    unit = "vehicles" if all(each.pce == 1 for each, _ in period.classes) else "car equivalents"
    return {
        "node_position": positions,
        "node_position.placed": placed,
        "link_nodes": np.column_stack([network.tail, network.head]).astype(np.int32),
        "link_label": _labels(roadworks),
        "link_id": network.link_ids,
        "link_node_ids": np.array(network.node_ids)[np.column_stack([network.tail, network.head])],
        "node_position.crs": network.crs,
        **({"link_bends": network.bends} if len(network.bends) and placed != "schematic" else {}),
        "link_load": load[:, -1],
        "link_load.measure": measure,
        "project_links": np.array(marked, dtype=np.int32).reshape(-1, 2),
        "map_year": years,
        "map_flow": flow,
        "map_flow.units": f"{unit}/hour",
        "map_flow.period": period.name,
        "map_load": load,
        "map_load.measure": measure,
    }


def map_years(changes: Floats, horizon: float, cases: int) -> list[float]:
    """The horizon, and as many whole years as `cases` more equilibria allow.

    Year 0 takes one, as do-nothing is known there, and any other two. They lie closest together
    among the dates at which the plan `changes` the network.
    """
    if cases < 1:
        return [horizon]

    def unseen(gap: tuple[float, float]) -> float:
        inside = (changes > gap[0]) & (changes <= gap[1])
        return (gap[1] - gap[0]) / horizon + inside.sum() / max(len(changes), 1)

    years = [0.0, horizon]
    for _ in range((cases - 1) // 2):
        if gaps := [(first, last) for first, last in pairwise(years) if last - first > 1]:
            first, last = max(gaps, key=unseen)
            years = sorted([*years, max(first + 1, (first + last) // 2)])
    return years


def _loads(
    roadworks: Roadworks, cases: Sequence[Case], flow: Floats, minutes: Floats
) -> tuple[str, Floats]:
    """The measure of congestion, and its value by case and link: NaN where a link is not open."""
    network = roadworks.network
    capacity, time = np.moveaxis(
        np.array([roadworks.factors(case.configuration) for case in cases]), 1, 0
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        if network.has_real_capacities:
            measure, load = "flow over capacity", flow / (network.capacity * capacity)
        else:
            measure = "delay over free-flow time"
            free = [roadworks.network_in(case.configuration).minutes for case in cases]
            load = np.nan_to_num(minutes / (time * free) - 1)
    return measure, np.where(capacity > 0, load, np.nan)


def _labels(roadworks: Roadworks) -> list[str]:
    """Each link's road, with what finds it in the user's files."""
    network = roadworks.network
    names, nodes = dict(enumerate(network.road_names)), network.node_ids
    labels = []
    for link, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
        own = network.link_ids[link]
        kind = f"link {own}" if own else "connector"
        if link >= len(roadworks.existing.link_ids):
            kind = "new link"
        place = f"{kind}, node {nodes[tail]} to {nodes[head]}"
        labels.append(f"{names[link]} ({place})" if names.get(link) else place)
    return labels
