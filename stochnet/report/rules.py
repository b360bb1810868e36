"""A plan's conditions in words, and what they are worth."""

import calendar
import math
from collections.abc import Iterator

import numpy as np

from stochnet.model.plan import Conditions
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, quoted
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import Interval, date_percentiles
from stochnet.wording import figure, listed

# A gain under this share of the fixed plan's saving is called small.
_LITTLE = 0.05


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
        limit = view.money(conditions.cost * view.result["project_cost"].values[project])
        text += f"{',' * bool(waits)} unless its bids exceed {limit}"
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
        return "never"
    return Calendar(view).between(*date_percentiles(dates[starts], weights[starts])[::2])


def worth_of_rules(view: View) -> Iterator[str]:
    """What the adaptive plan adds to the fixed one. Nothing unless it was searched for."""
    if not view.has("adapting"):
        return
    if not (plan := view.adaptive):
        yield (
            "No rule on dates, bids or traffic was found that improves on the plan in scenarios "
            "that did not choose it."
        )
        return
    fixed, gain = view.lead, view.widened(view.difference(plan, view.lead)[0], plan, view.lead)
    saving = float(view.mean(fixed.data["saving"]))
    text = (
        f"With its rules, {plan_name(view, plan)} saves {view.money(abs(gain.mean))} "
        f"{'more' if gain.mean >= 0 else 'less'}{' on average' * (view.samples > 1)} than "
        f"{plan_name(view, fixed)}, the best plan without any{view.margin(gain.unsigned)}."
    )
    if view.foremost is not plan:
        if (objective := view.result.attrs["lead_plan"]) != "expected":
            text += f" Its rules were chosen for the {objective} objective, not for the average."
    elif gain.mean < _LITTLE * abs(saving):
        text += (
            f" The rules add little here, {figure(100 * gain.mean / abs(saving), 2)}% of the "
            f"{'saving' if saving > 0 else 'loss'}, so the simpler plan does nearly as well."
        )
    yield " ".join([text, view.result["value_of_adapting"].attrs.get("caveat", "")]).rstrip()


def parts_of_worth(view: View) -> Iterator[str]:
    if view.adaptive:
        waiting, adapting = (
            view.widened(Interval(*view.result[f"value_of_{name}"].values.tolist()), *plans)
            for name, plans in (
                ("waiting", (view.named("timed"), view.lead)),
                ("adapting", (view.named("adaptive"), view.named("timed"))),
            )
        )
        yield (
            f"Waiting for set dates is worth {view.money(waiting.mean)}{view.margin(waiting)}, "
            f"and answering to bids and traffic a further {view.money(adapting.mean)}"
            f"{view.margin(adapting)}."
        )
