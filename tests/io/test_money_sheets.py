"""Funds, phases and the year of money, in sheets as agencies keep them."""

import tomllib
from pathlib import Path

import pytest
from commands import run
from small_files import workbook, write

import stochnet
from stochnet import InputError

ROADS = {
    "link.csv": "link_id,from_node_id,to_node_id,length,free_speed,capacity\n1,1,2,4,60,900\n",
    "node.csv": "node_id\n1\n2\n",
    "config.csv": "long_length,speed\nkm,kph\n",
    "trips.csv": "o,d,trips\n1,2,60\n",
}
OVERTAKING = {"budget.queue": "overtaking"}
DATED = {"economics.base_year": 2027}
RISING = {**DATED, "budget.inflation": 0.1}
PROGRAMME = """\
id,District,Status,Fund Source,Federal Share,ROW ($M),PE ($M),CON ($M),Cost ($M),duration,Score
a,North,Candidate,FTA 5309,50%,2,1,7,10,1,71
b,South,Candidate,stbg,0.8,0,0.5,3.5,4,1,
c,South,Candidate,Local,0,-,,,6,1,"1,250.5"
d,North,Candidate,Toll bonds,0,0,0,9,9,1,n/a
e,North,Complete,Earmark,0.8,1,,,,,
"""
SOURCES = ("FTA 5309", "STBG", "Toll bonds")


def load(keys=(), described=(), **sheets):
    write(Path(), ROADS | {f"{name}.csv": text for name, text in sheets.items()})
    tables = {
        **{name: f"{name}.csv" for name in sheets},
        "network": {"path": "."},
        "demand": {"path": "trips.csv", "hours_per_year": 1},
        "economics": {"horizon": 9, "discount_rate": 0, "value_of_time": 1},
        "budget": {"initial": 1e9},
        "fund": [{"name": name, "annual": 1e6} for name in described],
    }
    return stochnet.load_study(tables, overrides=dict(keys))


def one(header, cells, keys=OVERTAKING, described=(), title=""):
    """The one project of a sheet with these columns, and the warnings about that sheet."""
    study = load(keys, described, projects=f"{title}\nid,duration,{header}\na,1,{cells}\n")
    return study.projects[0], said(study)


def said(study):
    return " ".join(text for text in study.warnings if ".csv" in text)


def costs(project):
    return {stage.name: stage.cost for stage in project.stages}


def test_a_programme_is_read_once_its_funds_are_described():
    study = load(described=SOURCES, projects=PROGRAMME)
    assert [(each.funds, list(costs(each).items())) for each in study.projects] == [
        ((("FTA 5309", 0.5), ("budget", 1)), [("PE", 1e6), ("ROW", 2e6), ("construction", 7e6)]),
        ((("STBG", 0.8), ("budget", 1)), [("PE", 5e5), ("construction", 3.5e6)]),
        ((("budget", 1),), [("construction", 6e6)]),
        ((("Toll bonds", 1), ("budget", 1)), [("construction", 9e6)]),
    ]
    assert said(study) == ""
    assert any("PE and ROW take no time" in text for text, _ in study.assumptions)


def test_other_columns_are_tags_and_still_listed_as_ignored():
    study = load(described=SOURCES, projects=PROGRAMME)
    a, b, c, _ = (each.tags for each in study.projects)
    assert a == {"District": "North", "Score": 71.0, "Fund Source": "FTA 5309"}
    assert ("Score" in b, c["Score"]) == (False, 1250.5)
    assert ("projects.csv: kept as tags only: District and Score", "") in study.assumptions


def test_a_study_with_no_funds_pays_the_total_in_turn():
    study = load(projects=PROGRAMME.replace("-,,,6", "0,0,6,6").replace("0.8,1,,", "0.8,,,"))
    assert [costs(each) for each in study.projects] == [
        {"construction": cost} for cost in (10e6, 4e6, 6e6, 9e6)
    ]
    assert not study.overtaking
    assert said(study).count("is ignored") == said(study).count("[[fund]]") == 1


