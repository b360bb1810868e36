"""A plan's conditions in words, and what they are worth."""

import calendar
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from stochnet.model.plan import Conditions
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, quoted
from stochnet.report.provenance import at_todays_prices, has_phases
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import Interval, date_percentiles
from stochnet.wording import figure, listed

_KINDS = {"year": "dates", "cost": "bids", "traffic": "traffic"}
# What a fall in each objective means.
_GAINS = {
    "cvar": "to the saving in the costliest futures",
    "downside": "to the saving in the {} of futures",
    "mean-sd": "to the saving, with its spread counted against it",
    "worst": "to the saving in the dearest future",
    "regret": "by the measure of regret, on the futures that chose them",
}


def rule(view: View, project: int, conditions: Conditions) -> str:
    """One step, as a board would resolve it."""
    base, waits = Calendar(view).base, []
    if conditions.year:
        waits.append(f"no earlier than {_exact_date(base, conditions.year)}")
    if conditions.traffic:
        change = conditions.traffic - 1
        level = f"{figure(abs(100 * change))}% {'above' if change >= 0 else 'below'}"
        today = "today's" if base is None else f"that of {base}"
        waits.append(f"once traffic is {'no more than ' * (change < 0)}{level} {today}")
    text = f"{'Start' if waits else 'Build'} {quoted(view, [project])} {listed(waits)}".rstrip()
    if conditions.cost < math.inf:
        phased = has_phases(view, project)
        cost = view.result[f"project_{'construction_' * phased}cost"].values[project]
        text += f"{',' * bool(waits)} unless its {'construction ' * phased}bids exceed "
        text += view.money(conditions.cost * cost) + at_todays_prices(view)
        text += f" (estimate {view.money(cost)})"
    return f"{text}."


def _exact_date(base: int | None, time: float) -> str:
    if base is None:
        return f"year {figure(time, 5)}"
    year, month = divmod(math.floor(12 * (time + NEW_YEAR)), 12)
    return f"{calendar.month_name[month + 1]} {base + year}"


def rules(view: View, plan: DistinctPlan) -> list[str]:
    steps = zip(view.positions(plan), plan.conditions, strict=True)
    return [rule(view, project, conditions) for project, conditions in steps]


def likely_start(view: View, plan: DistinctPlan, project: int) -> str:
    """P10 to P90 of the scenarios in which it starts."""
    dates = plan.data["start"].values[:, project]
    weights = np.ones(view.samples) if view.weights is None else view.weights
    starts = ~np.isnan(dates) & (weights > 0)
    if not starts.any():
        return Calendar(view).by_horizon(math.inf)
    return Calendar(view).between(*date_percentiles(dates[starts], weights[starts])[::2])


def worth_of_rules(view: View) -> Iterator[str]:
    """What rules add to the fixed plan, by the objective that chose both, if they were sought."""
    if not view.has("adapting"):
        return
    ruled, fixed, objective = view.named("adaptive"), view.fixed, view.options["objectives"][0]
    if ruled is fixed:
        yield f"No rule on dates, bids or traffic was found that improves {plan_name(view, fixed)}."
        return
    gain = view.objective(objective, objective) - view.objective("adaptive", objective)
    what = _GAINS.get(objective, "to the mean saving").format(view.tail)
    if objective == "expected":
        what += view.margin(view.widened(view.difference(ruled, fixed)[0], ruled, fixed))
    used = {name for own in ruled.conditions for name in own.stated()}
    kinds = f" on {listed([word for name, word in _KINDS.items() if name in used])}" * bool(used)
    subject = "Its rules add" if ruled is view.lead else f"Rules{kinds} would add"
    rival = f", against {plan_name(view, fixed)}" * (fixed is not view.lead)
    caveat = "caveat" in view.result["value_of_adapting"].attrs
    yield (
        f"{subject} {view.money(gain)} {what}{rival}"
        + ", if overruns are known before work starts" * caveat
        + "."
    )


def parts_of_worth(view: View) -> Iterator[str]:
    if view.has("adapting") and view.named("adaptive") is not view.fixed:
        plans = view.fixed, view.named("timed"), view.named("adaptive")
        waiting, adapting = (
            view.widened(Interval(*view.result[f"value_of_{name}"].values.tolist()), *pair)
            for name, pair in zip(("waiting", "adapting"), pairwise(plans), strict=True)
        )
        if len(set(plans)) == len(plans):
            yield (
                f"On average, set dates alone are worth {view.money(waiting.mean)}"
                f"{view.margin(waiting)}, and the full rules a further "
                f"{view.money(adapting.mean)}{view.margin(adapting)}."
            )
        elif view.options["objectives"][0] != "expected":
            whole = adapting if plans[0] is plans[1] else waiting
            yield f"On average the rules are worth {view.money(whole.mean)}{view.margin(whole)}."
        if caveat := view.result["value_of_adapting"].attrs.get("caveat"):
            yield caveat
