"""Consumer surplus in the nominal scenario: who gains from a plan, and the trips that it draws."""

import math
from dataclasses import replace

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import STRATA, Estimator
from stochnet.appraisal.trajectory import Trajectory
from stochnet.assignment.origin_costs import OriginCosts
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.parts import PART_NAMES, PARTS, SIGNS
from stochnet.model.plan import AnyPlan
from stochnet.model.study import Study
from stochnet.results.schema import Variables
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import EXACT
from stochnet.traffic.surface import Surface
from stochnet.uncertainty.statistics import reach

_TRAVEL, _TRIP_VALUE, _STRANDED = map(
    PART_NAMES.index, ("travel_cost", "trip_value", "stranded_cost")
)


def gain_variables(
    estimator: Estimator, without: Trajectory, planned: Trajectory, saving_by_part: Floats
) -> Variables:
    study, equilibria = estimator.study, estimator.equilibria
    prices = equilibria.prices(PARTS[_TRAVEL])

    def by_node(nothing: Trajectory, own: Trajectory, sampled: bool) -> tuple[Floats, float]:
        """Gains and trips, each of shape (classes, nodes), and the gains' error."""
        count, nodes = len(nothing.cases), len(study.network.node_ids)
        signed = np.append(nothing.weights[:, 0], -own.weights[:, 0])
        # A sample is weighted to count savings, so it is scaled again to count trips.
        years = nothing.years * _demand(without) / _demand(nothing)
        gain, trips = figures = np.zeros((2, len(prices), nodes))
        by_piece, rebuilt = np.zeros((count, nodes)), 0.0
        for period, assignment in zip(study.periods, equilibria.assignments, strict=True):
            costs, hours = OriginCosts(assignment, _toll_minutes(equilibria)), period.hours_per_year
            cases = [*nothing.cases, *own.cases]
            found = costs.outcomes(equilibria.runner.evaluate(costs, cases))
            # A stranded trip counts as the hours that are worth its price.
            worth = equilibria.prices(PARTS[_STRANDED]) / prices
            for row, case in enumerate(cases if equilibria.strands else ()):
                for kind, (cells, lost) in enumerate(assignment.stranded(case)):
                    origins = np.searchsorted(costs.origins, period.demand.origin[cells])
                    np.add.at(found.hours[row, kind], origins, worth[kind] * lost)
                    np.add.at(found.trips[row, kind], origins, lost)
                    found.time_alone[row, kind] += worth[kind] * lost.sum()
            gain[:, costs.origins] += hours * prices[:, None] * np.tensordot(signed, found.hours, 1)
            trips[:, costs.origins] += hours * np.tensordot(years, found.trips[:count], 1)
            rebuilt += hours * float(signed @ found.time_alone @ prices)
            if sampled:
                saved = prices @ (found.hours[:count] - found.hours[count:])
                by_piece[:, costs.origins] += hours * signed[:count, None] * saved
        missed = abs(rebuilt - saving_by_part[[_TRAVEL, _TRIP_VALUE, _STRANDED]].sum())
        return figures, missed + _error_of_shares(by_piece) if sampled else 0.0

    (gain, trips), errors, method = estimator.difference(without, planned, by_node)
    zones: dict[int, list[str]] = {}
    for zone, node in study.network.zones.items():
        if trips[:, node].any():
            zones.setdefault(node, []).append(zone)
    variables = {
        # Zones that share a node cannot be told apart.
        "zone": np.array([" + ".join(ids) for ids in zones.values()], dtype=str),
        "zone_node": np.array(list(zones), np.int32),
        "zone_gain": gain[:, list(zones)].T,
        "zone_gain.estimated_from": STRATA * (method == "sampled"),
        "zone_gain.error": reach(errors),
        **({} if _toll_minutes(equilibria) is None else {"zone_gain.tolls": "paid"}),
        "zone_trips": trips[:, list(zones)].T,
    }
    if study.zone_table:
        groups = [
            [
                " + ".join(dict.fromkeys(filter(None, map(column.get, ids))))
                for ids in zones.values()
            ]
            for column in study.zone_table.values()
        ]
        variables |= {"zone_column": list(study.zone_table), "zone_group": np.array(groups, str)}
    return variables


def _toll_minutes(equilibria: Equilibria) -> Floats | None:
    """Tolls count in full against those who pay them, however little they steer their routes."""
    study = equilibria.study
    if not study.counts_tolls or equilibria.runner.settings.solver != "pairwise":
        return None
    weights = np.array([own["toll_weight"] for own in study.class_values.values()])
    return 60 * study.network.toll_scale / equilibria.prices(PARTS[_TRAVEL]) - weights


def _demand(trajectory: Trajectory) -> float:
    return float(trajectory.years @ np.exp([case.log_level for case in trajectory.cases]))


def _error_of_shares(gains: Floats) -> float:
    """The sum of the zones' standard errors, from gains by sampled piece and zone.

    How a piece shares its gain among the zones errs by about as much as it differs from the
    piece most like it, as when strata of one draw are collapsed.
    """
    sizes = np.abs(gains).sum(axis=1, keepdims=True)
    shares = gains * np.sign(gains.sum(axis=1, keepdims=True)) / np.maximum(sizes, 1e-100)
    apart = np.abs(shares[:, None] - shares).sum(axis=2) + 9 * np.eye(len(gains))
    differences = sizes * (shares - shares[apart.argmin(axis=1)])
    return float(np.sqrt((differences**2).sum(axis=0) / 2).sum())


def induced_variables(
    estimator: Estimator, plan: AnyPlan, without: Trajectory, planned: Trajectory, saving: float
) -> Variables:
    """In the nominal scenario, where the plan saves `saving`."""
    study, elastic = estimator.study, estimator.equilibria
    final = math.log(study.demand_level(study.economics.horizon))
    cases = [Case(own.configuration_at(math.inf), final) for own in (without, planned)]
    trips = sum(
        period.hours_per_year * outcomes.trips
        for period, outcomes in zip(study.periods, elastic.outcomes(cases), strict=True)
    )
    fixed = Equilibria(_with_fixed_demand(study), elastic.runner)

    def fixed_saving(nothing: Trajectory, own: Trajectory, sampled: bool) -> tuple[float, float]:
        if not sampled:
            appraiser = Appraiser(Surface(fixed))
            return -np.diff(appraiser.pvc([(), plan], appraiser.nominal, EXACT)[:, 0]).item(), 0.0
        # On the plan's own dates, with its saving as the control variate.
        saved = np.subtract(*np.split(fixed.yearly([*nothing.cases, *own.cases]), 2))
        kept = np.isin(elastic.places, fixed.places)
        solved = (own.weights[:, kept] * saved) @ SIGNS[fixed.places]
        known = (own.weights * (own.without - own.yearly)) @ SIGNS[elastic.places]
        residuals = solved - known * solved.sum() / (known.sum() or 1)
        return saving + (solved - known).sum(), reach(len(residuals) * residuals)

    value, errors, method = estimator.difference(without, planned, fixed_saving)
    return {
        "final_trips": trips,
        "fixed_demand_saving": value,
        "fixed_demand_saving.estimated_from": STRATA * (method == "sampled"),
        "fixed_demand_saving.error": reach(errors),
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
