"""Checks the plans of a result against direct solves, and says what a reader must beware of."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from stochnet.appraisal.batch import Record
from stochnet.appraisal.estimator import Estimator
from stochnet.appraisal.trajectory import Trajectory
from stochnet.explain.conditions import overrun_caveat
from stochnet.model.arrays import Floats
from stochnet.model.parts import SIGNS
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import Study
from stochnet.results.schema import Variables
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import EXACT, INTERPOLATED
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import reach
from stochnet.wording import listed, money

# Above this share of PVC, interpolation may decide between close plans.
_WORRYING_ERROR = 2e-4
# Above this share of the largest saving, the surrogate's error deserves a warning.
_WORRYING_SHARE = 0.1


def checked_record(
    estimator: Estimator,
    plans: Sequence[AnyPlan],
    rows: list[int],
    scenarios: Scenarios,
    warn: Callable[[str], None],
) -> tuple[Record, Variables]:
    """The plans' record, and the errors of its `rows`. The first plan must be do-nothing."""
    record, errors, method = estimator.evaluate(plans, scenarios)
    corrected, chosen = method == "control variate", _extremes(scenarios)
    sizes = np.maximum(np.abs(scenarios.average(record.pvc)), 1e-100)
    economics, interpolated = estimator.study.economics, estimator.traffic is INTERPOLATED
    pieces = len(chosen) * sum(economics.horizon / economics.step + 2 * len(each) for each in plans)
    whole = interpolated and pieces <= estimator.solves("whole scenarios")
    if interpolated and not (whole and len(chosen) == len(scenarios)):
        errors = estimator.residuals(plans, scenarios) @ SIGNS
    error = max(reach(own) / size for own, size in zip(errors, sizes, strict=True))
    if whole:
        direct = estimator.appraiser.pvc(plans, scenarios.select(chosen), EXACT)
        misses = direct - record.pvc[:, chosen]
        error = float(np.max(np.abs(misses) / np.maximum(np.abs(direct), 1e-100)))
        errors = scenarios.average(misses)[:, None] if len(chosen) == len(scenarios) else errors
    savings = errors[0] - errors
    if corrected:
        _doubt_surrogate(savings, scenarios.average(record.pvc[0] - record.pvc), warn)
    elif error > _WORRYING_ERROR:
        warn(
            f"Interpolated and directly solved costs differ by up to {error:.1e} of PVC. "
            "Confirm close plans with `evaluate --exact`, and a smaller --gap if it is loose."
        )
    return record, {
        "interpolation_error": error,
        "saving_residual": savings[rows],
        "direct_solve_sample": estimator.drawn_rows(scenarios)[: savings.shape[1]],
        "plan_corrected": np.array(
            [estimator.traffic_of(plans[row]).approximate and row > 0 for row in rows], np.int8
        ),
        "saving_residual.surrogate": int(corrected),
        "saving_residual.solver_error": estimator.noise * float(sizes[0]),
    }


def _extremes(scenarios: Scenarios) -> np.ndarray:
    """Rows at the ends and the middle of growth, and at the ends of elasticity."""
    order = np.argsort(scenarios.log_levels[:, -1], kind="stable")
    elasticity = scenarios["elasticity"]
    ends = [elasticity.argmin(), elasticity.argmax()] if np.ptp(elasticity) else []
    return np.unique([*order[[0, len(order) // 2, -1]], *ends])


def _doubt_surrogate(residuals: Floats, savings: Floats, warn: Callable[[str], None]) -> None:
    best = int(np.abs(savings).argmax())
    if reach(residuals[best]) > _WORRYING_SHARE * abs(savings[best]):
        warn(
            "The surrogate fits this study poorly: savings have a numerical error of over "
            f"{_WORRYING_SHARE:.0%}. Confirm the plans with `compare`, and raise any --time-limit."
        )


# The share of the saving above which the length of a step is worth a warning.
_CUTTING_SHARE = 0.03


def cutting_caveat(
    equilibria: Equilibria, without: Trajectory, planned: Trajectory, saving: float
) -> Iterator[str]:
    """Valuing a piece at its midpoint errs a little, and a plan cuts more pieces than do-nothing.

    On a large network that difference can rival what small projects save.
    """
    study, yearly = equilibria.study, without.yearly @ SIGNS[equilibria.places]
    if len(yearly) < 2 or yearly.min() <= 0:
        return
    discounted = yearly * without.years / (without.end - without.start)
    slope, level = np.polyfit(without.middle, np.log(discounted), 1)
    # By how much the midpoint rule falls short of that exponential.
    nothing, own = (
        np.exp(level + slope * each.middle) @ (each.end - each.start) ** 3 * slope**2 / 24
        for each in (without, planned)
    )
    if nothing - own > _CUTTING_SHARE * abs(saving) > 0:
        yield (
            "Each step of time is priced at its midpoint, which understates the saving by about "
            f"{money(nothing - own, study.currency, 2)}. Set economics.pieces to paired."
        )


def plan_caveats(study: Study, plans: Mapping[str, AnyPlan], scenarios: Scenarios) -> Iterator[str]:
    rules = study.rules
    for name, plan in plans.items():
        order = order_of(plan)
        if order and (left := [f"'{rules.ids[p]}'" for p in rules.mandatory if p not in order]):
            yield (
                f"Plan {name} leaves out mandatory project {listed(left)}. It is priced as typed, "
                "and may gain by that."
            )
    # Of the plan that a search offers unasked, this is said beside its worth.
    typed = [plan for name, plan in plans.items() if name != "adaptive"]
    if caveat := overrun_caveat(typed, scenarios):
        yield caveat
