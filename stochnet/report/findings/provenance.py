"""What the figures rest on, and how exact they are."""

from collections.abc import Callable

from stochnet.results.view import View
from stochnet.wording import listed


def accuracy(view: View) -> str:
    if view.options.get("exact"):
        return "Every equilibrium was solved at its own demand level, with no interpolation."
    error = float(view.result["interpolation_error"])
    amount = view.money(error * float(view.result["pvc"].mean()), 2)
    return (
        f"Checked against direct solves, interpolation moved PVC by up to about {amount}, a "
        f"relative error of {error:.1e}."
    ) + " That is a spot check of a few scenarios, not a bound." * (view.samples > 1)


def premises(view: View) -> str:
    """The study's own figures, on which all others rest."""
    economics, demand, budget = map(view.attribute, ("economics", "demand", "budget"))
    hours = [
        f"{hours:,g} hours a year{f' in {name}' * (name != 'all')}"
        for name, hours in demand["hours_per_year"].items()
    ]
    income = [_yearly(budget["annual"], view.money)]
    income += [f"{view.money(budget['initial'])} at the start"] * bool(budget["initial"])
    income += [f"{100 * budget['toll_share']:g}% of travel cost"] * bool(budget["toll_share"])
    begins = "it is paid for" if budget["start_work"] == "when-funded" else "the one before is paid"
    return (
        f"Costs run over {economics['horizon']:g} years, discounted at "
        f"{100 * economics['discount_rate']:g}% a year, with a vehicle-hour worth "
        f"{view.money(economics['value_of_time'], 4)}. Demand holds for {listed(hours, 48)}, and "
        f"nominally grows by {_yearly(demand['growth'], lambda rate: f'{100 * rate:g}%')}. The "
        f"budget is {listed(income)}. Work on a project can start once {begins}."
    )


def _yearly(values: list[float], text: Callable[[float], str]) -> str:
    return " to ".join(map(text, sorted({min(values), max(values)}))) + " a year"