@pytest.mark.parametrize(
    ("header", "cells", "title"),
    [
        ("cost,PE,PE,Fund ($M),Local cost", "5,1,2,3,TBD", ""),
        ("cost,Funds ($M),Federal Share", "5,1,most", ""),
        ("cost,Funds", "5,$1.2M", ""),
        ("cost,Funds", "5,yes", ""),
        ("cost,Funds", "5,STBG", "describe each fund"),
        ("cost,Cost (YOE),Cost year", "5,7,2031", ""),
        ("Cost (2023 $),PE ($),PE duration (months)", "5,1,1", ""),
        ("Construction cost,Design cost,Total", "5,1,6", ""),
        ("cost,CON Year", "5,2031", "Programme (YOE $ millions)"),
    ],
)
def test_a_sheet_that_asks_for_nothing_new_keeps_its_one_cost(header, cells, title):
    assert costs(one(header, cells, DATED, title=title)[0]) == {"construction": 5}


def test_every_missing_fund_is_named_in_one_message():
    with pytest.raises(InputError, match=r"'FTA 5309' \(line 2\) and 'Toll bonds'.*fund\]\]") as e:
        load(described=["STBG"], projects=PROGRAMME)
    assert len(e.value.problems) == 1


@pytest.mark.parametrize(
    ("header", "cells", "funds"),
    [
        ("funds", "bridge 80%; budget 20%", {"Bridge": 0.8, "budget": 0.2}),
        ("funds", '"fta 5309 (0,5), 50% Local"', {"FTA 5309": 0.5, "budget": 0.5}),
        ("funds", "budget bridge", {"budget": 1, "Bridge": 1}),
        ("funds", "Bridge and FTA 5309", {"Bridge": 1, "FTA 5309": 1}),
        ("funds", "STP/TAP; Bridge", {"STP/TAP": 1, "Bridge": 1}),
        ("Funding Source", "Bridge", {"Bridge": 1, "budget": 1}),
        ("Fund,Federal Share (%)", "Bridge/Local,90", {"Bridge": 0.9, "budget": 1}),
        ("Fund Source", "General Fund", {"General fund": 1, "budget": 1}),
        ("Fund Source,funds", "Bridge,STP/TAP", {"STP/TAP": 1}),
    ],
)
def test_ways_to_write_funds(header, cells, funds):
    described = ("Bridge", "FTA 5309", "STP/TAP", "General fund")
    project, warnings = one(f"cost,{header}", f"5,{cells}", described=described)
    assert (project.funds, warnings) == (tuple(funds.items()), "")


@pytest.mark.parametrize(
    ("header", "cells", "keys", "expected"),
    [
        ("cost,Design cost,Design duration", "5,2,6 months", {}, {"design": 2, "construction": 5}),
        ("R/W,Prelim Eng,CST", "2,1,5", {}, {"PE": 1, "ROW": 2, "construction": 5}),
        ("cost,PE,PE duration", "5,2,1", {}, {"PE": 2, "construction": 5}),
        ("Total cost,PE", "5,2", OVERTAKING, {"PE": 2, "construction": 3}),
        ("cost,total cost,PE", "5,7,2", OVERTAKING, {"PE": 2, "construction": 5}),
        ("PE ($M),CON ($M),Total ($M)", "0.3,1.6,2", {}, {"PE": 3e5, "construction": 1.6e6}),
        ("cost,Survey cost,Survey duration", "5,2,1", OVERTAKING, {"Survey": 2, "construction": 5}),
        ("cost,Design,Row", "5,complete,1", OVERTAKING, {"construction": 5}),
        ("Total cost,PE,CON", "5,FY27,2030", OVERTAKING, {"construction": 5}),
        ("cost,Pre", "5,2", {"columns.projects.Pre": "PE cost"}, {"PE": 2, "construction": 5}),
    ],
)
def test_ways_to_write_phases(header, cells, keys, expected):
    assert list(costs(one(header, cells, keys)[0]).items()) == list(expected.items())


def test_headings_over_cost_and_duration_name_the_phases():
    sheet = ",,Design,,Construction,\nid,name,Cost,Duration,Cost,Duration\na,Elm,2,6 months,5,3\n"
    (project,) = load(projects=sheet).projects
    assert project.stages == (("design", 2, 0.5), ("construction", 5, 3))


@pytest.mark.parametrize("separator", ["\t", ", "])
def test_spaces_in_headers_are_not_taken_for_separators(separator):
    rows = (["id", "Project Name", "PE Cost", "PE Duration", "Cost", "Duration"], list("ab2151"))
    (project,) = load(projects="\n".join(map(separator.join, rows))).projects
    assert costs(project) == {"PE": 2, "construction": 5}


