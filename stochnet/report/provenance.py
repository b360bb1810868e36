"""What the figures rest on, and how exact they are."""

from collections.abc import Callable

import numpy as np

from stochnet.model.inputs import FAMILIES, family_of
from stochnet.report.names import input_heading, input_value, priced_parts
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import percentiles
from stochnet.wording import figure, listed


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
    return (
        f"Costs run over {figure(economics['horizon'])} years, discounted at "
        f"{_yearly(economics['discount_rate'], _percent)}, with a vehicle-hour worth "
        f"{_value_of_time(view)}. Demand holds for {listed(hours, 48)}, and "
        f"nominally grows by {_yearly(demand['growth'], _percent)}. The "
        f"budget is {listed(income)}. Work on a project can start once {begins}."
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
    families = np.array([family_of(name).name for name in view.result["input"].values.tolist()])
    rows = []
    for family in FAMILIES:
        values = view.result["inputs"].values[:, families == family]
        if values.size and np.ptp(values, axis=0).any():
            weights = None if view.weights is None else view.weights.repeat(values.shape[1])
            figures = (*percentiles(values.ravel(), weights), view.mean(values).mean())
            cells = (input_value(view, family, each, of="") for each in figures)
            rows.append([input_heading(view, family), *cells])
    note = "A plain percentage is of the study's figure. Draws are pooled over projects and years."
    header = ["Input", "P10", "P50", "P90", "Mean"]
    return TextTable(f"Uncertain inputs in {view.scenarios}", header, rows, note=note)
