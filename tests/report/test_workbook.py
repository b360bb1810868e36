"""results.xlsx, recalculated by LibreOffice, against the JSON."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet.model.parts import PARTS
from stochnet.report.workbook.book import write_workbook
from stochnet.results.view import View

PLAN, OTHER_RATE = "4,bypass,barrier", 0.07


def evaluated(**changes):
    overrides = {"economics.step": 1.5, **{f"economics.{k}": v for k, v in changes.items()}}
    study = stochnet.load_study(ROOT / "tests/studies/appraisal.toml", overrides=overrides)
    sides = {"side": {zone: ("*", "n", "N", "")[int(zone) % 4] for zone in study.network.zones}}
    return stochnet.evaluate(replace(study, zone_table=sides), PLAN)


def labelled(sheet):
    return {row[0].value: row[1:] for row in sheet.iter_rows()}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """The result, and its workbook: as written, recalculated, and the same after an edit."""
    if not (program := shutil.which("soffice")):
        pytest.skip("no LibreOffice on the PATH")
    folder, result = tmp_path_factory.mktemp("books"), evaluated()
    write_workbook(View(result), folder / "written.xlsx")
    # openpyxl drops the stored values, which LibreOffice would otherwise trust.
    book = openpyxl.load_workbook(folder / "written.xlsx")
    book.save(folder / "bare.xlsx")
    labelled(book["Assumptions"])["One discount rate, in place of those on Discounting"][
        0
    ].value = OTHER_RATE
    book.save(folder / "edited.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "out", "bare.xlsx", "edited.xlsx"]
    subprocess.run([program, profile, *convert], cwd=folder, check=True, timeout=200)
    names = ("written.xlsx", "out/bare.xlsx", "out/edited.xlsx")
    return result, *(openpyxl.load_workbook(folder / name, data_only=True) for name in names)


def assert_agrees(book, result):
    found, rows = stochnet.summary(result), labelled(book["Summary"])
    for part in (each for each in PARTS if found[each.name] or each.label in rows):
        assert rows[part.label][1].value == pytest.approx(part.sign * found[part.name], rel=1e-9)
    assert rows["Present value of costs (PVC)"][1].value == pytest.approx(found["pvc"], rel=1e-9)
    for label, key in (("Net present value", "npv"), ("Benefit-cost ratio", "benefit_cost_ratio")):
        assert rows[label][0].value == pytest.approx(found[key], rel=1e-9)
    by_year = labelled(book["By year"])["Total"]
    assert [cell.value for cell in by_year if cell.value is not None][-1] == pytest.approx(
        found["saving"], rel=1e-9
    )
    prices = labelled(book["Projects"])["The plan"][-1].value
    assert prices == pytest.approx(found["construction_cost"], rel=1e-9)


def test_the_formulas_give_the_figures_of_the_json(books):
    result, _, recalculated, _ = books
    assert_agrees(recalculated, result)


def test_editing_the_discount_rate_gives_what_a_new_run_would(books):
    assert_agrees(books[-1], evaluated(discount_rate=OTHER_RATE))


def test_the_stored_values_are_those_of_the_formulas(books):
    _, written, recalculated, _ = books
    for sheet in written:
        for cell in (
            cell for row in sheet.iter_rows() for cell in row if cell.value not in (None, "")
        ):
            other = recalculated[sheet.title][cell.coordinate].value
            near = other if isinstance(other, str) else pytest.approx(other, rel=1e-9, abs=1e-4)
            assert cell.value == near, (sheet, cell)


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "http://a.b", "<r>&</r>", "a\x00\x0b\uffff"])
def test_typed_text_stays_text(text):
    study = one_road([project("a", time=0.5)])
    named = (replace(study.projects[0], name=text),)
    study = replace(study, name=text, projects=named, zone_table={text: {"1": text, "2": ""}})
    write_workbook(View(stochnet.evaluate(study, "a")), Path("results.xlsx"))
    book = openpyxl.load_workbook("results.xlsx")
    cells = [book["Summary"]["A1"], labelled(book["Projects"])["a"][0], book["Zones"]["A5"]]
    kept = "".join(filter(str.isprintable, text))
    assert {(c.data_type, c.value.strip(), c.hyperlink) for c in cells} == {("s", kept, None)}