@pytest.mark.parametrize(
    ("header", "cells", "title", "expected"),
    [
        ("cost,cost_year", "121,2029", "", [100]),
        ("Cost (2025 $)", "100", "", [121]),
        ("Cost (2025 $),Cost year", "110,FY2028", "", [100]),
        ("Cost (YOE $k),CON Year", "1.21,2029", "", [1000]),
        ("Cost (2027 $),Cost (YOE $),CON Year", "100,121,2029", "", [100]),
        ("cost,Year of expenditure", "121,2029", "", [100]),
        ("PE,CON,PE Year,CON Year", "11,121,2028,2029", "All in YOE dollars", [10, 100]),
        ("PE,ROW,CON,CON FY,cost_year", "11,0,121,2029,2028", "Money of the day", [10, 100]),
        ("PE,CON,Total (2026 $)", "10,100,110", "", [11, 110]),
        ("cost,cost_year", "100,", "2030 plan, not in YOE dollars", [100]),
    ],
)
def test_costs_are_brought_to_time_0_at_ten_percent(header, cells, title, expected):
    project, warnings = one(header, cells, RISING, title=title)
    assert (list(costs(project).values()), warnings) == (pytest.approx(expected), "")


@pytest.mark.parametrize(
    ("header", "cells", "keys", "title", "price", "warning"),
    [
        ("PE,CON,Total", "200,1800,2100", {}, "", 2000, "line 3: 'Total' is not the sum"),
        ("PE,CON ($k)", "2,5", {}, "", 5002, "whole amounts, unlike 'CON ($k)'"),
        ("PE,CON", "2,5", {}, "Plan (YOE $ thousands)", 7000, "budget.inflation"),
        ("PE,CON,CE cost", "2,5,1", {}, "", 7, "'CE cost' is ignored"),
        ("PE,CON,PE duraton", "2,5,1", {}, "", 7, "'PE duraton' is ignored"),
        ("PE,Project cost", "2,5", OVERTAKING, "", 7, '"construction cost" or "total cost"'),
        ("PE,CON,PE Year,CON Year", "2,5,2028,2030", RISING, "", 7, "Put YOE in the title"),
        ("Cost (2023 $)", "5", DATED, "", 5, "budget.escalation"),
        ("cost,cost_year", "5,2023", DATED, "", 5, "budget.escalation"),
        ("cost", "100", RISING, "Costs in 2026 dollars", 110, "money of 2026, as a title"),
        ("cost,Fund,Federal Share", "5,,0.8", OVERTAKING, "", 5, "share but no fund"),
        ("Design,CON,Design Year,CON Year", "11,5,2028,2027", RISING, "In YOE", 15, "is after"),
    ],
)
def test_a_guess_is_a_warning(header, cells, keys, title, price, warning):
    project, warnings = one(header, cells, keys, title=title)
    assert (project.price, warning in warnings) == (pytest.approx(price), True)


@pytest.mark.parametrize(
    ("header", "cells", "keys", "message"),
    [
        ("cost,Fund,Federal Share", "5,A,80", {}, "line 3.*0.8 or 80%"),
        ("cost,Fund,Federal Share (%)", "5,A,0.8", {}, "fraction or a percentage"),
        ("cost,Fund,Federal Share", "5,A/B,0.8", {}, "one share for each"),
        ("cost,funds", "5,A 120%", {}, "more than the whole"),
        ("cost,funds", "5,A 80%", {}, "only 80.0%"),
        ("PE,Total", "7,5", {}, "less than its phases"),
        ("PE,CON ($)", "7,", {}, "'CON ...': the cell is empty"),
        ("PE", "7", {}, "no column 'cost'"),
        ("PE cost,CON", "TBD,5", {}, "one whole amount"),
        ("PE (YOE),CON (YOE),CON Year", "1,5,2030", RISING, "'PE year' or cost_year"),
        ("Cost (YOE),CON Year", "5,", RISING, "line 3.*year of payment"),
        ("Cost (YOE),CON Year", "5,30", RISING, "not a calendar year"),
        ("Cost (2023 $)", "5", {"budget.inflation": 0.1}, "economics.base_year"),
    ],
)
def test_what_cannot_be_read_in_a_project_sheet_is_refused(header, cells, keys, message):
    with pytest.raises(InputError, match=message):
        one(header, cells, keys, "AB")


