"""Plans' travel costs by simulation and by assignment, for `simulate` and `--refine`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from stochnet.analyses.run import Run
from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.progress import log
from stochnet.results.variables import Variables, variable
from stochnet.search.scoreboard import Scoreboard
from stochnet.simulation.layout import check_simulable
from stochnet.simulation.settings import Simulation
from stochnet.simulation.sumo import Outcome, Sumo, sumo_home
from stochnet.wording import counted

# Runs are made at multiples of this in log demand, and assignment bridges the rest of the way.
_LEVEL_SPACING = 0.125


def check_refinement(study: Study, count: int) -> None:
    """Refuse before any search a simulation that cannot be made after it."""
    if not 0 <= count <= 100:
        raise InputError(f"refine: {count} is out of range. Simulate up to 100 plans.")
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
    pricer: Pricer, plans: Sequence[AnyPlan], levels: Sequence[float]
) -> Floats:
    """By plan and level, with demand scaled by that level and dates fixed at full demand."""
    schedules = [pricer.pieces(plan, pricer.nominal, exact=True) for plan in plans]
    return np.array(
        [
            [
                _weights(pricer.study, pieces)
                @ np.exp(pricer.surface.solve(_scaled(pieces, level))[:, 0])
                for level in levels
            ]
            for pieces in schedules
        ]
    )


def _weights(study: Study, pieces: Sequence[Piece]) -> Floats:
    """What a vehicle-hour a year during each piece is worth today."""
    start, end = np.array([piece[:2] for piece in pieces]).T
    timeline, middle = study.timeline, (start + end) / 2
    worth = study.economics.value_of_time * timeline.value_growth(middle)
    return worth * (end - start) * timeline.discount(middle)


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
    runner, seeds = (
        pricer.surface.runner,
        [run.seed * 1000 + seed for seed in range(simulation.seeds)],
    )
    schedules = [pricer.pieces(plan, pricer.nominal, exact=True) for plan in plans.values()]
    nodes = {
        (row, column): _scaled(pieces, level, _LEVEL_SPACING)
        for row, pieces in enumerate(schedules)
        for column, level in enumerate(levels)
    }
    cases = list(
        dict.fromkeys(
            case._replace(seed=seed) for own in nodes.values() for case in own for seed in seeds
        )
    )
    evaluators = [Sumo(study.roadworks, period, simulation) for period in study.periods]
    _announce(run, evaluators, cases)

    shape = len(plans), len(levels)
    costs, counts = np.zeros((*shape, len(seeds))), np.zeros((*shape, len(Outcome._fields)))
    for period, sumo, assignment in zip(
        study.periods, evaluators, pricer.surface.assignments, strict=True
    ):
        outcomes = dict(zip(cases, runner.evaluate(sumo, cases), strict=True))
        for (row, column), own in nodes.items():
            there, here = (
                assignment.outcomes(runner.evaluate(assignment, each)).vehicle_hours.sum(axis=1)
                for each in (_scaled(schedules[row], levels[column]), own)
            )
            weights = (
                period.hours_per_year
                * _weights(study, schedules[row])
                * there
                / np.maximum(here, 1e-100)
            )
            for place, seed in enumerate(seeds):
                costs[row, column, place] += weights @ [
                    outcomes[case._replace(seed=seed)][0] for case in own
                ]
                counts[row, column] += sum(outcomes[case._replace(seed=seed)] for case in set(own))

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
            share=evaluators[0].layout.share,
        ),
        **{
            f"simulated_{name}": variable(over, getattr(totals, name))
            for name in Outcome._fields[1:]
        },
    }


def _announce(run: Run, evaluators: list[Sumo], cases: list[Case]) -> None:
    runner = run.pricer.surface.runner
    seconds = [
        sumo.seconds * math.exp(case.log_level)
        for sumo in evaluators
        for case in runner.unsolved(sumo, cases).values()
    ]
    minutes = sum(seconds) / runner.cores / 60
    estimate = "under a minute" if minutes < 1 else f"about {counted(round(minutes), 'minute')}"
    log.info(
        f"{counted(len(seconds), 'SUMO run')} to make: {estimate}, as a rough estimate. Jams "
        "take longer."
    )
    if (share := evaluators[0].layout.share) < 1:
        run.warn(
            "The simulated roads cannot hold the study's capacities. Capacities and demand were "
            f"both scaled to {share:.0%}, which keeps their ratios, and totals scaled back."
        )
