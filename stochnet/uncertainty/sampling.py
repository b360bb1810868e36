"""Drawing scenarios from a study's distributions."""

from enum import IntEnum
from itertools import compress

import numpy as np
from scipy import special

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.inputs import FAMILIES, Sampling, Uncertainty, family_of
from stochnet.model.sizes import check_limit
from stochnet.model.study import Study, nominal_value
from stochnet.second_process import begin
from stochnet.uncertainty.distributions import poisson_counts
from stochnet.uncertainty.points import EDGE, unit_points
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario

SEARCH_SAMPLES, VALIDATION_SAMPLES = 500, 2000


class Stream(IntEnum):
    """The uses of one seed, each with random numbers of its own."""

    SCENARIOS = 0
    VALIDATION = 1
    SEARCH = 2
    SOBOL = 3
    SHAPLEY = 4
    INFORMATION = 5


def check_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"seed: {seed} is negative. Use a whole number from 0.")


def generator(seed: int, stream: Stream) -> np.random.Generator:
    check_seed(seed)
    return np.random.default_rng([int(stream), seed])


def mean_scenario(study: Study) -> Scenarios:
    distributions = study.uncertainty.distributions if study.uncertainty else {}
    return nominal_scenario(study).replaced(
        {n: own.expectation() for n, own in distributions.items() if family_of(n).per != "strike"}
    )


def uncertainty_of(study: Study) -> Uncertainty:
    if study.uncertainty is None:
        which = "unobserved input" if study.observed else "input"
        raise InputError(
            f"{study.source}: no {which} has a distribution, so there is nothing to draw. "
            "Add an [uncertainty] table, or use optimize."
        )
    return study.uncertainty


def draw_scenarios(
    study: Study, count: int, random: np.random.Generator, sampling: Sampling | None = None
) -> Scenarios:
    """`count` correlated scenarios, by the study's sampling method unless another is given.

    `random` must serve this draw alone, which may be made on a copy of it.
    """
    uncertainty = uncertainty_of(study)
    check_count(study, count, "samples")
    wanted = count, len(uncertainty.distributions), random, sampling or uncertainty.sampling
    points = unit_points(*wanted) if wanted[-1] == "random" else begin(unit_points, *wanted)()
    scores = special.ndtri(points) @ square_root(uncertainty.correlation).T
    return from_probabilities(study, special.ndtr(scores))


def search_scenarios(study: Study, count: int, seed: int) -> Scenarios:
    """Those on which plans are chosen."""
    return draw_scenarios(study, count, generator(seed, Stream.SCENARIOS))


def validation_scenarios(study: Study, count: int, seed: int) -> Scenarios:
    """Independent draws, which no search has seen and on which intervals are valid."""
    check_count(study, count, "validation", least=2)
    random = generator(seed, Stream.VALIDATION)
    return draw_scenarios(study, count, random, "random")


def check_count(study: Study, count: int, place: str, least: int = 1) -> None:
    if count < least:
        raise InputError(f"{place}: {count} is too few. Use at least {least}.")
    check_limit("samples", count, place)
    check_limit("pairs of a scenario and a project", count * len(study.projects), place)


def from_probabilities(study: Study, probabilities: Floats) -> Scenarios:
    """Scenarios from points of the unit cube that has one axis per uncertain input."""
    values = np.tile([nominal_value(study, name) for name in study.inputs], (len(probabilities), 1))
    places = {name: place for place, name in enumerate(study.inputs)}
    distributions = uncertainty_of(study).distributions.items()
    inside = np.clip(probabilities, EDGE, 1 - EDGE)
    for (name, each), own in zip(distributions, inside.T, strict=True):
        # Reading the study leaves under one chance in a million of a value out of range.
        scale = family_of(name).scale
        values[:, places[name]] = np.clip(each.quantile(own), scale.least, scale.most)
    strikes = FAMILIES["hits"].members(study.owners)
    drawn = [name in uncertainty_of(study).distributions for name in strikes]
    if not any(drawn):
        return Scenarios(study, values)
    # So far each holds the probability that its Poisson count is not exceeded.
    columns = [places[name] for name in compress(strikes, drawn)]
    means = Scenarios(study, values).mean_hits[:, drawn]
    values[:, columns] = poisson_counts(values[:, columns], means)
    return Scenarios(study, values, strikes_are="drawn")


def square_root(covariance: Floats) -> Floats:
    """A matrix A with A A' = covariance, which perfect correlations may make singular."""
    try:
        # Triangular, so that growth rides on the first and most even Sobol axis alone.
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def trial_scenarios(study: Study, count: int, seed: int) -> Scenarios:
    """Draws that are independent of those that choose plans and of those that report on them."""
    random = generator(seed, Stream.SEARCH).spawn(1)[0]
    return draw_scenarios(study, count, random, "random")
