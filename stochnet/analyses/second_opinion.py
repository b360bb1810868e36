"""Plans' travel costs by simulation and by assignment, for `simulate` and `--refine`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from stochnet.analyses.disagreement import Disagreement
from stochnet.analyses.run import Run
from stochnet.analyses.two_models import TwoModels
from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.results.variables import Variables, variable
from stochnet.search.scoreboard import Scoreboard
from stochnet.simulation.driving import sumo_home
from stochnet.simulation.layout import check_simulable
from stochnet.simulation.settings import Simulation, rounds_of
from stochnet.simulation.sumo import Outcome

# Runs are made at multiples of this in log demand, and assignment bridges the rest of the way.
_LEVEL_SPACING = 0.125


def check_simulation(study: Study, count: int, argument: str) -> None:
    """Refuse before any search a simulation that cannot be made after it."""
    if not 0 <= count <= 100:
        raise InputError(f"{argument}: {count} is out of range. Simulate up to 100 plans.")
    if count:
        sumo_home()
        check_simulable(study.roadworks, study.source)


def refinement_variables(
    run: Run, board: Scoreboard, objective: str, count: int, simulation: Simulation | None
) -> Variables:
    """The search's best plans, its choice first, simulated at full demand."""
    plans = board.leaders(objective, count)
    named = {run.study.rules.typed(plan): plan for plan in plans}
    scores = variable(
        "simulated_plan", [board.score(plan, objective) for plan in plans], run.study.currency
    )
    return {
        **simulation_variables(run, named, [1.0], simulation or Simulation()),
        "refined_objective": scores,
    }


def assigned_travel_costs(
    pricer: Pricer, plans: Sequence[AnyPlan], levels: Sequence[float], dates: Pricer | None = None
) -> Floats:
    """By plan and level, with demand scaled by that level and dates fixed at full demand.

    `dates` is the pricer that fixes them, if it is another.
    """
    schedules = [(dates or pricer).pieces(plan, pricer.nominal, exact=True) for plan in plans]
    return np.array(
        [
            [
                pricer.study.economics.value_of_time
                * _weights(pricer.study, pieces)
                @ np.exp(pricer.surface.solve(_scaled(pieces, level))[:, 0])
                for level in levels
            ]
            for pieces in schedules
        ]
    )


def _weights(study: Study, pieces: Sequence[Piece]) -> Floats:
    """The present value of a travel cost of 1 a year, at today's prices, during each piece."""
    start, end = np.array([piece[:2] for piece in pieces]).T
    timeline, middle = study.timeline, (start + end) / 2
    return timeline.value_growth(middle) * (end - start) * timeline.discount(middle)


def _scaled(pieces: Sequence[Piece], level: float, spacing: float = 0.0) -> list[Case]:
    """The pieces' cases at `level` times demand, their growth rounded to `spacing` if given."""
    return [
        Case(
            configuration,
            math.log(level) + (round(growth / spacing) * spacing if spacing else growth),
        )
        for configuration, growth, *_ in (piece.case for piece in pieces)
    ]


def simulation_variables(
    run: Run, plans: Mapping[str, AnyPlan], levels: list[float], simulation: Simulation
) -> Variables:
    pricer, study = run.pricer, run.study
    schedules = [pricer.pieces(plan, pricer.nominal, exact=True) for plan in plans.values()]
    nodes = {
        (row, column): _scaled(pieces, level, _LEVEL_SPACING)
        for row, pieces in enumerate(schedules)
        for column, level in enumerate(levels)
    }
    cases = [case for own in nodes.values() for case in own]
    begun = [p for p in range(len(study.projects)) if any(c.configuration[p] for c in cases)]
    models, disagreement = TwoModels(run, simulation), Disagreement(run, begun, levels)
    models.simulate([*cases, *disagreement.cases()])

    shape = len(plans), len(levels)
    costs, counts = np.zeros((*shape, simulation.seeds)), np.zeros((*shape, len(Outcome._fields)))
    gaps = np.zeros(shape)
    for (row, column), own in nodes.items():
        there = models.assigned(_scaled(schedules[row], levels[column]))
        weights = _weights(study, schedules[row]) * there / np.maximum(models.assigned(own), 1e-100)
        costs[row, column] = (weights[..., None] * models.simulated(own)).sum(axis=(0, 1))
        distinct = list(dict.fromkeys(own))
        runs = [each for period in range(len(weights)) for each in models.runs(period, distinct)]
        counts[row, column] = np.sum([each.outcome for each in runs], axis=0)
        gaps[row, column] = np.max([each.route_gap for each in runs])

    over, totals = ("simulated_plan", "level"), Outcome(*np.moveaxis(counts, 2, 0))
    return {
        "simulated_plan": variable("simulated_plan", list(plans)),
        "level": variable("level", np.array(levels, dtype=float)),
        "assigned_travel_cost": variable(
            over, assigned_travel_costs(pricer, list(plans.values()), levels), study.currency
        ),
        "simulated_travel_cost": variable(
            (*over, "simulation_seed"),
            costs,
            study.currency,
            mode=simulation.mode,
            share=models.share,
            junctions=simulation.junctions,
            rounds=rounds_of(simulation),
        ),
        **{
            f"simulated_{name}": variable(over, getattr(totals, name))
            for name in Outcome._fields[1:]
        },
        "simulated_route_gap": variable(over, gaps),
        **disagreement.variables(models, simulation.seeds),
    }