def test_a_sheet_of_funds_by_year_serves_a_sheet_of_projects():
    rows = [
        ["Funds"],
        ["Fund", "Share", "Lapse", "Carryover ($M)", "FY29 ($M)", 2028, "2030 ($M)", "Total"],
        ["STBG", "80%", "48 months", 1.5, 12.5, 12e6, 13, 37.5],
        ["FTA 5309", 0.5, "never", None, 40, "-", None, 40],
        ["Total", None, None, 1.5, 52.5, 12e6, 13, 77.5],
    ]
    sheet = "id,cost,duration,Fund Source\na,1,1,stbg\n"
    study = load(DATED, funds=workbook(("Funds", rows)), projects=sheet)
    assert [tuple(vars(fund).values()) for fund in study.funds] == [
        ("STBG", (0, 12e6, 12.5e6, 13e6), 1.5e6, 0.8, 4),
        ("FTA 5309", (0, 0, 40e6, 0), 0, 0.5, None),
    ]
    assert study.projects[0].funds[0] == ("STBG", 1)


@pytest.mark.parametrize(
    ("header", "cells", "annual", "warning"),
    [
        ("annual", "0; 0; $5M; 0", (0, 0, 5e6, 0), ""),
        ("annual", '"[0, 5e6]"', (0, 5e6), ""),
        ("annual", '"0,0,5000,0"', (0, 0, 5000, 0), ""),
        ("annual", '"1,000,000"', (1e6,), ""),
        ("annual", "5 000 000", (5e6,), ""),
        ("annual", "$1.5 million a year", (1.5e6,), ""),
        ("Annual revenue ($k)", "1 2.5", (1000, 2500), ""),
        ("Year 1,Year 2", "3,4", (3, 4), ""),
        ("2026,2027", "3,4", (4,), "before time 0"),
        ("2027,2028", "0,4", (0, 4), "single grant"),
        ("annual,Growth", "3,2%", (3,), "'Growth' is ignored"),
        ("annual,Local match", "3,20%", (3,), "If it means share"),
        ("annual (YOE $)", "3", (3,), "budget.inflation"),
    ],
)
def test_ways_to_write_a_funds_income(header, cells, annual, warning):
    study = load(DATED, funds=f"name,{header}\nA,{cells}\n")
    assert study.funds[0].annual == annual
    assert warning in said(study) if warning else not said(study)


@pytest.mark.parametrize(
    ("sheet", "keys", "message"),
    [
        ("name,2027\nA,1", {}, "economics.base_year"),
        ("name,2027,2030\nA,1,1", DATED, "'2027' is followed by '2030'"),
        ("name,2027,2028-2032\nA,1,1", DATED, "not one year's income"),
        ("name,annual,2027\nA,1,1", DATED, "one or the other"),
        ("name,annual\nA,1;x", {}, "line 2, column 'annual': 'x'"),
        ("name,anual\nA,1", {}, "Did you mean 'annual'"),
        ("name,annual,lapse\nA,1,2030", {}, "whole years"),
        ("name,annual,share\nA,1,0", {}, "leave it empty"),
        ("name,annual\nA,1\na,2", {}, "used twice"),
        ("name,annual\nBudget,1", {}, r"that is \[budget\]"),
    ],
)
def test_what_cannot_be_read_in_a_fund_sheet_is_refused(sheet, keys, message):
    with pytest.raises(InputError, match=message):
        load(keys, funds=sheet)


@pytest.mark.parametrize("header", ["name,annual", "name,2027"])
def test_sheets_with_no_rows_load(header):
    study = load(RISING, funds=header, projects="id,duration,PE (YOE),CON (YOE),Fund Source")
    assert (study.funds, study.projects, "lists no fund" in said(study)) == ((), (), True)


def test_init_drafts_the_funds_of_a_sheet():
    write(Path(), ROADS | {"tip.csv": PROGRAMME + "f,,,STBG,0.9,0,0,1,1,1,\n"})
    result = run("init", "new", "--network", ".", "--demand", "trips.csv", "--projects", "tip.csv")
    assert result.exit_code == 0, result.output
    text = Path("new/study.toml").read_text("utf-8")
    drafted = {fund["name"]: fund["share"] for fund in tomllib.loads(text)["fund"]}
    assert drafted == {"FTA 5309": 0.5, "stbg": 0.9, "Toll bonds": 1}
    assert text.count("annual = 1_000_000  # EDIT") == 3
    study = stochnet.load_study("new")
    assert (len(study.projects[0].phases), said(study)) == (2, "")
    with pytest.raises(InputError, match="--network and --demand"):
        stochnet.init("other", projects="tip.csv")
