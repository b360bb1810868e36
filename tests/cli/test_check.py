"""What `check` says of a study."""

import pytest
from commands import run
from small_studies import small_study

import stochnet


def test_closures_that_strand_trips_only_together_are_named():
    # Links 1 and 2 are the only roads into and out of node 1.
    closing = {"1.links": [1], "1.work_capacity": 0, "4.links": [2], "4.work_capacity": 0}
    options = [f"--set=project.{key}={value}" for key, value in closing.items()]
    printed = run("check", *options).stdout
    assert "closures of '1' and '4' strand trips together" in printed


def test_yearly_discount_rates():
    printed = run("check", "--set=economics.discount_rate=[0.035, 0.03]").stdout
    assert "from 3.5% at first to 3% at last" in printed


def test_a_links_delay_counts_vehicles_not_car_units():
    classes = [{"name": "car", "share": 0.75}, {"name": "truck", "share": 0.25, "pce": 2}]
    # 60 cars and 20 trucks fill a road of 6 minutes and capacity 100, and lose 0.9 minutes each.
    study = small_study([(1, 2, 6, 100)], [(1, 2, 80)], demand={"class": classes})
    year = stochnet.check(study)["periods"][0]["base_year"]
    assert year["highest_flow_over_capacity"] == pytest.approx(1)
    assert year["most_delayed_links"][0]["vehicle_hours_of_delay"] == pytest.approx(80 * 0.9 / 60)
