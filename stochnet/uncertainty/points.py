"""Points of the unit cube. The module needs no other, so that a second process loads it fast."""

import math

import numpy as np

#: Keeps the normal scores of the unit cube's faces finite.
EDGE = 1e-12


def unit_points(count: int, axes: int, random: np.random.Generator, sampling: str) -> np.ndarray:
    if sampling == "random":
        points = random.random((count, axes))
    else:
        from scipy.stats import qmc  # Slow to import, and most commands never draw.

        if sampling == "latin-hypercube":
            points = qmc.LatinHypercube(axes, rng=random).random(count)
        else:
            power = math.ceil(math.log2(count))
            points = qmc.Sobol(axes, rng=random).random_base2(power)[:count]
    return np.clip(points, EDGE, 1 - EDGE)
