"""The sheets of who pays: each payment by fund and year, and each fund's account."""

from typing import NamedTuple

import numpy as np

from stochnet.report.dates import Calendar
from stochnet.report.names import project_name
from stochnet.report.provenance import of_the_day
from stochnet.report.workbook.sheet import DECIMAL, MONEY, PLAIN, Formula, Sheet, letter
from stochnet.results.view import View

#: A fund's variables by year, with their headings.
ACCOUNT = {"income": "Income", "paid": "Paid", "lapsed": "Lapsed", "balance": "Balance"}

# Columns of the sheet of payments.
_FUND, _FIRST_YEAR = 2, 5


class Draw(NamedTuple):
    """What one fund pays for one phase, as planned and in money of the day."""

    project: str
    name: str
    phase: str
    fund: str
    date: float
    #: From 0.
    year: int
    amount: float


def draws(view: View) -> list[Draw]:
    """Committed work first, then the plan's projects in its order."""
    result, names = view.result, {}
    if view.has("decided"):
        decided = zip(result["decided"].values, result["decided_name"].values, strict=True)
        names = {own: f"{name} (committed)" for own, name in decided}
    names |= {view.project_ids[p]: project_name(view, p, 80) for p in view.positions(view.lead)}
    keys = ("project", "phase", "date", "amount")
    projects, phases, dates, amounts = (result[f"programme_{key}"].values.tolist() for key in keys)
    years = Calendar(view).years_of(np.array(dates)).tolist()
    return [
        Draw(project, name, phases[entry], fund, dates[entry], years[entry], amount)
        for project, name in names.items()
        for entry, own in enumerate(projects)
        if own == project
        for fund, amount in zip(result["fund"].values.tolist(), amounts[entry], strict=True)
        if amount
    ]


class Funds:
    """Writes both sheets, and makes the formulas that add them up over the funds."""

    def __init__(self, view: View, payments: Sheet, accounts: Sheet) -> None:
        self._view, self._payments, self._accounts = view, payments, accounts
        self._draws, self._years = draws(view), view.result["year"].values.tolist()
        self._paying = 1 + max((each.year for each in self._draws), default=-1)
        self._money = f"In {view.result.attrs['currency']}{of_the_day(view)}"
        self._first_draw = self._write_payments()
        self._rows = self._write_accounts()

    def total(self, key: str, year: int) -> Formula:
        """Of a column of ACCOUNT, in a year from 0."""
        amounts, years = (
            self._accounts.span(column, *self._rows) for column in (2 + list(ACCOUNT).index(key), 1)
        )
        value = self._view.result[f"fund_{key}"].values[:, year].sum()
        return Formula(f"=SUMIFS({amounts},{years},{self._years[year]})", value)

    def less_committed(self, key: str, year: int) -> Formula:
        """The same without what committed work takes, which is all in the first year."""
        total = self.total(key, year)
        own = [each.amount for each in self._draws if each.project not in self._view.project_ids]
        if year or not own:
            return total
        return Formula(f"{total.text}-SUM({self._span(_FIRST_YEAR, own)})", total.value - sum(own))

    def _span(self, column: int, rows: list) -> str:
        """Of so many payments, from the first."""
        return self._payments.span(column, self._first_draw, self._first_draw + len(rows) - 1)

    def _write_payments(self) -> int:
        sheet, years = self._payments, range(self._paying)
        sheet.begin(
            "Payments by project, phase, fund and year",
            f"{self._money}, if all goes as planned. Dates are years from the start.",
            [40, 16, 16, 8, *[14] * (len(years) + 1)],
        )
        titles = ["Project", "Phase", "Fund", "Date", "Total"]
        sheet.header([*titles, *(str(self._years[year]) for year in years)], 3, True)
        first, last = sheet.row, letter(_FIRST_YEAR + len(years) - 1)
        for each in self._draws:
            total = f"=SUM({letter(_FIRST_YEAR)}{sheet.row}:{last}{sheet.row})"
            cells = [each.name, each.phase, each.fund, each.date, Formula(total, each.amount)]
            sheet.add([*cells, *[None] * each.year, each.amount], [*[PLAIN] * 3, DECIMAL, MONEY])
        if self._draws:
            paid = self._view.result["fund_paid"].values.sum(axis=0)[: len(years)]
            sums = sheet.sums(_FIRST_YEAR - 1, first, [paid.sum(), *paid])
            sheet.total(["Total", None, None, None, *sums], [MONEY])
        return first

    def _write_accounts(self) -> tuple[int, int]:
        sheet, result = self._accounts, self._view.result
        sheet.begin(
            "Funds by year",
            f"{self._money}, if all goes as planned. Income includes opening cash and tolls. Paid "
            "follows the sheet Payments. What lapses comes from the model, and does not follow "
            "edits.",
            [28, 8, *[16] * len(ACCOUNT)],
        )
        sheet.header(["Fund", "Year", *ACCOUNT.values()], 1, True)
        top = sheet.row
        for place, fund in enumerate(result["fund"].values.tolist()):
            amounts = np.transpose([result[f"fund_{key}"].values[place] for key in ACCOUNT])
            first = sheet.row
            for year, (income, paid, lapsed, balance) in enumerate(amounts.tolist()):
                row = sheet.row
                if year < self._paying:
                    names, own = (self._span(at, self._draws) for at in (_FUND, _FIRST_YEAR + year))
                    paid = Formula(f"=SUMPRODUCT(--EXACT({names},A{row}),{own})", paid)
                left = Formula(f"={f'F{row - 1}+' * bool(year)}C{row}-D{row}-E{row}", balance)
                cells = [fund, self._years[year], income, paid, lapsed, left]
                sheet.add(cells, [PLAIN, PLAIN, MONEY])
            sums = sheet.sums(2, first, amounts.sum(axis=0)[:3].tolist())
            sheet.total([fund, "Total", *sums, None], [MONEY])
        return top, sheet.row - 1
