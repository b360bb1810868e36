"""Measures by year, access by zone, and how often and at what price the limits are kept."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from stochnet.appraisal.batch import Record
from stochnet.appraisal.estimator import Estimator
from stochnet.appraisal.measures import LimitValues, excess, finished_sum, measures_at
from stochnet.appraisal.trajectory import Trajectory
from stochnet.assignment.reach import WithinReach
from stochnet.explain.plans import finite_or_nan
from stochnet.io.tables.cells import label, readings
from stochnet.model.case import Case
from stochnet.model.goals import numbers_in, unit_of
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.results.schema import Variables
from stochnet.search.find_plans import Findings, Goal
from stochnet.uncertainty.sampling import SEARCH_SAMPLES
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import Interval, mean_interval, percentiles, reach
from stochnet.wording import chance


def tag_variables(study: Study) -> Variables:
    columns = list(dict.fromkeys(name for project in study.projects for name in project.tags))
    cells = [[label(project.tags.get(name, "")) for project in study.projects] for name in columns]
    return {"tag": columns, "project_tag": np.array(cells, str)} if columns else {}


def measure_variables(
    estimator: Estimator,
    plan: AnyPlan,
    nominal: Record,
    record: Record,
    row: int,
    scenarios: Scenarios,
) -> Variables:
    """Without and with the plan, which is that `row` of both records, at the start of each year."""
    study, appraiser, traffic = estimator.study, estimator.appraiser, estimator.traffic_of(plan)
    if not study.measured:
        return {}
    times = np.minimum(study.timeline.dates, study.economics.horizon).tolist()
    planned, drawn = (
        np.array(list(measures_at(appraiser, own.dates[[0, row]], where, times, traffic).values()))
        for own, where in ((nominal, appraiser.nominal), (record, scenarios))
    )
    # The change is paired, and so far surer than either figure.
    drawn = np.concatenate([drawn, drawn[:, 1:] - drawn[:, :1]], axis=1).swapaxes(2, 3)
    ranges = np.apply_along_axis(percentiles, -1, drawn, scenarios.weights)
    figures = np.concatenate([scenarios.average(drawn)[..., None], ranges], axis=-1)
    return {
        "measure": study.measures,
        "measure_date": times,
        "statistic": ["mean", "p10", "p50", "p90"],
        "measure_value": figures[:, :2],
        "measure_value.traffic_from": "surrogate" if traffic.approximate else "equilibria",
        "measure_change": figures[:, 2],
        "nominal_measure_value": planned[:, :, 0],
        "measure_unit": [
            unit_of(name, study.economics.distance_unit, study.currency) for name in study.measures
        ],
    }


def access_variables(estimator: Estimator, planned: Trajectory, busiest: int) -> Variables:
    """At the horizon, as planned, in the `busiest` period."""
    study, equilibria = estimator.study, estimator.equilibria
    if not study.access:
        return {}
    horizon, zones = study.economics.horizon, study.network.zones
    level, column = math.log(study.demand_level(horizon)), study.zone_table[study.access.column]
    cases = [Case(own.configuration_at(horizon), level) for own in (planned.beside(), planned)]
    amounts = np.array([readings(column[zone]).get(".", 0.0) for zone in zones])
    within = WithinReach(
        equilibria.assignments[busiest], list(zones.values()), amounts, study.access.minutes
    )
    groups = [list(map(own.__getitem__, zones)) for own in study.zone_table.values()]
    return {
        "access": equilibria.runner.evaluate(within, cases),
        "access.column": study.access.column,
        "access.minutes": study.access.minutes,
        "access_zone": list(zones),
        "access_node": np.array(list(zones.values()), np.int32),
        "access_column": list(study.zone_table),
        "access_group": np.array(groups, str),
    }


def limit_variables(
    estimator: Estimator,
    record: Record,
    rows: list[int],
    scenarios: Scenarios,
    confirmed: bool = True,
) -> Variables:
    """Of the plans in these `rows` of a record. Limits on traffic may be `confirmed` by solves."""
    limits = estimator.study.limits
    if not limits:
        return {}
    # Direct solves at one date are few, so even a large study can afford them.
    traffic = estimator.traffic.anchored() if confirmed else estimator.traffic
    values = np.array(LimitValues(estimator.appraiser, limits).of(record, scenarios, traffic))[
        :, rows
    ]
    kept = [scenarios.average(excess(*own) == 0) for own in zip(limits, values, strict=True)]
    known = scenarios.probabilities * ~np.isnan(values)
    means = (np.nan_to_num(values) * known).sum(axis=2) / np.where(
        known.any(axis=2), known.sum(axis=2), np.nan
    )
    return {
        "constraint": [limit.name for limit in limits],
        "limit_kept": np.transpose(kept),
        "limit_value": means.T,
        **{
            f"limit_{key}": [getattr(limit, key) for limit in limits]
            for key in ("measure", "kind", "date", "confidence")
        },
        "limit_bounds": finite_or_nan(np.array([(limit.min, limit.max) for limit in limits])),
        "limit_where": [json.dumps(dict(limit.where)) for limit in limits],
    }


def limit_caveats(
    variables: Variables, plans: Sequence[str], lead: str, scenarios: Scenarios, drawn: bool
) -> Iterator[str]:
    """Where the plan that leads keeps a limit less often than asked, beyond sampling error."""
    for place, name in enumerate(variables.get("constraint", ())):
        kept, asked = (
            variables["limit_kept"][plans.index(lead), place],
            variables["limit_confidence"][place],
        )
        # The search's own scenarios were a sample too.
        error = 3 * math.sqrt(asked * (1 - asked) * (1 / len(scenarios) + 1 / SEARCH_SAMPLES))
        if kept < asked - drawn * error - 1e-9:
            how = f"in {chance(1 - kept)} of the scenarios" if len(scenarios) > 1 else "as planned"
            yield f"The plan breaks limit '{name}' {how}."


def relaxed_goals(study: Study, scenarios: Scenarios, objective: str) -> dict[str, Goal]:
    """For each limit's price, a search without it."""
    return {f"“{limit.name}” aside": Goal(scenarios, objective, limit) for limit in study.limits}


