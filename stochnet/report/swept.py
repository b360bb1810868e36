"""A sweep in words."""

from typing import Any

from stochnet.report.names import quoted
from stochnet.results.summary import sweep_points
from stochnet.results.view import View
from stochnet.wording import figure, shortened

_MONEY_KEYS = ("annual", "initial", "cost", "upkeep", "benefit", "value_of_time")

_NAMES = {
    "budget.annual": "the annual budget",
    "budget.initial": "the opening cash",
    "budget.escalation": "the rise in construction prices",
    "budget.inflation": "the rate of inflation",
    "demand.scale": "the scale of demand",
}


def key_name(view: View) -> str:
    """The key that is varied, in words."""
    *tables, key = view.options["key"].split(".")
    if tables[:1] == ["fund"]:
        words = {"annual": "annual income", "initial": "opening cash", "lapse": "time to lapse"}
        return f"the {words.get(key, key)} of fund “{shortened('.'.join(tables[1:]), 48)}”"
    if tables[:1] == ["limit"]:
        return (
            f"the {'year' if key == 'year' else 'bound'} of “{shortened('.'.join(tables[1:]), 48)}”"
        )
    owners = [each.replace("_", " ") for each in tables[:0:-1]]
    if tables[:1] == ["project"] and (own := ".".join(tables[1:])) in view.project_ids:
        owners = [quoted(view, [view.project_ids.index(own)])]
    return _NAMES.get(view.options["key"], " of ".join([f"the {key.replace('_', ' ')}", *owners]))


def sweep_verdict(view: View) -> str:
    points, key = sweep_points(view), key_name(view)
    least, most = (pick(points, key=lambda point: point["saving"]) for pick in (min, max))
    if view.money(least["saving"]) == view.money(most["saving"]):
        return f"The best plan saves {view.money(most['saving'])} at every value of {key} tried."
    low, high = (value_text(view, point["value"]) for point in (least, most))
    return (
        f"The best plan saves from {view.money(least['saving'])}, when {key} is {low}, to "
        f"{view.money(most['saving'])}, when it is {high}."
    )


def value_text(view: View, value: Any) -> str:
    if type(value) not in (int, float):
        return str(value)
    if view.options["key"].rpartition(".")[2] in _MONEY_KEYS:
        return view.money(value, 3 if float(f"{value:.3g}") == value else 6)
    if view.options["key"].endswith(("min_share", "max_share", "max_change")):
        return f"{figure(100 * value, 6)}%"
    return figure(value, 6)
