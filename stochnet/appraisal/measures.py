"""What scheduled plans come to besides PVC: their measures, spending and sums of columns.

Arrays are by plan and scenario, unless they say otherwise.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.baseline import committed_dates
from stochnet.appraisal.batch import Record
from stochnet.model.arrays import Floats
from stochnet.model.goals import MEASURES, SPENDING, Limit, numbers_in
from stochnet.model.plan import FINISH
from stochnet.traffic.models import TrafficModel
from stochnet.uncertainty.scenarios import Scenarios

# Funding dates are solved to within a currency unit, so one that is due on a date may just miss it.
_SLACK = 1e-6


def measures_at(
    appraiser: Appraiser,
    dates: Floats,
    scenarios: Scenarios,
    times: Sequence[float],
    traffic: TrafficModel,
) -> dict[str, Floats]:
    """Each of the study's measures as a yearly rate, with a last axis for the times."""
    study, equilibria = appraiser.study, appraiser.equilibria
    channels = appraiser.rates(dates, scenarios, times, traffic)
    quantities = equilibria.quantities(channels)
    names = ("hours", "delay", "trips", *["revenue"] * study.counts_tolls)
    found = dict(zip(names, np.moveaxis(quantities, -1, 0), strict=False))
    distances, years = (
        quantities[..., len(names) :],
        np.minimum(times, study.timeline.years - 1).astype(int),
    )
    found |= {
        "distance": distances.sum(axis=-1),
        "co2": (distances * study.co2.T[years]).sum(axis=-1),
    }
    if "crashes" in study.measures:
        projects = (*study.projects, *study.committed)
        crashes: Any = sum(project.crashes_per_year for project in projects)
        priced = [part.name == "crash_cost" for part in equilibria.parts]
        # Those of the whole network take in those on record at the projects' sites.
        if any(priced) and study.economics.cost_per_crash:
            crashes = (
                equilibria.money(channels)[..., priced.index(True)] / study.economics.cost_per_crash
            )
        works = committed_dates(study, scenarios)[..., 1]
        finish = np.concatenate(
            [dates[..., FINISH], np.broadcast_to(works, (len(dates), *works.shape))], axis=2
        )
        prevented = np.array([project.crashes_prevented for project in projects])
        found["crashes"] = crashes - (
            (finish[..., None, :] <= np.array(times)[:, None]) * prevented
        ).sum(axis=-1)
    return {name: found[name] for name in study.measures}


def finished_sum(dates: Floats, values: Floats, date: float) -> Floats:
    """Of values by candidate, over those that are finished by a date."""
    return ((dates[..., FINISH] <= date + _SLACK) * values).sum(axis=-1)


class LimitValues:
    """The figure that each of some limits bounds."""

    def __init__(self, appraiser: Appraiser, limits: Sequence[Limit]) -> None:
        self._appraiser, self._limits, projects = appraiser, limits, appraiser.study.projects
        self._weights = [
            np.array(list(map(limit.counts, projects)), float)
            * (1 if limit.measure in (SPENDING, *MEASURES) else numbers_in(projects, limit.measure))
            for limit in limits
        ]
        self._times = sorted({limit.date for limit in limits if limit.measure in MEASURES})

    def of(self, record: Record, scenarios: Scenarios, traffic: TrafficModel) -> list[Floats]:
        """From the plans' dates and payments. A share of no spending is NaN."""
        appraiser, timeline, payments = (
            self._appraiser,
            self._appraiser.study.timeline,
            record.payments,
        )
        found = []
        if self._times:
            # Do-nothing goes last.
            dates = np.concatenate([record.dates, np.full((1, *record.dates.shape[1:]), np.inf)])
            measures = measures_at(appraiser, dates, scenarios, self._times, traffic)
        for limit, weights in zip(self._limits, self._weights, strict=True):
            if limit.measure == SPENDING:
                paid = payments.amount * (payments.date <= limit.date + _SLACK)
                if timeline.log_inflation.any():
                    paid *= np.exp(np.interp(payments.date, timeline.dates, timeline.log_inflation))
                value = (paid * weights[payments.project]).sum(axis=-1)
                whole = paid.sum(axis=-1)
            elif limit.measure in MEASURES:
                value, whole = np.split(
                    measures[limit.measure][..., self._times.index(limit.date)], [-1]
                )
            else:
                value = finished_sum(record.dates, weights, limit.date)
            if limit.kind != "value":
                value = value / np.where(whole > 0, whole, np.nan) - (limit.kind == "change")
            found.append(value)
        return found


def excess(limit: Limit, values: Floats) -> Floats:
    """How far beyond a limit each value is, as a share of the bound. 0 if it is kept."""
    bounds = [abs(bound) for bound in (limit.min, limit.max) if math.isfinite(bound)]
    scale = {"value": max(bounds) or 1, "share": 1, "change": 0.1}[limit.kind]
    beyond = np.maximum(limit.min - values, values - limit.max) / scale
    return np.where(beyond > 1e-9, beyond, 0.0)
