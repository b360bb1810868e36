"""Switching values: how far each input must move from nominal, alone, for the saving to be zero."""

from typing import NamedTuple

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.model.arrays import Floats, Integers
from stochnet.model.inputs import ELASTICITY, ESCALATION, MULTIPLIER, ONSET, family_of, project_of
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import nominal_value
from stochnet.results.schema import TOO_SLOW, Variables
from stochnet.search.strategy import is_large
from stochnet.uncertainty.scenarios import Scenarios

_STRIDES, _HALVINGS = 8, 24
# Beyond what the scenarios reach, a multiplier is tried over this range and a rate lowered by so
# much. The second of each is for studies whose equilibria are slow.
_MULTIPLIERS, _RATE_DROP = ((0.1, 5.0), (0.7, 1.5)), (0.05, 0.01)
# Such studies move each family as one, and the costs of so many of the dearest projects.
_DEAREST = 5


class _Lever(NamedTuple):
    """An input, or a family whose members move together."""

    name: str
    columns: list[str]
    nominal: float
    low: float
    high: float


def switching_variables(estimator: Estimator, plan: AnyPlan, scenarios: Scenarios) -> Variables:
    """The nearest value at which the saving changes sign, or NaN if none in the range tried.

    They are left out where they would take many slow equilibria.
    """
    appraiser, traffic = estimator.appraiser, estimator.traffic_of(plan)
    nothing, own = appraiser.pvc([(), plan], appraiser.nominal, traffic)[:, 0]
    if nothing == own:
        return {}
    if appraiser.equilibria.costly and not traffic.approximate:
        return {"omitted.switching": TOO_SLOW}
    levers = _levers(appraiser, plan, scenarios)
    # A ray leads from nominal to each end of each lever's range.
    start = np.repeat([lever.nominal for lever in levers], 2)
    end = np.ravel([(lever.low, lever.high) for lever in levers])

    def has_switched(rays: Integers, values: Floats) -> np.ndarray:
        changes: dict[str, Floats] = {}
        for row, ray in enumerate(rays):
            lever = levers[ray // 2]
            for name in lever.columns:
                changes.setdefault(name, np.full(len(rays), lever.nominal))[row] = values[row]
        moved = appraiser.nominal.select([0] * len(rays)).replaced(changes)
        pvc = appraiser.pvc([(), plan], moved, traffic)
        return (pvc[0] - pvc[1]) * (nothing - own) <= 0

    near, far = start.copy(), np.full(len(start), np.nan)
    for stride in range(1, _STRIDES + 1):
        if len(rays := np.flatnonzero(np.isnan(far) & (end != start))):
            values = (start + (end - start) * stride / _STRIDES)[rays]
            switched = has_switched(rays, values)
            far[rays[switched]], near[rays[~switched]] = values[switched], values[~switched]
    rays = np.flatnonzero(~np.isnan(far))
    for _ in range(_HALVINGS if len(rays) else 0):
        values = (near + far)[rays] / 2
        switched = has_switched(rays, values)
        far[rays[switched]], near[rays[~switched]] = values[switched], values[~switched]
    sides = np.nan_to_num(np.abs(far - start), nan=np.inf).reshape(-1, 2).argmin(axis=1)
    return {
        "switching_input": [lever.name for lever in levers],
        "switching_value": far[2 * np.arange(len(levers)) + sides],
        "switching_nominal": start[::2],
        "switching_min": end[::2],
        "switching_max": end[1::2],
    }


def _levers(appraiser: Appraiser, plan: AnyPlan, scenarios: Scenarios) -> list[_Lever]:
    study, slow = appraiser.study, is_large(appraiser)
    built = [study.rules.ids[project] for project in order_of(plan)]
    dearest = sorted(order_of(plan), key=lambda project: -study.projects[project].price)
    kept = {f"cost:{study.rules.ids[project]}" for project in dearest[:_DEAREST]}
    groups: dict[str, list[str]] = {}
    for name in (each for each in scenarios.columns if each not in study.observed):
        family = family_of(name)
        if family.per in ("dated", "recurring", "fund"):
            groups[name] = [name]
        elif family.per in ("study", "year"):
            groups.setdefault(family.name, []).append(name)
        elif project_of(name) in built:
            if len(built) > 1:
                groups.setdefault(family.name, []).append(name)
            if len(built) == 1 or not slow or name in kept:
                groups[name] = [name]
    levers = []
    for name, columns in groups.items():
        family = family_of(name)
        nominal = nominal_value(study, name)
        seen = np.append(np.mean([scenarios[column] for column in columns], axis=0), nominal)
        low, high = float(seen.min()), float(seen.max())
        if family.scale is MULTIPLIER:
            least, most = _MULTIPLIERS[slow]
            # Far more traffic than any scenario has would be slow to solve, and mean nothing.
            least *= family.per != "fund"
            low, high = min(low, least), max(high, 1.2 if name == "demand" else most)
        elif family.scale is ONSET:
            low, high = 0.0, study.economics.horizon
        elif family.scale is ESCALATION:
            low, high = min(low, 0), max(high, nominal + 0.1)
        elif family.scale is not ELASTICITY:
            drop = min(_RATE_DROP[slow], 1 / study.economics.horizon)
            low, high = min(low, nominal - drop), max(high, nominal + drop / 5)
        levers.append(_Lever(name, columns, nominal, low, high))
    return levers
