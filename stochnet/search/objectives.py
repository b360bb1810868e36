"""What makes one plan better than another over a set of scenarios. All are minimised.

Scenarios run along the last axis. `weights` add to 1, and None makes them equal.
"""

import math
from dataclasses import dataclass

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Floats

OBJECTIVES = ("expected", "cvar", "downside", "mean-sd", "worst", "regret")


def tail_mean(values: Floats, alpha: float, weights: Floats | None = None) -> Floats:
    """The mean of the largest 1 - alpha. The boundary value counts in part."""
    if weights is not None:
        order = np.argsort(-values, axis=-1)
        reached = np.minimum(np.cumsum(weights[order], axis=-1), 1 - alpha)
        shares = np.diff(reached, axis=-1, prepend=0) / (1 - alpha)
        return (np.take_along_axis(values, order, axis=-1) * shares).sum(axis=-1)
    count = values.shape[-1]
    size = (1 - alpha) * count
    whole = min(int(size), count - 1)
    ordered = np.partition(values, count - whole - 1, axis=-1)
    return (
        ordered[..., count - whole :].sum(axis=-1)
        + (size - whole) * ordered[..., count - whole - 1]
    ) / size


def deviation(values: Floats, weights: Floats | None = None) -> Floats:
    """The sample standard deviation, 0 for a single value."""
    if weights is None:
        return values.std(axis=-1, ddof=min(1, values.shape[-1] - 1))
    squares = (values - (values @ weights)[..., None]) ** 2 @ weights
    # With equal weights this is the usual division by one less than the count.
    return np.sqrt(squares / (1 - weights @ weights or 1))


@dataclass(frozen=True)
class RiskAttitude:
    alpha: float = 0.9
    risk_weight: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.alpha < 1:
            raise InputError(f"alpha: {self.alpha} is out of range. Use 0.9 for the worst 10%.")
        if not 0 <= self.risk_weight < math.inf:
            raise InputError(f"risk-weight: {self.risk_weight} is out of range. Use 0 or more.")

    def scores(
        self, pvc: Floats, do_nothing: Floats, best: Floats, weights: Floats | None = None
    ) -> Floats:
        """One row per plan and one column per objective, from PVC by plan and scenario."""
        if pvc.shape[1] == 1:
            return pvc - [0, 0, do_nothing[0], 0, 0, best[0]]
        mean = pvc.mean(axis=1) if weights is None else pvc @ weights
        possible = slice(None) if weights is None else weights > 0
        return np.column_stack(
            [
                mean,
                tail_mean(pvc, self.alpha, weights),
                tail_mean(pvc - do_nothing, self.alpha, weights),
                mean + self.risk_weight * deviation(pvc, weights),
                pvc[:, possible].max(axis=1),
                (pvc - best)[:, possible].max(axis=1),
            ]
        )
