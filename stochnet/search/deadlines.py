"""The rule that mandatory projects are funded in time, in enough of a set of scenarios."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats
from stochnet.model.plan import FUNDED, AnyPlan, Plan, conditions_of, order_of, with_conditions
from stochnet.traffic.models import INTERPOLATED, TrafficModel
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.wording import chance, listed

# Dates and shares this close are equal but for rounding.
_SLACK = 1e-9
_BATCH_DATES = 2_000_000
_THINNED_SCENARIOS = 40


class Deadlines:
    """A chance constraint: each must be met in `budget.confidence` of the scenarios.

    Arrays are by mandatory project.
    """

    def __init__(
        self, appraiser: Appraiser, scenarios: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> None:
        self._appraiser, self._scenarios, self._traffic = appraiser, scenarios, traffic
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
        self._verdicts: dict[AnyPlan, bool] = {}
        #: The mandatory projects and what they require, in the order that does best by the rule.
        self.safest: Plan = self._safest_order() if self._projects else ()
        #: How often that order meets each deadline, and so the most that can be asked.
        self._attainable = self._shares([self.safest])[0]
        # A deadline that can never be met would ask nothing, so the horizon takes its place.
        self._dates = np.where(self._attainable > 0, self._dates, horizon)
        self._needed = np.minimum(self._shares([self.safest])[0], self._confidence)
        self._verdicts[self._opening(self.safest)] = True

    def met(self, plans: Sequence[AnyPlan]) -> Flags:
        if not self._projects:
            return np.ones(len(plans), dtype=bool)
        openings = [self._opening(plan) for plan in plans]
        new = [opening for opening in dict.fromkeys(openings) if opening not in self._verdicts]
        verdicts = (self._shares(new) >= self._needed - _SLACK).all(axis=1)
        self._verdicts.update(zip(new, verdicts.tolist(), strict=True))
        return np.array([self._verdicts[opening] for opening in openings])

    def on(self, traffic: TrafficModel, thinned: bool = False) -> "Deadlines":
        """The same rule under another traffic model, if `thinned` on a few typical scenarios."""
        other = copy.copy(self)
        other._traffic = traffic
        if thinned and self._projects:
            funded = self._funding([self.safest])[0].max(axis=1)
            _, other._scenarios = self._scenarios.representatives(_THINNED_SCENARIOS, by=funded)
        if traffic is not self._traffic or other._scenarios is not self._scenarios:
            other._needed = np.minimum(self._needed, other._shares([self.safest])[0])
            other._verdicts = {self._opening(self.safest): True}
        return other

    def refuse_if_hopeless(self) -> None:
        if names := [self._name(place) for place in np.flatnonzero(self._needed == 0).tolist()]:
            raise InputError(
                f"{self._appraiser.study.source}: no plan was found that funds mandatory project "
                f"{listed(names)} within the horizon. Raise the budget, or make fewer mandatory."
            )

    def shortfalls(self) -> Iterator[str]:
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
        if self._later_steps_matter:
            return plan
        order = order_of(plan)
        end = max((at + 1 for at, each in enumerate(order) if each in self._projects), default=0)
        return with_conditions(order[:end], conditions_of(plan)[:end])

    def _funding(self, plans: Sequence[AnyPlan]) -> Floats:
        """By plan, scenario and mandatory project."""
        dates = self._appraiser.dates(plans, self._scenarios, self._traffic)
        return dates[..., FUNDED][:, :, self._projects]

    def _shares(self, plans: Sequence[AnyPlan]) -> Floats:
        """By plan and mandatory project: how often it is funded in time."""
        shares = np.zeros((len(plans), len(self._projects)))
        size = max(1, _BATCH_DATES // (len(self._scenarios) * max(1, len(self._rules.ids))))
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
