"""The schema against what was promised, and what it says of a topic that is absent."""

import json

import numpy as np
import pytest
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.explain.projects import project_variables
from stochnet.model.plan_text import parse_plan
from stochnet.results.schema import FIELDS, OUT_OF_TIME, why_absent
from stochnet.results.view import View
from stochnet.search.find_plans import Goal, find_plans


def test_every_promised_variable_is_in_the_schema_as_promised():
    commands = json.loads((ROOT / "tests" / "public_surface.json").read_text("utf-8"))["commands"]
    promised = {each for own in commands.values() for each in own["variables"] if each[0] != ":"}
    assert promised <= {
        f"{name}({', '.join(field.dimensions)})" for name, field in FIELDS.items() if field.promised
    }


def test_a_result_says_what_is_not_promised_and_why_a_topic_is_absent():
    study = one_road([project("a", time=0.5), project("b", time=1.1)])
    result, hurried = (stochnet.optimize(study, time_limit=limit) for limit in (None, 1e-9))
    assert result["payment_date"].attrs["promised"] == "no"
    assert "promised" not in result["funded"].attrs
    assert [why_absent(each, "synergy") for each in (result, hurried)] == ["", OUT_OF_TIME]
    assert why_absent(result, "simulation") not in ("", OUT_OF_TIME)


def test_the_payments_of_an_earlier_release_are_rebuilt_from_its_dates():
    drawn = {"dist": "uniform", "min": 0.5, "max": 4}
    projects = [project(name, cost) for name, cost in zip("abc", (100, 50, 200), strict=True)]
    study = one_road(projects, uncertainty={"cost": drawn, "late_cost": drawn})
    result = stochnet.compare(study, ["c,a", "b"], validation=20)
    earlier = result.drop_dims("payment").copy()
    del earlier.attrs["omitted"]
    for plans in zip(View(result).plans, View(earlier).plans, strict=True):
        for nominal in (True, False):
            new, old = (
                np.nansum(amounts * 0.9**dates, axis=-1)
                for dates, amounts in (plan.payments(nominal) for plan in plans)
            )
            assert old == pytest.approx(new)
            assert new.any()


def test_a_plan_with_conditions_is_explained_like_any_other():
    study = one_road([project("a", 100, 0, time=0.5), project("b", 100, 0, time=0.8)])
    with open_appraiser(study) as appraiser:
        nominal, plan = appraiser.nominal, parse_plan(study, "a[year=4]")
        found = find_plans(appraiser.equilibria, nominal, {"best": Goal(nominal)})
        figures = project_variables(Estimator(appraiser), found, plan, nominal)
    # "a" saves 50 for six years. Put first, "b" saves 20 for three years and 10 for six.
    assert figures["cost_of_dropping"][0, 0] == pytest.approx(300 - 100)
    assert figures["cost_of_adding"][1, 0] == pytest.approx(100 - 120)
