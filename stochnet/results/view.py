"""A result as its readers need it: equal plans merged, and each one's statistics."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.plan import RARELY_BUILT, Conditions
from stochnet.results.schema import has, upgraded
from stochnet.uncertainty.scenarios import FEW_FUTURES
from stochnet.uncertainty.statistics import (
    Interval,
    deviation,
    mean_interval,
    percentiles,
    reach,
    regression_reach,
    tail_mean,
)
from stochnet.wording import money

_LIMIT_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class DistinctPlan:
    """One distinct plan, under all the names that it has in the result."""

    names: list[str]
    projects: list[str]
    data: xr.Dataset
    #: As `--plan` takes it, with any conditions.
    steps: str

    @property
    def order(self) -> str:
        return self.steps.replace(",", ", ") or "nothing"

    @property
    def conditions(self) -> list[Conditions]:
        """Of each step."""
        steps = zip(self.steps.split(","), self.projects, strict=False)
        stated = (re.findall(r"(\w+)=([^ \]]+)", step.removeprefix(name)) for step, name in steps)
        return [Conditions(**{name: float(value) for name, value in own}) for own in stated]

    @property
    def has_conditions(self) -> bool:
        return self.steps != ",".join(self.projects)

    def payments(self, nominal: bool) -> tuple[Floats, Floats]:
        """Dates and amounts by scenario, unless `nominal`, and payment. NaN is never."""
        prefix = "nominal_" * nominal
        return self.data[f"{prefix}payment_date"].values, self.data[
            f"{prefix}payment_amount"
        ].values

    @property
    def may_skip(self) -> bool:
        """Whether what it builds depends on bids or on traffic."""
        return any(own.stated().keys() - {"year"} for own in self.conditions)


class View:
    def __init__(self, result: xr.Dataset) -> None:
        if "pvc" not in getattr(result, "data_vars", ()) or result["pvc"].ndim != 2:
            raise InputError(
                "give the whole result of a study command, or of load_result. To follow one plan "
                "in detail, use compare with that plan alone."
            )
        self.result = result = upgraded(result)
        self.command: str = result.attrs["command"]
        self.options: dict[str, Any] = self.attribute("options")
        self.alpha: float = self.options.get("alpha", 0.9)
        self.horizon: float = self.attribute("economics")["horizon"]
        self.paired: bool = self.attribute("economics").get("pieces") == "paired"
        self.samples: int = result.sizes["sample"]
        #: Of given scenarios. None where they are a random sample, or the nominal one.
        self.weights: Floats | None = None
        if self.has("weights"):
            self.weights = result["sample_weight"].values
        elif result.attrs["sample_source"] == "given":
            self.weights = np.full(self.samples, 1 / self.samples)
        self.project_ids: list[str] = result["project"].values.tolist()
        #: The steps of the plans that the study names.
        self.own_plans: dict[str, str] = json.loads(result.attrs.get("plan_names", "{}"))
        self._require_names()
        #: Whether a search chose the plans, so that one is recommended.
        self.searched = self.command in ("robust", "optimize")
        as_typed = self.lead.names[0] == self.lead.steps
        #: Whether plans go by what the user typed, not by how they were chosen.
        self.typed = as_typed or self.command in ("evaluate", "compare", "simulate", "explore")

    def _require_names(self) -> None:
        """A damaged file, or a selection from a result, may refer to what it does not hold."""
        lacking = {project for plan in self.plans for project in plan.projects}
        lacking -= set(self.project_ids)
        lacking |= {self.result.attrs["lead_plan"]} - set(self.result["plan"].values.tolist())
        if lacking:
            source = self.result.encoding.get("source", "the result")
            raise InputError(
                f"{source}: it names {min(lacking)!r:.80}, but holds no such plan or project. "
                "Give the whole result of an earlier run, or run the study again."
            )

    def has(self, topic: str) -> bool:
        """Whether the result has figures on a topic of the schema."""
        return has(self.result, topic)

    def attribute(self, name: str) -> Any:
        return json.loads(self.result.attrs[name])

    @cached_property
    def plans(self) -> list[DistinctPlan]:
        plans: dict[str, DistinctPlan] = {}
        names, orders = self.result["plan"].values.tolist(), self.result["projects"].values.tolist()
        texts = self.result["steps"].values.tolist()
        for row, (name, order, steps) in enumerate(zip(names, orders, texts, strict=True)):
            if steps not in plans:
                projects = order.split(",") if order else []
                plans[steps] = DistinctPlan([], projects, self.result.isel(plan=row), steps)
            plans[steps].names.append(name)
        return list(plans.values())

    def named(self, name: str) -> DistinctPlan:
        return next(plan for plan in self.plans if name in plan.names)

    @cached_property
    def lead(self) -> DistinctPlan:
        """The one plan that is recommended, or else appraised. Every section describes it."""
        return self.named(self.result.attrs["lead_plan"])

    @property
    def fixed(self) -> DistinctPlan:
        """The plan that `robust` found for its first objective, without conditions."""
        return self.named(self.options["objectives"][0])

    def title(self, plan: DistinctPlan) -> str:
        if self.typed:
            return plan.order if plan.projects else "do-nothing"
        return ", ".join(plan.names)

    @property
    def scenarios(self) -> str:
        """The scenarios reported on, in words."""
        return {
            "fresh": f"{self.samples:,} fresh scenarios",
            "given": f"the {self.samples:,} given scenario{'s' if self.samples > 1 else ''}",
            "nominal": "the nominal scenario",
        }[self.result.attrs["sample_source"]]

    @property
    def few_futures(self) -> bool:
        """Whether the user gave so few scenarios that each is shown, in place of percentiles."""
        return self.result.attrs["sample_source"] == "given" and 1 < self.samples <= FEW_FUTURES

    @property
    def has_range(self) -> bool:
        """Whether there are scenarios enough for percentiles."""
        return self.samples > 1 and not self.few_futures

    @property
    def tail(self) -> str:
        return f"worst {100 * (1 - self.alpha):.3g}%"

    def money(self, amount: Any, digits: int = 3) -> str:
        return money(float(amount), self.result.attrs["currency"], digits)

    def digits_apart(self, costs: Sequence[float]) -> int:
        """Enough to tell these apart, which on a large network differ only in their last digits."""
        distinct = len({self.money(max(costs) - each) for each in costs})
        for digits in range(5, 9):
            if len({self.money(each, digits) for each in costs}) >= distinct:
                return digits
        return 9

    def interval(self, value: Interval) -> str:
        return f"{self.money(value.low)} to {self.money(value.high)}"

    def margin(self, value: Interval) -> str:
        """The interval, to follow its mean in a sentence."""
        if not value.high > value.low:
            return ""
        doubt = ", so possibly nothing" if value.low < 0 < value.high else ""
        return f" (95% interval {self.interval(value)}{doubt})"

    @property
    def marks(self) -> list[str]:
        """What each project is called on the map: its id if all are short, else its number."""
        if all(len(name) <= 9 for name in self.project_ids):
            return self.project_ids
        return [str(number) for number in range(1, len(self.project_ids) + 1)]

    def positions(self, plan: DistinctPlan) -> list[int]:
        return [self.project_ids.index(project) for project in plan.projects]

    def finishing(self, plan: DistinctPlan) -> Floats:
        """Per project, the share of scenarios in which it finishes within the horizon."""
        return self.mean(plan.data["finish"].values <= self.horizon)

    def missing_deadline(self, plan: DistinctPlan) -> dict[int, float]:
        """Per mandatory project, the share of scenarios in which it is not funded in time."""
        stated = self.result["project_deadline"].values
        late = self.mean(~(plan.data["funded"].values <= np.fmin(stated, self.horizon) + 1e-9))
        mandatory = np.flatnonzero(self.result["project_mandatory"].values).tolist()
        return {project: float(late[project]) for project in mandatory}

    def broken_rules(self, plan: DistinctPlan) -> dict[str, float]:
        """How often it breaks each that it keeps less often than allowed, and than the lead."""
        allowed = 1 - self.attribute("budget").get("confidence", 0.95)
        lead = self.missing_deadline(self.lead)
        late = [
            own
            for p, own in self.missing_deadline(plan).items()
            if own > max(allowed, lead[p]) + 1e-9
        ]
        broken = {"a deadline": max(late)} if late else {}
        if self.has("limits"):
            asked = np.minimum(
                self.result["limit_confidence"].values, self.lead.data["limit_kept"].values
            )
            kept = zip(
                self.result["constraint"].values, plan.data["limit_kept"].values, strict=True
            )
            # Plans that a search held to a limit still differ a little on fresh scenarios.
            slack = 1e-9 + _LIMIT_NOISE * (self.result.attrs["sample_source"] == "fresh")
            broken |= {
                f"“{name}”": 1 - own
                for (name, own), least in zip(kept, asked, strict=True)
                if own < least - slack
            }
        return broken

    def mean(self, values: Any) -> Any:
        """Over the scenarios, which run along the first axis."""
        values = np.asarray(values)
        # Not np.average, which fails on a study with no projects.
        equal = self.weights is None or not np.ptp(self.weights)
        return values.mean(axis=0) if equal else self.weights @ values

    def statistics(self, plan: DistinctPlan) -> dict[str, Any]:
        pvc, saving = plan.data["pvc"].values, plan.data["saving"].values
        ratio = plan.data["benefit_cost_ratio"].values
        weights, paid = self.weights, np.isfinite(ratio)
        mean_saving = mean_interval(saving, weights)
        return {
            **_spread(pvc, weights),
            "mean_interval": list(mean_interval(pvc, weights)[1:]),
            "cvar": float(tail_mean(pvc, self.alpha, weights)),
            "downside": float(tail_mean(-saving, self.alpha, weights)) + 0.0,
            "saving": mean_saving.mean,
            "saving_interval": list(mean_saving[1:]),
            "loss_probability": float(self.mean(saving < -self._rounding)),
            "npv": _spread(saving, weights),
            "benefit_cost_ratio": _spread(ratio[paid], None if weights is None else weights[paid]),
        }

    def objective(self, name: str, objective: str) -> float:
        """A plan's, on the scenarios reported on. Regret is known only on those that chose it."""
        figures, pvc = self.statistics(self.named(name)), self.named(name).data["pvc"].values
        others = {
            "expected": figures["mean"],
            "mean-sd": figures["mean"] + self.options["risk_weight"] * figures["sd"],
            "worst": pvc[slice(None) if self.weights is None else self.weights > 0].max(),
            "regret": self.result["objective"].sel(plan=name),
        }
        return float((figures | others)[objective])

    def price(self, plan: DistinctPlan) -> tuple[float, list[int]]:
        """The estimates of the plan's projects together, and those too rarely built to count."""
        built, projects = self.mean(~np.isnan(plan.data["funded"].values)), self.positions(plan)
        rare = [
            project for project in projects if built[project] < RARELY_BUILT * (self.samples > 1)
        ]
        counted = [project for project in projects if project not in rare]
        return float(self.result["project_cost"].values[counted].sum()), rare

    def benefit_cost_ratio(self, plan: DistinctPlan) -> float:
        """Mean benefit over mean cost, which is not the mean of the scenarios' ratios."""
        saving, cost = (float(self.mean(plan.data[key])) for key in ("saving", "construction_cost"))
        return 1 + saving / cost if cost else np.nan

    def difference(self, first: DistinctPlan, second: DistinctPlan) -> tuple[Interval, float]:
        """How much less the first plan costs than the second, and how often it costs less."""
        gain = second.data["pvc"].values - first.data["pvc"].values
        return mean_interval(gain, self.weights), float(self.mean(gain > self._rounding))

    def numerical_error(self, plan: DistinctPlan, other: DistinctPlan | None = None) -> float:
        """Of the mean saving over the other plan, or do-nothing. NaN if the result cannot say."""
        if not self.has("residuals"):
            return np.nan
        if plan.steps == (other.steps if other else ""):
            return 0.0
        residuals = plan.data["saving_residual"]
        theirs = other.data["saving_residual"].values if other else 0.0
        return reach(residuals.values - theirs) + float(residuals.attrs["solver_error"])

    def corrected(self, plan: DistinctPlan) -> bool:
        """Whether the plan's own figures come from the surrogate, and not from true equilibria."""
        return bool(plan.data["plan_corrected"]) if self.has("corrections") else self.by_surrogate

    def tail_errors(self, plan: DistinctPlan) -> dict[str, Any]:
        """The numerical errors of the figures in `statistics` that rest on a part of the scenarios.

        Each is that of the line through the direct solves, at the traffic of those scenarios.
        """
        pvc, saving = plan.data["pvc"].values, plan.data["saving"].values
        weights = np.full(self.samples, 1 / self.samples) if self.weights is None else self.weights

        def error(values: Floats, low: float, high: float) -> float:
            """Among the scenarios whose values lie between these two quantiles."""
            if not (plan.projects and self.has("corrections")):
                return self.numerical_error(plan)
            order, nothing, residuals = (
                np.argsort(values),
                pvc + saving,
                plan.data["saving_residual"],
            )
            shares = np.diff(np.cumsum(weights[order]).clip(low, high), prepend=low)
            known = nothing[self.result["direct_solve_sample"].values]
            own = regression_reach(
                known, residuals.values, np.average(nothing[order], weights=shares)
            )
            return max(own + float(residuals.attrs["solver_error"]), self.numerical_error(plan))

        # Errors that differ by scenario also carry some across a percentile, or across zero. Of n
        # that cross, about the square root of n more go one way than the other.
        scatter = float(plan.data["saving_residual"].std()) if self.has("residuals") else 0.0
        # A draw is one piece of time, and a scenario's error is the mean of many.
        scatter /= math.sqrt(self.result.sizes.get("piece", 1))

        def percentile(values: Floats, at: float) -> float:
            apart = np.ptp(np.quantile(values, [at - 0.05, at + 0.05])) / (0.1 * self.samples)
            return math.hypot(error(values, at - 0.05, at + 0.05), 2 * math.sqrt(scatter * apart))

        def spread(values: Floats) -> dict[str, float]:
            return {f"p{at}": percentile(values, at / 100) for at in (10, 50, 90)}

        losses = float(weights @ (saving < 0))
        near = error(saving, max(0, losses - 0.03), min(1, losses + 0.03))
        shifted = max(abs(weights @ (saving < by) - losses) for by in (-near, near)) + 0 * near
        crossing = weights**2 @ (np.abs(saving) < scatter) / 2
        return spread(pvc) | {
            "cvar": error(pvc, self.alpha, 1),
            "downside": error(saving, 0, 1 - self.alpha),
            "npv": spread(saving),
            "loss_probability": math.hypot(shifted, 2 * math.sqrt(crossing)),
        }

    def widened(self, gain: Interval, plan: DistinctPlan, other: DistinctPlan) -> Interval:
        """One plan's gain over another, its interval taking in their numerical error too."""
        error = np.nan_to_num(self.numerical_error(plan, other))
        return Interval(gain.mean, gain.low - error, gain.high + error)

    @property
    def by_surrogate(self) -> bool:
        return self.has("residuals") and bool(self.result["saving_residual"].attrs["surrogate"])

    def ties(self) -> list[tuple[DistinctPlan, DistinctPlan]]:
        """The pairs whose difference in mean PVC lies within its sampling and numerical error."""
        drawn, tied = self.result.attrs["sample_source"] == "fresh", []
        for first, second in combinations(self.plans, 2):
            mean, _, high = self.difference(first, second)[0]
            if abs(mean) <= np.nansum([drawn * (high - mean), self.numerical_error(first, second)]):
                tied.append((first, second))
        return tied

    def win_share(self, plan: DistinctPlan) -> float:
        """How often the plan is the cheapest. Plans that tie share the win."""
        rivals = self.plans
        if self.command == "robust" and not plan.has_conditions:
            # Those with conditions are variants of the chosen order, and tie with it wherever no
            # condition bites. They must not take its wins over the other orders.
            rivals = [each for each in rivals if not each.has_conditions]
        pvc = np.array([each.data["pvc"].values for each in rivals])
        best = pvc <= pvc.min(axis=0) + self._rounding
        row = [each.steps for each in rivals].index(plan.steps)
        return float(self.mean(best[row] / best.sum(axis=0)))

    @cached_property
    def _rounding(self) -> float:
        return 1e-12 * float(np.abs(self.result["pvc"].values).max())


def _spread(values: Floats, weights: Floats | None) -> dict[str, float]:
    if not len(values) or (weights is not None and not weights.any()):
        values, weights = np.array([np.nan]), None
    weights = None if weights is None else weights / weights.sum()
    low, middle, high = percentiles(values, weights)
    return {
        "mean": float(np.average(values, weights=weights)),
        "sd": float(deviation(values, weights)),
        "p10": low,
        "p50": middle,
        "p90": high,
    }
