"""Damaged files give a result or an input error, and nothing else."""

import math
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_files import (
    GMNS,
    LONG,
    MATRIX,
    NODES,
    SQUARE,
    TNTP_NETWORK,
    TNTP_TRIPS,
    omx,
    workbook,
    write,
)

import stochnet
from stochnet import InputError
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios

STUDY = """format = 1
projects = "projects.csv"
new_links = "new.csv"
[network]
path = "net.tntp"
nodes = "nodes.txt"
[demand]
path = "long.csv"
hours_per_year = 1000
growth = [0.02, 0.01]
[economics]
horizon = 5
step = 1
discount_rate = 0.05
value_of_time = 10
[budget]
annual = 100
[uncertainty]
cost = { dist = "lognormal", p50 = 1.1, p80 = 1.3 }
budget = { dist = "discrete", values = [1, 2], weights = [1, 3] }
duration = { dist = "normal", mean = 1, sd = 0.2, min = 0.5 }
correlations = [["cost", "cost", 0.5]]
[[project]]
id = "c"
cost = 5
duration = 1
links = [2, [4, 5]]
"""
FILES = {
    "study.toml": STUDY,
    "net.tntp": TNTP_NETWORK,
    "nodes.txt": "Node X Y ;\n1 0.1 0.2 ;\n2 1.1 0.2 ;\n",
    "nodes.geojson": (
        '{"features": [{"properties": {"id": 1}, "geometry": {"coordinates": [8.5, 47.25]}}]}'
    ),
    "trips.tntp": TNTP_TRIPS,
    "long.csv": LONG,
    "square.csv": SQUARE,
    "trips.omx": omx({"cars": MATRIX}, {"taz": [1, 2, 3]}),
    "trips.xlsx": workbook(("Trips", [["o", "d", "trips"], [1, 2, 30]])),
    "node.csv": NODES,
    **GMNS["specification"],
    "projects.csv": (
        "id,cost,duration,links,capacity,requires,mandatory\na,50,1,2 4>5,1.5,,yes\nb,70,0.5,,,a,\n"
    ),
    "new.csv": "project,from,to,capacity,minutes,two_way\nb,4,5,900,12,yes\n",
    "scenarios.csv": "growth,budget,cost:a\n0.02,1,1.5\n0.01,0.5,1\n",
}
SOURCES = {
    **dict.fromkeys(("trips.tntp", "square.csv", "trips.omx", "trips.xlsx"), "demand.path"),
    "nodes.geojson": "network.nodes",
}
JUNK = [
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e999",
    "1e-320",
    "9" * 18,
    "9" * 400,
    '"',
    ",",
    ";",
    "\n",
    "\t",
    "\0",
    "é",
    "²",
    "[]",
    "{}",
    "true",
    "1,250",
    ":",
    "<",
    "~",
]


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        words = list(re.finditer(rb"[\w.]+|\W", content)) or [re.match(b"", b"")]
        start, end = words[draw(st.integers(0, len(words) - 1))].span()
        junk = draw(st.sampled_from(JUNK).map(str.encode) | st.binary(max_size=3))
        content = draw(
            st.sampled_from(
                [
                    content[:start] + junk + content[end:],
                    content[:start] + junk + content[end:],
                    content[:start] + junk + content[start + len(junk) :],
                    content[:start] + junk + content[start:],
                    content[:start],
                    content[:end] + content[content.rfind(b"\n", 0, start) + 1 :],
                ]
            )
        )
    return content


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=120)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_an_input_error(name, data):
    whole = FILES[name] if isinstance(FILES[name], bytes) else FILES[name].encode()
    overrides = {SOURCES[name]: name} if name in SOURCES else {}
    if name in ("node.csv", "link.csv", "config.csv"):
        overrides = {"network.path": ".", "projects": "", "new_links": "", "project": []}
    with tempfile.TemporaryDirectory() as place:
        folder = write(Path(place), {**FILES, name: data.draw(damaged(whole))})
        try:
            study = stochnet.load_study(folder, overrides=overrides)
            if name == "scenarios.csv":
                assert math.isfinite(read_scenarios(study, folder / name, Reading()).sum())
            if study.uncertainty:
                assert math.isfinite(stochnet.sample(study, samples=4).values.sum())
            assert math.isfinite(stochnet.assign(study).vehicle_hours)
        except InputError as error:
            assert all(0 < len(problem) < 1500 for problem in error.problems)
