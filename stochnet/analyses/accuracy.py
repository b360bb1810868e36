"""Prices the plans of a result, and checks them against direct solves."""

from collections.abc import Callable, Sequence

import numpy as np

from stochnet.appraisal.audit import audit
from stochnet.appraisal.batch import Record
from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Floats
from stochnet.model.plan import AnyPlan, order_of
from stochnet.results.variables import Variables, variable
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import reach

# Above this share of PVC, interpolation may decide between close plans.
_WORRYING_ERROR = 2e-4
# Above this share of the largest saving, the surrogate's error deserves a warning.
_WORRYING_SHARE = 0.1
# Whole scenarios are solved directly if that takes no longer than this.
_WHOLE_SECONDS = 30


def checked_outcomes(
    pricer: Pricer,
    plans: Sequence[AnyPlan],
    rows: list[int],
    scenarios: Scenarios,
    exact: bool,
    warn: Callable[[str], None],
) -> tuple[Record, Variables]:
    """The plans' record, and the errors of its `rows`. The first plan must be do-nothing."""
    relying, chosen = pricer.surrogate is not None, _extremes(scenarios)
    whole = not (exact or relying) and _affordable(pricer, plans, len(chosen))
    complete = exact or (whole and len(chosen) == len(scenarios))
    residuals = np.zeros((len(plans), 1)) if complete else audit(pricer, plans, scenarios)
    record = pricer.outcomes(plans, scenarios, exact)
    sizes = np.maximum(np.abs(scenarios.average(record.pvc)), 1e-100)
    error = max(reach(own) / size for own, size in zip(residuals, sizes, strict=True))
    if whole:
        direct = pricer.outcomes(plans, scenarios.select(chosen), exact=True).pvc
        misses = direct - record.pvc[:, chosen]
        error = float(np.max(np.abs(misses) / np.maximum(np.abs(direct), 1e-100)))
        residuals = scenarios.average(misses)[:, None] if complete else residuals
    savings = residuals[0] - residuals
    if relying:
        _doubt_surrogate(savings, scenarios.average(record.pvc[0] - record.pvc), warn)
    elif error > _WORRYING_ERROR:
        warn(
            f"Interpolated and directly solved costs differ by up to {error:.1e} of PVC. "
            "Confirm close plans with `evaluate --exact`, and a smaller --gap if it is loose."
        )
    return record, {
        "interpolation_error": variable((), error),
        "saving_residual": variable(
            ("plan", "direct_solve"),
            savings[rows],
            pricer.study.currency,
            surrogate=int(relying),
            solver_error=pricer.surface.noise * float(sizes[0]),
        ),
    }


def _extremes(scenarios: Scenarios) -> np.ndarray:
    """Rows at the ends and the middle of growth, and at the ends of elasticity."""
    order = np.argsort(scenarios.log_levels[:, -1], kind="stable")
    elasticity = scenarios["elasticity"]
    ends = [elasticity.argmin(), elasticity.argmax()] if np.ptp(elasticity) else []
    return np.unique([*order[[0, len(order) // 2, -1]], *ends])


def _affordable(pricer: Pricer, plans: Sequence[AnyPlan], scenarios: int) -> bool:
    economics = pricer.study.economics
    pieces = sum(economics.horizon / economics.step + 2 * len(order_of(plan)) for plan in plans)
    return scenarios * pieces * pricer.surface.seconds <= _WHOLE_SECONDS


def _doubt_surrogate(residuals: Floats, savings: Floats, warn: Callable[[str], None]) -> None:
    best = int(np.abs(savings).argmax())
    if reach(residuals[best]) > _WORRYING_SHARE * abs(savings[best]):
        warn(
            "The surrogate fits this study poorly: savings have a numerical error of over "
            f"{_WORRYING_SHARE:.0%}. Confirm the plans with `compare`, and raise any --time-limit."
        )
