"""What the figures rest on, and how exact they are."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from stochnet.model.inputs import FAMILIES, family_of
from stochnet.model.money import BUDGET
from stochnet.report.dates import Calendar
from stochnet.report.names import input_heading, input_value, priced_parts
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import percentiles
from stochnet.wording import counted, figure, listed, sentence, shortened

OVERTAKING = "A later project goes first if it takes no money that an earlier one needs."


def overtakes(view: View) -> bool:
    """Whether a step may be paid before an earlier one."""
    return "fund" in view.result and view.result["fund"].attrs.get("queue") == "overtaking"


def has_phases(view: View, project: int | slice = slice(None)) -> bool:
    """Whether anything is paid for before construction."""
    whole = view.result["project_cost"]
    return bool((whole > view.result.get("project_construction_cost", whole)).values[project].any())


def prices_rise(view: View) -> bool:
    """Whether prices change with time, so that each amount must say which money it is in."""
    budget = view.attribute("budget")
    rates = (*budget.get("inflation", ()), *(budget.get("escalation") or ()))
    return any(rates) or "escalation" in view.result["input"].values.tolist()


def of_the_day(view: View, wording: str = ", in {}") -> str:
    return wording.format("money of the day") * prices_rise(view)


def of_today(view: View) -> str:
    return ", in today's money" * prices_rise(view)


def at_todays_prices(view: View) -> str:
    """For an estimate. Today's money differs: it holds what prices gain on inflation."""
    return " at today's prices" * prices_rise(view)


def price_heading(view: View) -> str:
    return "Price" + " today" * prices_rise(view)


def fund_name(view: View, place: int) -> str:
    name = str(view.result["fund"].values[place])
    return "the budget" if name == BUDGET else f"fund “{shortened(name, 48)}”"


def money_received(view: View) -> str:
    funds = ", the other funds" * (view.result.sizes.get("fund", 1) > 1)
    committed = ", less what committed work takes" * view.has("decided")
    return f"Money received is opening cash, the annual budget{funds} and tolls{committed}."


def accuracy(view: View) -> str:
    if view.options.get("exact"):
        return "Every equilibrium was solved at its own demand level, with no interpolation."
    error, own = float(view.result["interpolation_error"]), view.numerical_error(view.lead)
    saving = f"the {'mean ' * (view.samples > 1)}saving"
    size = f"a numerical error of about {view.money(own, 2)}"
    if view.corrected(view.lead):
        return (
            "Traffic comes from a surrogate model, corrected by "
            f"{view.result.sizes['direct_solve']} "
            f"direct solves drawn at random. That leaves {saving} {size} (95%). Figures of single "
            "scenarios are less sure."
        )
    # One figure only: the saving's also holds the solver's error, so the two would disagree.
    found = f"{saving} has {size}" if own > 0 else f"PVC has a relative error of {error:.1e}"
    spot = " That is a spot check of a few scenarios, not a bound." * (view.samples > 1)
    return f"Checked against direct solves, {found}.{spot}"


def premises(view: View) -> str:
    """The study's own figures, on which all others rest."""
    economics, demand, budget = map(view.attribute, ("economics", "demand", "budget"))
    hours = [
        f"{figure(hours)} hours a year{f' in {name}' * (name != 'all')}"
        for name, hours in demand["hours_per_year"].items()
    ]
    income = [_yearly(budget["annual"], view.money)]
    income += [f"{view.money(budget['initial'])} at the start"] * bool(budget["initial"])
    income += [f"{figure(100 * budget['toll_share'])}% of travel cost"] * bool(budget["toll_share"])
    begins = "it is paid for" if budget["start_work"] == "when-funded" else "the one before is paid"
    queue = f"Work on a project can start once {begins}."
    if overtakes(view):
        queue = f"Work starts once it is paid for. {OVERTAKING}"
    money = " ".join([*_funds(view), queue, *_prices(view)])
    return (
        f"Costs run over {figure(economics['horizon'])} years, discounted at "
        f"{_yearly(economics['discount_rate'], _percent)}, with a vehicle-hour worth "
        f"{_value_of_time(view)}. Demand holds for {listed(hours, 48)}, and "
        f"nominally grows by {_yearly(demand['growth'], _percent)}. The "
        f"budget is {listed(income)}. {money}"
    )


def _funds(view: View) -> Iterator[str]:
    if not view.has("capital"):
        return
    for place, (share, lapse) in enumerate(json.loads(view.result["fund"].attrs["terms"])):
        income = view.money(view.result["fund_income"].values[place].sum())
        terms = [f"receives {income} by {Calendar(view).end}"] * bool(place)
        terms += [f"covers up to {_percent(share)} of a payment"] * (share < 1)
        terms += [f"loses what is unspent after {counted(lapse, 'year')}"] if lapse else []
        if terms:
            yield f"{sentence(fund_name(view, place))} {listed(terms)}."


def _prices(view: View) -> Iterator[str]:
    if prices_rise(view):
        budget = view.attribute("budget")
        yield (
            f"Inflation is {_yearly(budget['inflation'], _percent)}, and construction prices "
            f"nominally rise by {_yearly(budget['escalation'] or budget['inflation'], _percent)}. "
            "Funds and payments are in money of the day, estimates at today's prices, and all else "
            "in today's money."
        )


def _value_of_time(view: View) -> str:
    result, economics = view.result, view.attribute("economics")
    text = view.money(economics["value_of_time"], 4)
    if has(result, "prices"):
        values = result["class_value"].sel(class_key="value_of_time").values
        classes = zip(result["vehicle_class"].values, values, strict=True)
        by_class = listed([f"{view.money(value, 4)} for {name}" for name, value in classes], 20)
        text = by_class if np.ptp(values) else view.money(values[0], 4)
    if growth := economics.get("value_of_time_growth"):
        text += f", which grows by {_percent(growth)} a year"
    return text


def limits(view: View) -> str:
    priced = listed([part.label.lower() for part in priced_parts(view)], 20)
    return (
        f"Drivers take their best routes (user equilibrium). PVC holds {priced}, and nothing else. "
        "Turn delays are not modelled. "
        + "Intervals cover sampling error, and those between plans numerical error too. "
        * view.has_range
        + "No figure allows for faults in the study's data or assumptions"
        + ", nor for a better plan that the search missed" * (not view.typed)
        + "."
    )


def _yearly(values: float | list[float], text: Callable[[float], str]) -> str:
    return " to ".join(map(text, sorted({np.min(values), np.max(values)}))) + " a year"


def _percent(rate: float) -> str:
    return f"{figure(100 * rate)}%"


def inputs_table(view: View) -> TextTable:
    """How widely each family varies in the scenarios reported on."""
    # Funds and dated events are too unlike each other to pool.
    families = [
        name if family_of(name).per in ("fund", "dated") else family_of(name).name
        for name in view.result["input"].values.tolist()
    ]
    rows, order = [], list(FAMILIES.values())
    for family in sorted(dict.fromkeys(families), key=lambda name: order.index(family_of(name))):
        values = view.result["inputs"].values[:, np.array(families) == family]
        if np.ptp(values, axis=0).any():
            weights = None if view.weights is None else view.weights.repeat(values.shape[1])
            figures = (*percentiles(values.ravel(), weights), view.mean(values).mean())
            cells = (input_value(view, family, each, of="") for each in figures)
            rows.append([input_heading(view, family), *cells])
    note = "A plain percentage is of the study's figure. Draws are pooled over projects and years."
    header = ["Input", "P10", "P50", "P90", "Mean"]
    return TextTable(f"Uncertain inputs in {view.scenarios}", header, rows, note=note)
