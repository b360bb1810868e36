"""From the outcomes of equilibria to a year's money, as the channels of the response surface."""

from collections.abc import Sequence

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.case import Outcomes
from stochnet.model.parts import PARTS, Part
from stochnet.model.study import Study


class Prices:
    """Channel 0 is the logarithm of a year's travel cost, in hours at the study's value of time.

    Each further channel is another traffic part as a multiple of that cost. So an error in any
    channel is a share of the travel cost, and one tolerance serves them all.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._hours = np.array([period.hours_per_year for period in study.periods])
        priced = [part for part in PARTS if part.outcome and self.by_class(part).any()]
        elasticities = [each.elasticity for each, _ in study.periods[0].classes]
        elastic = study.elasticity or any(elasticities) or "elasticity" in study.inputs
        #: The part that each channel holds.
        self.parts = [part for part in priced if elastic or part.name != "trip_value"]
        self.need_distances = any(part.price != "value_of_time" for part in self.parts)

    def by_class(self, part: Part) -> Floats:
        """Money for one unit of the part's outcome, today."""
        study = self._study
        own = [getattr(each, part.price) for each, _ in study.periods[0].classes]
        prices = [getattr(study.economics, part.price) if each is None else each for each in own]
        return np.array(prices) * (
            1 if part.price == "value_of_time" else study.distance_per_length
        )

    def channels(self, by_period: Sequence[Outcomes]) -> Floats:
        """By case and channel."""
        yearly = []
        for part in self.parts:
            prices = self.by_class(part) / self._study.economics.value_of_time
            hourly = [getattr(outcomes, part.outcome) @ prices for outcomes in by_period]
            yearly.append((self._hours[:, None] * hourly).sum(axis=0))
        travel = np.maximum(yearly[0], 1e-100)
        return np.column_stack([np.log(travel), *(other / travel for other in yearly[1:])])

    def money(self, channels: Floats) -> Floats:
        """What channels, along the last axis, come to in a year at today's prices."""
        shares = np.array(channels, dtype=float)
        shares[..., 0] = 1
        return self._study.economics.value_of_time * np.exp(channels[..., :1]) * shares
