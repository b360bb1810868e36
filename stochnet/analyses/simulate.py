"""A second opinion on plans from simulation."""

from collections.abc import Sequence

import xarray as xr

from stochnet.analyses.run import Run, named_plans
from stochnet.analyses.second_opinion import check_simulation, simulation_variables
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.plan_text import TypedPlan
from stochnet.simulation.settings import Simulation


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
    named = named_plans(run.study, plans)
    if not len(levels) or not all(0.001 <= level <= 100 for level in levels):
        raise InputError("levels: give multiples of demand from 0.001 to 100, such as 0.25,0.5,1.")
    check_simulation(run.study, len(named), "plans")
    simulation = simulation or Simulation()
    with run.start() as pricer:
        extra = simulation_variables(run, named, list(dict.fromkeys(levels)), simulation)
        lead = list(named)[pricer.pvc(list(named.values()), pricer.nominal).argmin()]
        options = {"levels": list(levels), "simulation": simulation}
        return run.result(named, lead, pricer.nominal, "nominal", options, extra)
