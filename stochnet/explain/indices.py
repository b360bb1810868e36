"""Shares of an output's variance: Sobol indices for independent inputs, Shapley for correlated."""

import math
import warnings
from collections.abc import Callable, Sequence
from itertools import chain, combinations
from typing import Any

import numpy as np
from scipy import special

from stochnet.errors import ComputationError, InputError
from stochnet.model.arrays import Floats
from stochnet.uncertainty.points import unit_points
from stochnet.uncertainty.sampling import square_root
from stochnet.uncertainty.statistics import mean_interval

#: From points of the unit cube, shape (points, inputs), to outputs, shape (outputs, points).
Model = Callable[[Floats], Floats]

DEFAULT_SAMPLES = 8192
_REPLICATES, _FULL_GROUPS = 16, 6
_MOST_SCENARIOS, _MOST_PAIR_SAMPLES = 20_000_000, 50_000_000


def design_size(factors: int, groups: int, samples: int, second_order: bool) -> int:
    """The scenarios that Sobol indices and Shapley shares take together."""
    shapley = 2**groups * _REPLICATES * _replicate_size(groups, samples)
    return _sobol_size(factors, samples, second_order) + shapley


def _sobol_size(factors: int, samples: int, second_order: bool) -> int:
    return _power_of_two(samples) * (factors * (1 + second_order) + 2)


def _replicate_size(groups: int, samples: int) -> int:
    """Each further group doubles the sets to draw for, whose errors then average out."""
    return max(8, 2 * _power_of_two(samples) // _REPLICATES >> max(0, groups - _FULL_GROUPS))


def check_design(factors: int, samples: int, second_order: bool) -> None:
    """Refuse a Sobol design that would exhaust memory, or take hours to analyse."""
    size, scenarios = _power_of_two(samples), _sobol_size(factors, samples, second_order)
    if scenarios > _MOST_SCENARIOS:
        raise InputError(
            f"samples: {size:,} base samples of {factors:,} inputs come to {scenarios:,} "
            f"scenarios, over the limit of {_MOST_SCENARIOS:,}. Use fewer --samples."
        )
    if second_order and size * math.comb(factors, 2) > _MOST_PAIR_SAMPLES:
        raise InputError(
            f"second-order: {math.comb(factors, 2):,} pairs of inputs on {size:,} base samples "
            f"are over the limit of {_MOST_PAIR_SAMPLES:,} in all. Use fewer --samples, or leave "
            "out --second-order."
        )


def _saltelli(
    model: Model,
    sizes: Sequence[int],
    samples: int,
    second_order: bool,
    random: np.random.Generator,
) -> Floats:
    """The model's outputs on Saltelli's design, in the order that SALib analyses.

    SALib would hold the whole design, which grows with the square of the inputs.
    """
    base = unit_points(_power_of_two(samples), 2 * sum(sizes), random, "sobol")
    first, second = np.hsplit(base, 2)
    factor = np.repeat(np.arange(len(sizes)), sizes)
    outputs = [model(first)]
    for kept, swapped in ((first, second), (second, first))[: 1 + second_order]:
        outputs += [model(np.where(factor == each, swapped, kept)) for each in range(len(sizes))]
    outputs.append(model(second))
    return np.stack(outputs, axis=2).reshape(len(outputs[0]), -1)


def sobol_indices(
    model: Model,
    sizes: Sequence[int],
    samples: int,
    second_order: bool,
    random: np.random.Generator,
    noise: float = 0.0,
) -> list[dict[str, Floats] | None]:
    """Per output, SALib's indices and 95% half-widths. None if it varies by `noise` at most.

    Each factor takes up as many consecutive axes of the unit cube as `sizes` says.
    """
    from SALib.analyze import sobol as analysis  # Slow to import.

    check_design(len(sizes), samples, second_order)
    problem = {"num_vars": len(sizes), "names": [f"x{axis}" for axis in range(len(sizes))]}
    found: list[Any] = []
    for output in _finite(_saltelli(model, sizes, samples, second_order, random)):
        if _is_constant(output, noise):
            found.append(None)
            continue
        with warnings.catch_warnings(action="ignore"):
            found.append(
                dict(analysis.analyze(problem, output, calc_second_order=second_order, seed=random))
            )
    return found


def shapley_shares(
    model: Model,
    correlation: Floats,
    groups: Sequence[Sequence[int]],
    samples: int,
    random: np.random.Generator,
    noise: float = 0.0,
) -> list[tuple[Floats, Floats] | None]:
    """Per output, each group's share of variance under a Gaussian copula, and its 95% half-width.

    For each set of groups, the other inputs are drawn again given that set. Half the mean squared
    change is the variance that the set leaves unexplained. Intervals come from repeating all this
    on independently scrambled Sobol points.
    """
    inputs, size = len(correlation), _replicate_size(len(groups), samples)
    points = np.vstack([unit_points(size, 2 * inputs, random, "sobol") for _ in range(_REPLICATES)])
    first, second = (
        half @ square_root(correlation).T for half in np.hsplit(special.ndtri(points), 2)
    )
    outputs = _finite(model(special.ndtr(first)))
    unexplained: dict[frozenset[int], Any] = {frozenset(range(len(groups))): 0.0}
    subsets = (combinations(range(len(groups)), count) for count in range(len(groups)))
    for known in map(frozenset, chain.from_iterable(subsets)):
        held = [axis for group in known for axis in groups[group]]
        # A second draw, moved by the regression on the held inputs, is a draw given those inputs.
        regression = np.linalg.pinv(correlation[np.ix_(held, held)], 1e-9) @ correlation[held]
        redrawn = second + (first - second)[:, held] @ regression
        redrawn[:, held] = first[:, held]
        change = _finite(model(special.ndtr(redrawn))) - outputs
        unexplained[known] = (change**2).reshape(len(outputs), _REPLICATES, size).mean(axis=2) / 2

    effects = np.zeros((len(groups), len(outputs), _REPLICATES))
    for known, left in unexplained.items():
        for group in set(range(len(groups))) - known:
            effects[group] += (left - unexplained[known | {group}]) / (
                len(groups) * math.comb(len(groups) - 1, len(known))
            )
    return [
        None if _is_constant(output, noise) else _shares(effects[:, row])
        for row, output in enumerate(outputs)
    ]


def share_error(shares: Floats, ratio: float) -> Floats:
    """How far shares can move if the output errs, with `ratio` times its own standard deviation.

    A share is the squared cosine of an angle between the output and a subspace, or a mean of such.
    The error turns the output by an angle whose sine is at most `ratio`.
    """
    shares = np.clip(shares, 0, 1)
    return np.minimum(1, ratio * (2 * np.sqrt(shares * (1 - shares)) + ratio))


def _shares(effects: Floats) -> tuple[Floats, Floats]:
    """Each row's mean over the mean of their sum, with the half-width of that ratio."""
    total = effects.sum(axis=0)
    shares = effects.mean(axis=1) / total.mean()
    residuals = (effects - shares[:, None] * total) / total.mean()
    return shares, np.array([mean_interval(row).high for row in residuals])


def _power_of_two(samples: int) -> int:
    return 1 << (samples - 1).bit_length()


def _is_constant(output: Floats, noise: float) -> bool:
    # Rounding alone would give every input a total index near 1.
    return bool(output.std() <= max(noise, 1e-12 * np.abs(output).max()))


def _finite(outputs: Floats) -> Floats:
    # SALib turns a single NaN into indices of 0.
    if not np.isfinite(outputs).all():
        raise ComputationError("some scenarios gave no finite cost, so no index can be computed.")
    return outputs
