"""The funds that a project sheet names, as a list or as a source with its federal share."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from stochnet.errors import InputError, nearest
from stochnet.io.money_columns import FEDERAL_SHARE, SOURCE
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import shares
from stochnet.io.tables.cells import is_missing
from stochnet.io.tables.columns import keyword
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags
from stochnet.model.money import BUDGET
from stochnet.wording import listed

#: By fund, in order, the most that it may cover. None is as much as the fund itself allows.
Drawn = dict[str, float | None]

_LOCAL = r"budget|(locals?|own|general|non_?federal)(_(funds?|funding|match|only|budget))?"
_SHARE = r"(?P<share>\d+(?:[.,]\d+)? ?%|0?[.,]\d+|1[.,]0+)"
_WITH_SHARE = (rf"(?P<name>.+?)[\s:=(@-]+{_SHARE}\)?", rf"{_SHARE}\s+(?P<name>.+)")
#: Strongest first, so that a fund's name may hold the weaker ones. A decimal comma parts nothing.
_SEPARATORS = (r"[;\n|]", r"(?<!\b0),|,(?!\d)", "[/+]")


def add_funds(
    rows: list[dict[str, Any]], table: Table, built: Flags, known: Sequence[str], reading: Reading
) -> None:
    """Give each row that names any its `funds`, under the names that the study has for them."""
    missing: dict[str, int] = {}
    for index, drawn in _drawn_by_row(table, built, known, reading):
        rows[index]["funds"] = {name: most or 1.0 for name, most in drawn.items()}
        missing |= {name: index for name in drawn if name not in (BUDGET, *known, *missing)}
    if missing:
        named = [f"'{name}' (line {table.lines[row]})" for name, row in missing.items()]
        near = next(filter(None, (nearest(name, known) for name in missing)), None)
        raise InputError(
            f"{table.name}: the study describes no fund {listed(named, 50)}. "
            + f"Did you mean '{near}'? " * bool(near)
            + "Add a [[fund]] for each, as `stochnet init --projects` drafts them, or write "
            "budget in its place."
        )


def named_funds(table: Table, built: Flags, reading: Reading) -> dict[str, float]:
    """Each fund but the budget, as it is first spelt, with the largest share that it is given."""
    spelt: dict[str, str] = {}
    found: dict[str, float] = {}
    for _, drawn in _drawn_by_row(table, built, (), reading):
        for name, most in drawn.items():
            first = spelt.setdefault(keyword(name), name)
            # With no budget behind it, a fund must be able to pay the whole.
            found[first] = max(found.get(first, 0.0), most or float(BUDGET not in drawn))
    return {name: share or 1.0 for name, share in found.items() if name != BUDGET}


def _drawn_by_row(
    table: Table, built: Flags, known: Sequence[str], reading: Reading
) -> Iterator[tuple[int, Drawn]]:
    lists, sources = table.labels("funds"), table.labels(SOURCE)
    for index, federal in enumerate(shares(table, FEDERAL_SHARE).tolist()):
        key, cell = (
            (SOURCE, sources[index]) if is_missing(lists[index]) else ("funds", lists[index])
        )
        if built[index]:
            continue
        items = [] if is_missing(cell) else _items(cell.strip("[]{}"), known, _SEPARATORS)
        drawn = {name: most for name, most in items if most != 0}
        unshared = [name for name, most in drawn.items() if name != BUDGET and most is None]
        # A federal share of 0 marks a source that is not federal, such as bonds.
        matched = federal > 0 and (key == SOURCE or SOURCE not in table)
        fault = ""
        if any(most > 1 for most in drawn.values() if most):
            fault = "gives a fund more than the whole. Write shares of up to 100%"
        elif len(dict(items)) < len(items) or (matched and len(unshared) > 1):
            fault = "needs one share for each fund. Write such as 'NHPP 50%; STBG 30%'"
        table.refuse([row == index for row in range(len(table))] if fault else [], key, fault)
        if matched and set(drawn) <= {BUDGET}:
            reading.warn(
                f"{table.file}, line {table.lines[index]}: there is a federal share but no fund, "
                "so the budget pays all. Name the fund, or make the share 0."
            )
        if matched:
            drawn |= dict.fromkeys(unshared, federal)
        if key == SOURCE or matched:
            drawn.setdefault(BUDGET, None)
        if drawn:
            yield index, drawn
    if SOURCE in table:
        reading.assume(
            f"{table.file}: the budget pays whatever the fund in '{table.title(SOURCE)}' does not"
            + ", and a federal share of 0 sets no limit on that fund" * (FEDERAL_SHARE in table)
        )


def _items(
    text: str, known: Sequence[str], separators: Sequence[str]
) -> list[tuple[str, float | None]]:
    name, share = text.strip(" \"'"), None
    found = next(filter(None, (re.fullmatch(form, name) for form in _WITH_SHARE)), None)
    if found and not _meant(name, known):
        number = float(found["share"].rstrip(" %").replace(",", "."))
        name, share = found["name"].strip(" \"'"), number / (100 if "%" in found["share"] else 1)
    if meant := _meant(name, known):
        return [(meant, share)]
    if separators:
        parts = filter(str.strip, re.split(separators[0], text))
        return [item for part in parts for item in _items(part, known, separators[1:])]
    # Spaces and "and" are found in names, so they part only those that are known.
    for gap in (r"\s+(?:and|&)\s+", r"(?<=%)\s+", r"\s+"):
        if len(words := re.split(gap, text.strip())) > 1:
            items = [item for word in words for item in _items(word, known, ())]
            if all(_meant(each, known) for each, _ in items):
                return items
    return [(" ".join(name.split()), share)]


def _meant(name: str, known: Sequence[str]) -> str | None:
    local = BUDGET if re.fullmatch(_LOCAL, keyword(name)) else None
    return next((each for each in known if keyword(each) == keyword(name)), local)
