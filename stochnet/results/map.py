"""What the map needs: where nodes and projects lie, and the traffic on each link by year."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.io.networks.node_positions import node_positions
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.results.congestion import Congestion
from stochnet.results.variables import Variables, variable

# The years before the last may take this many cases, within so long or this share of the run.
_MOST_CASES, _SECONDS, _SHARE = 12, 1.0, 0.03


def map_variables(pricer: Pricer, congestion: Congestion, pieces: Sequence[Piece]) -> Variables:
    """Traffic in the busiest period of a few years, with nothing built and with the plan."""
    study, surface = pricer.study, pricer.surface
    roadworks = study.roadworks
    network = roadworks.network
    affordable = max(_SECONDS / surface.seconds, _SHARE * surface.runner.asked)
    years = map_years(pieces, study.economics.horizon, int(min(_MOST_CASES, affordable)))
    planned = [
        next((piece for piece in pieces if piece.end > year), pieces[-1]).case.configuration
        for year in years
    ]
    cases = [
        Case(configuration, math.log(study.demand_level(year)))
        for configurations in ([roadworks.do_nothing] * len(years), planned)
        for configuration, year in zip(configurations, years, strict=True)
    ]
    flow, minutes = (loads[congestion.busiest] for loads in surface.link_loads(cases))
    measure, load = _loads(roadworks, cases, flow, minutes)
    flow, load = (each.reshape(2, len(years), -1) for each in (flow, load))
    marked = [
        (project, link)
        for project, groups in enumerate(zip(roadworks.altered, roadworks.added, strict=True))
        for link in np.concatenate(groups)
    ]
    positions, placed = node_positions(network)
    period = study.periods[congestion.busiest]
    unit = "vehicles" if all(each.pce == 1 for each, _ in period.classes) else "car equivalents"
    by_year = ("network_state", "map_year", "link")
    return {
        "node_position": variable(("node", "axis"), positions, placed=placed),
        "link_nodes": variable(
            ("link", "end"), np.column_stack([network.tail, network.head]).astype(np.int32)
        ),
        "link_label": variable("link", _labels(roadworks)),
        "link_load": variable(("network_state", "link"), load[:, -1], measure=measure),
        "project_links": variable(
            ("project_link", "project_and_link"), np.array(marked, dtype=np.int32).reshape(-1, 2)
        ),
        "map_year": variable("map_year", years, "year"),
        "map_flow": variable(by_year, flow, f"{unit}/hour", period=period.name),
        "map_load": variable(by_year, load, measure=measure),
    }


def map_years(pieces: Sequence[Piece], horizon: float, cases: int) -> list[float]:
    """The horizon, and as many whole years as `cases` more equilibria allow.

    Year 0 takes one, as do-nothing is known there, and any other two. They lie closest together
    where the plan changes the network most.
    """
    if cases < 1:
        return [horizon]
    changes = np.array(
        [
            later.start
            for earlier, later in pairwise(pieces)
            if later.case.configuration != earlier.case.configuration
        ]
    )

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
            load = np.nan_to_num(minutes / (network.minutes * time) - 1)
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
