"""The cost and schedule of one plan that the user names."""

from typing import Any

import xarray as xr

from stochnet.analyses.run import Run, estimator_for, named_plans
from stochnet.assignment.settings import Settings
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.plan_text import TypedPlan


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
        study: A `Study` or its file. None is the bundled example.
        plan: Project ids in order, as "4,1" or a list. "" is do-nothing.
        scenarios: A table (path or DataFrame) of scenarios to evaluate besides the nominal one.
        exact: Solve every equilibrium at its own demand level, with no interpolation.
    """
    run = Run("evaluate", as_study(study), settings)
    plans = named_plans(run.study, [plan])
    given = None if scenarios is None else run.given_scenarios(scenarios)
    with run.start() as appraiser:
        shown, source = (given, "given") if given else (run.nominal, "nominal")
        estimator = estimator_for(appraiser, plans.values(), shown, exact)
        return run.result(estimator, plans, next(iter(plans)), shown, source, {"exact": exact})
