"""Plans' travel costs by simulation and by assignment, for `simulate` and `--refine`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.trajectory import Trajectory
from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.simulation.disagreement import Disagreement
from stochnet.simulation.driving import sumo_home
from stochnet.simulation.layout import check_simulable
from stochnet.simulation.settings import rounds_of
from stochnet.simulation.sumo import Outcome
from stochnet.simulation.two_models import TwoModels
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import EXACT

# Runs are made at multiples of this in log demand, and assignment bridges the rest of the way.
_LEVEL_SPACING = 0.125


def check_simulation(study: Study, count: int, argument: str) -> None:
    """Refuse before any search a simulation that cannot be made after it."""
    if not 0 <= count <= 100:
        raise InputError(f"{argument}: {count} is out of range. Simulate up to 100 plans.")
    if count:
        sumo_home()
        check_simulable(study.roadworks, study.source)


def assigned_travel_costs(
    equilibria: Equilibria, schedules: Sequence[Trajectory], levels: Sequence[float]
) -> Floats:
    """By plan and level, with demand scaled by that level and each plan's dates as given."""
    return np.array(
        [
            [own.weights[:, 0] @ equilibria.yearly(_scaled(own, level))[:, 0] for level in levels]
            for own in schedules
        ]
    )


def exact_schedules(appraiser: Appraiser, plans: Iterable[AnyPlan]) -> list[Trajectory]:
    return [appraiser.trajectory(plan, appraiser.nominal, EXACT).ordinary() for plan in plans]


def _scaled(trajectory: Trajectory, level: float, spacing: float = 0.0) -> list[Case]:
    """The pieces' cases at `level` times demand, their growth rounded to `spacing` if given."""
    return [
        Case(
            configuration,
            math.log(level) + (round(growth / spacing) * spacing if spacing else growth),
        )
        for configuration, growth, *_ in trajectory.cases
    ]


def simulation_variables(
    appraiser: Appraiser,
    models: TwoModels,
    plans: Mapping[str, AnyPlan],
    levels: list[float],
    busiest: int,
) -> dict[str, Any]:
    """For a result. Links are compared in the period `busiest`."""
    study, simulation = appraiser.study, models.simulation
    schedules = exact_schedules(appraiser, plans.values())
    nodes = {
        (row, column): _scaled(pieces, level, _LEVEL_SPACING)
        for row, pieces in enumerate(schedules)
        for column, level in enumerate(levels)
    }
    cases = [case for own in nodes.values() for case in own]
    begun = [p for p in range(len(study.projects)) if any(c.configuration[p] for c in cases)]
    disagreement = Disagreement(study, begun, levels)
    models.simulate([*cases, *disagreement.cases()])

    shape = len(plans), len(levels)
    costs, counts = np.zeros((*shape, simulation.seeds)), np.zeros((*shape, len(Outcome._fields)))
    gaps = np.zeros(shape)
    for (row, column), own in nodes.items():
        there = models.assigned(_scaled(schedules[row], levels[column]))
        weights = schedules[row].weights[:, 0] * there / np.maximum(models.assigned(own), 1e-100)
        costs[row, column] = (weights[..., None] * models.simulated(own)).sum(axis=(0, 1))
        distinct = list(dict.fromkeys(own))
        runs = [each for period in range(len(weights)) for each in models.runs(period, distinct)]
        counts[row, column] = np.sum([each.outcome for each in runs], axis=0)
        gaps[row, column] = np.max([each.route_gap for each in runs])

    assigned = assigned_travel_costs(models.equilibria, schedules, levels)
    if study.economics.pieces == "paired":
        nothing = [*exact_schedules(appraiser, [()]), *(own.beside() for own in schedules)]
        whole, *cut = assigned_travel_costs(models.equilibria, nothing, levels)
        assigned, costs = assigned + whole - cut, costs + (whole - cut)[..., None]
    totals = Outcome(*np.moveaxis(counts, 2, 0))
    return {
        "simulated_plan": list(plans),
        "level": np.array(levels, dtype=float),
        "assigned_travel_cost": assigned,
        "simulated_travel_cost": costs,
        "simulated_travel_cost.mode": simulation.mode,
        "simulated_travel_cost.share": models.share,
        "simulated_travel_cost.junctions": simulation.junctions,
        "simulated_travel_cost.rounds": rounds_of(simulation),
        **{f"simulated_{name}": getattr(totals, name) for name in Outcome._fields[1:]},
        "simulated_route_gap": gaps,
        **disagreement.variables(models, busiest),
    }
