"""The best plan for each objective under uncertainty, tested on fresh scenarios."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import xarray as xr

from stochnet.analyses.run import Run, named_plans
from stochnet.analyses.simulate import refinement_variables
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError, suggestion
from stochnet.evaluation.allowance import Allowance
from stochnet.explain.conditions import adapting_variables, does_better, rule_variables
from stochnet.explain.events import strike_caveats
from stochnet.explain.failure import failure_variables, yardstick
from stochnet.explain.futures import future_variables
from stochnet.explain.goals import price_variables, relaxed_goals, score_variables
from stochnet.explain.projects import project_variables, stress_variables
from stochnet.explain.searches import frontier_variables, search_variables, value_variables
from stochnet.explain.switching import switching_variables
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.goals import SCORE, numbers_in
from stochnet.model.plan import OBJECTIVES, AnyPlan, order_of
from stochnet.model.plan_text import TypedPlan
from stochnet.model.study import Study
from stochnet.results.schema import OUT_OF_TIME, Variables
from stochnet.search.adaptive import AdaptiveSearch
from stochnet.search.conditions import Judge
from stochnet.search.find_plans import Goal
from stochnet.search.forecast import fixed_seconds
from stochnet.search.genetic import Genetic
from stochnet.search.objectives import RiskAttitude
from stochnet.simulation.second_opinion import check_simulation
from stochnet.simulation.settings import Simulation
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    VALIDATION_SAMPLES,
    mean_scenario,
    search_scenarios,
    validation_scenarios,
)
from stochnet.uncertainty.scenarios import are_futures, future_names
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
    recommend: str | None = None,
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
        objectives: Of expected, cvar, downside, mean-sd, worst, regret and score:COLUMN. The first
            one's plan is recommended.
        validation: How many fresh scenarios to report on.
        alpha: cvar and downside average the worst 1 - alpha.
        risk_weight: Standard deviations that mean-sd adds to the mean.
        adaptive: Also find, for the first objective, the best plan that waits for set dates
            (timed) and the best that answers to bids and traffic (adaptive).
        recommend: The name of another of the result's plans to recommend and describe, such as
            "adaptive".
        against: What a plan fails by doing worse than: a plan of this run by name, a typed plan,
            or a saving, as a number or "saving=5e6".
        search: "ga", or "exhaustive" for up to 9 projects.
        genetic: Parameters of the genetic algorithm.
        time_limit: Seconds for the whole run. The searches return their best plans so far.
        refine: Simulate this many of the best plans with SUMO, as `simulation` says.
    """
    run = Run("robust", as_study(study), settings, seed, Allowance(time_limit))
    attitude, wanted = RiskAttitude(alpha, risk_weight), checked_objectives(run.study, objectives)
    # What a score costs is seen beside the expected plan, on which any rules would be built.
    wanted |= {"expected": "expected"} if SCORE in wanted else {}
    names, priced = list(wanted), next(name for name in wanted if name != SCORE)
    adaptive = adaptive and names[0] != SCORE
    check_simulation(run.study, refine, "refine")
    known = ["do-nothing", "benefit-cost", "deterministic", "mean-input", *names]
    own = named_plans(run.study, list(run.study.plans)) if run.study.plans else {}
    known += [*own, *["timed", "adaptive"] * bool(adaptive)]
    measure, lead = yardstick(run.study, against, known), recommend or names[0]
    if lead not in known:
        raise InputError(f"recommend: this run has no plan '{lead}'. {suggestion(lead, known)}")
    drawn = validation * bool(run.study.uncertainty)
    run.allowance.require(*fixed_seconds(run.study, samples * (scenarios is None), drawn))
    if scenarios is None:
        choosing = search_scenarios(run.study, samples, seed)
        mean = mean_scenario(run.study)
    else:
        choosing = run.given_scenarios(scenarios)
        mean = choosing.mean()
    futures = scenarios is not None and are_futures(choosing)
    fresh = validation_scenarios(run.study, validation, seed) if run.study.uncertainty else None
    if extreme := [name for name in names if name in ("worst", "regret")]:
        run.warn(
            f"The plan for {listed(extreme)} hangs on one extreme scenario, and may change with "
            "the sample or the seed."
        )

    if set(names) - {"expected", SCORE}:
        run.warn(*strike_caveats(choosing, "--samples"))

    # The expected plan is always found, since the value of planning is measured against it.
    goals = {
        "deterministic": Goal(run.nominal),
        "mean-input": Goal(mean),
        **{name: Goal(choosing, own) for name, own in ({"expected": "expected"} | wanted).items()},
    }
    relaxed = relaxed_goals(run.study, choosing, priced)
    labels = future_names(choosing.names, len(choosing)) if futures else []
    alone = {
        f"best “{name}” ({row + 1})": Goal(choosing.alone(row)) for row, name in enumerate(labels)
    }
    reported = fresh or choosing
    run.allowance.shares += bool(adaptive)
    with run.start():
        found, estimator = run.search(
            choosing, goals | relaxed | alone, search=search, genetic=genetic, attitude=attitude
        )
        best = found.results[names[0]]
        plans: dict[str, AnyPlan] = {"do-nothing": (), "benefit-cost": found.ranking}
        scores = [
            *estimator.appraiser.pvc([(), found.ranking], run.nominal, estimator.traffic)[:, 0]
        ]
        for name in ("deterministic", "mean-input", *names):
            plans[name] = found.results[name].plan
            scores.append(found.results[name].score(plans[name]) * (-1 if name == SCORE else 1))
        plans |= own
        scores += map(Judge(best.board, priced).score, own.values())
        extra: Variables = {}
        if adaptive:
            method = AdaptiveSearch.sized(estimator.appraiser, best.plan)
            gains = partial(does_better, estimator, best, reported)
            for name, each in method.run(found, best, seed, gains).items():
                plans[name] = each.plan
                scores.append(each.score)
            extra |= adapting_variables(estimator, plans, names[0], reported)
            extra["value_of_adapting.search"] = json.dumps(asdict(method))
        ruled = lead if plans[lead] != order_of(plans[lead]) or not adaptive else "adaptive"
        extra |= {
            **rule_variables(estimator, plans, ruled, reported),
            "objective": scores,
            **price_variables(estimator, found, priced, relaxed, reported),
            **(
                score_variables(estimator, plans, wanted[SCORE], reported)
                if SCORE in wanted
                else {}
            ),
            **search_variables(found, list(goals)),
            **value_variables(estimator, found, reported),
            **frontier_variables(estimator, found, reported),
            **failure_variables(estimator, plans, measure, reported, seed if fresh else None),
            **project_variables(estimator, found, plans[lead], reported),
            **stress_variables(estimator, plans[lead]),
        }
        if futures:
            searches = [found.results[name] for name in alone]
            extra |= future_variables(estimator, plans, choosing, searches)
        switching = {"omitted.switching": OUT_OF_TIME}
        with run.allowance.share(optional=True):
            switching = switching_variables(estimator, plans[lead], reported)
        extra |= switching
        if refine:
            extra |= refinement_variables(run, found.results.get(lead, best), refine, simulation)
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
        source = "fresh" if fresh else "given"
        return run.result(estimator, plans, lead, reported, source, options, extra)


def checked_objectives(study: Study, objectives: Sequence[str]) -> dict[str, str]:
    """Each under the name of its plan."""
    typed = [objectives] if isinstance(objectives, str) else list(dict.fromkeys(objectives))
    for name in typed or [""]:
        if name.startswith(f"{SCORE}:"):
            try:
                numbers_in(study.projects, name.partition(":")[2])
            except InputError as error:
                raise InputError(f"objective {name}: {error}") from None
        elif name not in OBJECTIVES:
            hint = suggestion(name, (*OBJECTIVES, f"{SCORE}:COLUMN"))
            raise InputError(f"objective: '{name}' is unknown. {hint}")
    found = {name.partition(":")[0]: name for name in typed}
    if len(found) < len(typed):
        raise InputError("objective: one run takes one score. Make a run for each.")
    return found
