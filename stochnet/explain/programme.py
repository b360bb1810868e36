"""One plan as a programme: who pays for what and when, and each fund's account by year."""

import json

import numpy as np

from stochnet.appraisal.baseline import committed_payments
from stochnet.appraisal.batch import Record
from stochnet.appraisal.estimator import Estimator
from stochnet.model.arrays import Floats, Integers
from stochnet.model.money import CONSTRUCTION, Payments
from stochnet.model.plan import FINISH, AnyPlan, order_of
from stochnet.model.study import Study
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.schema import Variables
from stochnet.uncertainty.scenarios import Scenarios

#: Each fund in turn is tried with this much more, on so many scenarios.
_MORE, _SCENARIOS = 0.1, 500


def programme_variables(
    estimator: Estimator,
    plan: AnyPlan,
    nominal: Record,
    record: Record,
    row: int,
    scenarios: Scenarios,
) -> Variables:
    """The plan is that `row` of the nominal record, and of the record on the scenarios."""
    study, payments = estimator.study, nominal.payments.of(row, 0)
    made = np.flatnonzero(np.isfinite(payments.date))
    made = made[np.argsort(payments.date[made], kind="stable")]
    own = [study.projects[project] for project in payments.project[made]]
    committed = committed_payments(study, estimator.appraiser.nominal)[0]
    dates = np.append(np.zeros(len(committed)), payments.date[made])
    amounts = np.vstack([committed, nominal.drawn[row, 0].T[made]])
    phases = [
        each.stages[phase].name for each, phase in zip(own, payments.phase[made], strict=True)
    ]
    variables = {
        "programme_amount": amounts,
        "programme_project": np.array([each.id for each in (*study.committed, *own)], str),
        "programme_phase": np.array([CONSTRUCTION] * len(committed) + phases, str),
        "programme_date": dates,
        "fund": [fund.name for fund in study.all_funds],
        **_accounts(estimator, plan, dates, amounts),
    }
    inflated = study.timeline.log_inflation.any() or scenarios.log_prices.any()
    if not (study.overtaking or inflated):
        return variables
    return variables | {
        "fund.queue": "overtaking" if study.overtaking else "in-turn",
        "fund.terms": json.dumps([(fund.share, fund.lapse) for fund in study.all_funds]),
        "lapsed": record.lapsed[row],
        "fund_delay": _delays(estimator, plan, scenarios),
        "fund_delay.more": _MORE,
        "programme_on_time": _on_time(study, payments.made(), record.payments.of(row), scenarios),
    }


def _years(study: Study, dates: Floats) -> Integers:
    return np.minimum(dates + NEW_YEAR, study.timeline.years - 1).astype(int)


def _accounts(estimator: Estimator, plan: AnyPlan, dates: Floats, amounts: Floats) -> Variables:
    """By fund and year, from the nominal payments in the order of their dates."""
    study, timeline = estimator.study, estimator.study.timeline
    times, received = estimator.appraiser.received(plan, estimator.traffic_of(plan))
    ends = np.minimum(timeline.dates[1:], timeline.horizon)
    income, paid, lapsed = np.zeros((3, len(received), timeline.years))
    np.add.at(paid.T, _years(study, dates), amounts)
    moments = np.append(dates, ends)
    order = np.argsort(moments, kind="stable")
    for place, fund in enumerate(study.all_funds):
        income[place] = np.interp(ends, times, received[place])
        early = moments[order] - (fund.lapse or np.inf)
        old = np.where(early > 0, np.interp(early, times, received[place]), 0)
        # The oldest money goes first, so all that is old and has not been spent has lapsed.
        taken = np.append(amounts[:, place], 0 * ends)[order]
        so_far = np.maximum.accumulate(np.maximum(0, old - (taken.cumsum() - taken)))
        lapsed[place] = so_far[order >= len(dates)]
    return {
        "fund_income": np.diff(income, prepend=0),
        "fund_paid": paid,
        "fund_lapsed": np.diff(lapsed, prepend=0),
        "fund_balance": income - paid.cumsum(axis=1) - lapsed,
    }


def _delays(estimator: Estimator, plan: AnyPlan, scenarios: Scenarios) -> Floats:
    """By fund: the years by which more of it would open the plan's projects sooner, on average."""
    study, projects = estimator.study, list(order_of(plan))
    few = scenarios.select(slice(_SCENARIOS)) if scenarios.weights is None else scenarios

    def opening(own: Scenarios) -> float:
        dates = estimator.appraiser.dates([plan], own, estimator.traffic)[0][:, projects, FINISH]
        mean = np.minimum(dates, study.economics.horizon).sum(axis=1) / max(1, len(projects))
        return float(few.average(mean))

    names = ["budget", *(f"fund:{fund.name}" for fund in study.funds)]
    more = (few.replaced({name: (1 + _MORE) * few[name]}) for name in names)
    return opening(few) - np.array(list(map(opening, more)))


def _on_time(study: Study, planned: Payments, actual: Payments, scenarios: Scenarios) -> Floats:
    """By year: the chance that all that is planned for it is paid by its end. NaN if nothing is."""
    years = _years(study, planned.date)
    kept = np.ones((study.timeline.years, len(scenarios)), bool)
    for project, phase, year in zip(planned.project, planned.phase, years, strict=True):
        own = (actual.project == project) & (actual.phase == phase)
        date = np.where(own, actual.date, np.inf).min(axis=1)
        kept[year] &= np.isfinite(date) & (_years(study, date) <= year)
    return np.where(np.isin(np.arange(len(kept)), years), scenarios.average(kept), np.nan)
