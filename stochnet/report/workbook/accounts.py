"""The sheets that discount and add up: the rates, the ledger, and its sums by year."""

import math
from collections.abc import Callable

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.parts import PARTS, SIGNS
from stochnet.report.names import priced_parts, project_name
from stochnet.report.provenance import of_today
from stochnet.report.workbook.sheet import (
    FACTOR,
    MONEY,
    PERCENT,
    PLAIN,
    Formula,
    Input,
    Sheet,
    letter,
)
from stochnet.results.ledger import Ledger
from stochnet.results.view import View

WITHOUT, WITH = "without", "with"
# The columns of the sheet of details. The parts follow.
YEAR, STATE, PROJECT, DISCOUNT, FIRST_PART = 0, 1, 3, 7, 8


class Accounts:
    """Writes the sheet of details, and makes the formulas that add it up.

    Amounts are costs, so a benefit is negative and a total is a plain sum.
    """

    def __init__(self, view: View, detail: Sheet, discounting: Sheet, one_rate: str) -> None:
        self._view, self._detail, self._discounting = view, detail, discounting
        self.ledger, self.rates = Ledger.read(view.result), view.result["discount_rate"].values
        self.years: list[int] = view.result["year"].values.tolist()
        shown = {"construction_cost", *(part.name for part in priced_parts(view))}
        self.places = [place for place, part in enumerate(PARTS) if part.name in shown]
        self.parts = [PARTS[place] for place in self.places]
        #: Its place among the parts shown.
        self.construction = [part.name for part in self.parts].index("construction_cost")
        self.factors = self.ledger.factors(self.rates)
        #: By entry and part shown.
        self.costs: Floats = (self.ledger.amount * SIGNS)[:, self.places] + 0.0
        self._first_rate = self._write_discounting(one_rate)
        self._rows = self._write_detail()

    def column(self, column: int) -> str:
        return self._detail.span(column, *self._rows)

    def by_year(self, rates: Floats | float) -> Floats:
        """By state, year and part shown."""
        return (self.ledger.by_year(rates) * SIGNS)[..., self.places] + 0.0

    def total(self, part: int, state: str, year: str) -> str:
        """A formula for a part's undiscounted sum in the year that a cell holds."""
        amounts, states, years = map(self.column, (FIRST_PART + part, STATE, YEAR))
        return f'SUMIFS({amounts},{states},"{state}",{years},{year})'

    def present_value(self, part: int, condition: str) -> str:
        return f"SUMPRODUCT({condition}*{self.column(DISCOUNT)},{self.column(FIRST_PART + part)})"

    def in_state(self, state: str) -> str:
        return f'({self.column(STATE)}="{state}")'

    def _write_discounting(self, one_rate: str) -> int:
        sheet, by_year = self._discounting, bool(np.ptp(self.rates))
        sheet.begin(
            "Discounting",
            "Rates compound within each year. "
            + ("Edit them here, or give one rate" if by_year else "Edit the rate")
            + " for all years on the sheet Assumptions.",
            [10, 16, 26, 20],
        )
        header = ["Year", "Rate used", "Factor at the year's start", "The study's rate"]
        sheet.header(header[: 3 + by_year], frozen=True)
        first, factor = sheet.row, 1.0
        for year, rate in zip(self.years, self.rates.tolist(), strict=True):
            row = sheet.row
            used = f"=IF(ISNUMBER({one_rate}),{one_rate},D{row})" if by_year else f"={one_rate}"
            start = 1 if row == first else Formula(f"=C{row - 1}/(1+B{row - 1})", factor)
            cells = [year, Formula(used, rate), start, Input(rate)]
            sheet.add(cells[: 3 + by_year], [PLAIN, PERCENT, FACTOR, PERCENT])
            factor /= 1 + rate
        return first

    def _write_detail(self) -> tuple[int, int]:
        sheet, ledger, view = self._detail, self.ledger, self._view
        sheet.begin(
            "Detail",
            f"Every amount, undiscounted, in {view.result.attrs['currency']}{of_today(view)}: "
            "costs are positive and benefits negative. Dates are years from the start. Traffic is "
            "priced by the traffic model for each piece of time, and discounted from the piece's "
            "middle. A payment is discounted from its date, and upkeep and other benefits as an "
            "even flow.",
            [7, 9, 30, 12, 9, 9, 12, 11, *[16] * (len(self.parts) + 1)],
        )
        titles = ["Year", "Plan", "What", "Project id", "From", "To", "Discounted from", "Factor"]
        sheet.header([*titles, *(part.label for part in self.parts), "Present value"], 4, True)
        first, last = sheet.row, letter(FIRST_PART + len(self.parts) - 1)
        names = [project_name(view, project, 80) for project in range(len(view.project_ids))]
        for entry, (year, rate_year) in enumerate(
            zip(ledger.years, ledger.rate_years, strict=True)
        ):
            row, project, date = sheet.row, ledger.project[entry], ledger.date[entry]
            costs, factor = self.costs[entry], self.factors[entry]
            what = "Once open" if math.isnan(date) else "Traffic"
            if view.paired and ledger.state[entry] and what == "Traffic":
                unchanged = (ledger.amount[ledger.state == 0] == ledger.amount[entry]).all(axis=1)
                what = "Traffic, as without the plan" if unchanged.any() else "Change in traffic"
            cells = [
                self.years[year],
                WITH if ledger.state[entry] else WITHOUT,
                names[project] if project >= 0 else what,
                view.project_ids[project] if project >= 0 else None,
                *(ledger.start[entry], ledger.end[entry], date),
                Formula(self._factor(row, rate_year, math.isnan(date)), factor),
                *(cost or None for cost in costs.tolist()),
                Formula(f"=H{row}*SUM(I{row}:{last}{row})", factor * costs.sum()),
            ]
            sheet.add(cells, [*[PLAIN] * 4, *["0.0000"] * 3, FACTOR, MONEY])
        return first, sheet.row - 1

    def _factor(self, row: int, year: int, flows_evenly: bool) -> str:
        rate, start = (self._discounting.cell(column, self._first_rate + year) for column in (1, 2))
        if not flows_evenly:
            return f"={start}/(1+{rate})^(G{row}-{year})"
        # The mean of the factor over the span. Its formula loses its digits where it is nearly 1.
        force = f"LN(1+{rate})*(F{row}-E{row})"
        mean = f"IF(ABS({force})<0.000001,1-{force}/2,(1-EXP(-{force}))/({force}))"
        return f"={start}/(1+{rate})^(E{row}-{year})*{mean}"


