"""The best plan when nothing is uncertain."""

import xarray as xr

from stochnet.analyses.robust import checked_objectives
from stochnet.analyses.run import Run
from stochnet.analyses.simulate import refinement_variables
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.evaluation.allowance import Allowance
from stochnet.explain.goals import price_variables, relaxed_goals, score_variables
from stochnet.explain.projects import project_variables, stress_variables
from stochnet.explain.searches import search_variables
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.goals import SCORE
from stochnet.model.plan import AnyPlan
from stochnet.search.find_plans import Goal
from stochnet.search.forecast import fixed_seconds
from stochnet.search.genetic import Genetic
from stochnet.simulation.second_opinion import check_simulation
from stochnet.simulation.settings import Simulation


def optimize(
    study: StudyLike = None,
    *,
    objective: str = "expected",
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
        objective: "score:COLUMN" leads with the plan that finishes the most of that column.
        search: "ga", or "exhaustive" for up to 9 projects.
        genetic: Parameters of the genetic algorithm.
        time_limit: Seconds for the whole run. The search returns its best plan so far.
        refine: Simulate this many of the best plans with SUMO, as `simulation` says.
    """
    run = Run("optimize", as_study(study), settings, seed, Allowance(time_limit))
    score = checked_objectives(run.study, objective).get(SCORE)
    if not score and objective != "expected":
        raise InputError(f"objective: {objective} needs scenarios. Use robust.")
    check_simulation(run.study, refine, "refine")
    run.allowance.require(*fixed_seconds(run.study, 1, 1))
    with run.start():
        goals = {"deterministic": Goal(run.nominal)}
        goals |= {SCORE: Goal(run.nominal, score)} if score else {}
        relaxed, lead = relaxed_goals(run.study, run.nominal, "expected"), list(goals)[-1]
        found, estimator = run.search(run.nominal, goals | relaxed, search=search, genetic=genetic)
        best = found.results[lead]
        plans: dict[str, AnyPlan] = {"do-nothing": (), "benefit-cost": found.ranking}
        plans |= {name: found.results[name].plan for name in goals}
        extra = {
            **price_variables(estimator, found, "deterministic", relaxed, run.nominal),
            **(score_variables(estimator, plans, score, run.nominal) if score else {}),
            **search_variables(found, list(goals)),
            **project_variables(estimator, found, best.plan, run.nominal),
            **stress_variables(estimator, best.plan),
            **(refinement_variables(run, best, refine, simulation) if refine else {}),
        }
        options = {"search": search, "genetic": genetic or Genetic(), "time_limit": time_limit}
        return run.result(estimator, plans, lead, run.nominal, "nominal", options, extra)
