"""Whether the roads will just fill up again."""

from typing import Any

from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.appraisal import induced
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import figure


def section(view: View) -> Section | None:
    if (found := induced(view)) is None:
        return None
    trips, share = found["trips_a_year"], found["share_taken_back"]
    drawn = (
        f"{_rounded(abs(trips))} {'more' if trips >= 0 else 'fewer'} trips a year "
        f"({figure(100 * abs(found['share_of_trips']), 2)}%)"
    )
    short = f"As planned it {'draws' if trips >= 0 else 'leaves'} {drawn}"
    if share is not None and share > 0 and trips > 0:
        short += f", which take back {'about ' * found['estimate']}{share:.0%} of the saving"
        short += " that fixed trips would give"
    return Section(
        "Trips drawn by the plan",
        "Trips answer to their cost, so congestion holds some back and a faster road draws more. "
        "They slow the others, but are worth something to those who make them, and the saving "
        "counts both. All figures are as planned.",
        tables=[_table(view)],
        findings=[
            f"By {Calendar(view).end} there are {drawn} with {plan_name(view, view.lead)} than "
            "without.",
            _against_fixed_demand(view, found),
        ],
        brief=[Answer(Question.SAVING, f"{short}.")],
    )


def _rounded(trips: float) -> str:
    return figure(float(f"{trips:.3g}"))


def _against_fixed_demand(view: View, found: dict[str, Any]) -> str:
    fixed, taken, share = (
        found[key] for key in ("fixed_demand_saving", "taken_back", "share_taken_back")
    )
    effect = f"{'takes back' if taken >= 0 else 'adds'} {view.money(abs(taken))}"
    if share is not None:
        effect += f", or {abs(share):.0%}"
    text = (
        f"As planned it {'saves' if fixed >= taken else 'loses'} {view.money(abs(fixed - taken))}. "
        f"Were trips fixed it would {'save' if fixed >= 0 else 'lose'} {view.money(abs(fixed))}, "
        f"so their response {effect}."
    )
    if spans := view.result["fixed_demand_saving"].attrs["estimated_from"]:
        text += f" That is a rough estimate, from {spans} dates."
    return text


def _table(view: View) -> TextTable:
    trips, classes = view.result["final_trips"].values.T, view.result["vehicle_class"].values
    lines = dict(zip(classes.tolist(), trips, strict=True)) if len(classes) > 1 else {}
    rows = [
        [
            name,
            *(f"{each:z,.0f}" for each in (without, planned, planned - without)),
            f"{planned / without - 1:+z.2%}" if without else "",
        ]
        for name, (without, planned) in [*lines.items(), ("All vehicles", trips.sum(axis=0))]
    ]
    header = ["Class", "Nothing built", "With the plan", "Drawn", "Change"]
    return TextTable(f"Trips a year by {Calendar(view).end}", header, rows, lead=len(rows) - 1)
