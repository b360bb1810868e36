"""One plan over time in the nominal scenario: its ledger, its travel cost and its income."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.baseline import committed_payments
from stochnet.appraisal.estimator import Estimator
from stochnet.appraisal.trajectory import Trajectory
from stochnet.model.arrays import Floats
from stochnet.model.money import Payments
from stochnet.model.parts import PART_NAMES
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.results.ledger import Ledger
from stochnet.results.schema import Variables
from stochnet.traffic.equilibria import Equilibria


class _Entry(NamedTuple):
    start: float
    end: float
    date: float
    amounts: dict[str, float]
    project: int = -1


def ledger_of(
    equilibria: Equilibria,
    without: Trajectory,
    planned: Trajectory,
    payments: Payments,
    finish: Floats,
) -> Ledger:
    """`finish` is by project."""
    study = equilibria.study
    before, after = (list(_traffic(own, equilibria)) for own in (without, planned))
    if study.economics.pieces == "paired":
        yearly, repairs = (
            planned.yearly - planned.without,
            planned.repairs - planned.beside().repairs,
        )
        changes = _traffic(replace(planned, yearly=yearly, repairs=repairs), equilibria)
        after = [*before, *(entry for entry in changes if any(entry.amounts.values()))]
    after += [*_paid(study, payments.made(), finish), *_running(study, finish)]
    entries = [*before, *sorted(after, key=lambda entry: (*entry[:2], entry.project))]
    start, end, date, amounts, project = zip(*entries, strict=True)
    return Ledger(
        np.repeat(np.arange(2, dtype=np.int8), [len(before), len(after)]),
        np.array(project, np.int32),
        np.array(start, float),
        np.array(end, float),
        np.array(date, float),
        np.array([[own.get(name, 0.0) for name in PART_NAMES] for own in amounts]),
    )


def ledger_variables(study: Study, ledger: Ledger) -> Variables:
    rates = study.timeline.discount_rates
    return {
        **{f"ledger_{name}": values for name, values in ledger._asdict().items()},
        "part": PART_NAMES,
        "year": (study.economics.base_year or 1) + np.arange(len(rates)),
        "discount_rate": rates,
        "amount_by_year": ledger.by_year(),
        "present_value_by_year": ledger.by_year(rates),
    }


def timeline_variables(estimator: Estimator, plan: AnyPlan, planned: Trajectory) -> Variables:
    study, nothing = estimator.study, planned.without[:, 0]
    hourly = planned.growth[:, 0] / sum(period.hours_per_year for period in study.periods)
    changed = [own != other for own, other in zip(planned.cases, planned.nothing, strict=True)]
    own = np.where(changed, planned.yearly[:, 0], nothing)
    dates, received = estimator.appraiser.received(plan, estimator.traffic_of(plan))
    return {
        "piece_end": planned.end[planned.firsts],
        "hourly_cost": planned.averaged(hourly * own),
        "hourly_cost_do_nothing": planned.averaged(hourly * nothing),
        "funds_date": dates,
        "funds": received.sum(axis=0)
        - committed_payments(study, estimator.appraiser.nominal).sum(),
    }


def _within_years(cuts: Sequence[float]) -> Iterator[tuple[float, float]]:
    first, last = min(cuts), max(cuts)
    return pairwise(sorted({*cuts, *range(math.ceil(first), math.ceil(last))}))


def _traffic(trajectory: Trajectory, equilibria: Equilibria) -> Iterator[_Entry]:
    firsts = trajectory.firsts
    spans = np.column_stack([trajectory.start, trajectory.end])[firsts].tolist()
    rates = map(trajectory.averaged, (trajectory.yearly * trajectory.growth).T)
    by_span = equilibria.by_part(np.column_stack(list(rates)))
    by_span[:, PART_NAMES.index("repair_cost")] = trajectory.repairs[firsts, 0]
    for span, yearly in zip(spans, by_span, strict=True):
        for start, end in _within_years(span):
            yield _Entry(
                start,
                end,
                sum(span) / 2,
                dict(zip(PART_NAMES, (end - start) * yearly, strict=True)),
            )


def _paid(study: Study, payments: Payments, finish: Floats) -> Iterator[_Entry]:
    horizon = study.timeline.horizon
    for project, phase, date, amount in zip(*(each.tolist() for each in payments), strict=True):
        yield _Entry(date, date, date, {"construction_cost": amount}, project)
        life = study.projects[project].life
        if phase < 0 and life and (left := 1 - max(0, horizon - finish[project]) / life) > 0:
            paid = payments.amount[payments.project == project].sum()
            worth = left * min(paid, study.projects[project].price)
            yield _Entry(horizon, horizon, horizon, {"residual_value": worth}, project)


def _running(study: Study, finish: Floats) -> Iterator[_Entry]:
    horizon = study.timeline.horizon
    yearly = np.array([(each.upkeep, each.benefit) for each in study.projects]).reshape(-1, 2)
    openings = finish[(finish < horizon) & yearly.any(axis=1)].tolist()
    for start, end in _within_years([*openings, horizon]):
        upkeep, benefit = (end - start) * yearly[finish <= start].sum(axis=0)
        yield _Entry(start, end, math.nan, {"upkeep_cost": upkeep, "other_benefit": benefit})
