"""How often the plan keeps each limit, what each costs, and what a score costs."""

import json
import math
from collections.abc import Iterator

from stochnet.model.goals import MEASURES, SPENDING
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, figure, listed, quantity, shortened

# The brief and the terminal tell of so many limits, the dearest first.
_MOST_TOLD = 3


def section(view: View) -> Section | None:
    told = [*_score(view), *_limits(view)]
    if not told:
        return None
    tables = [_table(view)] if view.has("limits") else []
    return Section(
        "What the limits cost" if tables else "What the score costs",
        "A limit's price is how much more the best plan would save without it, the others still "
        "holding. Prices do not add up." * view.has("limit prices"),
        tables=tables,
        screen=told[:_MOST_TOLD],
        printed=tables,
        findings=told,
        sheets={"limits": list(_rows(view))},
        brief=[Answer(Question.GOALS, text) for text in told[:_MOST_TOLD]],
    )


def _score(view: View) -> Iterator[str]:
    if not view.has("score"):
        return
    best, cheapest = (
        view.named("score"),
        view.named("expected" if view.command == "robust" else "deterministic"),
    )
    column = view.result["score"].attrs["column"]
    if best is cheapest:
        yield f"The plan of least cost also has the highest {column}."
        return
    own, theirs = (figure(float(plan.data["score"]), 4) for plan in (best, cheapest))
    loss = view.difference(cheapest, best)[0].mean
    yield (
        f"By {column}, {plan_name(view, best)} finishes {own}{' on average' * (view.samples > 1)}, "
        f"against {theirs} for {plan_name(view, cheapest)}. It saves {view.money(abs(loss))} "
        f"{'less' if loss > 0 else 'more'}."
    )


def _rows(view: View) -> Iterator[Row]:
    """Of the leading plan."""
    result, data = view.result, view.lead.data
    for place in range(result.sizes["constraint"] if view.has("limits") else 0):
        low, high = result["limit_bounds"].values[place].tolist()
        own = {
            key: result[f"limit_{key}"].values[place]
            for key in ("measure", "kind", "date", "where", "confidence")
        }
        row: Row = {
            "limit": str(result["constraint"].values[place]),
            **own,
            "min": low,
            "max": high,
        }
        row |= {key: float(data[f"limit_{key}"][place]) for key in ("value", "kept")}
        if view.has("limit prices"):
            mean, *interval = result["limit_price"].values[place].tolist()
            row |= {"price": mean, "price_interval": interval}
        yield row


def _limits(view: View) -> Iterator[str]:
    for row in sorted(_rows(view), key=lambda row: -row.get("price", -row["kept"])):
        name = f"“{shortened(row['limit'], 60)}”"
        kept = "is kept" if row["kept"] else "is broken"
        if view.samples > 1:
            share = f"{chance(row['kept'])} of" if row["kept"] < 1 else "all"
            kept = f"is kept in {share} futures"
        if "price" not in row or not row["kept"]:
            yield f"The limit {name} {kept}."
        elif row["price_interval"][0] > 0:
            yield f"The limit {name} costs {view.money(row['price'])} of the saving, and {kept}."
        else:
            clearly = "nothing" if row["price"] == 0 else "nothing clear"
            yield f"The limit {name} costs {clearly}, and {kept}."


def _amount(view: View, row: Row, value: float) -> str:
    if math.isnan(value):
        return ""
    if row["kind"] != "value":
        return f"{'+' * (row['kind'] == 'change' and value > 0)}{figure(100 * value)}%"
    return view.money(value) if row["measure"] == SPENDING else quantity(value)


def _rule(view: View, row: Row) -> str:
    where = [
        f"{column} {' or '.join(map(str, own))}" for column, own in json.loads(row["where"]).items()
    ]
    subject = row["measure"] + f" on {listed(where)}" * bool(where)
    subject += {"value": "", "share": ", as a share", "change": ", against doing nothing"}[
        row["kind"]
    ]
    bounds = [
        f"at {word} {_amount(view, row, row[side])}"
        for side, word in (("min", "least"), ("max", "most"))
        if not math.isnan(row[side])
    ]
    calendar = Calendar(view)
    when = calendar.end if row["date"] == view.horizon else calendar.date(row["date"])
    return f"{subject}: {listed(bounds)} {'at' if row['measure'] in MEASURES else 'by'} {when}"


def _table(view: View) -> TextTable:
    rows, many = [], view.samples > 1
    for row in _rows(view):
        kept = (
            [chance(row["kept"]), chance(row["confidence"])]
            if many
            else ["yes" if row["kept"] else "no"]
        )
        cells = [row["limit"], _rule(view, row), _amount(view, row, row["value"]), *kept]
        if "price" in row:
            margin = row["price_interval"][1] - row["price"]
            cells.append(view.money(row["price"]) + f" ± {view.money(margin, 2)}" * (margin > 0))
        rows.append(cells)
    header = ["Limit", "What it asks", "Mean" if many else "Value", "Kept", *["Asked"] * many]
    note = ""
    if view.has("limit prices"):
        header.append("Price")
        priced = view.named(view.result["limit_price"].attrs["plan"])
        note = f"Prices are those to {plan_name(view, priced)}." * (priced is not view.lead)
    return TextTable(f"Limits of {plan_name(view, view.lead)}", header, rows, 2, note)
