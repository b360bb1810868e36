"""Chance constraints: deadlines and limits, each to be kept in enough of a set of scenarios."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.measures import LimitValues, excess
from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.goals import Limit
from stochnet.model.plan import FUNDED, AnyPlan, Plan, conditions_of, order_of, with_conditions
from stochnet.traffic.models import INTERPOLATED, TrafficModel
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import tail_mean
from stochnet.wording import chance, listed

# Dates and shares this close are equal but for rounding.
_SLACK = 1e-9
_BATCH_DATES = 2_000_000
_THINNED_FOR_DEADLINES, _THINNED_FOR_LIMITS = 40, 20


class Constraints:
    """The mandatory projects' deadlines, then the limits.

    A plan's shortfall is how far it is from keeping them all, by which a search is steered.
    """

    def __init__(
        self,
        appraiser: Appraiser,
        scenarios: Scenarios,
        traffic: TrafficModel = INTERPOLATED,
        limits: Sequence[Limit] | None = None,
    ) -> None:
        """`limits` are the study's unless given."""
        self._appraiser, self._scenarios, self.traffic = appraiser, scenarios, traffic
        study = appraiser.study
        self._rules, self._confidence = study.rules, study.budget.confidence
        self._projects, horizon = study.rules.mandatory, study.economics.horizon
        stated = [study.projects[project].deadline for project in self._projects]
        self._dates = np.minimum([horizon if date is None else date for date in stated], horizon)
        # One that overtakes may take money that is needed later, slow the tolls, or close a road.
        unsteady = scenarios.log_prices.any() or any(fund.lapse for fund in study.all_funds)
        self._later_steps_matter = study.overtaking and bool(
            unsteady or study.budget.toll_share or study.closures.risky.any()
        )
        #: The plan that does best by them. It starts as the mandatory projects and what they need.
        self.safest: Plan = self._safest_order() if self._projects else ()
        self._by_deadlines = self.safest
        #: How often that order meets each deadline, and so the most that can be asked.
        self._attainable = self._shares([self.safest])[0]
        # A deadline that can never be met would ask nothing, so the horizon takes its place.
        self._dates = np.where(self._attainable > 0, self._dates, horizon)
        self._needed = np.minimum(self._shares([self.safest])[0], self._confidence)
        #: The traffic model that the limits on traffic are read from.
        self._measured_on = traffic.anchored()
        self._hold_to(study.limits if limits is None else limits)

    def _hold_to(self, limits: Sequence[Limit]) -> None:
        self.limits, self._values = tuple(limits), LimitValues(self._appraiser, limits)
        self._known: dict[AnyPlan, float] = {}
        #: The shortfall that is let pass, where no plan has none.
        self._allowed = 0.0

    def shortfalls(self, plans: Sequence[AnyPlan]) -> Floats:
        """0 for a plan that keeps them."""
        if not (self._projects or self.limits):
            return np.zeros(len(plans))
        openings = [self._opening(plan) for plan in plans]
        new = [opening for opening in dict.fromkeys(openings) if opening not in self._known]
        size = self._batch_size()
        for first in range(0, len(new), size):
            batch = new[first : first + size]
            self._known.update(zip(batch, self._shortfalls(batch).tolist(), strict=True))
        found = np.array([self._known[opening] for opening in openings])
        return np.where(found > self._allowed * (1 + 1e-6), found, 0.0)

    def on(
        self, traffic: TrafficModel, thinned: bool = False, confirmed: bool = False
    ) -> "Constraints":
        """The same under another traffic model, if `thinned` on a few typical scenarios.

        Limits on traffic are `confirmed` by a direct solve of each configuration that they meet.
        """
        other = copy.copy(self)
        other.traffic, other._measured_on = traffic, traffic.anchored() if confirmed else traffic
        if thinned and (self._projects or self.limits):
            # From the scenarios where money comes fastest to those where it comes slowest.
            count = _THINNED_FOR_DEADLINES if self._projects else _THINNED_FOR_LIMITS
            pace = self._scenarios.family("cost").sum(axis=1) / np.maximum(
                self._scenarios["budget"], _SLACK
            )
            by = self._funding([self._by_deadlines])[0].max(axis=1) if self._projects else pace
            _, other._scenarios = self._scenarios.representatives(count, by=by)
        if traffic is not self.traffic or other._scenarios is not self._scenarios or self.limits:
            other._needed = np.minimum(self._needed, other._shares([self._by_deadlines])[0])
            other._known = {}
            if self._allowed:
                other._allowed = other._shortfalls([self.safest]).item()
        return other

    def only(self, limits: Sequence[Limit]) -> "Constraints":
        """The deadlines with these limits, before any search for the safest plan."""
        other = copy.copy(self)
        other._hold_to(limits)
        other.safest = self._by_deadlines
        return other

    def settled(self, nearest: Plan, relaxed: bool) -> "Constraints":
        """With this as the safest plan. If `relaxed`, others may fall as far short as it does."""
        other = copy.copy(self)
        other.safest, other._allowed = nearest, self.shortfalls([nearest]).item() if relaxed else 0
        return other

    def refuse_if_hopeless(self) -> None:
        if names := [self._name(place) for place in np.flatnonzero(self._needed == 0).tolist()]:
            raise InputError(
                f"{self._appraiser.study.source}: no plan was found that funds mandatory project "
                f"{listed(names)} within the horizon. Raise the budget, or make fewer mandatory."
            )

    def caveats(self) -> Iterator[str]:
        for place in np.flatnonzero(self._attainable < self._confidence - _SLACK).tolist():
            how_often = (
                f"in {chance(self._confidence)} of the scenarios. Plans are held to the "
                f"{chance(self._attainable[place])} that funding the mandatory projects first gives"
                if self._attainable[place]
                else "at all. Plans are only held to funding it within the horizon"
            )
            yield (
                f"No order funds mandatory project {self._name(place)} by its deadline "
                f"{how_often}. Raise the budget, or change its deadline or budget.confidence."
            )

    def _name(self, place: int) -> str:
        return f"'{self._rules.ids[self._projects[place]]}'"

    def _opening(self, plan: AnyPlan) -> AnyPlan:
        """The steps up to the last mandatory one. Those after it seldom can delay it."""
        if self._later_steps_matter or self.limits:
            return plan
        order = order_of(plan)
        end = max((at + 1 for at, each in enumerate(order) if each in self._projects), default=0)
        return with_conditions(order[:end], conditions_of(plan)[:end])

    def _shortfalls(self, plans: Sequence[AnyPlan]) -> Floats:
        """For each constraint, the mean excess in the scenarios that come nearest to keeping it.

        They are as many as must keep it. A little is added for the share that still does not.
        """
        scenarios, horizon = self._scenarios, self._appraiser.study.economics.horizon
        record = self._appraiser.schedules(plans, scenarios, self.traffic)
        late = np.minimum(record.dates[:, :, self._projects, FUNDED], 2 * horizon) - self._dates
        excesses = list(np.moveaxis(np.where(late > _SLACK, late / horizon, 0.0), 2, 0))
        excesses += map(excess, self.limits, self._values.of(record, scenarios, self._measured_on))
        needed = [*self._needed, *(limit.confidence for limit in self.limits)]
        total = np.zeros(len(plans))
        for own, share in zip(excesses, needed, strict=True):
            lacking = share - scenarios.average(own == 0)
            if (short := lacking > _SLACK).any():
                least = -tail_mean(-own[short], 1 - share, scenarios.weights)
                total[short] += least + 1e-3 * lacking[short]
        return total

    def _batch_size(self) -> int:
        return max(1, _BATCH_DATES // (len(self._scenarios) * max(1, len(self._rules.ids))))

    def _funding(self, plans: Sequence[AnyPlan]) -> Floats:
        """By plan, scenario and mandatory project."""
        dates = self._appraiser.dates(plans, self._scenarios, self.traffic)
        return dates[..., FUNDED][:, :, self._projects]

    def _shares(self, plans: Sequence[AnyPlan]) -> Floats:
        """By plan and mandatory project: how often it is funded in time."""
        shares = np.zeros((len(plans), len(self._projects)))
        size = self._batch_size()
        for first in range(0, len(plans) if self._projects else 0, size):
            in_time = self._funding(plans[first : first + size]) <= self._dates + _SLACK
            shares[first : first + size] = self._scenarios.average(in_time.swapaxes(1, 2))
        return shares

    def _safest_order(self) -> Plan:
        """Earliest deadline first, then single moves for as long as they help."""
        projects, rules = self._appraiser.study.projects, self._rules
        urgency = dict(zip(self._projects, self._dates.tolist(), strict=True))
        best = rules.repair(sorted(urgency, key=lambda p: (urgency[p], projects[p].earliest)))
        orders = [best]
        while True:
            shares = np.minimum(self._shares(orders), self._confidence)
            leader = orders[int(np.round(shares.sum(axis=1), 9).argmax())]
            if shares[0].min() >= self._confidence or (leader == best and len(orders) > 1):
                return best
            best = leader
            orders = list(dict.fromkeys([best, *rules.moves(best, best)]))
            if len(orders) == 1:
                return best
