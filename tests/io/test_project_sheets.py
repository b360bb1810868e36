"""Project sheets as agencies keep them."""

import io
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Font
from public_data import ROOT
from small_files import write

import stochnet
from stochnet import InputError
from stochnet.io.money_columns import Terms
from stochnet.io.project_table import read_project_table
from stochnet.io.reading import Reading


def load(content, **others):
    name = "sheet.csv"
    if isinstance(content, openpyxl.Workbook):
        content.save(buffer := io.BytesIO())
        name, content = "sheet.xlsx", buffer.getvalue()
    write(Path(), {name: content})
    return stochnet.load_study(projects=name, **others)


def one(header, cell):
    """A study whose one project has this column, in place of the usual one if there is one."""
    usual = {"id": "a", "cost": 5e6, "duration": 1, "links": "1", "capacity": 1.5}
    row = {key: value for key, value in usual.items() if key not in header.lower()[:14]}
    return stochnet.load_study(projects=pd.DataFrame([{**row, header: cell}]))


def sheet(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


def about_the_sheet(study):
    return [text for text in study.warnings if text.startswith(("sheet", "the project table"))]


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("Cost ($M)", "1.1", "cost", 1.1e6),
        ("Cost\n(000s)", "1,200.5", "cost", 1200500),
        ("Total cost, 2025 $ millions", 2, "cost", 2e6),
        ("cost_usd_k", 7, "cost", 7000),
        ("Cost (£'000)", "£12", "cost", 12000),
        ("Cost ($M)", "$850k", "cost", 850000),
        ("Cost", "$1.2M", "cost", 1.2e6),
        ("Cost", "1,2 Mio. €", "cost", 1.2e6),
        ("Cost*", "USD 1.5 billion", "cost", 1.5e9),
        ("Duration", "18 Months", "duration", 1.5),
        ("Duration", "1 yr 3 mo", "duration", 1.25),
        ("Duration in weeks", 26, "duration", 0.5),
        ("Capacity", "+150%", "capacity", 2.5),
        ("Capacity", "1.5x", "capacity", 1.5),
        ("Capacity increase (%)", 50, "capacity", 1.5),
        ("Capacity (% of today)", 125, "capacity", 1.25),
        ("Time", "-25%", "time", 0.75),
        ("Time", "\N{MINUS SIGN}25 %", "time", 0.75),
        ("Time", "(25%)", "time", 0.75),
        ("Time", "20% less", "time", 0.8),
        ("Time saving (%)", 10, "time", 0.9),
        ("Time during works", "+20%", "work_time", 1.2),
        ("Upkeep ($k/yr)", 40, "upkeep", 40000),
        ("Upkeep", "$1k per month", "upkeep", 12000),
        ("Service life (years)", 40, "life", 40),
        ("Earliest start", "Immediately", "earliest", 0),
        ("Earliest", "6 months", "earliest", 0.5),
        ("Mandatory? (Y/N)", "X", "mandatory", True),
        ("Benefits", "Safer walk to school", "benefit", 0),
        ("Road", "Main Street", "links", (0, 1)),
    ],
)
def test_what_has_one_meaning_is_read(header, cell, key, value):
    study = one(header, cell)
    assert getattr(study.projects[0], key) == value
    assert about_the_sheet(study) == [] or header == "Benefits"


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("Duration", "12-18 months", "such as 18 months or 1.5 years"),
        ("Duration", "200 working days", "calendar time"),
        ("Duration (seasons)", 2, "brackets say is not understood"),
        ("Cost", "$2M per mile", "one whole amount"),
        ("Cost 2027", 5, "no column 'cost'.*unit in brackets"),
        ("Upkep ($k)", 5, "Did you mean 'upkeep'. Correct it"),
        ("Cost", "TBD", "one whole amount"),
        ("Upkeep", "2%", "one amount a year"),
        ("Upkeep", "#N/A", "spreadsheet's error"),
        ("Requires", "#REF!", "spreadsheet's error"),
        ("Capacity", "+0.5", "more than one meaning"),
        ("Capacity increase", 500, "more than one meaning"),
        ("Time reduction (%)", -10, "more than one meaning"),
        ("Time", "20% faster", "a change such as"),
        ("Time", "-125%", "less than nothing"),
        ("Earliest", "Year 3", "0 is now"),
    ],
)
def test_what_has_several_meanings_or_none_is_refused(header, cell, message):
    with pytest.raises(InputError, match=message):
        one(header, cell)


def test_a_percentage_without_a_sign_is_a_guess():
    study = one("Capacity", "150%")
    assert study.projects[0].capacity == 1.5
    assert "+150% (or 2.5)" in about_the_sheet(study)[0]
    with pytest.raises(InputError, match=r"line 3.*no sign"):
        load("id,cost,duration,links,time\na,1,1,1,-10%\nb,1,1,2,10%\n")


@pytest.mark.parametrize(
    ("header", "key"),
    [("Travel Time", "time"), ("Opening Year", "earliest"), ("Lane closure", "work_capacity")],
)
def test_a_column_that_looks_meant_names_its_key_until_it_is_called_a_note(header, key):
    assert f"If it means {key}," in about_the_sheet(one(header, 2))[0]
    assert about_the_sheet(one(f"{header} (note)", 2)) == []


