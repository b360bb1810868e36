"""The sheet of measures by year."""

from stochnet.report.workbook.sheet import COUNT, DECIMAL, PLAIN, Formula, Sheet
from stochnet.results.goals import measures
from stochnet.results.view import View


def write_measures(sheet: Sheet, view: View) -> None:
    ranges = [
        (state, key) for state in ("plan", "change") for key in ("p10", "p90") if view.has_range
    ]
    sheet.begin(
        "Measures by year",
        "Each is a yearly rate at a date, in years from the start"
        + f", as a mean over {view.scenarios}" * (view.samples > 1)
        + ". They come from the traffic model, and do not follow edits.",
        [12, 22, 8, *[17] * (3 + len(ranges))],
    )
    titles = ["Measure", "Unit", "Date", "Doing nothing", "With the plan", "Change"]
    sheet.header(
        [*titles, *(f"{state.capitalize()}, {key.upper()}" for state, key in ranges)], 2, True
    )
    for name, own in measures(view.result).items():
        for place, date in enumerate(own["dates"]):
            without, planned = (own[state]["mean"][place] for state in ("do_nothing", "plan"))
            change = Formula(f"=E{sheet.row}-D{sheet.row}", planned - without)
            cells = [name, own["unit"], date, without, planned, change]
            cells += [own[state][key][place] for state, key in ranges]
            sheet.add(cells, [PLAIN, PLAIN, PLAIN, DECIMAL if name == "crashes" else COUNT])
