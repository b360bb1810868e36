"""A scenario's weight is the same as repeating its row."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, project

import stochnet
from stochnet.results.view import View
from stochnet.uncertainty.statistics import percentiles

STUDY = one_road([project("a", 100, 1, time=0.5)])


def flat(figures):
    return pd.json_normalize(figures).explode(["mean_interval", "saving_interval"]).to_numpy(float)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.floats(0.5, 4), st.integers(1, 4)), min_size=1, max_size=5))
def test_a_weight_of_two_is_that_row_given_twice(rows):
    weighted = pd.DataFrame([(1.0, 1), *rows], columns=["cost:a", "weight"])
    repeated = weighted.loc[weighted.index.repeat(weighted["weight"]), ["cost:a"]]
    first, second = (
        View(stochnet.compare(STUDY, ["a"], scenarios=table.reset_index(drop=True)))
        for table in (weighted, repeated)
    )
    assert flat(first.statistics(first.lead)) == pytest.approx(flat(second.statistics(second.lead)))


def test_weighted_percentiles_by_hand():
    values = np.array([40.0, 10, 20, 30])
    assert percentiles(values, np.array([0.1, 0.2, 0.3, 0.4])) == [10, 25, 35]
    assert percentiles(values, np.array([0, 0.05, 0.9, 0.05])) == [20, 20, 20]
