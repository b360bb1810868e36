"""What the report says of funds, phases and rising prices, against figures worked out apart."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import run
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet.report.brief import brief
from stochnet.report.folder import spreadsheets
from stochnet.report.provenance import inputs_table, premises
from stochnet.report.rules import rules
from stochnet.report.section import Question
from stochnet.report.sections import programme, sections, spending, sweep
from stochnet.report.workbook.book import write_workbook
from stochnet.results.view import View

DESIGN = [{"name": "design", "cost": 50, "duration": 1}]
OVERRUNS = {"cost": {"dist": "uniform", "min": 0.8, "max": 1.6}}


def study(**tables):
    """As planned, aid pays 80% of all that `a` needs, and lapses once that is built."""
    projects = [
        project("a", 300, time=0.5, funds=["aid", "budget"], phases=DESIGN),
        project("b", 100, time=0.9),
        project("old", 40, status="committed", funds=["aid", "budget"]),
    ]
    return one_road(
        projects,
        budget={"annual": 100, "initial": 20, "inflation": [0.1, 0.03], "escalation": 0.05},
        fund=[{"name": "aid", "annual": 100, "share": 0.8, "lapse": 2}],
        **tables,
    )


@cache
def uncertain():
    return View(stochnet.compare(study(uncertainty=OVERRUNS), ["a,b"], validation=100))


def said(view, question):
    return next(r for r in brief(view, sections(view)).replies if r.question == question.value)


def amounts(text):
    found = re.findall(r"\$([\d.]*\d)(k?)", text)
    return [float(number) * (1e3 if thousands else 1) for number, thousands in found]


def of_the_day(dates, real):
    index = 1.1 ** dates.clip(max=1) * 1.03 ** (dates - 1).clip(0)
    return np.where(np.isnan(dates), 0, real * index)


def test_the_tables_agree_with_the_prices_and_with_each_other():
    tables = {name: pd.DataFrame(rows) for name, rows in spreadsheets(uncertain()).items()}
    payments, funds, years = (tables[f"{name}.csv"] for name in ("programme", "funds", "spending"))
    prices = payments.assign(today=payments["amount"] / 1.05 ** payments["date"])
    assert prices.groupby(["project", "phase"])["today"].sum().to_dict() == pytest.approx(
        {
            ("old", "construction"): 40,
            ("a", "design"): 50,
            ("a", "construction"): 300,
            ("b", "construction"): 100,
        }
    )
    paid = funds[funds["paid"] > 0].set_index(["fund", "year"])["paid"]
    assert payments.groupby(["fund", "year"])["amount"].sum().to_dict() == pytest.approx(dict(paid))
    left = (years["received"] - years["paid"] - years["lapsed"]).cumsum()
    balances = funds.groupby("year")["balance"].sum().to_numpy()[: len(left)]
    assert left.to_numpy() == pytest.approx(balances)
    shown = [float(row[-1]) for row in spending.section(uncertain()).tables[0].rows]
    assert shown == pytest.approx(balances, abs=0.051)


def test_the_brief_gives_payments_and_lapse_in_money_of_the_day():
    view = uncertain()
    reply, (dates, real) = said(view, Question.COST), view.lead.payments(nominal=False)
    totals = of_the_day(dates, real).sum(axis=1)
    planned = view.result["fund_paid"].sum().item() - 40
    present, lapsed = view.lead.data["construction_cost"].mean(), view.result["lapsed"].sum() / 100
    figures = [
        450,
        planned,
        totals.mean(),
        np.percentile(totals, 90),
        present.item(),
        lapsed.item(),
    ]
    assert amounts(reply.text) == pytest.approx(figures, rel=0.006)
    assert "all of it from fund “aid”" in reply.text

    years = np.floor(view.lead.payments(nominal=True)[0] + 1e-6)
    chances = [
        f"{(dates[:, years == year] < year + 1).all(axis=1).mean():.0%}" * (year in years)
        for year in range(int(years.max()) + 1)
    ]
    assert reply.tables[0].rows[1][1:] == chances


def test_the_fund_that_holds_the_plan_back_gains_what_is_said():
    """It needs 160 of aid: 4 years at 40 a year, or 3.64 at 44. The match is there in time."""
    matched = project("a", 200, funds={"aid": 0.8, "budget": 0.2})
    view = View(stochnet.evaluate(one_road([matched], fund=[{"name": "aid", "annual": 40}]), "a"))
    assert programme.section(view).screen == [
        "Fund “aid” holds the plan back most: 10% more opens projects 4 months sooner on average."
    ]


def test_nothing_is_said_of_money_that_neither_binds_nor_lapses():
    rich = one_road([project("a", phases=DESIGN)], budget={"initial": 1000})
    view = View(stochnet.evaluate(rich, "a"))
    assert programme.section(view).screen == []
    assert "money of the day" not in said(view, Question.COST).text + premises(view)


def test_a_study_without_these_keys_has_no_programme():
    view = View(stochnet.evaluate(one_road([project("a")]), "a"))
    assert not {"programme.csv", "funds.csv"} & spreadsheets(view).keys()
    assert premises(view).endswith("can start once the one before is paid.")


@pytest.mark.parametrize(
    ("made", "plan"),
    [
        (study, ""),
        (lambda: one_road([project("a", phases=DESIGN)], budget={"annual": 0}), "a"),
        (lambda: one_road([project("a")], budget={"inflation": 0.04}), "a"),
    ],
)
def test_a_saved_result_is_drawn_whatever_is_paid(made, plan):
    folder = stochnet.save(stochnet.evaluate(made(), plan), "out")
    page = stochnet.write_report(folder, "again.html").read_text("utf-8")
    assert "Who pays, and when" in page
    assert page == (folder / "report.html").read_text("utf-8")


def test_a_limit_on_bids_is_of_construction_at_todays_prices():
    view = View(stochnet.evaluate(study(), "a[cost=1.5]"))
    assert rules(view, view.lead) == [
        "Build “a” unless its construction bids exceed $450 at today's prices (estimate $300)."
    ]


def test_the_assumptions_give_each_fund_its_terms_and_its_own_draws():
    refused = {"fund:aid": {"dist": "discrete", "values": [0, 1]}}
    view = View(stochnet.compare(study(uncertainty=refused), ["a"], validation=50))
    assert "“aid” receives $1.00k by year 10, covers up to 80%" in premises(view)
    assert "Inflation is 3% to 10% a year, and construction prices nominally rise by 5%" in (
        premises(view)
    )
    assert [row[0] for row in inputs_table(view).rows] == ["Money in fund “aid”"]


@pytest.mark.parametrize("key", ["fund.aid.annual", "budget.initial"])
def test_a_sweep_gives_the_worth_of_one_more_unit(key):
    dear = study(economics={"value_of_time": 600})
    view = View(stochnet.sweep(dear, {key: [200, 120]}))
    more, less = view.result["saving"].values[:, 0]
    table = sweep.section(view).tables[0]
    assert table.header[-1] == "Worth of $1" + " a year" * ("annual" in key)
    assert table.rows[1][-1] == view.money((more - less) / 80)
    assert "A later project goes first" in premises(view)


def test_check_lists_the_funds():
    printed = " ".join(run("check", ROOT / "scenarios/funds").output.split())
    assert "federal centre, west and north $0 $5.00M $60.0M 80% 3 years" in printed
    assert "Inflation: 2.5%. Escalation of construction prices: 4%." in printed


def test_the_workbooks_accounts_follow_its_payments():
    if not (program := shutil.which("soffice")):
        pytest.skip("no LibreOffice on the PATH")
    view = uncertain()
    write_workbook(view, Path("written.xlsx"))
    # openpyxl drops the stored values, which LibreOffice would otherwise trust.
    book = openpyxl.load_workbook("written.xlsx")
    book.save("bare.xlsx")
    row = next(row for row in book["Payments"].iter_rows() if row[0].value == "b")
    next(cell for cell in row[5:] if cell.value).value += 7
    book.save("edited.xlsx")
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "out", "bare.xlsx", "edited.xlsx"]
    subprocess.run([program, profile, *convert], check=True, timeout=200)
    written, bare, edited = (
        openpyxl.load_workbook(name, data_only=True)
        for name in ("written.xlsx", "out/bare.xlsx", "out/edited.xlsx")
    )
    for name in ("Programme", "Payments", "Funds"):
        for cell in (cell for row in written[name].iter_rows() for cell in row):
            if isinstance(cell.value, int | float):
                assert bare[name][cell.coordinate].value == pytest.approx(cell.value, abs=1e-6)

    def column(book, sheet, letter):
        return [cell.value for cell in book[sheet][letter] if isinstance(cell.value, int | float)]

    balances = view.result["fund_balance"].values
    assert column(bare, "Funds", "F") == pytest.approx(balances.ravel())
    assert column(bare, "Programme", "G") == pytest.approx(balances.sum(axis=0))
    paid = [row["paid"] for row in spreadsheets(view)["spending.csv"]]
    assert column(bare, "Programme", "E")[: len(paid)] == pytest.approx(paid)
    assert column(edited, "Programme", "G")[-1] == pytest.approx(balances[:, -1].sum() - 7)
