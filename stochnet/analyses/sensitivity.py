"""Which uncertain inputs drive a plan's PVC, and its saving over do-nothing."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from stochnet.analyses.indices import DEFAULT_SAMPLES, shapley_shares, sobol_indices
from stochnet.analyses.run import Run, TypedPlan
from stochnet.appraisal.pricing import Pricer
from stochnet.assignment.settings import Settings
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.arrays import Floats
from stochnet.model.project import Plan
from stochnet.model.uncertainty import FAMILIES, family_of
from stochnet.progress import task
from stochnet.results.variables import Variables, variable
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.uncertainty.scenarios import (
    SEARCH_SAMPLES,
    VALIDATION_SAMPLES,
    Scenarios,
    Stream,
    check_count,
    from_probabilities,
    generator,
    search_scenarios,
    uncertainty_of,
    validation_scenarios,
)

OUTPUTS = ("pvc", "saving")
_BATCH = 20_000


def sensitivity(
    study: StudyLike = None,
    plan: TypedPlan | None = None,
    *,
    samples: int = DEFAULT_SAMPLES,
    second_order: bool = False,
    validation: int = VALIDATION_SAMPLES,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """Sobol indices per input with correlations off, and Shapley shares per family with them on.

    Args:
        study: A `Study` or its file. None is the bundled report case.
        plan: Project ids in order. None searches for the plan with the least expected PVC.
        samples: Base sample size, rounded up to a power of two.
        second_order: Also give the Sobol index of each pair of inputs.
        validation: How many scenarios to draw for the plan's own figures.
    """
    run = Run("sensitivity", as_study(study), settings, seed)
    study = run.study
    chosen = None if plan is None else study.rules.parse(plan)
    check_count(study, samples, "samples", least=16)
    fresh = validation_scenarios(run.study, validation, seed)
    with run.start() as pricer:
        name = "expected" if chosen is None else study.rules.typed(chosen)
        if chosen is None:
            board = Scoreboard(pricer, search_scenarios(study, SEARCH_SAMPLES, seed))
            searcher = Searcher(pricer, seed=seed)
            searcher.run(board, "expected", name)
            chosen = searcher.best(board, "expected")
        noise = 1e-10 * abs(pricer.pvc([()], pricer.nominal).item())
        with task("Varying the inputs") as advance:
            model = _model(pricer, chosen, advance)
            extra = {
                "output": variable("output", OUTPUTS),
                **_sobol(run, chosen, model, samples, second_order, noise),
                **_shapley(run, model, samples, noise),
            }
        options = {"samples": samples, "second_order": second_order, "validation": validation}
        return run.result({name: chosen}, name, fresh, "fresh", options, extra)


def _model(
    pricer: Pricer, plan: Plan, advance: Callable[[int], None]
) -> Callable[[Floats], Floats]:
    def outputs(points: Floats) -> Floats:
        batches = []
        for first in range(0, len(points), _BATCH):
            inputs = from_probabilities(pricer.study, points[first : first + _BATCH])
            batches.append(pricer.pvc([(), plan], Scenarios(pricer.study, inputs)))
            advance(len(inputs))
        nothing, own = np.hstack(batches)
        return np.array([own, nothing - own])

    return outputs


def _sobol(
    run: Run,
    plan: Plan,
    model: Callable[[Floats], Floats],
    samples: int,
    second_order: bool,
    noise: float,
) -> Variables:
    study = run.study
    uncertain = list(uncertainty_of(study).distributions)
    # The inputs of projects that are not built have no effect, and so indices of exactly 0.
    built = {"", *(study.rules.ids[project] for project in plan)}
    axes = [axis for axis, name in enumerate(uncertain) if name.partition(":")[2] in built] or [0]
    columns = [study.inputs.index(uncertain[axis]) for axis in axes]
    check_count(study, samples * (len(axes) + 2) // 20 + 1, "samples")

    def on_axes(points: Floats) -> Floats:
        full = np.full((len(points), len(uncertain)), 0.5)
        full[:, axes] = points
        return model(full)

    found = sobol_indices(
        on_axes, len(axes), samples, second_order, generator(run.seed, Stream.SOBOL), noise
    )
    variables = {}
    for order in ("S1", "ST", "S2")[: 2 + second_order]:
        over = ("input", "other_input")[: 1 + (order == "S2")]
        for name in (order, f"{order}_conf"):
            values = np.zeros((len(OUTPUTS), *[len(study.inputs)] * len(over)))
            for row, indices in zip(values, found, strict=True):
                if indices is None:
                    row[:] = np.nan
                else:
                    row[np.ix_(*[columns] * len(over))] = np.nan_to_num(indices[name])
            variables[f"sobol_{name}"] = variable(("output", *over), values, correlations="off")
    return variables


def _shapley(run: Run, model: Callable[[Floats], Floats], samples: int, noise: float) -> Variables:
    uncertainty = uncertainty_of(run.study)
    groups: dict[int, list[int]] = {}
    for axis, name in enumerate(uncertainty.distributions):
        groups.setdefault(FAMILIES.index(family_of(name)), []).append(axis)
    found = shapley_shares(
        model,
        uncertainty.correlation,
        list(groups.values()),
        samples,
        generator(run.seed, Stream.SHAPLEY),
        noise,
    )
    values = np.zeros((len(OUTPUTS), 2, len(FAMILIES)))
    for row, shares in zip(values, found, strict=True):
        if shares is None:
            row[:] = np.nan
        else:
            row[:, list(groups)] = shares
    return {
        "family": variable("family", FAMILIES),
        "shapley_share": variable(("output", "family"), values[:, 0]),
        "shapley_conf": variable(("output", "family"), values[:, 1]),
    }
