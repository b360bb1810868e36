"""A plan's course through one scenario: its pieces of time, and what each weighs in PVC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case
from stochnet.model.configuration import Configuration


@dataclass(frozen=True)
class Trajectory:
    """Arrays are by piece, a span of time with one configuration that is valued at its midpoint.

    By the midpoint rule, the traffic parts of PVC are its `present_values`. Paired, they are
    do-nothing's own, plus its `present_values` less those of `beside`.
    """

    start: Floats
    end: Floats
    cases: Sequence[Case]
    #: Shape (pieces, channels): money a year at today's prices, with the plan and without it.
    yearly: Floats
    without: Floats
    #: Its length, discounted.
    years: Floats
    #: Shape (pieces, channels): prices then over today's.
    growth: Floats

    @property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2

    @property
    def weights(self) -> Floats:
        """Shape (pieces, channels): the present value of 1 a year at today's prices."""
        return self.years[:, None] * self.growth

    @property
    def present_values(self) -> Floats:
        """By channel."""
        return (self.weights * self.yearly).sum(axis=0)

    def beside(self) -> "Trajectory":
        """Do-nothing on the same pieces."""
        nothing = bytes(len(self.cases[0].configuration))
        cases = [case._replace(configuration=nothing) for case in self.cases]
        return replace(self, cases=cases, yearly=self.without)

    def configuration_at(self, date: float) -> Configuration:
        place = int(np.searchsorted(self.end, date, "right"))
        return self.cases[min(place, len(self.cases) - 1)].configuration

    def adding_up_to(self, parts: Floats) -> "Trajectory":
        """Scaled so that the channels come to these present values, such as corrected ones."""
        own = self.present_values
        differs = (own != 0) & ~np.isclose(parts, own, rtol=1e-12, atol=0)
        scale = np.divide(parts, own, out=np.ones(len(own)), where=differs)
        return replace(self, yearly=self.yearly * scale)

    def sample(self, sizes: Floats, shares: Floats, widths: Floats | float = 1.0) -> "Trajectory":
        """A few pieces that stand for all, drawn with probability proportional to size.

        Each of `shares`, from 0 to 1, picks the piece that lies so far along the running sum of
        `sizes`, to stand for the share `widths` of that sum. Its weight is divided by its chance,
        so a weighted sum over the sample estimates that over all (Hansen and Hurwitz 1943).
        """
        reached = np.cumsum(sizes)
        places = np.searchsorted(reached, shares * reached[-1], "right").clip(max=len(sizes) - 1)
        return self.select(places, widths * reached[-1] / sizes[places])

    def select(self, places: Integers, factors: Floats | float = 1.0) -> "Trajectory":
        """These pieces, with their weights multiplied."""
        arrays = {name: own[places] for name, own in vars(self).items() if name != "cases"}
        arrays["years"] *= factors
        return Trajectory(cases=[self.cases[place] for place in places.tolist()], **arrays)
