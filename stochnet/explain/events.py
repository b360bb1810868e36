"""What happens anyway, and how much of each event a plan is spared."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from stochnet.appraisal.baseline import committed_dates
from stochnet.appraisal.estimator import Estimator
from stochnet.explain.plans import finite_or_nan
from stochnet.model.arrays import Floats
from stochnet.model.event import Event
from stochnet.model.inputs import ONSET, factor_of
from stochnet.model.plan import FINISH, AnyPlan
from stochnet.model.study import Study
from stochnet.results.schema import Variables
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import Interval, mean_interval
from stochnet.wording import counted

# Each event takes two more evaluations of so many scenarios.
_SCENARIOS = 500
# Fewer strikes than this leave a tail uncertain by about a fifth or more.
_LEAST_STRIKES = 30


def baseline_variables(estimator: Estimator, plan: AnyPlan, reported: Scenarios) -> Variables:
    study, variables = estimator.study, Variables()
    if study.decided:
        variables |= {
            "decided": [each.id for each in study.decided],
            **{
                f"decided_{key}": [getattr(each, key) for each in study.decided]
                for key in ("name", "description", "status")
            },
        }
        works, built = (
            committed_dates(study, estimator.appraiser.nominal)[0],
            len(study.decided) - len(study.committed),
        )
        order = np.argsort(
            np.argsort([each.status == "built" for each in study.decided], kind="stable")
        )
        variables["decided_dates"] = np.vstack([works, np.full((built, 2), np.nan)])[order]
        variables["decided_cost"] = [
            each.price * (each.status != "built") for each in study.decided
        ]
    return variables | (_event_variables(estimator, plan, reported) if study.events else {})


def _event_variables(estimator: Estimator, plan: AnyPlan, reported: Scenarios) -> Variables:
    study, nominal, events = estimator.study, estimator.appraiser.nominal, estimator.study.events
    drawn = reported.weights is None
    scenarios = reported.averaged
    few = scenarios.select(slice(_SCENARIOS)) if drawn else scenarios
    whole = estimator.uncorrected([(), plan], few)
    costs = [whole - estimator.uncorrected([(), plan], _without(few, each)) for each in events]
    return {
        "bound": Interval._fields,
        "event_cost": [
            [mean_interval(own[state], few.weights) for own in costs] for state in range(2)
        ],
        "event_cost.scenarios": len(few),
        "event_probability": _chances(estimator, [(), plan], scenarios),
        "event_description": [each.description for each in events],
        "event_rate": [each.rate for each in events],
        "event_prevented": finite_or_nan(
            _safe(study, _spared(estimator, [(), plan], nominal))[:, 0]
        ),
        **event_map_variables(estimator, plan, nominal),
    }


def event_map_variables(estimator: Estimator, plan: AnyPlan, scenario: Scenarios) -> Variables:
    """Where and when each event bears on the roads, in one scenario."""
    events, stretches = estimator.study.events, estimator.study.roadworks.stretches
    links = [(place, own.event, link) for place, own in enumerate(stretches) for link in own.links]
    rows = np.array(links, np.int32).reshape(-1, 3)
    return {
        "event": [each.id for each in events],
        "event_name": [each.name for each in events],
        "event_start": [
            np.nan if e.recurring else max(0, scenario[f"onset:{e.id}"][0]) for e in events
        ],
        "event_duration": [np.nan if each.duration is None else each.duration for each in events],
        "event_links": rows[:, 1:],
        "event_link_spared": finite_or_nan(
            _spared(estimator, [(), plan], scenario)[:, 0, rows[:, 0]]
        ),
    }


def change_variables(
    estimator: Estimator, plans: Mapping[str, AnyPlan], original: str, scenarios: Scenarios
) -> Variables:
    """Which plans are changed copies of the `original`, and how exposed each is to events."""
    variables: Variables = {"plan_changed": np.array([name != original for name in plans], np.int8)}
    if events := estimator.study.events:
        variables |= {
            "event": [each.id for each in events],
            "event_name": [each.name for each in events],
            "plan_event_probability": _chances(estimator, list(plans.values()), scenarios.averaged),
        }
    return variables


def _chances(estimator: Estimator, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Floats:
    """By plan and event: that it acts at all before it is prevented."""
    safe = _safe(estimator.study, _spared(estimator, plans, scenarios))
    events = enumerate(estimator.study.events)
    return np.transpose(
        [scenarios.average(_chance(scenarios, each, safe[..., place])) for place, each in events]
    )


def _safe(study: Study, spared: Floats) -> Floats:
    """From dates by stretch, those from which all of each event's links are spared."""
    owners = np.array([own.event for own in study.roadworks.stretches], int)
    events = range(len(study.events))
    return np.stack(
        [spared[..., owners == each].max(axis=-1, initial=0) for each in events], axis=-1
    )


