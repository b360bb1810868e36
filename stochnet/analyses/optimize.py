"""The best plan when nothing is uncertain."""

import xarray as xr

from stochnet.analyses.run import Run
from stochnet.analyses.second_opinion import check_simulation, refinement_variables
from stochnet.assignment.settings import Settings
from stochnet.io.study_file import StudyLike, as_study
from stochnet.results.project_variables import project_variables, stress_variables
from stochnet.results.search_variables import search_variables
from stochnet.search.genetic import Genetic
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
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
    run = Run("optimize", as_study(study), settings, seed)
    check_simulation(run.study, refine, "refine")
    with run.start() as pricer:
        searcher = Searcher(pricer, search, genetic, seed, time_limit)
        board = Scoreboard(pricer, pricer.nominal)
        board.deadlines.refuse_if_hopeless()
        run.warn(*board.deadlines.shortfalls())
        history = searcher.run(board, "expected", "deterministic")
        run.warn(*searcher.caveats())
        plans = {
            "do-nothing": (),
            "benefit-cost": searcher.ranking(board),
            "deterministic": searcher.best(board, "expected"),
        }
        extra = search_variables(searcher, board, {"deterministic": history})
        extra |= project_variables(searcher, board, plans["deterministic"], pricer.nominal)
        extra |= stress_variables(pricer, plans["deterministic"])
        if refine:
            extra |= refinement_variables(run, board, "expected", refine, simulation)
        options = {"search": search, "genetic": genetic or Genetic(), "time_limit": time_limit}
        return run.result(plans, "deterministic", pricer.nominal, "nominal", options, extra)
