"""A plan's course through one scenario: its pieces of time, and what each weighs in PVC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case
from stochnet.model.configuration import Configuration
from stochnet.model.timeline import Timeline


@dataclass(frozen=True)
class Trajectory:
    """Arrays are by piece, a span of time with one configuration that is valued at its midpoint.

    By the midpoint rule, the traffic parts of PVC are its `present_values`. Paired, they are
    do-nothing's own, plus its `present_values` less those of `beside`. A piece in which recurring
    events strike is followed by a copy for each, with the same dates.
    """

    start: Floats
    end: Floats
    cases: Sequence[Case]
    #: Shape (pieces, channels): money a year at today's prices, with the plan and without it.
    yearly: Floats
    without: Floats
    #: Do-nothing's cases on the same pieces.
    nothing: Sequence[Case]
    #: Shape (pieces, 2): money a year for repairs, with the plan and without it.
    repairs: Floats
    #: The share of the piece for which its case holds, and that much of its length, discounted.
    share: Floats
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

    @property
    def firsts(self) -> Integers:
        """The pieces that are no copies."""
        return np.unique(self.start, return_index=True)[1]

    def beside(self) -> "Trajectory":
        """Do-nothing on the same pieces."""
        repairs = self.repairs[:, [1, 1]]
        return replace(self, cases=self.nothing, yearly=self.without, repairs=repairs)

    def ordinary(self) -> "Trajectory":
        """As if no recurring event struck."""
        years = np.add.reduceat(self.years, self.firsts)
        return replace(self.select(self.firsts), years=years, share=np.ones(len(years)))

    def averaged(self, values: Floats) -> Floats:
        """One for each span of time, from those of its piece and the copies."""
        return np.add.reduceat(self.share * values, self.firsts)

    def configuration_at(self, date: float) -> Configuration:
        """With no recurring event acting."""
        place = min(int(np.searchsorted(self.end, date, "right")), self.firsts[-1])
        return self.cases[place].configuration

    def adding_up_to(self, parts: Floats, places: Integers) -> "Trajectory":
        """Scaled so that it comes to these present values of PARTS, such as corrected ones.

        `places` are those of its channels among them.
        """
        own, parts = np.bincount(places, self.present_values)[places], parts[places]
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

    def span_at(self, share: float, timeline: Timeline) -> "Trajectory":
        """Like `sample` by discounted length, but a piece comes with its copies."""
        before, reached = np.interp([self.start, self.end], timeline.dates, timeline.annuity)
        place = min(int(np.searchsorted(reached, share * reached[-1], "right")), len(reached) - 1)
        chance = (reached - before)[place] / reached[-1]
        return self.select(np.flatnonzero(self.start == self.start[place]), 1 / chance)

    def select(self, places: Integers, factors: Floats | float = 1.0) -> "Trajectory":
        """These pieces, with their weights multiplied."""
        chosen: dict[str, Any] = {
            name: own[places]
            if isinstance(own, np.ndarray)
            else [own[at] for at in places.tolist()]
            for name, own in vars(self).items()
        }
        chosen["years"] *= factors
        return Trajectory(**chosen)