def _without(scenarios: Scenarios, event: Event) -> Scenarios:
    """The same scenarios, but that the event never acts."""
    if not event.recurring:
        return scenarios.replaced({f"onset:{event.id}": ONSET.most})
    strikes = [name for name in scenarios.columns if factor_of(name) == f"hits:{event.id}"]
    return scenarios.replaced(dict.fromkeys([f"hazard:{event.id}", *strikes], 0.0))


def _spared(estimator: Estimator, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Floats:
    """When each stretch is first spared, by plan and scenario."""
    study, traffic = estimator.study, estimator.traffic_of(plans[-1])
    own = estimator.appraiser.dates(plans, scenarios, traffic)[..., FINISH]
    committed = np.stack([committed_dates(study, scenarios)[..., 1]] * len(plans))
    finish = np.concatenate([own, committed], axis=2)
    spared = np.empty((len(plans), len(scenarios), len(study.roadworks.stretches)))
    for place, stretch in enumerate(study.roadworks.stretches):
        spared[..., place] = finish[..., list(stretch.preventers)].min(axis=2, initial=np.inf)
    return spared


def _chance(scenarios: Scenarios, event: Event, safe: Floats) -> Floats:
    """That it acts at all before the horizon and before it is `safe`, by state and scenario."""
    study = scenarios.study
    safe = np.minimum(safe, study.economics.horizon)
    if not event.recurring:
        return 1.0 * (np.maximum(scenarios[f"onset:{event.id}"], 0) < safe)
    names = [f"hits:{event.id}:{year}" for year in study.owners["year"]]
    hits = scenarios.strikes[0][:, study.owners["recurring"].index(event.id)]
    exposed = np.clip(safe[..., None] - np.arange(len(names)), 0, 1)
    # A given strike falls anywhere in its year. Where none are given, their number is Poisson.
    given = np.isin(names, scenarios.columns)
    return 1 - np.where(given, (1 - exposed) ** hits, np.exp(-hits * exposed)).prod(axis=2)


def strike_caveats(scenarios: Scenarios, option: str) -> Iterator[str]:
    """`option` sets the number of these scenarios."""
    if scenarios.strikes_are != "drawn":
        return
    study, hits = scenarios.study, scenarios.strikes[0]
    means = scenarios.averaged.strikes[0].sum(axis=2)
    recurring = (event for event in study.events if event.recurring)
    rare = {
        event.id: (int(own.any(axis=1).sum()), float(-np.expm1(-mean).mean()))
        for event, own, mean in zip(recurring, hits.swapaxes(0, 1), means.T, strict=True)
        if (event.moves_traffic or event.repair_cost) and mean.any()
    }
    rare = {name: own for name, own in rare.items() if own[0] < _LEAST_STRIKES}
    if rare:
        name, (count, _) = min(rare.items(), key=lambda item: item[1])
        needed = 2 * _LEAST_STRIKES / min(chance for _, chance in rare.values())
        others = f", and {counted(len(rare) - 1, 'other')} in few" * (len(rare) > 1)
        yield (
            f"Event '{name}' strikes in only {count} of the {len(scenarios):,} scenarios{others}, "
            f"too few for a tail. Raise {option} to {float(f'{needed:.1g}'):,.0f}."
        )
