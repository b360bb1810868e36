"""Where an evaluation takes its traffic from."""

from dataclasses import dataclass, replace

from stochnet.model.arrays import Floats
from stochnet.traffic.lookup import FROM_ANCHORS, FROM_CURVES, FROM_SOLVES


@dataclass(frozen=True, eq=False)
class TrafficModel:
    """A value that is passed to each evaluation. It never changes.

    - `EXACT` solves every piece of time at its own demand level and elasticity.
    - `INTERPOLATED` reads each configuration's curve over demand, solving it when first met.
    - A surrogate, from `Surrogate.model`, adds its terms to the curve of the baseline, which is the
      configuration without its candidates, and solves no more.
    - Anchored, it only bridges the distance from a solve of the same configuration at a level
      nearby: f(c, x) = solved(c, a) + surrogate(c, x) - surrogate(c, a).
    """

    mode: int
    #: A surrogate's terms, in the layout of `Curves.surrogate`.
    terms: Floats | None = None
    #: A looser gap than the settings', to which its anchors are solved.
    gap: float | None = None

    @property
    def approximate(self) -> bool:
        """Whether it can be out by enough to matter, so that figures from it need correcting."""
        return self.terms is not None

    def anchored(self) -> "TrafficModel":
        """Nearly true at a fraction of the solves. A model that is true already stays as it is."""
        return replace(self, mode=FROM_ANCHORS) if self.approximate else self


EXACT, INTERPOLATED = TrafficModel(FROM_SOLVES), TrafficModel(FROM_CURVES)
