"""What the map needs: where nodes and projects lie, and the load on each link."""

import math
from collections.abc import Sequence

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.case import Case
from stochnet.results.congestion import Congestion
from stochnet.results.node_positions import node_positions
from stochnet.results.variables import Variables, variable


def map_variables(pricer: Pricer, congestion: Congestion, pieces: Sequence[Piece]) -> Variables:
    """Congestion in the final year's busiest period, with nothing built and with the plan."""
    roadworks = pricer.study.roadworks
    network = roadworks.network
    configurations = (roadworks.do_nothing, pieces[-1].case.configuration)
    cases = [Case(each, math.log(congestion.levels[1])) for each in configurations]
    flow, minutes = (loads[congestion.busiest] for loads in pricer.surface.link_loads(cases))
    capacity, time = np.moveaxis(
        np.array([roadworks.factors(each) for each in configurations]), 1, 0
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        if network.has_real_capacities:
            measure, load = "flow over capacity", flow / (network.capacity * capacity)
        else:
            measure, load = (
                "delay over free-flow time",
                np.nan_to_num(minutes / (network.minutes * time) - 1),
            )
    marked = [
        (project, link)
        for project, groups in enumerate(zip(roadworks.altered, roadworks.added, strict=True))
        for link in np.concatenate(groups)
    ]
    positions, placed = node_positions(network)
    return {
        "node_position": variable(("node", "axis"), positions, placed=placed),
        "link_nodes": variable(
            ("link", "end"), np.column_stack([network.tail, network.head]).astype(np.int32)
        ),
        "link_load": variable(
            ("network_state", "link"), np.where(capacity > 0, load, np.nan), measure=measure
        ),
        "project_links": variable(
            ("project_link", "project_and_link"), np.array(marked, dtype=np.int32).reshape(-1, 2)
        ),
    }
