"""With the real SUMO, on roads small enough for queueing theory."""

from pathlib import Path

import numpy as np
import pytest
from commands import run, run_json
from simulated_roads import crossroads, discharge, simulated
from small_studies import project, small_study

import stochnet
from stochnet import ComputationError, InputError, Simulation
from stochnet.report.sections import sections
from stochnet.results.view import View
from stochnet.simulation.agreement import agreement_by_level, refinement

pytest.importorskip("sumo", reason="needs the sumo extra")
both_modes = pytest.mark.parametrize("mode", ["meso", "micro"])
both_junctions = pytest.mark.parametrize("junctions", ["signals", "free"])
WIDENING = project("a", links=[2], capacity=1.25, work_capacity=0.8)


def bottleneck(trips, projects=(WIDENING,), **tables):
    return small_study(
        [(1, 2, 1, 1500), (2, 3, 1, 600), (3, 4, 1, 1500)], [(1, 4, trips)], projects, **tables
    )


@both_modes
@both_junctions
def test_an_empty_road_takes_its_free_flow_time_with_time_factors_and_new_links(mode, junctions):
    shortcut = {"from": 2, "to": 3, "capacity": 900, "minutes": 1}
    change = project("a", work_time=1.5, time=0.5, new_links=[shortcut])
    study = small_study([(1, 2, 2, 1500), (2, 3, 3, 1500)], [(1, 3, 36)], [change])
    for state, minutes in enumerate((5, 6, 2)):
        outcome = simulated(study, [state], mode=mode, junctions=junctions).outcome
        assert outcome.vehicle_hours * 60 / 36 == pytest.approx(minutes, rel=0.02)
        assert outcome[2:] == (0, 0, 0)


@both_modes
def test_a_saturated_link_discharges_what_is_asked(mode):
    # Most of the wait is before they can enter.
    base, work, wide = (
        simulated(bottleneck(900), [state], mode=mode, junctions="free").outcome
        for state in range(3)
    )
    assert work.vehicle_hours > base.vehicle_hours > wide.vehicle_hours
    rates = [
        discharge(900, each.vehicle_hours * 3600 / 900 - 180, 20) for each in (base, work, wide)
    ]
    assert [rates[0] / 600, rates[1] / rates[0], rates[2] / rates[0]] == pytest.approx(
        [1, 0.8, 1.25], rel=0.05
    )
    assert base.unsteady


