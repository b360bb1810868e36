"""Which uncertain inputs drive a plan's PVC, and its saving over do-nothing."""

import time
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import special

from stochnet.analyses.run import Run, estimator_for
from stochnet.appraisal.estimator import Estimator
from stochnet.assignment.settings import Settings
from stochnet.explain.indices import (
    DEFAULT_SAMPLES,
    Model,
    check_design,
    design_size,
    shapley_shares,
    share_error,
    sobol_indices,
)
from stochnet.explain.information import information_variables
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.arrays import Floats
from stochnet.model.inputs import FAMILIES, factor_of, factors_of, family_of
from stochnet.model.plan import AnyPlan
from stochnet.model.plan_text import TypedPlan, parse_plan, plan_text
from stochnet.model.study import Study, bearing_on
from stochnet.progress import task
from stochnet.results.schema import Variables
from stochnet.search.find_plans import Goal
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    VALIDATION_SAMPLES,
    Stream,
    check_count,
    from_probabilities,
    generator,
    search_scenarios,
    square_root,
    uncertainty_of,
    validation_scenarios,
)
from stochnet.uncertainty.scenarios import Scenarios

OUTPUTS = ("pvc", "saving")
_BATCH = 20_000
# Each further group doubles the work of Shapley shares.
_MOST_GROUPS = 12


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

    Also the value of information: what learning each family, or each project's cost, before
    choosing a plan would add to the mean saving.

    Args:
        study: A `Study` or its file. None is the bundled example.
        plan: Project ids in order. None searches for the plan with the least expected PVC.
        samples: Base sample size, rounded up to a power of two.
        second_order: Also give the Sobol index of each pair of inputs.
        validation: How many scenarios to draw for the plan's own figures.
    """
    run = Run("sensitivity", as_study(study), settings, seed)
    study = run.study
    chosen = None if plan is None else parse_plan(study, plan)
    check_count(study, samples, "samples", least=16)
    if chosen is not None:
        check_design(len(_varied(study, chosen)), samples, second_order)
    fresh = validation_scenarios(study, validation, seed)
    with run.start() as appraiser:
        name = "expected" if chosen is None else plan_text(study, chosen)
        if chosen is None:
            choosing = search_scenarios(study, SEARCH_SAMPLES, seed)
            found, estimator = run.search(choosing, {name: Goal(choosing)})
            chosen, guide = found.results[name].plan, found.guide
        else:
            estimator, guide = estimator_for(appraiser, [chosen], fresh), None
        noise = 1e-10 * abs(appraiser.pvc([()], appraiser.nominal).item())
        total = design_size(len(_varied(study, chosen)), len(_groups(study)), samples, second_order)
        with task("Varying the inputs", total) as advance:
            model = _model(estimator, chosen, fresh, advance, total)
            extra = {
                "output": OUTPUTS,
                **_sobol(run, chosen, model, samples, second_order, noise),
                **_shapley(run, model, samples, noise),
            }
        if estimator.traffic_of(chosen).approximate:
            extra |= _with_numerical_error(extra, estimator, chosen, fresh)
        extra |= information_variables(estimator, chosen, guide, samples, seed)
        options = {"samples": samples, "second_order": second_order, "validation": validation}
        return run.result(estimator, {name: chosen}, name, fresh, "fresh", options, extra)


def _model(
    estimator: Estimator,
    plan: AnyPlan,
    fresh: Scenarios,
    advance: Callable[[int], None],
    total: int,
) -> Model:
    """PVC and saving, with the correction that direct solves in the `fresh` scenarios give."""
    done, since = 0, time.monotonic()

    def outputs(points: Floats) -> Floats:
        nonlocal done
        batches = []
        for first in range(0, len(points), _BATCH):
            scenarios = from_probabilities(estimator.study, points[first : first + _BATCH])
            batches.append(estimator.pvc([(), plan], scenarios, fresh).value)
            advance(len(scenarios))
            done += len(scenarios)
            estimator.equilibria.runner.outlook.announce(done, total, since, "Scenarios")
        nothing, own = np.hstack(batches)
        return np.array([own, nothing - own])

    return outputs


def _with_numerical_error(
    found: Variables, estimator: Estimator, plan: AnyPlan, fresh: Scenarios
) -> Variables:
    """The margins, widened by as much as a surrogate's error can move each index."""
    (nothing, own), errors, _ = estimator.pvc([(), plan], fresh)
    # The draws of the error vary with the date too, so they overstate its spread over scenarios.
    spreads = np.maximum([own.std(), (nothing - own).std()], 1e-100)
    ratios = np.array([errors[1].std(), (errors[0] - errors[1]).std()]) / spreads
    margins = {f"sobol_{order}": f"sobol_{order}_conf" for order in ("S1", "ST", "S2")}
    return {
        margin: found[margin] + np.array(list(map(share_error, found[name], ratios)))
        for name, margin in (margins | {"shapley_share": "shapley_conf"}).items()
        if name in found
    }


