"""The best plan when nothing is uncertain."""

import xarray as xr

from stochnet.analyses.run import Run
from stochnet.analyses.simulate import refinement_variables
from stochnet.assignment.settings import Settings
from stochnet.evaluation.allowance import Allowance
from stochnet.explain.projects import project_variables, stress_variables
from stochnet.explain.searches import search_variables
from stochnet.io.study_file import StudyLike, as_study
from stochnet.search.find_plans import Goal
from stochnet.search.forecast import fixed_seconds
from stochnet.search.genetic import Genetic
from stochnet.simulation.second_opinion import check_simulation
from stochnet.simulation.settings import Simulation


def optimize(
    study: StudyLike = None,
    *,
    search: str = "ga",
    genetic: Genetic | None = None,
    time_limit: float | None = None,
    refine: int = 0,
    simulation: Simulation | None = None,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """The deterministic plan, beside do-nothing and the ranking by benefit-cost ratio.

    Args:
        study: A `Study` or its file. None is the bundled example.
        search: "ga", or "exhaustive" for up to 9 projects.
        genetic: Parameters of the genetic algorithm.
        time_limit: Seconds for the whole run. The search returns its best plan so far.
        refine: Simulate this many of the best plans with SUMO, as `simulation` says.
    """
    run = Run("optimize", as_study(study), settings, seed, Allowance(time_limit))
    check_simulation(run.study, refine, "refine")
    run.allowance.require(*fixed_seconds(run.study, 1, 1))
    with run.start():
        goals = {"deterministic": Goal(run.nominal)}
        found, estimator = run.search(run.nominal, goals, search=search, genetic=genetic)
        best = found.results["deterministic"]
        plans = {"do-nothing": (), "benefit-cost": found.ranking, "deterministic": best.plan}
        extra = {
            **search_variables(found, list(goals)),
            **project_variables(estimator, found, best.plan, run.nominal),
            **stress_variables(estimator, best.plan),
            **(refinement_variables(run, best, refine, simulation) if refine else {}),
        }
        options = {"search": search, "genetic": genetic or Genetic(), "time_limit": time_limit}
        return run.result(estimator, plans, "deterministic", run.nominal, "nominal", options, extra)
