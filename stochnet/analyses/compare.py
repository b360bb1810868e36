"""Plans that the user names, on the same scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from stochnet.analyses.run import Run, estimator_for, named_plans
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError, suggestion
from stochnet.evaluation.runner import Runner
from stochnet.explain.conditions import rule_variables
from stochnet.explain.events import change_variables
from stochnet.explain.failure import failure_variables, yardstick
from stochnet.explain.futures import drawn_variables, future_variables
from stochnet.explain.switching import switching_variables
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.plan import AnyPlan
from stochnet.model.plan_text import TypedPlan, edited, plan_text
from stochnet.search.objectives import RiskAttitude
from stochnet.uncertainty.sampling import VALIDATION_SAMPLES, validation_scenarios
from stochnet.uncertainty.scenarios import Scenarios, are_futures


def compare(
    study: StudyLike = None,
    plans: Sequence[TypedPlan] = (),
    *,
    move: Sequence[str] = (),
    drop: Sequence[str] = (),
    add: Sequence[str] = (),
    validation: int = VALIDATION_SAMPLES,
    scenarios: Any = None,
    alpha: float = 0.9,
    recommend: str | None = None,
    against: TypedPlan | float = "do-nothing",
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """Several plans on the same scenarios, for paired differences and how often each wins.

    Args:
        study: A `Study` or its file. None is the bundled example.
        plans: Each as "4,1", a list of ids, or a name in the study's `[plans]`. By default all of
            those. One plan alone is a study of its risk.
        move: With one plan, set it beside a copy with these moves. "X:2" makes X the second step.
        drop: The same, for projects to leave out.
        add: The same, for projects to add: last, or at a place as in `move`.
        validation: How many scenarios to draw.
        scenarios: A table (path or DataFrame) of scenarios to use instead of drawing. Beside
            12 or fewer, the plans are still tried on drawn ones.
        alpha: The tail reported is the worst 1 - alpha.
        recommend: One of the plans, as it was typed, to describe in place of the cheapest.
        against: What a plan fails by doing worse than: a plan, or a saving, as a number or
            "saving=5e6".
    """
    run = Run("compare", as_study(study), settings, seed)
    RiskAttitude(alpha)  # Refuses an alpha out of range.
    named = named_plans(run.study, plans or list(run.study.plans))
    original = None
    if move or drop or add:
        if len(named) > 1:
            raise InputError("move, drop and add change one plan. Give just that one.")
        ((original, plan),) = named.items()
        changed = edited(run.study, plan, move, drop, add)
        if changed == plan:
            raise InputError("move: that leaves the plan as it is. Give another place.")
        named[plan_text(run.study, changed)] = changed
        recommend = list(named)[-1] if recommend is None else recommend
    if recommend is not None and recommend not in named:
        raise InputError(
            f"recommend: '{recommend}' is not compared. {suggestion(recommend, named)}"
        )
    measure = yardstick(run.study, against, named)
    if scenarios is not None:
        sample, source = run.given_scenarios(scenarios), "given"
    elif run.study.uncertainty:
        sample, source = validation_scenarios(run.study, validation, seed), "fresh"
    else:
        sample, source = run.nominal, "nominal"
    futures = source == "given" and are_futures(sample)
    drawn = sample if source == "fresh" else None
    if futures and run.study.uncertainty:
        drawn = validation_scenarios(run.study, validation, seed)
    return comparison(run, named, sample, source, drawn, measure, alpha, recommend, original)


def comparison(
    run: Run,
    named: Mapping[str, AnyPlan],
    sample: Scenarios,
    source: str,
    drawn: Scenarios | None,
    measure: Any,
    alpha: float,
    recommend: str | None,
    original: str | None,
    runner: Runner | None = None,
) -> xr.Dataset:
    """`original` names the plan of which the one that leads is a changed copy."""
    futures, seed = source == "given" and are_futures(sample), run.seed
    with run.start(runner) as appraiser:
        estimator = estimator_for(appraiser, named.values(), sample)
        means = sample.average(appraiser.pvc(list(named.values()), sample))
        *_, lead = min(zip(means, map(len, named.values()), named, strict=True))
        lead = lead if recommend is None else recommend
        extra = {
            **rule_variables(estimator, named, lead, sample),
            **failure_variables(
                estimator, named, measure, drawn or sample, seed if drawn else None
            ),
            **switching_variables(estimator, named[lead], drawn or sample),
            **(future_variables(estimator, named, sample) if futures else {}),
            **(drawn_variables(estimator, named, drawn) if futures and drawn else {}),
        }
        if original is not None:
            extra |= change_variables(estimator, named, original, sample)
        options = {"validation": len(sample), "alpha": alpha}
        return run.result(estimator, named, lead, sample, source, options, extra)
