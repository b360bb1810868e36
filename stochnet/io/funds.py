"""A study's budget and funds, and what its projects ask of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.fund_table import read_fund_table
from stochnet.io.keys.money import BudgetKeys
from stochnet.io.keys.project import ProjectKeys
from stochnet.io.keys.study import StudyKeys
from stochnet.io.keys.validation import Keys
from stochnet.io.money_columns import terms_of
from stochnet.io.overrides import Changes, overridden
from stochnet.io.reading import Reading
from stochnet.io.tables.columns import keyword
from stochnet.model.money import BUDGET, CONSTRUCTION, Budget, Fund
from stochnet.model.project import Phase
from stochnet.model.sizes import check_limit
from stochnet.model.study import Study
from stochnet.model.timeline import is_calendar_year, years_from_now
from stochnet.wording import listed


def budget_of(keys: BudgetKeys) -> Budget:
    return Budget(**_frozen(keys))


def _frozen(keys: Keys) -> dict[str, Any]:
    return {key: tuple(own) if isinstance(own, list) else own for key, own in keys}


def read_funds(keys: StudyKeys, changes: Changes, name: str, reading: Reading) -> tuple[Fund, ...]:
    entries = [(name, fund) for fund in keys.fund]
    if keys.funds:
        source = reading.locate(keys.funds, f"{name}: funds")
        entries += read_fund_table(source, terms_of(keys), reading)
    check_limit("funds", len(entries), name)
    entries = overridden("fund", entries, changes)
    # A project sheet may name a fund in any letter case.
    counts = Counter([BUDGET, *(keyword(own.name) for _, own in entries)])
    reading.problems += [
        f"{place}: fund '{own.name}': "
        + (
            "that is [budget]. Describe it there."
            if keyword(own.name) == BUDGET
            else "this name is used twice. Give each its own."
        )
        for place, own in entries
        if counts[keyword(own.name)] > 1
    ]
    return tuple(Fund(**_frozen(own)) for _, own in entries)


def priced(keys: ProjectKeys, study: StudyKeys, funds: Sequence[Fund]) -> dict[str, Any]:
    """A project's funds, and its costs in money of time 0."""
    shares = {BUDGET: 1.0} | {fund.name: fund.share for fund in funds}
    if keys.status == "built":
        return {"funds": ((BUDGET, 1.0),), "phases": ()}
    if unknown := [name for name in keys.funds if name not in shares]:
        hint = suggestion(unknown[0], shares) if funds else "Describe it in a [[fund]]."
        raise InputError(f"funds names '{unknown[0]}', which is not a fund. {hint}")
    if (most := sum(min(own, shares[name]) for name, own in keys.funds.items())) < 1 - 1e-12:
        raise InputError(
            f"its funds may cover only {most:.1%} of it. Add one for the rest, such as budget."
        )
    check_limit("phases", len(keys.phases), "phases")
    names = [phase.name.casefold() for phase in keys.phases]
    if CONSTRUCTION in names:
        raise InputError("phases come before construction, which is its own cost and duration.")
    if len(set(names)) < len(names):
        raise InputError("two of its phases have one name. Give each its own.")

    def today(cost: float, year: float | None) -> float:
        return cost / _price_index(keys.cost_year if year is None else year, study)

    return {
        "funds": tuple(keys.funds.items()),
        "cost": today(keys.cost, None),
        "phases": tuple(
            Phase(own.name, today(own.cost, own.cost_year), own.duration) for own in keys.phases
        ),
    }


def _price_index(year: float | None, study: StudyKeys) -> float:
    """The price of construction at a date, over that at time 0."""
    if not (date := years_from_now(year or 0.0, study.economics.base_year)):
        return 1.0
    if is_calendar_year(date):
        raise InputError(f"its costs are in the money of {year:g}. Set economics.base_year.")
    if not terms_of(study).rising:
        raise InputError(
            f"its costs are in the money of {year:g}. Set budget.escalation to the yearly rise in "
            "prices, or to 0."
        )
    rates = np.array(study.budget.escalation or study.budget.inflation)
    spans = np.clip(date - np.arange(len(rates)), 0, 1)
    spans[-1 if date > 0 else 0] += date - spans.sum()
    return float(np.prod((1 + rates) ** spans))


def check_queue(study: Study, keys: BudgetKeys) -> None:
    if study.overtaking and keys.queue == "in-turn":
        raise InputError(
            "budget.queue is in-turn, which cannot serve funds, phases or lapse. Remove it."
        )


def fund_doubts(study: Study, keys: BudgetKeys) -> Iterator[str]:
    if (
        study.overtaking
        and keys.start_work == "immediately"
        and "start_work" in keys.model_fields_set
    ):
        yield "Steps may overtake, so work starts when it is paid for. Remove budget.start_work."
    used = {name for project in (*study.projects, *study.committed) for name, _ in project.funds}
    if idle := [f"'{fund.name}'" for fund in study.funds if fund.name not in used]:
        yield f"No project may draw on fund {listed(idle)}. Name it in a project's funds."
    horizon = study.economics.horizon
    holding = [
        np.interp(horizon, study.timeline.dates, study.timeline.received(each)) > 0
        for each in study.all_funds
    ]
    holding[0] |= study.budget.toll_share > 0
    if study.funds and (
        unpaid := [
            f"'{project.id}'"
            for project in study.projects
            if project.price
            and sum(most for fund, most in study.sources(project) if holding[fund]) < 1 - 1e-12
        ]
    ):
        yield (
            f"Project {listed(unpaid)} can never be paid for: a fund that it needs has no money. "
            "Give that fund an annual or initial amount, or change the project's funds."
        )
