"""What makes one plan better than another over a set of scenarios. All are minimised.

Scenarios run along the last axis. `weights` add to 1, and None makes them equal.
"""

import math
from dataclasses import dataclass

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.uncertainty.statistics import deviation, tail_mean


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
