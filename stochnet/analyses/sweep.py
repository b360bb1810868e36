"""The best plan at each value of one key of the study."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import Any, cast

import numpy as np
import xarray as xr

from stochnet.analyses.robust import checked_objectives
from stochnet.analyses.run import Run
from stochnet.appraisal.estimator import Estimator
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.evaluation.allowance import Allowance
from stochnet.io.overrides import parse_overrides
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.study import Study
from stochnet.results.schema import Variables, dataset
from stochnet.results.view import View
from stochnet.search.find_plans import Goal
from stochnet.search.forecast import fixed_seconds
from stochnet.search.genetic import Genetic
from stochnet.search.objectives import RiskAttitude
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    VALIDATION_SAMPLES,
    search_scenarios,
    validation_scenarios,
)
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.wording import listed

_MOST_VALUES = 30
_EXAMPLE = "such as budget.annual=4e6,6e6,9e6"


def sweep(
    study: StudyLike = None,
    vary: str | Mapping[str, Sequence[Any]] = "",
    *,
    samples: int = SEARCH_SAMPLES,
    scenarios: Any = None,
    objective: str = "expected",
    validation: int = VALIDATION_SAMPLES,
    alpha: float = 0.9,
    risk_weight: float = 1.0,
    search: str = "ga",
    genetic: Genetic | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    settings: Settings | None = None,
) -> xr.Dataset:
    """The best plan without conditions at each value of one key, on the same scenarios.

    Each value is one entry of the result's dimension `plan`. The other arguments are those of
    `robust`, and the values share `time_limit`.

    Args:
        study: A `Study` or its file. None is the bundled example.
        vary: A key and its values, as "budget.annual=4e6,9e6" or {"budget.annual": [4e6, 9e6]}.
    """
    run = Run("sweep", as_study(study), settings, seed, Allowance(time_limit))
    attitude = RiskAttitude(alpha, risk_weight)
    ((name, objective),) = checked_objectives(run.study, objective).items()
    key, values = _parsed(vary)
    if run.study.reread is None:
        raise InputError(
            "sweep reads the study again at each value, and this one was built or changed in "
            "Python. Make the changes through load_study's overrides, projects or network."
        )
    drawn = bool(run.study.uncertainty)
    opening, closing = fixed_seconds(run.study, drawn * samples, drawn * validation, len(values))
    started, points = time.monotonic(), [_Point(run, key, values[0])]
    run.allowance.require(opening + (len(values) - 1) * (time.monotonic() - started), closing)
    points += [_Point(run, key, value) for value in values[1:]]
    sets = [point.scenarios(scenarios, samples, validation) for point in points]
    _pass_on_warnings(points, run)
    with run.start() as appraiser:
        searches = []
        for number, (point, (choosing, _, _)) in enumerate(zip(points, sets, strict=True), 1):
            # A limit counts from the start of the whole run.
            run.allowance.end_at(time_limit and time_limit * number / len(points))
            with point.named_in_errors(), point.start(run.equilibria.runner):
                goals = {point.name: Goal(choosing, objective)}
                found, estimator = point.search(
                    choosing, goals, search=search, genetic=genetic, attitude=attitude
                )
                point.warn(*run.allowance.caveats())
                searches.append((found.results[point.name], estimator))
        run.allowance.end_at(time_limit)
        results = []
        for point, (best, estimator), (_, shown, source) in zip(
            points, searches, sets, strict=True
        ):
            # Or a search that missed its neighbour's plan would put a false dip in the curve.
            best = best.against([point.study.rules.repair(each.plan) for each, _ in searches])
            results.append(
                point.result(estimator, {point.name: best.plan}, point.name, shown, source, {})
            )
        _pass_on_warnings(points, run)
        choosing, shown, source = sets[0]
        options = {
            "key": key,
            "values": values,
            "samples": len(choosing),
            "objectives": [name],
            "validation": len(shown),
            **vars(attitude),
            "search": search,
            "genetic": genetic or Genetic(),
            "time_limit": time_limit,
        }
        own = Scenarios(run.study, shown.values, shown.columns, shown.weights, shown.names)
        frame = run.result(
            Estimator(appraiser), {"do-nothing": ()}, "do-nothing", own, source, options
        )
    return _joined(frame, results, values)


class _Point(Run):
    """The run at one value. It solves through the whole sweep's runner."""

    def __init__(self, whole: Run, key: str, value: Any) -> None:
        self._whole = whole
        self.key, self.shown = key, f"{value:.12g}" if isinstance(value, float) else str(value)
        self.name = f"{key}={self.shown}"
        with self.named_in_errors():
            study = _varied(whole.study, key, value)
        super().__init__(whole.command, study, whole.settings, whole.seed, whole.allowance)

    def warn(self, *texts: str) -> None:
        """Hold them, until it is known at which other values they apply."""
        self.warnings += texts

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(*(f"vary {self.name}: {each}" for each in error.problems)) from None

    def scenarios(
        self, given: Any, samples: int, validation: int
    ) -> tuple[Scenarios, Scenarios, str]:
        """Those to choose on, those to report on, and the source of the latter."""
        study = self.study
        if given is not None:
            choosing, source = self.given_scenarios(given), "given"
            self._whole._hashes |= self._hashes
        elif study.uncertainty:
            choosing = search_scenarios(study, samples, self.seed)
        else:
            choosing, source = self.nominal, "nominal"
        if study.uncertainty:
            return choosing, validation_scenarios(study, validation, self.seed), "fresh"
        return choosing, choosing, source


