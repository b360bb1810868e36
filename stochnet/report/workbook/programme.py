"""The sheets of what is built: by year, and by project."""

import numpy as np

from stochnet.model.plan import DATES
from stochnet.report.names import project_name
from stochnet.report.workbook.accounts import PROJECT, WITH, Accounts
from stochnet.report.workbook.sheet import DECIMAL, MONEY, PLAIN, Formula, Sheet
from stochnet.results.ledger import NEW_YEAR
from stochnet.results.view import View


def write_programme(sheet: Sheet, view: View, accounts: Accounts) -> None:
    result, built = view.result, view.positions(view.lead)
    sheet.begin(
        "Programme by year",
        f"In {result.attrs['currency']}, undiscounted, if all goes as planned. Money received is "
        "opening cash, the annual budget and tolls. A project is paid in full once that covers it.",
        [8, 44, 44, 16, 16, 16],
    )
    sheet.header(["Year", "Work starts", "Opens", "Received", "Paid", "Left at its end"], 3, True)
    part = accounts.construction
    paid, first = accounts.by_year(0.0)[1, :, part], sheet.row
    ends = np.arange(len(paid)) + 1
    so_far = np.interp(ends, result["funds_date"].values, result["funds"].values)
    received, left = np.diff(so_far, prepend=0), so_far - paid.cumsum()
    years = [
        np.floor(np.where(dates < view.horizon, dates + NEW_YEAR, np.nan))
        for dates in (view.lead.data[f"nominal_{date}"].values for date in ("start", "finish"))
    ]
    for place, year in enumerate(accounts.years):
        row = sheet.row
        names = [
            "; ".join(project_name(view, p, 80) for p in built if own[p] == place) for own in years
        ]
        money = [
            received[place],
            Formula(f"={accounts.total(part, WITH, f'A{row}')}", paid[place]),
            Formula(f"=SUM(D${first}:D{row})-SUM(E${first}:E{row})", left[place]),
        ]
        sheet.add([year, *names, *money], [PLAIN, MONEY])
    sums = [
        Formula(f"=SUM({column}{first}:{column}{sheet.row - 1})", values.sum())
        for column, values in (("D", received), ("E", paid))
    ]
    sheet.total(["Total", None, None, *sums, None], [MONEY])


def write_projects(sheet: Sheet, view: View, accounts: Accounts) -> None:
    result, built = view.result, view.positions(view.lead)
    sheet.begin(
        "Projects",
        f"Money is in {result.attrs['currency']}. Dates are years from the start, if all goes as "
        "planned, and empty for what never happens.",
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
