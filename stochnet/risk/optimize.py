"""The best plan when nothing is uncertain."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from stochnet.equilibrium.settings import Settings
from stochnet.io.study_file import StudyLike, as_study
from stochnet.planning.genetic import Genetic
from stochnet.planning.scoreboard import Scoreboard
from stochnet.planning.search import Search
from stochnet.risk.run import Run
from stochnet.risk.simulate import check_refinement, refinement_variables
from stochnet.risk.variables import Variables, variable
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
        study: A `Study` or its file. None is the bundled report case.
        search: "ga", or "exhaustive" for up to 9 projects.
        genetic: Parameters of the genetic algorithm.
        time_limit: Seconds after which the search returns its best plan so far.
        refine: Simulate this many of the best plans with SUMO, as `simulation` says.
    """
    run = Run("optimize", as_study(study), settings, seed)
    check_refinement(run.study, refine)
    with run.start() as pricer:
        finder = Search(pricer, search, genetic, seed, time_limit)
        board = Scoreboard(pricer, pricer.nominal)
        history = finder.run(board, "expected", "deterministic")
        plans = {
            "do-nothing": (),
            "benefit-cost": finder.baseline,
            "deterministic": finder.best(board, "expected"),
        }
        extra = search_variables(run, finder, board, {"deterministic": history})
        if refine:
            extra |= refinement_variables(run, board, "expected", refine, simulation)
        options = {"search": search, "genetic": genetic or Genetic(), "time_limit": time_limit}
        return run.result(plans, "deterministic", pricer.nominal, "nominal", options, extra)


def search_variables(
    run: Run, finder: Search, board: Scoreboard, histories: Mapping[str, list[float]]
) -> Variables:
    """How each search went. `board` is the main one."""
    if finder.timed_out:
        run.warn("The time limit cut the search short. These are the best plans found until then.")
    scores = np.full((len(histories), max(map(len, histories.values()))), np.nan)
    for row, history in zip(scores, histories.values(), strict=True):
        row[: len(history)] = np.minimum.accumulate(history)
    scores[np.isinf(scores)] = np.nan
    return {
        "search": variable("search", list(histories)),
        "search_history": variable(
            ("search", "search_step"), scores, run.study.currency, steered=int(finder.steered)
        ),
        "plans_evaluated": variable((), board.evaluated),
        "proven_optimal": variable((), int(board.complete)),
    }