def price_variables(
    estimator: Estimator,
    findings: Findings,
    name: str,
    relaxed: Iterable[str],
    scenarios: Scenarios,
) -> Variables:
    """How much more is saved without each limit than by the plan of the search of this `name`."""
    best, others = findings.results[name], [findings.results[each] for each in relaxed]
    if not others:
        return {}
    # A plan that keeps every limit after all is no price of one.
    plans = [best.plan if best.board.allows([each.plan])[0] else each.plan for each in others]
    pvc, errors, _ = estimator.pvc([best.plan, *plans], scenarios.averaged)
    prices = []
    for theirs, error in zip(pvc[1:], errors[1:] - errors[0], strict=True):
        mean, low, high = mean_interval(pvc[0] - theirs, scenarios.weights)
        low, high = np.nan_to_num([low, high], nan=mean) + np.array([-1, 1]) * reach(error)
        prices.append((mean, low, high))
    return {
        "bound": Interval._fields,
        "limit_price": prices,
        "limit_price.plan": name,
        "limit_relaxed_projects": list(map(estimator.study.rules.typed, plans)),
    }


def score_variables(
    estimator: Estimator, plans: Mapping[str, AnyPlan], objective: str, scenarios: Scenarios
) -> Variables:
    study, column = estimator.study, objective.partition(":")[2]
    dates = estimator.appraiser.dates(list(plans.values()), scenarios, estimator.traffic)
    sums = finished_sum(dates, numbers_in(study.projects, column), study.economics.horizon)
    return {"score": scenarios.average(sums), "score.column": column}
