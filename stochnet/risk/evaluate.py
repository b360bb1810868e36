"""The cost of plans that the user names."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from stochnet.equilibrium.settings import Settings
from stochnet.errors import InputError
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.project import Plan
from stochnet.model.study import Study
from stochnet.planning.objectives import RiskAttitude
from stochnet.planning.pricing import Scenarios
from stochnet.risk.run import Run, TypedPlan
from stochnet.uncertainty.scenarios import nominal_scenario


def evaluate(
    study: StudyLike = None,
    plan: TypedPlan = "",
    *,
    scenarios: Any = None,
    exact: bool = False,
    settings: Settings | None = None,
) -> xr.Dataset:
    """The cost and schedule of one plan.

    Args:
        study: A `Study` or its file. None is the bundled report case.
        plan: Project ids in order, as "4,1" or a list. "" is do-nothing.
        scenarios: A table (path or DataFrame) of scenarios to price besides the nominal one.
        exact: Solve every equilibrium at its own demand level, with no interpolation.
    """
    run = Run("evaluate", as_study(study), settings)
    plans = named_plans(run.study, [plan])
    given = None if scenarios is None else run.given_scenarios(scenarios)
    with run.start() as pricer:
        source = "given" if given else "nominal"
        return run.result(
            plans, next(iter(plans)), given or pricer.nominal, source, {"exact": exact}, exact=exact
        )


def compare(
    study: StudyLike = None,
    plans: Sequence[TypedPlan] = (),
    *,
    validation: int = 2000,
    scenarios: Any = None,
    alpha: float = 0.9,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """Several plans on the same scenarios, for paired differences and how often each wins.

    Args:
        study: A `Study` or its file. None is the bundled report case.
        plans: Each as "4,1" or a list of ids. One plan alone is a study of its risk.
        validation: How many scenarios to draw.
        scenarios: A table (path or DataFrame) of scenarios to use instead of drawing.
        alpha: The tail reported is the worst 1 - alpha.
    """
    run = Run("compare", as_study(study), settings, seed)
    RiskAttitude(alpha)
    named = named_plans(run.study, plans)
    if scenarios is not None:
        sample, source = run.given_scenarios(scenarios), "given"
    elif run.study.uncertainty:
        sample, source = run.fresh_scenarios(validation), "fresh"
    else:
        sample, source = Scenarios(run.study, nominal_scenario(run.study)), "nominal"
    with run.start() as pricer:
        means = pricer.pvc(list(named.values()), sample).mean(axis=1)
        lead = min(zip(means, map(len, named.values()), named, strict=True))[2]
        return run.result(named, lead, sample, source, {"validation": len(sample), "alpha": alpha})


def named_plans(study: Study, plans: Sequence[TypedPlan]) -> dict[str, Plan]:
    """Each plan under its name as typed."""
    if isinstance(plans, str) or not plans:
        raise InputError('plans: give a list of one or more, such as ["4,1", "4,1,5"].')
    return {
        typed if isinstance(typed, str) else ",".join(map(str, typed)): study.rules.parse(typed)
        for typed in plans
    }
