"""Distance, hours, delay, trips, carbon, crashes and access, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from small_studies import one_road, project, small_study

import stochnet

KM = {"distance_unit": "km"}


def two_roads(**economics):
    """8 km take 10 + x/10 minutes, and 16 km take 20. Of 150 trips, 100 take the first road."""
    links = [(1, 2, 10, 100, 1, 1), (1, 2, 20, 100, 0)]
    widen = project("widen", 0, 2, capacity=2, crashes=0.75, crashes_per_year=8)
    return small_study(links, [(1, 2, 150)], [widen], economics=KM | economics)


def measures(study, plan, **options):
    found = stochnet.summary(stochnet.evaluate(study, plan, **options))
    return found, found["measures"]


@pytest.mark.parametrize("exact", [True, False])
def test_two_roads(exact):
    study = two_roads(co2=[200, 200, 100], operating_cost=0.1, cost_per_crash=30)
    found, own = measures(study, "widen", exact=exact)
    # Once it is widened, all take the first road, in 17.5 minutes.
    expected = {
        "distance": (1600, 1200),
        "hours": (50, 43.75),
        "delay": (1000 / 60, 18.75),
        "trips": (150, 150),
        "co2": (0.16, 0.12),
        "crashes": (8, 6),
    }
    for name, values in expected.items():
        assert [
            own[name][state]["nominal"][5] for state in ("do_nothing", "plan")
        ] == pytest.approx(values)
    assert own["co2"]["plan"]["nominal"][:3] == pytest.approx([0.32, 0.32, 0.12])
    assert found["operating_cost"] == pytest.approx(
        0.1 * sum(own["distance"]["plan"]["nominal"][:10])
    )
    assert found["other_benefit"] == pytest.approx(8 * 2 * 30)


def test_ranges_follow_the_scenarios():
    table = pd.DataFrame({"demand": np.linspace(0.5, 1.5, 101)})
    trips = measures(one_road(measures=True), "", scenarios=table)[1]["trips"]["do_nothing"]
    assert [trips[key][3] for key in ("p10", "mean", "p90")] == pytest.approx([6, 10, 14], rel=1e-4)


def test_carbon_is_priced_by_class_and_year():
    classes = [{"name": "car", "share": 0.8}, {"name": "truck", "share": 0.2, "co2": 1000}]
    economics = KM | {"co2": [200, 100], "carbon_price": [50, 50, 80], "emission_cost": 0.01}
    result = stochnet.evaluate(one_road(demand={"class": classes}, economics=economics), "")
    tonnes = np.array([64 * 200 + 16_000, *[64 * 100 + 16_000] * 9]) / 1e6
    found = stochnet.summary(result)
    assert found["measures"]["co2"]["plan"]["nominal"][:10] == pytest.approx(tonnes)
    by_year = tonnes * [50, 50, *[80] * 8] + 0.8
    assert found["emission_cost"] == pytest.approx(by_year.sum())
    assert result["amount_by_year"].sel(part="emission_cost").values[0] == pytest.approx(by_year)


def test_crashes_on_record_replace_the_multiplier_on_distance():
    found, own = measures(two_roads(crash_cost=0.5, cost_per_crash=40), "widen")
    assert found["crash_cost"] == pytest.approx(0.5 * (2 * 1600 + 8 * 1200))
    assert own["crashes"]["plan"]["nominal"][5] == pytest.approx(0.5 * 1200 / 40 - 2)


def test_access_counts_the_jobs_within_the_time(tmp_path):
    (tmp_path / "zones.csv").write_text("zone,jobs,side\n1,5,west\n2,20,west\n3,300,east\n")
    links = [(1, 2, 10, 1000, 0), (2, 3, 10, 1000, 0)]
    tables = {"zones": str(tmp_path / "zones.csv"), "access": {"column": "jobs", "minutes": 16}}
    study = small_study(links, [(1, 2, 5), (1, 3, 5)], [project("a", time=0.5)], **tables)
    found = stochnet.summary(stochnet.evaluate(study, "a"))["access"]
    assert found["zones"]["1"] == {"do_nothing": 25, "plan": 325}
    assert found["groups"] == {
        "side": {
            "west": {"do_nothing": 172.5, "plan": 322.5},
            "east": {"do_nothing": 300, "plan": 300},
        }
    }


def test_a_bound_in_another_unit_gets_a_warning():
    limit = {"name": "far", "measure": "distance", "max": 0.08}
    warnings = stochnet.check(one_road(limit=[limit], economics=KM | {"co2": 0.2}))["warnings"]
    assert (
        sum("80 vehicle-kilometres" in text or "Write it in grams" in text for text in warnings)
        == 2
    )
