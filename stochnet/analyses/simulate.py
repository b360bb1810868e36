"""A second opinion on plans from simulation."""

from collections.abc import Mapping, Sequence

import xarray as xr

from stochnet.analyses.run import Run, estimator_for, named_plans
from stochnet.appraisal.appraiser import Appraiser
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.plan import AnyPlan
from stochnet.model.plan_text import TypedPlan
from stochnet.results.schema import Variables
from stochnet.search.method import SearchResult
from stochnet.simulation.second_opinion import check_simulation, simulation_variables
from stochnet.simulation.settings import Simulation
from stochnet.simulation.two_models import TwoModels


def simulate(
    study: StudyLike = None,
    plans: Sequence[TypedPlan] = (),
    *,
    levels: Sequence[float] = (1.0,),
    simulation: Simulation | None = None,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """Each plan's travel cost by assignment and by SUMO, in the nominal scenario.

    Args:
        study: A `Study` or its file. None is the bundled example.
        plans: Each as "4,1" or a list of ids.
        levels: Multiples of the study's demand. Dates stay those of assignment at full demand.
    """
    run = Run("simulate", as_study(study), settings, seed)
    named = named_plans(run.study, plans or list(run.study.plans))
    if not len(levels) or not all(0.001 <= level <= 100 for level in levels):
        raise InputError("levels: give multiples of demand from 0.001 to 100, such as 0.25,0.5,1.")
    check_simulation(run.study, len(named), "plans")
    simulation = simulation or Simulation()
    with run.start() as appraiser:
        extra = _simulated(run, appraiser, named, list(dict.fromkeys(levels)), simulation)
        lead = list(named)[appraiser.pvc(list(named.values()), run.nominal).argmin()]
        options = {"levels": list(levels), "simulation": simulation}
        estimator = estimator_for(appraiser, named.values(), run.nominal)
        return run.result(estimator, named, lead, run.nominal, "nominal", options, extra)


def refinement_variables(
    run: Run, found: SearchResult, count: int, simulation: Simulation | None
) -> Variables:
    """A search's best plans, its choice first, simulated at full demand."""
    named = {run.study.rules.typed(plan): plan for plan in found.leaders[:count]}
    simulated = _simulated(run, found.board.appraiser, named, [1.0], simulation or Simulation())
    # The judge's scores, so that they are in the order in which it ranked the plans.
    scores = [found.judge.score(plan, found.objective) for plan in named.values()]
    return simulated | {"refined_objective": scores}


def _simulated(
    run: Run,
    appraiser: Appraiser,
    plans: Mapping[str, AnyPlan],
    levels: list[float],
    simulation: Simulation,
) -> Variables:
    models = TwoModels(run.equilibria, simulation, run.seed)
    run.warn(*models.doubts())
    return simulation_variables(appraiser, models, plans, levels, run.congestion.busiest)
