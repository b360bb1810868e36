"""How congested the network is if nothing is built, and the mistakes that this reveals."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.measures import LimitValues
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.goals import MEASURES, unit_of
from stochnet.model.parts import PARTS
from stochnet.traffic.models import INTERPOLATED
from stochnet.wording import listed, money


class Congestion:
    """Do-nothing in the base and the final year. Arrays are by period, year and link."""

    def __init__(self, appraiser: Appraiser) -> None:
        self._appraiser, self._study = appraiser, appraiser.study
        study = appraiser.study
        self.years = (0.0, study.economics.horizon)
        self.levels = [study.demand_level(year) for year in self.years]
        cases = [
            Case(study.do_nothing_at(year), math.log(level))
            for year, level in zip(self.years, self.levels, strict=True)
        ]
        self.cases = cases
        self.flow, self.minutes = appraiser.equilibria.link_loads(cases)
        # Flows are in car equivalents, which differ from vehicles only where there are classes.
        hours = (self.flow * self.minutes).sum(axis=2) / 60
        self.vehicle_hours: Floats = hours
        if study.periods[0].by_class:
            outcomes = appraiser.equilibria.outcomes(cases)
            self.vehicle_hours = np.array([each.vehicle_hours.sum(axis=1) for each in outcomes])
        free_hours = self.flow @ study.roadworks.network.minutes / 60
        #: Travel time over that of the same routes when empty.
        self.slowdown: Floats = np.maximum(hours, 1e-100) / np.maximum(free_hours, 1e-100)
        self.busiest = int(self.vehicle_hours[:, 1].argmax())

    def doubts(self) -> Iterator[str]:
        study, network = self._study, self._study.roadworks.network
        used = self.flow.max(axis=(0, 1)) > 1e-6
        if unused := [
            f"'{p.id}'"
            for p in study.projects
            if p.links and not (p.prevents or used[list(p.links)].any())
        ]:
            yield (
                f"No traffic uses the links of project {listed(unused)} if nothing is built. "
                "Check the link ids."
            )
        yield from self._cheap_strandings()
        yield from self._limits_in_other_units()
        if (worst := self.slowdown.max()) > 5:
            yield (
                f"Trips take up to {worst:,.1f} times their free-flow time. Check that demand is "
                "per hour, that capacity is per hour, and network.capacity."
            )
        elif worst < 1.0005 and any(project.capacity > 1 for project in study.projects):
            yield (
                "The network has next to no congestion, so added capacity saves nothing. Check "
                "demand.scale and the capacities."
            )
        measured = (network.length > 0) & (network.minutes > 0)
        if network.metres_per_length and measured.any():
            speed = (
                np.median(network.length[measured] / network.minutes[measured])
                * network.metres_per_length
                * 0.06
            )
            if not 5 < speed < 200:
                yield (
                    f"Lengths and times give a typical speed of {speed:,.1f} km/h. Check "
                    "network.length_unit and network.time_unit."
                )
        if study.projects:
            costs = [project.price for project in study.projects]
            hours = [period.hours_per_year for period in study.periods] @ self.vehicle_hours[:, 0]
            if 0 < max(costs) < 1e-6 * hours * study.economics.value_of_time:
                yield (
                    f"The dearest project costs {money(max(costs), study.currency)}, next to "
                    "nothing beside the travel time. Write money in full, not in millions."
                )
            cheapest = min(costs)
            if self._appraiser.received(())[1][:, -1].sum() < cheapest:
                yield (
                    "The budget funds nothing within the horizon: the cheapest project costs "
                    f"{money(cheapest, study.currency)}. Check that both are in the same unit."
                )

    def _cheap_strandings(self) -> Iterator[str]:
        """A closure looks like a gain if a stranded trip costs less than making it."""
        study, equilibria = self._study, self._appraiser.equilibria
        events = range(len(study.events) if equilibria.strands else 0)
        closed = [study.roadworks.configuration(study.roadworks.acting(each)) for each in events]
        case = Case(study.roadworks.today, math.log(max(self.levels)))
        dearest = np.zeros((len(closed), len(study.stranded_prices)))
        for assignment in equilibria.assignments:
            lost = list(map(assignment.solver.layout.stranded, closed))
            if any(map(len, chain(*lost))):
                minutes = assignment.equilibrium(case).class_costs
                for row, own in zip(dearest, lost, strict=True):
                    for kind, cells in enumerate(own):
                        row[kind] = minutes[kind, cells].max(initial=row[kind])
        if not dearest.any():
            return
        # The costs of distance are taken to go with those of time.
        yearly = equilibria.yearly([case])[0]
        dearest *= (
            equilibria.prices(PARTS[0]) / 60 * (1 + yearly[~equilibria.timed].sum() / yearly[0])
        )
        for event, costs in zip(study.events, dearest, strict=True):
            if (cheap := costs > [price or np.inf for price in study.stranded_prices]).any():
                yield (
                    f"Event '{event.id}' strands trips that ordinarily cost up to "
                    f"{money(costs[cheap].max(), study.currency)}, more than stranded_trip, so "
                    "losing them looks like a gain. Raise economics.stranded_trip."
                )

    def _limits_in_other_units(self) -> Iterator[str]:
        appraiser, study = self._appraiser, self._study
        limits = [own for own in study.limits if own.measure in MEASURES and own.kind == "value"]
        if not limits:
            return
        record = appraiser.schedules([()], appraiser.nominal)
        values = LimitValues(appraiser, limits).of(record, appraiser.nominal, INTERPOLATED)
        for limit, value in zip(limits, map(np.ndarray.item, values), strict=True):
            for bound in (limit.min, limit.max):
                if 0 < bound < math.inf and value and not value / 20 < bound < 20 * value:
                    unit = unit_of(limit.measure, study.economics.distance_unit, study.currency)
                    yield (
                        f"Limit '{limit.name}' is {bound:,.6g}, but doing nothing gives "
                        f"{value:,.0f} {unit} a year. "
                        "Write it in that unit, or use max_change."
                    )
