"""One user equilibrium on the network as it is."""

import json
import time
from typing import Any

import numpy as np
import xarray as xr

from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Solver
from stochnet.errors import InputError, suggestion
from stochnet.io.overrides import Overrides
from stochnet.io.study_file import as_study, load_study, load_traffic
from stochnet.model.study import Study
from stochnet.progress import log, task
from stochnet.results.variables import variable


def assign(
    source: Any = None,
    demand: Any = None,
    *,
    period: str | None = None,
    overrides: Overrides = (),
    settings: Settings | None = None,
) -> xr.Dataset:
    """Link flows and times at base demand, under the network's own ids.

    Args:
        source: A study, or with `demand` a network: a path, a networkx graph, or a pair of node
            and link DataFrames.
        demand: A path, or a long or square DataFrame.
        period: The name of the study's period to assign. By default the first.
        overrides: Study keys to set while reading, such as `{"network.time_unit": "hours"}`.
    """
    if demand is not None:
        study = load_traffic(source, demand, overrides)
    elif isinstance(source, Study) and overrides:
        raise InputError("overrides: this study is already read. Pass them to load_study instead.")
    else:
        study = load_study(source, overrides=overrides) if overrides else as_study(source)
    periods = {each.name: each for each in study.periods}
    if period is not None and period not in periods:
        raise InputError(f"period: there is no period '{period}'. {suggestion(period, periods)}")
    chosen = periods[period] if period is not None else study.periods[0]
    for warning in study.warnings:
        log.warning(warning)

    settings = settings or Settings()
    with task("Solving the equilibrium"):
        solver = Solver(study.roadworks, chosen, settings)
        solver.compile()
        started = time.perf_counter()
        equilibrium = solver.solve(study.roadworks.do_nothing)
        seconds = time.perf_counter() - started

    network = study.network
    own = np.flatnonzero([bool(link) for link in network.link_ids])
    nodes, tail, head = np.array(network.node_ids), network.tail[own], network.head[own]
    variables = {
        "link_id": variable("link", np.array(network.link_ids)[own]),
        "from_node_id": variable("link", nodes[tail]),
        "to_node_id": variable("link", nodes[head]),
        "flow": variable("link", equilibrium.flow[own], "vehicles/hour"),
        "minutes": variable("link", equilibrium.minutes[own], "minute"),
        "free_flow_minutes": variable("link", network.minutes[own], "minute"),
        "capacity": variable("link", network.capacity[own], "vehicles/hour"),
        "ends": variable(
            ("link", "end", "axis"), network.coordinates[np.column_stack([tail, head])]
        ),
    }
    attributes = {
        "command": "assign",
        "period": chosen.name,
        "vehicle_hours": equilibrium.vehicle_hours,
        "beckmann_minutes": equilibrium.beckmann_minutes,
        "gap": equilibrium.gap,
        "iterations": equilibrium.iterations,
        "solve_seconds": seconds,
        **{f"trips_{fate}": trips for fate, trips in chosen.demand.account().items()},
        "assumptions": json.dumps(study.assumptions),
        "input_hashes": json.dumps(study.file_hashes),
        "warnings": json.dumps(study.warnings),
    }
    return xr.Dataset(variables, attrs=attributes)
