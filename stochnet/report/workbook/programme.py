"""The sheets of what is built: by year, and by project."""

import numpy as np

from stochnet.model.plan import DATES
from stochnet.report.names import project_name
from stochnet.report.provenance import (
    has_phases,
    money_received,
    of_the_day,
    overtakes,
    prices_rise,
)
from stochnet.report.workbook.accounts import PROJECT, WITH, Accounts
from stochnet.report.workbook.funds import Funds
from stochnet.report.workbook.sheet import DECIMAL, MONEY, PLAIN, Formula, Sheet
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.view import View


def write_programme(sheet: Sheet, view: View, accounts: Accounts, funds: Funds | None) -> None:
    result, built = view.result, view.positions(view.lead)
    rule = "A project is paid in full once that covers it."
    if overtakes(view):
        rule = "Each phase is paid for once its own funds cover it. Work is construction."
    titles = ["Received", "Paid", *["Lapsed"] * bool(funds), "Left at its end"]
    sheet.begin(
        "Programme by year",
        f"In {result.attrs['currency']}, undiscounted{of_the_day(view)}, if all goes as planned. "
        f"{money_received(view)} {rule}",
        [8, 44, 44, *[16] * len(titles)],
    )
    sheet.header(["Year", "Work starts", "Opens", *titles], 3, True)
    part = accounts.construction
    paid, first = accounts.by_year(0.0)[1, :, part], sheet.row
    ends = np.arange(len(paid)) + 1
    so_far = np.interp(ends, result["funds_date"].values, result["funds"].values)
    received = np.diff(so_far, prepend=0)
    years = [
        np.floor(np.where(dates < view.horizon, dates + NEW_YEAR, np.nan))
        for dates in (view.lead.data[f"nominal_{date}"].values for date in ("start", "finish"))
    ]
    totals = np.zeros(len(titles) - 1)
    for place, year in enumerate(accounts.years):
        row = sheet.row
        names = [
            "; ".join(project_name(view, p, 80) for p in built if own[p] == place) for own in years
        ]
        money = [received[place], Formula(f"={accounts.total(part, WITH, f'A{row}')}", paid[place])]
        if funds:
            money = [funds.less_committed(key, place) for key in ("income", "paid")]
            money.append(funds.total("lapsed", place))
        totals += [each.value if isinstance(each, Formula) else each for each in money]
        left = f"=SUM(D${first}:D{row})-SUM(E${first}:{'F' if funds else 'E'}{row})"
        sheet.add(
            [year, *names, *money, Formula(left, totals[0] - totals[1:].sum())], [PLAIN, MONEY]
        )
    sheet.total(["Total", None, None, *sheet.sums(3, first, totals.tolist()), None], [MONEY])


def write_projects(sheet: Sheet, view: View, accounts: Accounts) -> None:
    result, built = view.result, view.positions(view.lead)
    today = ", and estimates at today's prices" * prices_rise(view)
    sheet.begin(
        "Projects",
        f"Money is in {result.attrs['currency']}{today}. Dates are years from the "
        "start, if all goes as planned, and empty for what never happens."
        + " A price covers all phases. Work and dates are of construction."
        * has_phases(view),
        [12, 32, 44, 9, 14, 9, 8, 12, 12, 8, 8, 8, 16],
    )
    titles = ["Id", "Name", "What it does", "Place in the plan", "Price", "Years of work"]
    titles += ["Life, years", "Upkeep a year", "Other benefit a year", "Starts", "Paid", "Opens"]
    sheet.header([*titles, "Present value of the price"], 3, True)
    columns = [result[f"project_{key}"].values for key in ("name", "description")]
    figures = [
        result[f"project_{key}"].values for key in ("cost", "duration", "life", "upkeep", "benefit")
    ]
    figures += [view.lead.data[f"nominal_{date}"].values for date in DATES]
    part = accounts.construction
    values, first = accounts.factors * accounts.costs[:, part], sheet.row
    for project in (*built, *(p for p in range(len(view.project_ids)) if p not in built)):
        own = f"EXACT({accounts.column(PROJECT)},A{sheet.row})"
        value = values[accounts.ledger.project == project].sum()
        cells = [
            view.project_ids[project],
            *(str(column[project]) for column in columns),
            built.index(project) + 1 if project in built else "left out",
            *(column[project] for column in figures),
            Formula(f"={accounts.present_value(part, own)}", value) if project in built else None,
        ]
        sheet.add(cells, [*[PLAIN] * 4, MONEY, DECIMAL, PLAIN, MONEY, MONEY, *[DECIMAL] * 3, MONEY])
    if built:
        last = first + len(built) - 1
        price = Formula(f"=SUM(E{first}:E{last})", figures[0][built].sum())
        value = Formula(f"=SUM(M{first}:M{last})", values.sum())
        sheet.total(["The plan", *[None] * 3, price, *[None] * 7, value], [MONEY])
