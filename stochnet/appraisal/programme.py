"""A study, its scenarios and its plans as the plain arrays that the compiled appraisal reads."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from stochnet.appraisal.baseline import ragged
from stochnet.compiled import inlined
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.plan import AdaptivePlan, AnyPlan, conditions_of, order_of
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.lookup import Blend
from stochnet.uncertainty.scenarios import Scenarios


class Programme(NamedTuple):
    """What all scenarios share."""

    horizon: float
    step: float
    value_of_time: float
    initial: float
    toll_share: float
    when_funded: bool
    paired: bool
    #: Whether prices in general ever change.
    inflates: bool
    #: As in `Equilibria`.
    strands: bool
    #: As in `Timeline`.
    log_discount: Floats
    log_value_growth: Floats
    annuity: Floats
    log_inflation: Floats
    #: Project p has the stages from `first_stage[p]` up to `first_stage[p + 1]`.
    first_stage: Integers
    stage_cost: Floats
    stage_duration: Floats
    #: By project. `life` is 0 where there is no residual value.
    price: Floats
    earliest: Floats
    life: Floats
    upkeep: Floats
    benefit: Floats
    #: Project p requires `required[first_required[p]:first_required[p + 1]]`.
    first_required: Integers
    required: Integers
    #: By channel of the surface: its place in PARTS, and whether the value of time scales it.
    channel_part: Integers
    channel_is_time: Flags
    #: By channel and year: its price, as a multiple of the channel's own.
    channel_price: Floats


class Scenario(NamedTuple):
    """One scenario. With a leading axis on every field, it holds a set of them."""

    #: By date: log demand level, and the annual budget received before its multiplier.
    log_level: Floats
    income: Floats
    #: By date: the logarithm of the price of construction.
    log_price: Floats
    #: Multipliers. `bid` is the part of `cost` that is known before work starts.
    budget: Any
    fund: Floats
    value_of_time: Any
    bid: Floats
    cost: Floats
    duration: Floats
    blend: Blend


class Plans(NamedTuple):
    """Plan p has the steps `first_step[p]` to `first_step[p + 1]`."""

    first_step: Integers
    project: Integers
    #: Shape (steps, 3), following `Conditions`. Empty if no plan has any.
    conditions: Floats


@inlined
def at(by_date: Floats, time: float) -> float:
    """The value on the straight line between those at the year's two ends."""
    year = min(int(time), len(by_date) - 2)
    return by_date[year] + (time - year) * (by_date[year + 1] - by_date[year])


def programme_of(equilibria: Equilibria) -> Programme:
    study = equilibria.study
    budget, timeline = study.budget, study.timeline
    first_required, required = ragged(study.rules.requires)
    stages = [stage for project in study.projects for stage in project.stages]

    def by_project(name: str) -> Floats:
        return np.array([getattr(project, name) or 0 for project in study.projects], dtype=float)

    return Programme(
        horizon=timeline.horizon,
        step=float(study.economics.step),
        value_of_time=float(study.economics.value_of_time),
        initial=float(budget.initial),
        toll_share=float(budget.toll_share),
        when_funded=budget.start_work == "when-funded" or study.overtaking,
        paired=study.economics.pieces == "paired",
        inflates=bool(timeline.log_inflation.any()),
        strands=equilibria.strands,
        log_discount=timeline.log_discount,
        log_value_growth=timeline.log_value_growth,
        annuity=timeline.annuity,
        log_inflation=timeline.log_inflation,
        first_stage=np.cumsum([0, *(len(each.stages) for each in study.projects)], dtype=np.int64),
        stage_cost=np.array([stage.cost for stage in stages], float),
        stage_duration=np.array([stage.duration for stage in stages], float),
        price=by_project("price"),
        earliest=by_project("earliest"),
        life=by_project("life"),
        upkeep=by_project("upkeep"),
        benefit=by_project("benefit"),
        first_required=first_required,
        required=required,
        channel_part=equilibria.places,
        channel_is_time=equilibria.timed,
        channel_price=equilibria.price_paths,
    )


def scenarios_of(scenarios: Scenarios, blends: Blend) -> Scenario:
    bids = scenarios.family("cost")
    return Scenario(
        log_level=scenarios.log_levels,
        income=scenarios.income,
        log_price=scenarios.log_prices,
        budget=scenarios["budget"],
        fund=scenarios.family("fund"),
        value_of_time=scenarios["value_of_time"],
        bid=bids,
        cost=bids * scenarios.family("late_cost"),
        duration=scenarios.family("duration"),
        blend=blends,
    )


def plans_of(plans: Sequence[AnyPlan]) -> Plans:
    orders: Sequence = plans
    conditions = []
    if AdaptivePlan in map(type, plans):
        orders = list(map(order_of, plans))
        conditions = list(chain.from_iterable(map(conditions_of, plans)))
    return Plans(
        np.cumsum([0, *map(len, orders)], dtype=np.int64),
        np.fromiter(chain.from_iterable(orders), np.uint32),
        np.array(conditions, dtype=float).reshape(-1, 3),
    )