def write_years(sheet: Sheet, accounts: Accounts, currency: str) -> None:
    count = len(accounts.parts)
    sheet.begin(
        "Costs and benefits by year",
        f"In {currency}, if all goes as planned. Every figure is a formula on the sheet Detail.",
        [10, *[17] * (count + 2)],
    )
    sheet.row -= 1

    def block(title: str, values: Floats, formula: Callable[[int, int], str], saving: bool) -> int:
        """A table by year and part, whose `formula` takes the row and the part."""
        sheet.heading(title)
        totals = ["Net saving", "So far"] if saving else ["Total"]
        sheet.header(["Year", *(part.label for part in accounts.parts), *totals])
        first, net = sheet.row, letter(count + 1)
        so_far = values.sum(axis=1).cumsum()
        for year, own, running in zip(accounts.years, values, so_far, strict=True):
            row = sheet.row
            cells = [Formula(f"={formula(row, part)}", own[part]) for part in range(count)]
            cells.append(Formula(f"=SUM(B{row}:{letter(count)}{row})", own.sum()))
            cells += [Formula(f"=SUM({net}${first}:{net}{row})", running)] * saving
            sheet.add([year, *cells], [PLAIN, MONEY])
        sheet.total(["Total", *sheet.sums(1, first, [*values.sum(axis=0), values.sum()])], [MONEY])
        return first

    plain, present = accounts.by_year(0.0), accounts.by_year(accounts.rates)
    sign = f"({accounts.in_state(WITHOUT)}-{accounts.in_state(WITH)})"
    first_without = block(
        "Costs without the plan, undiscounted",
        plain[0],
        lambda row, part: accounts.total(part, WITHOUT, f"$A{row}"),
        False,
    )
    first_with = block(
        "Costs with the plan, undiscounted (benefits are negative)",
        plain[1],
        lambda row, part: accounts.total(part, WITH, f"$A{row}"),
        False,
    )
    apart = first_with - first_without
    block(
        "Saving, undiscounted: without the plan less with it",
        plain[0] - plain[1],
        lambda row, part: f"{letter(part + 1)}{row - 2 * apart}-{letter(part + 1)}{row - apart}",
        True,
    )
    block(
        "Saving, in present value",
        present[0] - present[1],
        lambda row, part: accounts.present_value(part, f"({accounts.column(YEAR)}=$A{row})*{sign}"),
        True,
    )
