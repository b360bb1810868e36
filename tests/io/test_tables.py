"""Demand, projects and studies as people really save them."""

import hashlib

import numpy as np
import pandas as pd
import pytest
from commands import edited_example
from small_files import LONG, MATRIX, SQUARE, TNTP_NETWORK, VEHICLE_HOURS, omx, workbook, write

import stochnet
from stochnet import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import readings

EUROPEAN = "origin;destination;trips\n1;2;3.000\n1;3;1.250,5\n1;1;7\n"
ROWS = [["origin", "destination", "trips"], [1, 2, 3000], [1.0, "3", 1250.5], [1, 1, 7]]


@pytest.fixture
def assign(tmp_path):
    def with_demand(content, **keys):
        write(tmp_path, {"net.tntp": TNTP_NETWORK, "demand": content})
        return stochnet.assign(
            "net.tntp", "demand", overrides={f"demand.{k}": v for k, v in keys.items()}
        )

    return with_demand


DEMANDS = {
    "long": LONG,
    "square": SQUARE,
    "square with totals": (
        "Trips in 2026\n,1,2,3,Total\n1,7,3000,1250.5,4257.5\n2,,,,0\nTotal,7,3000,1250.5,4257.5\n"
    ),
    "utf-8 mark": LONG.encode("utf-8-sig"),
    "utf-16": LONG.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": LONG.encode("utf-16-be"),
    "code page": ("Zürich, Übersicht\n" + LONG).encode("cp1252"),
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "thousands": 'origin,destination,trips\n1,2,"3,000"\n1,3,"1,250.5"\n1,1,7\n',
    "spaced thousands": "origin;destination;trips\n1;2;3\xa0000\n1;3;1 250,5\n1;1;7\n",
    "padding and case": ' Origin , "DESTINATION" , Trips \n 1 , 2 , 3000 \n1,3,1250.5\n1,1,7\n',
    "title and empty rows": "Morning peak,,\n\n,,\n"
    + LONG.replace("1,3,", "\n,,\n1,3,")
    + "Total,,4257.5\nSource: the 2025 survey\n",
    "rule under the header": LONG.replace("trips\n", "trips\n-,-,---\n"),
    "exponents": LONG.replace("1,2,3000", "1E+00,2.00E+00,3E+03"),
    "old line ends": LONG.replace("\n", "\r"),
    "windows line ends": LONG.replace("\n", "\r\n"),
    "distance before volume": (
        "o_zone_id,d_zone_id,dist_km,volume\n1.0,2.0,4,3000\n1.0,3.0,5,1250.5\n1.0,1.0,0,7\n"
        "2.0,1.0,4,\n"
    ),
    "taz": LONG.replace("origin,destination,trips", "orig_taz,dest_taz,total"),
    "ton": LONG.replace("origin,destination,trips", "O,D,Ton"),
    "index column": ",origin,destination,trips\n0,1,2,3000\n1,1,3,1250.5\n2,1,1,7\n",
    "xlsx": workbook(("Notes", [["Made in March"]]), ("Trips", [["Morning peak"], [], *ROWS])),
    "square xlsx": workbook(
        ("Trips", [[None, None, 1, 2, 3], [None, 1, 7, 3000, 1250.5], [None, 2]])
    ),
    "omx without lookup": omx({"cars": MATRIX}),
    "omx with ids for each axis": omx(
        {"cars": MATRIX[:, ::-1]},
        {"homes": [1, 2, 3], "jobs": [3, 2, 1]},
        homes={"DIM": np.array([b"row"])},
        jobs={"DIM": 1},
    ),
    "omx with a mark for no value": omx(
        {"cars": np.where(MATRIX == 0, 99999, MATRIX)}, cars={"NA": [99999.0]}
    ),
    "omx in another order": omx(
        {"cars": MATRIX[::-1, ::-1]}, {"taz": [3, 2, 1], "district": [1, 1, 2]}
    ),
}


@pytest.mark.parametrize("form", DEMANDS)
def test_every_form_of_demand_gives_the_same_equilibrium(assign, form):
    result = assign(DEMANDS[form])
    assert (result.vehicle_hours, result.trips_intrazonal) == pytest.approx((VEHICLE_HOURS, 7))


def test_a_square_data_frame(tmp_path):
    write(tmp_path, {"net.tntp": TNTP_NETWORK})
    frame = pd.DataFrame(MATRIX, index=[1, 2, 3], columns=[1, 2, 3])
    assert stochnet.assign("net.tntp", frame).vehicle_hours == pytest.approx(VEHICLE_HOURS)


@pytest.mark.parametrize(
    "content",
    [omx({"cars": MATRIX, "vans": 2 * MATRIX}), "o,d,cars,vans\n1,2,3000,1\n1,3,1250.5,2\n"],
    ids=["omx", "columns"],
)
def test_several_matrices_need_a_choice(assign, content):
    with pytest.raises(InputError, match="cars and vans"):
        assign(content)
    assert assign(content, matrix="cars").vehicle_hours == pytest.approx(VEHICLE_HOURS)


