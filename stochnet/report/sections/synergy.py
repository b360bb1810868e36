"""Which projects help each other, and which undercut each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stochnet.report.names import project_name, quoted
from stochnet.report.section import Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import counted, in_one_unit

# A pair is shown if its synergy is above this share of what the two do apart.
_MATERIAL, _SHOWN = 0.02, 15


class Pair(NamedTuple):
    first: int
    second: int
    #: Money a year: the sum of what each saves alone, and what they save together beyond that.
    apart: float
    synergy: float


def section(view: View) -> Section | None:
    synergy, alone = view.result["project_synergy"], view.result["project_yearly_saving"].values
    solved = [
        Pair(
            first, second, float(alone[first] + alone[second]), float(synergy.values[first, second])
        )
        for first, second in np.argwhere(np.triu(synergy.notnull().values, 1)).tolist()
    ]
    if not solved:
        return None
    solved.sort(key=lambda pair: -abs(pair.synergy))
    # Beside projects that do next to nothing, the solver's error would pass for synergy.
    floor = 0.01 * np.nanmax(np.abs(alone))
    pairs = [
        pair
        for pair in solved
        if abs(pair.synergy)
        > _MATERIAL * max(np.abs(alone[[pair.first, pair.second]]).sum(), floor)
    ]
    count = len(view.project_ids)
    guide = (
        "Projects along one route can save more together than apart, and projects on rival routes "
        f"less. Of {counted(count * (count - 1) // 2, 'pair')}, {len(solved):,} could be tried, "
        f"each finished, with nothing else built and {synergy.attrs['demand_level']:.0%} of "
        f"today's demand. In {len(pairs) or 'none'}, the difference is over {_MATERIAL:.0%}."
    )
    ids = view.project_ids
    return Section(
        "Projects that help or undercut each other",
        guide,
        tables=[_table(view, pairs[:_SHOWN])],
        findings=list(_findings(view, pairs)),
        folded=True,
        sheets={
            "synergy": (
                {"project": ids[first], "other": ids[second], "apart": apart, "synergy": extra}
                for first, second, apart, extra in solved
            )
        },
    )


def _findings(view: View, pairs: list[Pair]) -> Iterator[str]:
    for sign, verb, more in ((1, "help", "more"), (-1, "undercut", "less")):
        if pair := next((pair for pair in pairs if sign * pair.synergy > 0), None):
            yield (
                f"{quoted(view, pair[:2])} {verb} each other most: together they save "
                f"{view.money(abs(pair.synergy))} a year {more} than apart."
            )


def _table(view: View, pairs: list[Pair]) -> TextTable:
    amounts = [amount for *_, apart, extra in pairs for amount in (apart, apart + extra, extra)]
    unit, cells = in_one_unit(amounts, view.result.attrs["currency"])
    rows = [
        [
            project_name(view, pair.first),
            project_name(view, pair.second),
            "help" if pair.synergy > 0 else "undercut",
            *cells[3 * place : 3 * place + 3],
        ]
        for place, pair in enumerate(pairs)
    ]
    header = ["Project", "With", "They", "Apart", "Together", "Difference"]
    return TextTable(
        f"The strongest pairs: saving in {unit} a year",
        header,
        rows,
        3,
        "A project counts together with any that it requires."
        * bool(view.result["project_requires"].any()),
    )
