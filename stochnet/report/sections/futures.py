"""Each plan in each of a few futures that the user gave."""

from collections.abc import Iterator
from typing import Any

from stochnet.report.names import label
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.futures import drawn_statistics, futures_of
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import chance, shortened

_Futures = list[dict[str, Any]]
# So many plans fit side by side on paper.
_ACROSS = 6


def section(view: View) -> Section | None:
    plans, futures = [plan for plan in view.plans if plan.projects], futures_of(view)
    if not futures or not (plans or view.command == "robust"):
        return None
    tables = [
        _savings_table(view, plans[first : first + _ACROSS], futures)
        for first in range(0, len(plans) or 1, _ACROSS)
    ]
    if view.command == "robust":
        tables.append(_best_table(view, futures))
    if view.has("drawn"):
        tables.append(_drawn_table(view, plans))
    return Section(
        "Each future",
        "The saving against doing nothing in each of the scenarios that were given.",
        tables=tables,
        screen=tables[:1],
        printed=tables[1:],
        sheets={"futures": _rows(futures)},
        brief=[_answer(view, futures)] if view.lead.projects and len(futures) > 1 else [],
    )


def _savings_table(view: View, plans: list[DistinctPlan], futures: _Futures) -> TextTable:
    typed = view.command != "robust" and len(view.plans) > 1
    rows = [
        [
            future["name"],
            chance(future["weight"]),
            *(view.money(future["plans"][plan.names[0]]["saving"]) for plan in plans),
            *[label(view, future["best"]["steps"])] * typed,
        ]
        for future in futures
    ]
    means = (
        sum(future["weight"] * future["plans"][plan.names[0]]["saving"] for future in futures)
        for plan in plans
    )
    rows.append(["Weighted mean", "", *map(view.money, means), *[""] * typed])
    header = ["Future", "Weight", *(label(view, plan.steps) for plan in plans)]
    return TextTable("Saving in each future", header + ["Best plan"] * typed, rows)


def _best_table(view: View, futures: _Futures) -> TextTable:
    rows = [
        [
            future["name"],
            label(view, future["best"]["steps"]),
            future["best"]["steps"].replace(",", ", ") or "nothing",
            view.money(future["best"]["saving"]),
        ]
        for future in futures
    ]
    note = "Each comes from a search in that future alone, as if it were known to come."
    return TextTable(
        "The best plan in each future", ["Future", "Plan", "Projects", "Saving"], rows, 3, note
    )


def _drawn_table(view: View, plans: list[DistinctPlan]) -> TextTable:
    rows = []
    for plan in plans:
        found = drawn_statistics(plan)
        rows.append(
            [
                label(view, plan.steps),
                view.money(found["saving"]),
                view.interval(Interval(0, *found["saving_interval"])),
                *(view.money(found["npv"][key]) for key in ("p10", "p90")),
                chance(found["loss_probability"]),
            ]
        )
    header = ["Plan", "Mean saving", "95% interval", "P10", "P90", "Worse than nothing"]
    count = view.result.sizes["draw"]
    return TextTable(
        f"The same plans in {count:,} scenarios drawn from [uncertainty]", header, rows
    )


def _rows(futures: _Futures) -> Iterator[Row]:
    for future in futures:
        savings = {name or "do-nothing": own["saving"] for name, own in future["plans"].items()}
        best = {key: future["best"][key] for key in ("steps", "saving")}
        yield {"name": future["name"], "weight": future["weight"], "saving": savings, "best": best}


def _answer(view: View, futures: _Futures) -> Answer:
    plan = view.lead.names[0]
    savings = {each["name"]: each["plans"][plan]["saving"] for each in futures}
    worst, best = (
        f"a {'saving' if savings[name] >= 0 else 'loss'} of {view.money(abs(savings[name]))} "
        f"in “{shortened(name, 40)}”"
        for name in (pick(savings, key=savings.__getitem__) for pick in (min, max))
    )
    return Answer(
        Question.CERTAINTY,
        f"It was tried in {len(futures)} given futures, and ranges from {worst} to {best}."
        + " It was also chosen on them, which flatters it."
        * (view.command == "robust" and view.few_futures),
    )