@both_modes
def test_the_same_seed_gives_the_same_result(mode):
    first, again, other = (
        simulated(crossroads(610, 210), (), seed, mode=mode, minutes=5).outcome
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_jammed_totals_are_lower_bounds_and_runs_are_cached():
    def compared():
        return stochnet.simulate(
            bottleneck(3000), ["", "a"], simulation=Simulation(seeds=1, minutes=20)
        )

    result = compared()
    plan = stochnet.summary(result)["levels"][0]["plans"][""]
    assert plan["lower_bound"]
    assert plan["unfinished"] > 0
    assert "lower bounds" in " ".join(
        text for each in sections(View(result)) for text in each.findings
    )
    assert compared().equilibria_solved == 0


def test_wide_roads_keep_their_ratios_and_say_so():
    study = small_study([(1, 2, 1, 30_000)], [(1, 2, 1200)], economics={"horizon": 1})
    found = stochnet.summary(
        stochnet.simulate(study, [""], simulation=Simulation(mode="micro", seeds=1, minutes=20))
    )
    assert "keeps their ratios" in found["warnings"][0]
    assert found["levels"][0]["plans"][""]["simulation"] == pytest.approx(1200, rel=0.03)


def test_a_run_is_time_limited_and_placeholder_capacities_are_refused():
    with pytest.raises(ComputationError, match="passed its limit"):
        simulated(bottleneck(900), [0], run_limit=1e-3)
    with pytest.raises(InputError, match="capacities are placeholders"):
        stochnet.simulate(small_study([(1, 2, 1, 1)], [(1, 2, 5)]), [""])


def test_noise_is_not_ranked_and_clear_differences_are():
    result = stochnet.simulate(
        bottleneck(500, [WIDENING, project("b")]),
        ["", "a", "b"],
        simulation=Simulation(minutes=5, junctions="free"),
    )
    result["assigned_travel_cost"][:] = [[1], [2], [3]]
    result["simulated_travel_cost"][:] = np.array([[30, 31, 32], [10, 11.5, 12], [11, 10.5, 12.3]])[
        :, None
    ]
    (level,) = agreement_by_level(result)
    assert [plan["simulation_rank"] for plan in level["plans"].values()] == [3, None, None]
    assert (
        level["pairs_hidden_by_noise"],
        level["squared_rank_differences"],
        level["spearman"],
    ) == (1, 6, pytest.approx(-0.5))
    result["refined_objective"] = result["assigned_travel_cost"].isel(level=0)
    assert [refinement(result)[key] for key in ("verdict", "preferred")] == ["overturned", "a"]
    (answer,) = (
        each
        for section in sections(View(result))
        for each in section.brief
        if "simulation" in each.text
    )
    assert "does not agree with the choice of doing nothing: it prefers plan A" in answer.text


@pytest.mark.parametrize(
    ("cost", "choice", "verdict"), [(1, ["a"], "stands"), (2000, [], "overturned")]
)
def test_refining_says_whether_the_choice_stands(cost, choice, verdict):
    # Widening saves 130 a year by the delay formula, but ends a queue that costs thousands.
    widening = project("a", cost, 0, links=[2], capacity=1.25)
    study = bottleneck(720, [widening], economics={"horizon": 3}, budget={"initial": 2000})
    found = stochnet.summary(stochnet.optimize(study, refine=2, simulation=Simulation(minutes=20)))
    assert (found["plan"], found["refinement"]["verdict"]) == (choice, verdict)


def test_the_comparison_finds_the_link_junction_and_project_where_the_models_part():
    # By the delay formula 1,100 trips on link 1 lose 13 seconds, and widening it saves 9 of them.
    # But it passes only 1,000, so its queue makes them wait a tenth of 25 minutes.
    study = small_study(
        [(1, 2, 1, 1000), (2, 3, 1, 4000)],
        [(1, 3, 1100)],
        [project("a", capacity=1.35), project("b", links=[2], time=0.5, requires=["a"])],
        economics={"horizon": 2},
        budget={"initial": 200},
    )
    result = stochnet.simulate(study, ["a,b"], simulation=Simulation(minutes=20))
    (level,) = stochnet.summary(result)["levels"]
    link, junction = level["links"][0], level["junctions"][0]
    assert link["link"].startswith("link 1,")
    assert link["assigned_minutes"] == pytest.approx(1 + 0.15 * 1.1**4)
    assert link["simulated_minutes"] == pytest.approx(3.5, rel=0.25)
    assert (junction["node"], junction["signal"]) == ("2", False)
    assert junction["assigned_delay_seconds"] == pytest.approx(9 * 1.1**4)
    widening, speeding = level["projects"]
    assert widening["assignment"] == pytest.approx(1100 * 0.15 * 1.1**4 * (1 - 1.35**-4))
    assert (widening["stage"], widening["verdict"]) == ("finished", "higher")
    assert speeding["simulation"] == pytest.approx(1100 * 0.5, rel=0.02)


def test_both_models_value_classes_alike_and_elastic_demand_is_owned_up_to():
    # 300 cars at 60 an hour and 120 trucks at 180 take 5 minutes, whatever the model.
    trucks = {"name": "truck", "share": 2 / 7, "pce": 2, "value_of_time": 180}
    study = small_study(
        [(1, 2, 5, 20_000)],
        [(1, 2, 420)],
        demand={"class": [{"name": "car", "share": 5 / 7}, trucks], "elasticity": -0.5},
        economics={"horizon": 1},
    )
    found = stochnet.summary(stochnet.simulate(study, [""], simulation=Simulation(seeds=1)))
    plan = found["levels"][0]["plans"][""]
    assert [plan["assignment"], plan["simulation"]] == pytest.approx([3300, 3300], rel=0.01)
    assert "does not answer the simulated delays" in found["warnings"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"junctions": "signal"}, "signals"),
        ({"rounds": 0}, "1 to 50"),
        ({"junctions": "free", "rounds": 2}, "keep assignment's routes"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Simulation(**options)


def test_the_commands_on_the_report_case():
    small = ["--seeds", 1, "--minutes", 5, "--set", "economics.horizon=2"]
    small += ["--set", "demand.scale=0.3"]
    plans = "--plan", "4", "--plan", ""
    found = run_json("simulate", *plans, "--levels", "0.1,0.5", "--rounds", 1, *small)
    assert [level["level"] for level in found["levels"]] == [0.1, 0.5]
    page = (Path(found["out"]) / "report.html").read_text("utf-8")
    assert "A second opinion" in page
    assert "Junctions that differ most" in page
    assert (Path(found["out"]) / "simulation_links.csv").exists()
    quick = "--samples", 8, "--validation", 20, "--junctions", "free", "--details"
    assert "Simulating the best 2 plans" in run("robust", "--refine", 2, *quick, *small).stdout
