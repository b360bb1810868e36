import pandas as pd
import pytest

import stochnet
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios


def test_units_and_signs_in_a_scenario_table():
    typed = pd.DataFrame(
        {"Growth (%)": [2.5, -1], "budget": ["-20%", "1"], "cost:4": ["+150%", "2x"]}
    )
    plain = pd.DataFrame({"growth": [0.025, -0.01], "budget": [0.8, 1], "cost:4": [2.5, 2]})
    found, expected = (
        read_scenarios(stochnet.load_study(), table, Reading()).values for table in (typed, plain)
    )
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("dash", ["-", "--", "(-)", "[-]", "\N{MINUS SIGN}"])
def test_a_dash_in_the_row_of_units_is_no_unit(tmp_path, dash):
    path = tmp_path / "futures.csv"
    rows = f"name,weight,growth\n{dash},{dash},%\nlow,0.4,1\nhigh,0.6,2\n"
    path.write_text(rows, encoding="utf-8")
    found = read_scenarios(stochnet.load_study(), path, Reading())
    assert [*found.weights, *found.values[:, 0]] == pytest.approx([0.4, 0.6, 0.01, 0.02])


@pytest.mark.parametrize(
    "units", ["(0-1),(1/yr),(x base)", "share,annual rate,relative to base", ",decimal,unitless"]
)
def test_a_row_of_units_may_say_that_numbers_are_plain(tmp_path, units):
    path = tmp_path / "futures.csv"
    path.write_text(f"weight,growth,budget\n{units}\n1,0.02,0.8\n", encoding="utf-8")
    found = read_scenarios(stochnet.load_study(), path, Reading())
    assert found.values[0, :2] == pytest.approx([0.02, 0.8])
