"""The trips that a plan draws, and what it would save if it drew none."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.assignment.settings import Settings
from stochnet.model.case import Case
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.results.few_pieces import Chosen
from stochnet.results.variables import Variables, variable
from stochnet.surface.surface import Surface


def induced_variables(
    pricer: Pricer, settings: Settings, plan: AnyPlan, last: Piece, chosen: Chosen, saving: float
) -> Variables:
    """In the nominal scenario, of which `last` is the plan's last piece and `saving` its saving."""
    study, surface = pricer.study, pricer.surface
    final = math.log(study.demand_level(study.economics.horizon))
    cases = [Case(study.roadworks.do_nothing, final), Case(last.case.configuration, final)]
    trips = sum(
        period.hours_per_year * outcomes.trips
        for period, outcomes in zip(study.periods, surface.outcomes(cases), strict=True)
    )
    fixed_study = _with_fixed_demand(study)
    fixed_surface = Surface(fixed_study, settings, surface.runner)
    if chosen.examples:
        fixed_saving = saving + _difference(pricer, fixed_surface, chosen)
    else:
        with ThreadPoolExecutor(1) as threads:
            fixed = Pricer(fixed_study, fixed_surface, threads)
            without, planned = fixed.outcomes([(), plan], fixed.nominal, exact=True).pvc[:, 0]
        fixed_saving = without - planned
    return {
        "final_trips": variable(("network_state", "vehicle_class"), trips, "1/year"),
        "fixed_demand_saving": variable(
            (), fixed_saving, study.currency, estimated_from=len(chosen.examples)
        ),
    }


def _with_fixed_demand(study: Study) -> Study:
    periods = tuple(
        replace(
            period,
            elasticity=0.0,
            by_class=tuple((replace(kind, elasticity=None), own) for kind, own in period.by_class),
        )
        for period in study.periods
    )
    return replace(study, periods=periods)


def _difference(pricer: Pricer, fixed: Surface, chosen: Chosen) -> float:
    """What fixed demand adds to the saving, from a few pieces on the plan's own dates."""
    elastic, weights = pricer.surface, chosen.planned
    without = elastic.prices.money(elastic.solve(chosen.without.cases))
    own = [[piece.yearly[part.name] for part in elastic.prices.parts] for piece in chosen.examples]
    both = fixed.prices.money(fixed.solve([*chosen.without.cases, *weights.cases]))
    total = 0.0
    for surface, savings in ((fixed, np.subtract(*np.split(both, 2))), (elastic, own - without)):
        for part, yearly in zip(surface.prices.parts, savings.T, strict=True):
            years = weights.timed_years if part.price == "value_of_time" else weights.years
            total += part.sign * float(years @ yearly)
    return total
