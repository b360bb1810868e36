"""The plan's spending, grouped by each column of the projects."""

from typing import Any

import numpy as np

from stochnet.model.goals import plain
from stochnet.report.provenance import of_the_day
from stochnet.report.section import Row, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, sentence, shortened

# A column with more values than this is only in the CSV table.
_MOST_GROUPS = 15


def section(view: View) -> Section | None:
    result = view.result
    own = np.isin(result["programme_project"].values, view.project_ids)
    paid = np.zeros(len(view.project_ids))
    places = list(map(view.project_ids.index, result["programme_project"].values[own]))
    np.add.at(paid, places, result["programme_amount"].values[own].sum(axis=1))
    if not paid.any():
        return None
    rows: list[Row] = []
    tables = []
    for column, cells in zip(
        result["tag"].values.tolist(), result["project_tag"].values, strict=True
    ):
        groups: dict[Any, list[int]] = {}
        for project, cell in enumerate(cells.tolist()):
            groups.setdefault(plain(cell), []).append(project)
        sums = {str(cells[members[0]]): float(paid[members].sum()) for members in groups.values()}
        rows += [
            {"column": column, "group": group, "paid": amount, "share": amount / paid.sum()}
            for group, amount in sums.items()
        ]
        named = any(isinstance(group, str) and group for group in groups)
        if named and 1 < len(groups) <= min(_MOST_GROUPS, len(cells) - 1):
            shown = [
                [shortened(group, 60) or "(none)", view.money(amount), chance(amount / paid.sum())]
                for group, amount in sums.items()
            ]
            tables.append(
                TextTable(f"Spending by {column}", [sentence(column), "Paid", "Share"], shown)
            )
    return Section(
        "Where the money goes" * bool(tables),
        f"What candidates are paid if all goes as planned, undiscounted{of_the_day(view)}.",
        tables=tables,
        sheets={"spending_by_group": rows},
        folded=not view.has("limits"),
    )