def _pass_on_warnings(points: Sequence[_Point], whole: Run) -> None:
    """Each once, with every value at which it applies, unless the study as given has it too."""
    for text in dict.fromkeys(text for point in points for text in point.warnings):
        if text not in whole.warnings:
            values = [point.shown for point in points if text in point.warnings]
            whole.warn(f"At {points[0].key}={listed(values, _MOST_VALUES)}: {text}")
    for point in points:
        point.warnings.clear()


def _varied(study: Study, key: str, value: Any) -> Study:
    reread = cast(partial, study.reread)
    varied = reread(overrides={**reread.keywords["overrides"], key: value})
    if varied.rules.ids != study.rules.ids:
        raise InputError("it changes which projects there are. Run robust on each list instead.")
    return varied


def _parsed(vary: str | Mapping[str, Sequence[Any]]) -> tuple[str, list[Any]]:
    if isinstance(vary, str):
        key, _, text = (part.strip() for part in vary.partition("="))
        values = parse_overrides([f"all=[{text}]"])["all"]
        if isinstance(values, str):
            values = [parse_overrides([f"one={each}"])["one"] for each in text.split(",")]
    elif len(vary) == 1:
        ((key, given),) = vary.items()
        values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
        values = json.loads(json.dumps(values, default=_plain))
    else:
        raise InputError(f"vary: it takes one key, {_EXAMPLE}.")
    values = [value for place, value in enumerate(values) if value not in values[:place]]
    if not key or not 2 <= len(values) <= _MOST_VALUES:
        raise InputError(f"vary: give a key and 2 to {_MOST_VALUES} different values, {_EXAMPLE}.")
    return key, values


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _joined(frame: xr.Dataset, results: list[xr.Dataset], values: list[Any]) -> xr.Dataset:
    """The points' plans, with the projects and the provenance of the study as it was given."""
    variables: Variables = {}
    for name, each in frame.variables.items():
        if name == "limit_bounds":
            variables[str(name)] = each.values
        elif set(each.dims) <= {"plan", "project", "sample", "input", "constraint"}:
            own = [result[name].values for result in (results if "plan" in each.dims else [frame])]
            variables[str(name)] = np.concatenate(own) if each.dims else own[0]
    numeric, views = all(isinstance(value, Real) for value in values), list(map(View, results))
    if "fund" in frame:
        variables["fund"] = frame["fund"].values
        variables |= {f"fund.{key}": each for key, each in frame["fund"].attrs.items()}
    variables |= {
        "value": values if numeric else list(map(str, values)),
        "saving_numerical_error": [view.numerical_error(view.lead) for view in views],
        "saving_numerical_error.traffic_from": "surrogate"
        if any(view.by_surrogate for view in views)
        else "equilibria",
        "interpolation_error": max(float(result["interpolation_error"]) for result in results),
    }
    return dataset(variables, frame.attrs | {"lead_plan": results[0].attrs["lead_plan"]})