FAULTS = {
    "line 2, column 'trips': '1,250' is ambiguous": 'origin,destination,trips\n1,2,"1,250"\n',
    "'1.250' is ambiguous": "origin;destination;trips\n1;2;1.250\n",
    "line 2: there are more cells": "origin,destination,trips\n1,2,1,250\n",
    "line 3, column 'trips': 'NaN'": LONG.replace("1250.5", "NaN"),
    "line 3, column '3': '-4' is negative": SQUARE.replace("1250.5", "-4"),
    "line 2: a quotation mark": LONG.replace("3000", '"3000'),
    "zones that the network lacks: 99": LONG + "1,99,5\n",
    "from 1 to 2 are nan": omx({"cars": np.where(MATRIX == 3000, np.nan, MATRIX)}),
    "does not give 3 different ids": omx({"cars": MATRIX}, {"taz": [1, 2]}),
    "'=1\\+1' is a formula": workbook(("Trips", [ROWS[0], [1, 2, "=1+1"]])),
    "column 2 has trips but no zone": SQUARE.replace("zone,3", "zone,"),
    "the file is empty": "\n\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_faulty_or_ambiguous_demand_is_refused_by_place(assign, message):
    with pytest.raises(InputError, match=message):
        assign(FAULTS[message])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$8,600,000", 8.6e6),
        ("8.600.000,50 €", 8600000.5),
        ("CHF 1'250", 1250),
        ("12,50,000", 1.25e6),
        ("2.5%", 0.025),
        ("(5)", -5),
        ("0.25-", -0.25),
        ("\uff10\uff0e\uff12\uff15", 0.25),
        ("0,125", 0.125),
        ("1,5E+03", 1500),
    ],
)
def test_numbers_with_one_meaning(cell, value):
    assert set(readings(cell).values()) == {value}


def test_a_project_spreadsheet_equals_the_study_files_own_projects(tmp_path):
    table = (
        "Capital plan\nID;Name;Cost;Duration;Links;Capacity;Work capacity;Work-time;Owner\n"
        '4;Widen 4-11-14-23-24;5.700.000 €;0,75;"8, 22;29 23>24 24>23";1,25;0,8;1,25;Zoë\n'
    )
    rows = [
        ["id", "name", "cost", "duration", "links", "capacity", "work_capacity", "work_time"],
        [4, "Widen 4-11-14-23-24", 5.7e6, 0.75, "8 22 29 33", 1.25, 0.8, 1.25],
    ]
    write(
        tmp_path,
        {"projects.csv": table.encode("cp1252"), "projects.xlsx": workbook(("Plan", rows))},
    )
    for source in ("projects.csv", "projects.xlsx", pd.DataFrame(rows[1:], columns=rows[0])):
        assert stochnet.load_study(projects=source).projects == stochnet.load_study().projects[3:4]
    assert any(
        "kept as tags only: Owner" in text
        for text, _ in stochnet.load_study(projects="projects.csv").assumptions
    )


@pytest.mark.parametrize("column", ["work_capcity", "lief", "upkeep (share)", "require"])
def test_a_misspelt_project_column_is_refused(tmp_path, column):
    write(tmp_path, {"projects.csv": f"id,cost,duration,{column}\na,1,1,1\n"})
    with pytest.raises(InputError, match="Did you mean"):
        stochnet.load_study(projects="projects.csv")


def test_scenario_tables_name_what_is_missing_and_refuse_near_misses(tmp_path):
    write(
        tmp_path, {"good.xlsx": workbook(("S", [["Name", " Growth", "COST:4"], ["low", "1%", 2]]))}
    )
    result = stochnet.evaluate(plan="4", scenarios="good.xlsx")
    assert result["inputs"].sel(input=["growth", "cost:4", "budget"]).values.tolist() == [
        [0.01, 2, 1]
    ]
    assert "no column for budget, cost:1" in result.attrs["warnings"]
    for column in ("cots:1", "cost:9", "grwoth"):
        with pytest.raises(InputError, match=column):
            stochnet.evaluate(plan="4", scenarios=pd.DataFrame({"budget": [1], column: [1]}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_files_in_other_encodings(tmp_path, encoding):
    path = edited_example(tmp_path, ("Sioux Falls, six", "Zürich, six"))
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert stochnet.load_study(path).name == "Zürich, six widenings"


@pytest.mark.parametrize(
    ("column", "cells", "meant"),
    [
        ("Depends on", ["", "a"], "requires"),
        ("Goes with", ["b", ""], "requires"),
        ("Must build", ["yes", ""], "mandatory"),
        ("District", ["north", "south"], None),
    ],
)
def test_an_ignored_column_that_looks_like_a_rule_is_warned_of(column, cells, meant):
    projects = pd.DataFrame({"id": ["a", "b"], "cost": 1e6, "duration": 1, column: cells})
    warnings = [text for text in stochnet.load_study(projects=projects).warnings if column in text]
    assert [f"If it means {meant}," in text for text in warnings] == [True] * bool(meant)


def test_a_network_is_never_priced_with_the_examples_economics():
    with pytest.raises(InputError, match="example's economics"):
        stochnet.load_study(network=stochnet.to_tables(stochnet.load_study().network))


def test_files_of_one_name_in_different_folders_each_keep_a_hash(tmp_path):
    reading = Reading()
    for period in ("am", "pm", "am"):
        reading.content(write(tmp_path / period, {"trips.csv": period}) / "trips.csv")
    assert reading.hashes == {
        "trips.csv": hashlib.sha256(b"am").hexdigest(),
        "trips.csv (2)": hashlib.sha256(b"pm").hexdigest(),
    }
