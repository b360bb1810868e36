"""The best plan for each objective under uncertainty, tested on fresh scenarios."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from stochnet.analyses.failure import failure_variables, yardstick
from stochnet.analyses.run import Run
from stochnet.analyses.second_opinion import check_simulation, refinement_variables
from stochnet.analyses.switching import switching_variables
from stochnet.appraisal.audit import audit
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError, suggestion
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.plan import AnyPlan, Plan
from stochnet.model.plan_text import TypedPlan
from stochnet.results.adapting import adapting_variables
from stochnet.results.futures import future_variables
from stochnet.results.project_variables import project_variables, stress_variables
from stochnet.results.search_variables import (
    frontier_variables,
    search_variables,
    value_variables,
)
from stochnet.results.variables import variable
from stochnet.search.adaptive import plans_with_conditions
from stochnet.search.genetic import Genetic
from stochnet.search.objectives import OBJECTIVES, RiskAttitude
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.simulation.settings import Simulation
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    VALIDATION_SAMPLES,
    mean_scenario,
    search_scenarios,
    validation_scenarios,
)
from stochnet.uncertainty.scenarios import are_futures
from stochnet.wording import listed


def robust(
    study: StudyLike = None,
    *,
    samples: int = SEARCH_SAMPLES,
    scenarios: Any = None,
    objectives: Sequence[str] = ("expected", "cvar", "downside"),
    validation: int = VALIDATION_SAMPLES,
    alpha: float = 0.9,
    risk_weight: float = 1.0,
    adaptive: bool = True,
    against: TypedPlan | float = "do-nothing",
    search: str = "ga",
    genetic: Genetic | None = None,
    time_limit: float | None = None,
    refine: int = 0,
    simulation: Simulation | None = None,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """Each objective's plan, beside do-nothing, the benefit-cost and the deterministic plan.

    Args:
        study: A `Study` or its file. None is the bundled example.
        samples: How many scenarios to choose plans on.
        scenarios: A table (path or DataFrame) of scenarios to choose on instead.
        objectives: Of expected, cvar, downside, mean-sd, worst and regret. The first one's plan
            is recommended.
        validation: How many fresh scenarios to report on.
        alpha: cvar and downside average the worst 1 - alpha.
        risk_weight: Standard deviations that mean-sd adds to the mean.
        adaptive: Also find, for the first objective, the best plan that waits for set dates
            (timed) and the best that answers to bids and traffic (adaptive).
        against: What a plan fails by doing worse than: a plan of this run by name, a typed plan,
            or a saving, as a number or "saving=5e6".
        search: "ga", or "exhaustive" for up to 9 projects.
        genetic: Parameters of the genetic algorithm.
        time_limit: Seconds for the whole run. The searches return their best plans so far.
        refine: Simulate this many of the best plans with SUMO, as `simulation` says.
    """
    run = Run("robust", as_study(study), settings, seed)
    attitude, names = RiskAttitude(alpha, risk_weight), checked_objectives(objectives)
    check_simulation(run.study, refine, "refine")
    known = ["do-nothing", "benefit-cost", "deterministic", "mean-input", *names]
    measure = yardstick(run.study, against, known + ["timed", "adaptive"] * bool(adaptive))
    if scenarios is None:
        choosing = search_scenarios(run.study, samples, seed)
        mean = mean_scenario(run.study)
    else:
        choosing = run.given_scenarios(scenarios)
        mean = choosing.mean()
    futures = len(choosing) * (scenarios is not None and are_futures(choosing))
    fresh = validation_scenarios(run.study, validation, seed) if run.study.uncertainty else None
    if extreme := [name for name in names if name in ("worst", "regret")]:
        run.warn(
            f"The plan for {listed(extreme)} hangs on one extreme scenario, and may change with "
            "the sample or the seed."
        )

    with run.start() as pricer:
        board = Scoreboard(pricer, choosing, attitude)
        board.deadlines.refuse_if_hopeless()
        run.warn(*board.deadlines.shortfalls())
        # The expected plan is always found, since the value of planning is measured against it.
        goals = {
            "deterministic": (Scoreboard(pricer, pricer.nominal), "expected"),
            "mean-input": (Scoreboard(pricer, mean), "expected"),
            **{name: (board, name) for name in ("expected", *names)},
        }
        steps = len(goals) + ("regret" in names) + bool(adaptive) + futures
        searcher = Searcher(pricer, search, genetic, seed, time_limit, steps)
        searcher.prepare(board)
        histories = {}
        for name, (own, objective) in goals.items():
            if name == "expected" and "regret" in names:
                searcher.prepare_regret(board)
            histories[name] = searcher.run(own, objective, name)
        ranking = searcher.ranking(board)
        best = _best_plans(searcher, goals)

        plans: dict[str, AnyPlan] = {"do-nothing": (), "benefit-cost": ranking}
        scores = [pricer.pvc([plan], pricer.nominal).item() for plan in plans.values()]
        for name in ("deterministic", "mean-input", *names):
            plans[name] = best[name]
            scores.append(goals[name][0].score(best[name], goals[name][1]))
        reported = fresh or choosing
        # Priced first, since a plan among these then costs nothing as one with a project dropped.
        pricer.pvc(list(plans.values()), reported)
        extra = {
            **search_variables(searcher, board, histories),
            **value_variables(searcher, board, best, reported),
            **frontier_variables(searcher, board, reported),
            **project_variables(searcher, board, best[names[0]], reported),
            **stress_variables(pricer, plans[names[0]]),
        }
        # Last, so that the equilibria which it solves can sway none of the above.
        if adaptive:
            found = plans_with_conditions(searcher, board, names[0], best[names[0]], seed)
            plans |= {name: each.plan for name, each in found.items()}
            scores += [each.score for each in found.values()]
        if pricer.surrogate is not None:
            audit(pricer, list(plans.values()), reported)
        if adaptive:
            extra |= adapting_variables(pricer, plans, names[0], reported)
        if futures:
            extra |= future_variables(pricer, plans, choosing, searcher)
        extra |= failure_variables(pricer, plans, measure, reported, seed if fresh else None)
        with searcher.time.spare():
            extra |= switching_variables(pricer, plans[names[0]], reported)
        extra["objective"] = variable("plan", scores, run.study.currency)
        run.warn(*searcher.caveats())
        if refine:
            extra |= refinement_variables(run, board, names[0], refine, simulation)
        options = {
            "samples": len(choosing),
            "objectives": names,
            "validation": len(reported),
            **vars(attitude),
            "adaptive": bool(adaptive),
            "search": search,
            "genetic": genetic or Genetic(),
            "time_limit": time_limit,
        }
        return run.result(plans, names[0], reported, "fresh" if fresh else "given", options, extra)


def checked_objectives(objectives: Sequence[str]) -> list[str]:
    names = [objectives] if isinstance(objectives, str) else list(dict.fromkeys(objectives))
    for name in names or [""]:
        if name not in OBJECTIVES:
            raise InputError(f"objective: '{name}' is unknown. {suggestion(name, OBJECTIVES)}")
    return names


def _best_plans(searcher: Searcher, goals: dict[str, tuple[Scoreboard, str]]) -> dict[str, Plan]:
    """Each goal's plan, once every search's winner has been tried on the others' scenarios."""
    winners = [searcher.best(*goal) for goal in goals.values()]
    for board, _ in goals.values():
        board.add(winners)
    return {name: searcher.best(*goal) for name, goal in goals.items()}