AGENCY = """\
Five-year capital programme,,,,,,,,
,,,,,When finished,During work,,
Project No.,Project Name,Est. Cost,Duration,Links,Capacity,Capacity,Mandatory?,Notes
,,($000),(months),,,,,
NORTH DISTRICT,,,,,,,,
P1,Total rebuild of Elm St,"$1,200.0",18,"1, 3",+50%,-25%,Yes,see minute 4
P2,Oak Ave,$0.8M,2 years,2 and 5,+100%,Closed,,
,North subtotal,"2,000.0",,,,,,
"Bridges, tunnels and ramps",,,,,,,,
P3,Ash Rd,300,6,4,no change,,x,
P4,Fir Rd,200,6,6,+10%,,No,
,,500,,,,,,
Grand Total,,"2,500.0",,,,,,
Prepared by:,Planning,,,,,,,
* Estimates are preliminary,,,,,,,,
"""


def test_a_sheet_with_titles_sections_and_totals():
    study = load(AGENCY)
    assert [
        (p.id, p.cost, p.duration, len(p.links), p.capacity, p.work_capacity, p.mandatory)
        for p in study.projects
    ] == [
        ("P1", 1.2e6, 1.5, 4, 1.5, 0.75, True),
        ("P2", 0.8e6, 2, 4, 2, 0, False),
        ("P3", 3e5, 0.5, 2, 1, 1, True),
        ("P4", 2e5, 0.5, 2, 1.1, 1, False),
    ]
    assert about_the_sheet(study) == []
    assert any("line 8 ('North subtotal')" in text for text, _ in study.assumptions)


@pytest.mark.parametrize("row", ["P5,,,,,,,,", "P5,Yew Rd,,,,,,,", ",,450,6,,,,,"])
def test_an_unfinished_project_is_not_taken_for_a_heading_or_a_total(row):
    with pytest.raises(InputError, match=r"line 12.*is empty"):
        load(AGENCY.replace(",,500,,,,,,", row))


def test_a_unit_in_the_title_is_heeded_until_the_header_settles_it():
    text = "Programme (all amounts in thousands)\nid,cost,duration\na,1200,1\n"
    guessed, settled = load(text), load(text.replace("cost", "cost ($)"))
    assert (guessed.projects[0].cost, len(about_the_sheet(guessed))) == (1.2e6, 1)
    assert (settled.projects[0].cost, about_the_sheet(settled)) == (1200, [])


def test_a_place_in_the_title_is_no_unit():
    assert load("Duluth (MN)\nid,cost,duration\na,1200,1\n").projects[0].cost == 1200


def test_the_study_file_never_advises_dropping_a_unit():
    with pytest.raises(InputError, match=r"converted to a plain number \(Years of work"):
        stochnet.load_study(overrides={"project.4.duration": "18 months"})


def test_number_formats_are_read_as_they_are_shown():
    header = ["id", "Cost ($M)", "duration", "links", "capacity", "time"]
    book, cells = sheet(header, ["a", 1.2e6, 18, 1, 1.5, -0.25], ["b", 2.5, 2, 2, 1.5, 0.9])
    formats = {"B2": "0.0,,", "C2": '0 "months"', "E2": "+0%;-0%", "F2": "0%", "B3": '"USD" 0.0'}
    for place, code in formats.items():
        cells[place].number_format = code
    assert [(p.cost, p.duration, p.capacity, p.time) for p in load(book).projects] == [
        (1.2e6, 1.5, 2.5, 0.75),
        (2.5e6, 2, 1.5, 0.9),
    ]


def test_merged_hidden_and_struck_cells_are_never_passed_in_silence():
    book, cells = sheet(
        ["Programme"],
        ["id", "cost", "duration", "upkeep", "District"],
        ["North"],
        *([name, 1e6, 1, 100, "North"] for name in "abc"),
    )
    for harmless in ("A1:E1", "A3:E3", "E4:E6"):
        cells.merge_cells(harmless)
    assert about_the_sheet(load(book)) == []
    cells.merge_cells("D4:D5")
    cells.row_dimensions[6].hidden = True
    cells["A4"].font = Font(strike=True)
    study = load(book)
    assert [project.upkeep for project in study.projects] == [100] * 3
    hidden, struck, merged = about_the_sheet(study)
    assert ("line 6" in hidden, "line 4" in struck, "D4:D5" in merged) == (True,) * 3


def test_calendar_dates_are_years():
    book, _ = sheet(
        ["id", "cost", "duration", "earliest"],
        *(
            [name, 1, 1, when]
            for name, when in zip("abc", (2030, "FY2030", datetime(2030, 7, 1)), strict=True)
        ),
    )
    book.save("sheet.xlsx")
    entries = read_project_table(Path("sheet.xlsx"), (), Terms(), Reading())
    assert [entry.keys.earliest for entry in entries] == [2030, 2030, 2030.5]


def test_new_links_with_units():
    links = pd.DataFrame(
        [["a", 1, 4, "1800 veh/h", "90 s", 3.218688]],
        columns=["Project", "From node", "To node", "Capacity", "Travel time", "Length (km)"],
    )
    (link,) = load("id,cost,duration\na,1,1\n", new_links=links).projects[0].new_links
    assert (link.capacity, link.minutes, link.length) == (1800, 1.5, 2)


def test_a_keys_words_are_read_in_any_letter_case():
    typed = {"budget.start_work": "When Funded", "network.delay": "BPR"}
    study = stochnet.load_study(overrides=typed)
    assert (study.budget.start_work, study.network.delay) == ("when-funded", "bpr")


def test_the_sheet_in_the_manual_loads_without_a_warning():
    page = (ROOT / "docs" / "projects.md").read_text("utf-8")
    study = load(page.split("```csv\n")[-1].split("```")[0])
    assert [(p.cost, p.duration, len(p.links)) for p in study.projects] == [
        (8.6e6, 0.75, 6),
        (8.5e5, 1.5, 6),
    ]
    assert study.warnings == ()