def _varied(study: Study, plan: AnyPlan) -> dict[str, list[int]]:
    """The uncertain factors but those of projects that are not built, whose indices are 0."""
    factors = factors_of(uncertainty_of(study).distributions)
    return bearing_on(study, factors, plan) or dict([next(iter(factors.items()))])


def _groups(study: Study) -> dict[str, list[int]]:
    """The axes of each family, and of each event's strikes unless those are too many."""
    inputs = list(uncertainty_of(study).distributions)
    families = [family_of(name).name for name in inputs]
    apart = len(set(families)) + len(study.owners["recurring"]) <= _MOST_GROUPS + 1
    groups: dict[str, list[int]] = {}
    for axis, (name, family) in enumerate(zip(inputs, families, strict=True)):
        groups.setdefault(factor_of(name) if family == "hits" and apart else family, []).append(
            axis
        )
    return groups


def _sobol(
    run: Run, plan: AnyPlan, model: Model, samples: int, second_order: bool, noise: float
) -> Variables:
    study = run.study
    uncertainty, varied = uncertainty_of(study), _varied(study, plan)
    shown = list(factors_of(study.inputs))
    ends = np.cumsum([len(axes) for axes in varied.values()])

    def on_axes(points: Floats) -> Floats:
        full = np.full((len(points), len(uncertainty.distributions)), 0.5)
        for (factor, axes), own in zip(varied.items(), np.hsplit(points, ends[:-1]), strict=True):
            if len(axes) > 1 and family_of(factor).per == "year":
                # Persistence lies within the shock, so it stays when correlations are off.
                root = square_root(uncertainty.correlation[np.ix_(axes, axes)])
                own = special.ndtr(special.ndtri(np.clip(own, 1e-12, 1 - 1e-12)) @ root.T)
            full[:, axes] = own
        return model(full)

    sizes, random = list(map(len, varied.values())), generator(run.seed, Stream.SOBOL)
    found = sobol_indices(on_axes, sizes, samples, second_order, random, noise)
    columns = [shown.index(name) for name in varied]
    dimension = "input" if len(shown) == len(study.inputs) else "factor"
    variables: Variables = {"factor": shown} if dimension == "factor" else {}
    for order in ("S1", "ST", "S2")[: 2 + second_order]:
        over = (dimension, f"other_{dimension}")[: 1 + (order == "S2")]
        for name in (order, f"{order}_conf"):
            values = np.zeros((len(OUTPUTS), *[len(shown)] * len(over)))
            for row, indices in zip(values, found, strict=True):
                if indices is None:
                    row[:] = np.nan
                else:
                    row[np.ix_(*[columns] * len(over))] = np.nan_to_num(indices[name])
            variables |= {f"sobol_{name}": values, f"sobol_{name}.correlations": "off"}
            variables[f"sobol_{name}.dimensions"] = ("output", *over)
    return variables


def _shapley(run: Run, model: Model, samples: int, noise: float) -> Variables:
    uncertainty = uncertainty_of(run.study)
    used = {family_of(name).name for name in run.study.inputs}
    families = [name for name, family in FAMILIES.items() if family.standard or name in used]
    named = _groups(run.study)
    families = [name for name in families if name != "hits"]
    families += [name for name in named if name not in families]
    groups = {families.index(name): axes for name, axes in named.items()}
    found = shapley_shares(
        model,
        uncertainty.correlation,
        list(groups.values()),
        samples,
        generator(run.seed, Stream.SHAPLEY),
        noise,
    )
    values = np.zeros((len(OUTPUTS), 2, len(families)))
    for row, shares in zip(values, found, strict=True):
        if shares is None:
            row[:] = np.nan
        else:
            row[:, list(groups)] = shares
    return {"family": families, "shapley_share": values[:, 0], "shapley_conf": values[:, 1]}
