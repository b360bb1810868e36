"""A study held warm, for one "what if?" after another."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from threading import Event
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from stochnet.analyses.compare import comparison
from stochnet.analyses.run import Run
from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError, suggestion
from stochnet.evaluation.runner import Runner
from stochnet.explain.events import change_variables, event_map_variables
from stochnet.explain.failure import yardstick
from stochnet.explain.goals import limit_variables
from stochnet.explain.map import map_variables
from stochnet.explain.plans import (
    cost_variables,
    plan_variables,
    scenario_variables,
    study_variables,
)
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.inputs import project_of
from stochnet.model.parts import SIGNS
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.plan_text import TypedPlan, parse_plan, plan_text
from stochnet.model.study import Study, nominal_value
from stochnet.results.schema import Variables
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.strategy import is_large
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import TrafficModel
from stochnet.traffic.surface import Surface
from stochnet.traffic.surrogate import Surrogate
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    mean_scenario,
    search_scenarios,
    validation_scenarios,
)
from stochnet.uncertainty.scenarios import Scenarios, are_futures, future_names
from stochnet.uncertainty.statistics import reach
from stochnet.wording import listed

#: By name: "budget", "cost" and "fund:NAME" multiply, "growth" is a rate, and "future" a name.
Suppositions = Mapping[str, float | str]

_MOST_MULTIPLE, _MOST_GROWTH = 10.0, 0.2
# The estimate's error is measured on so many direct solves for each of a few plans.
_DRAWS = 16


class Explorer:
    """A study held warm, to try changes to a plan. Use it in a `with` block, or `close` it.

    Its methods take `suppose`, which alters every scenario alike: `{"budget": 0.8, "cost": 1.2,
    "fund:grant": 0}` multiplies those inputs, `{"growth": 0.01}` moves the nominal rate there, and
    `{"future": "Boom"}` keeps that one of the given scenarios. Several threads may call at once.
    A call ends with `CancelledError` once another thread sets its `stop`.

    Args:
        study: A `Study` or its file. None is the bundled example.
        plan: The starting plan, as `compare` takes one. By default, the one that is recommended
            for the lowest expected cost.
        validation: How many scenarios to draw. They are those of `compare` with the same seed.
        scenarios: A table (path or DataFrame) of scenarios to use instead. 12 or fewer are named
            futures, which stand beside the drawn ones.
    """

    def __init__(
        self,
        study: StudyLike = None,
        plan: TypedPlan | None = None,
        *,
        validation: int = 500,
        scenarios: Any = None,
        seed: int = 0,
        settings: Settings | None = None,
    ) -> None:
        run = self._run = Run("explore", as_study(study), settings, seed)
        self.study = study = run.study
        start = None if plan is None else parse_plan(study, plan)
        given = None if scenarios is None else run.given_scenarios(scenarios)
        self._futures = given if given and are_futures(given) else None
        #: The names of the futures.
        self.futures = future_names(given.names, len(given)) if given and self._futures else []
        if study.uncertainty and (self._futures or not given):
            self._scenarios, self._source = validation_scenarios(study, validation, seed), "fresh"
            self._choosing = search_scenarios(study, SEARCH_SAMPLES, seed)
        else:
            self._scenarios = self._choosing = given or run.nominal
            self._source = "given" if given else "nominal"
        self._guide: Estimator | None = None
        with ExitStack() as opening:
            self._true = Estimator(opening.enter_context(run.start()))
            model = None
            if start is None:
                mean = mean_scenario(study) if self._source == "fresh" else self._choosing.mean()
                goals = {
                    "deterministic": run.nominal,
                    "mean-input": mean,
                    "expected": self._choosing,
                }
                found, _ = run.search(
                    self._choosing, {name: Goal(own) for name, own in goals.items()}
                )
                start, model = found.results["expected"].plan, found.guide
            self._start = start
            #: The starting plan, as `--plan` takes it.
            self.plan = plan_text(study, start)
            #: Whether true figures are slow enough that `what_if` has an estimate to offer.
            self.estimates = is_large(self._true.appraiser)
            if self.estimates:
                # With a runner of its own, an estimate never waits for a batch of solves.
                quick = opening.enter_context(Runner(replace(run.settings, scheduler=None)))
                self._prepare_estimates(quick, model)
            self._open = opening.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def close(self) -> None:
        """Save the solved equilibria, and let the threads go."""
        self._open.close()

    def what_if(
        self,
        *plans: TypedPlan,
        suppose: Suppositions | None = None,
        original: TypedPlan | None = None,
        estimate: bool = False,
        stop: Event | None = None,
    ) -> xr.Dataset:
        """Plans beside the `original`, by default the starting plan, on the same scenarios.

        The result has the costs, dates and limits that `compare` would give, and suits `summary`.
        With `estimate`, a large study's come from the surrogate, and it has `estimate_error`.
        """
        named, first = self._named(plans, original)
        scenarios, source = self._supposed(self._scenarios, suppose), self._source_of(suppose)
        guide = self._guide if estimate else None
        estimator = guide or self._true
        distinct = list(dict.fromkeys([(), *named.values()]))
        rows = [distinct.index(plan) for plan in named.values()]
        with self._run.allowance.until(stop):
            record = estimator.appraiser.evaluate(distinct, scenarios, estimator.traffic)
            variables = {
                **plan_variables(self.study, named),
                **scenario_variables(scenarios),
                **cost_variables(record, rows, nominal=False),
                **study_variables(self.study),
                **limit_variables(estimator, record, rows, scenarios, confirmed=False),
                **change_variables(estimator, named, first, scenarios),
                **({"estimate_error": self._error} if guide else {}),
            }
        return self._run.dataset(variables, list(named)[len(named) > 1], source, {})

    def traffic(
        self, plan: TypedPlan, *, suppose: Suppositions | None = None, stop: Event | None = None
    ) -> xr.Dataset:
        """The plan's flows by year if all goes as planned and as supposed, for `plot_map`."""
        own, appraiser = parse_plan(self.study, plan), self._true.appraiser
        scenario, name = self._supposed(appraiser.nominal, suppose), plan_text(self.study, own)
        estimator = self._guide or self._true
        with self._run.allowance.until(stop):
            record = estimator.appraiser.evaluate([(), own], scenario, estimator.traffic)
            planned = estimator.appraiser.trajectory(own, scenario, estimator.traffic)
            variables: Variables = {
                **plan_variables(self.study, {name: own}),
                **cost_variables(record, [1], nominal=False),
                **cost_variables(record, [1], nominal=True),
                **study_variables(self.study),
                **map_variables(
                    self._true, self._run.congestion, planned, scenario["growth"].item()
                ),
                **(event_map_variables(estimator, own, scenario) if self.study.events else {}),
            }
        return self._run.dataset(variables, name, "nominal", {})

    def best(
        self,
        *,
        pinned: Sequence[str] = (),
        banned: Sequence[str] = (),
        suppose: Suppositions | None = None,
        stop: Event | None = None,
    ) -> str:
        """The plan of lowest expected cost that funds what is pinned, and nothing banned."""
        study, scenarios = (
            _restricted(self.study, pinned, banned),
            self._supposed(self._choosing, suppose),
        )
        kept = [project_of(name) in ("", *study.owners["project"]) for name in scenarios.columns]
        columns = np.array(scenarios.columns)[kept].tolist()
        own = Scenarios(
            study, scenarios.values[:, kept], columns, scenarios.weights, (), scenarios.strikes_are
        )
        with self._run.allowance.until(stop):
            equilibria = Equilibria(study, self._true.equilibria.runner)
            found = find_plans(equilibria, own, {"best": Goal(own)}, seed=self._run.seed)
        return plan_text(study, found.results["best"].plan)

    def report(
        self,
        plan: TypedPlan,
        *,
        suppose: Suppositions | None = None,
        original: TypedPlan | None = None,
        stop: Event | None = None,
    ) -> xr.Dataset:
        """The whole result of `compare` for the plan beside the original, for `save`."""
        named, first = self._named([plan], original)
        scenarios, source = self._supposed(self._scenarios, suppose), self._source_of(suppose)
        run = Run("compare", self.study, self._run.settings, self._run.seed)
        if suppose:
            supposed = listed([f"{name} = {value}" for name, value in suppose.items()], 50)
            run.warn(f"The scenarios suppose {supposed}. What is said to be as planned does not.")
        with self._run.allowance.until(stop):
            return comparison(
                run,
                named,
                scenarios,
                source,
                scenarios if source == "fresh" else None,
                yardstick(self.study, "do-nothing", named),
                0.9,
                list(named)[-1],
                first if len(named) > 1 else None,
                self._true.equilibria.runner,
            )

    def scenarios(self, suppose: Suppositions | None = None) -> pd.DataFrame:
        """Those that `what_if` uses, as `compare` takes them."""
        own = self._supposed(self._scenarios, suppose)
        table = pd.DataFrame(own.values, columns=list(own.columns))
        return table if own.weights is None else table.assign(weight=own.weights)

    def _prepare_estimates(self, runner: Runner, model: TrafficModel | None) -> None:
        """The surrogate, and the most by which it misses the mean saving of a few plans."""
        appraiser, rules, order = self._true.appraiser, self.study.rules, order_of(self._start)
        if model is None or not model.approximate:
            surrogate = Surrogate(appraiser.equilibria)
            surrogate.cover(self._choosing.log_levels)
            few = self._choosing.representatives(3)[1]
            paths = (
                appraiser.trajectory(self._start, few.alone(row), surrogate.model())
                for row in range(len(few))
            )
            points = dict.fromkeys(
                surrogate.point(*case[:2]) for own in paths for case in own.cases
            )
            surrogate.train(points)
            surrogate.centre_on(points)
            model = surrogate.model()
        self._guide = Estimator(
            Appraiser(Surface(Equilibria(self.study, runner))), model, draws=_DRAWS
        )
        others = (
            order[::-1],
            order[1:],
            (*order, *(own for own in range(len(rules.ids)) if own not in order)),
        )
        plans = [
            self._start,
            *(own for own in map(rules.repair, others) if not self.study.closures.obstacle(own)),
        ]
        misses = Estimator(appraiser, model, draws=_DRAWS).residuals(plans, self._scenarios) @ SIGNS
        self._error = max(map(reach, misses))

    def _named(
        self, plans: Sequence[TypedPlan], original: TypedPlan | None
    ) -> tuple[dict[str, AnyPlan], str]:
        """By their text, the original first, and its name."""
        first = self._start if original is None else parse_plan(self.study, original)
        parsed = (first, *(parse_plan(self.study, each) for each in plans))
        return {plan_text(self.study, each): each for each in parsed}, plan_text(self.study, first)

    def _source_of(self, suppose: Suppositions | None) -> str:
        return "given" if "future" in (suppose or {}) else self._source

    def _supposed(self, scenarios: Scenarios, suppose: Suppositions | None) -> Scenarios:
        study, suppose = self.study, dict(suppose or {})
        if (future := suppose.pop("future", None)) is not None:
            if future not in self.futures or not self._futures:
                raise InputError(
                    f"future: there is no '{future}'. {suggestion(str(future), self.futures)}"
                )
            scenarios = self._futures.alone(self.futures.index(future))
        known = ("budget", "cost", "growth", *(f"fund:{each.name}" for each in study.funds))
        changes: dict[str, Any] = {}
        for name, value in suppose.items():
            if name not in known:
                raise InputError(f"suppose: '{name}' cannot be set. {suggestion(name, known)}")
            least, most = (-_MOST_GROWTH, _MOST_GROWTH) if name == "growth" else (0, _MOST_MULTIPLE)
            if isinstance(value, str) or not least <= value <= most:
                raise InputError(
                    f"suppose: {name} is {value!r}. Give a number from {least:g} to {most:g}."
                )
            if name == "growth":
                changes[name] = scenarios[name] + (value - nominal_value(study, name))
            else:
                members = (
                    [f"cost:{each}" for each in study.owners["project"]]
                    if name == "cost"
                    else [name]
                )
                changes |= {member: value * scenarios[member] for member in members}
        return scenarios.replaced(changes) if changes else scenarios


def _restricted(study: Study, pinned: Sequence[str], banned: Sequence[str]) -> Study:
    """With these projects mandatory, and without those and all that require them."""
    rules = study.rules
    pins, bans = (
        [rules.ids.index(name) if name in rules.ids else rules.parse([name])[0] for name in own]
        for own in (pinned, banned)
    )
    gone = {rules.ids[own] for own in range(len(rules.ids)) if set(rules.chain(own)) & set(bans)}
    for project in (*pins, *rules.mandatory):
        for need in (each for each in rules.chain(project) if each in bans):
            why = "pinned" if project in pins else "mandatory"
            needs = f" and requires '{rules.ids[need]}', which is" if need != project else " and"
            raise InputError(f"'{rules.ids[project]}' is {why}{needs} banned. Lift one of the two.")
    projects = tuple(
        replace(
            own,
            mandatory=own.mandatory or own.id in pinned,
            excludes=tuple(name for name in own.excludes if name not in gone),
        )
        for own in study.projects
        if own.id not in gone
    )
    return replace(study, projects=projects, plans={})
