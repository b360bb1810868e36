"""What `check` says of a study's rules."""

from commands import run


def test_closures_that_strand_trips_only_together_are_named():
    # Links 1 and 2 are the only roads into and out of node 1.
    closing = {"1.links": [1], "1.work_capacity": 0, "4.links": [2], "4.work_capacity": 0}
    options = [f"--set=project.{key}={value}" for key, value in closing.items()]
    printed = run("check", *options).stdout
    assert "closures of '1' and '4' strand trips together" in printed


def test_yearly_discount_rates():
    printed = run("check", "--set=economics.discount_rate=[0.035, 0.03]").stdout
    assert "from 3.5% at first to 3% at last" in printed
