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
