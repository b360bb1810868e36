"""What the brief tells a board, on studies small enough to work out by hand."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small_studies import one_road, project

import stochnet
from stochnet.report.brief import brief
from stochnet.report.headline import headline
from stochnet.report.names import label
from stochnet.report.provenance import accuracy, limits, premises
from stochnet.report.section import Answer, Question, Section
from stochnet.report.sections import sections
from stochnet.results.appraisal import gains_by_group
from stochnet.results.schema import dataset
from stochnet.results.view import View


def replies(result):
    view = View(result)
    return {Question(reply.question): reply for reply in brief(view, sections(view)).replies}


def from_2027(result):
    economics = json.loads(result.attrs["economics"]) | {"base_year": 2027}
    return result.assign_attrs(economics=json.dumps(economics))


@pytest.fixture(scope="module")
def study():
    """At 100 a year, the first is paid at 0.5 and opens at 1, and the second does both at 2.5."""
    return one_road(
        [
            project("a", 50, 1, name="Old Bridge", time=0.5),
            project("b", 200, 1 / 3, name="Ring Road", time=0.6),
            project("c", 5000, name="Tunnel", time=0.9),
        ]
    )


def test_projects_go_by_name_and_dates_by_calendar_year(study):
    result = stochnet.evaluate(study, "a,b")
    assert replies(result)[Question.BUILD].tables[0].rows == [
        ["1. Old Bridge", "$50.0", "year 0", "year 1"],
        ["2. Ring Road", "$200", "year 0.5", "year 2.5"],
    ]
    assert [row[2:] for row in replies(from_2027(result))[Question.BUILD].tables[0].rows] == [
        ["early 2027", "early 2028"],
        ["mid 2027", "mid 2029"],
    ]


def test_the_price_in_all_and_each_year_and_the_saving(study):
    found = replies(from_2027(stochnet.evaluate(study, "a,b")))
    assert found[Question.COST].text.startswith("$250 as estimated.")
    (years,) = found[Question.COST].tables
    assert (years.header[1:], years.rows[0][1:]) == (
        ["2027", "2028", "2029"],
        ["50.0", "0.0", "200.0"],
    )
    # 50 a year for 1.5 years, then 70 a year for 7.5.
    assert "$600 in benefits for that $250: a net saving of $350" in found[Question.SAVING].text
    assert (
        "As planned, all time spent travelling costs 70% less by the end of 2036"
        in found[Question.SAVING].text
    )
    assert "“Tunnel”" in found[Question.LEFT_OUT].text
    assert found[Question.CERTAINTY].text.startswith("This run does not say")


def test_a_project_that_the_budget_never_reaches_is_not_given_a_date(study):
    found = replies(from_2027(stochnet.evaluate(study, "c")))
    assert found[Question.BUILD].tables[0].rows[0][-1] == "not by 2036"
    assert "it pays $0 by the end of 2036" in found[Question.COST].text


def test_plans_go_by_their_role_their_own_name_or_a_letter(study):
    def labels(result):
        view = View(result)
        return {plan.steps: label(view, plan.steps) for plan in view.plans}

    named = replace(study, plans={"Mayor's list": "b,a"})
    assert labels(stochnet.compare(named, ["a", "Mayor's list", "b", ""])) == {
        "a": "Plan A",
        "b,a": "Mayor's list",
        "b": "Plan C",
        "": "Do nothing",
    }
    assert labels(stochnet.optimize(study)) == {
        "": "Do nothing",
        "a,b": "By benefit-cost ratio",
        "a": "Recommended",
    }


def test_the_brief_names_the_future_in_which_another_plan_wins():
    # It saves 500 whenever it is built, and costs 4 to 800: 402 on average, 722 in the top fifth.
    study = one_road([project("a", 400, 0, name="Old Bridge", time=0.5)], budget={"initial": 1000})
    scenarios = pd.DataFrame({"cost:a": [n / 100 for n in range(1, 201)]})
    found = replies(stochnet.compare(study, ["a", ""], scenarios=scenarios))
    assert (
        "If the cost of “Old Bridge” is 160% of the estimate or more, "
        "doing nothing does better by about $220."
    ) in found[Question.CHANGE].text
    assert "expect $402, and over $722 one time in ten" in found[Question.COST].text
    assert "worse than building nothing in 38%" in found[Question.CERTAINTY].text


def test_skipping_a_mandatory_project_is_not_offered_as_the_better_plan():
    study = one_road([project("a", 400, 0, time=0.5, mandatory=True)], budget={"initial": 1000})
    scenarios = pd.DataFrame({"cost:a": [n / 100 for n in range(1, 201)]})
    found = replies(stochnet.compare(study, ["a", ""], scenarios=scenarios))
    assert "doing nothing" not in found[Question.CHANGE].text


def test_any_section_can_add_a_line(study):
    view = View(stochnet.evaluate(study, "a"))
    added = Section(brief=[Answer(Question.SAVING, "The north gains most.")])
    found = {reply.question: reply.text for reply in brief(view, [*sections(view), added]).replies}
    assert found["What does it save?"].endswith(". The north gains most.")


def test_weights_count_in_every_figure_and_futures_go_by_name():
    # It saves 500 and costs 200 nine times in ten, else 800.
    study = one_road([project("a", 400, 0, time=0.5)], budget={"initial": 1000})
    futures = pd.DataFrame({"name": ["Low bids", "Strike"], "weight": [9, 1], "cost:a": [0.5, 2]})
    result = stochnet.compare(study, ["a", ""], scenarios=futures)
    found, view = replies(result), View(result)
    assert "$500 in benefits for that $260" in found[Question.SAVING].text
    assert "a loss of $300 in “Strike” to a saving of $300 in" in found[Question.CERTAINTY].text
    assert [value for value, _ in brief(view, []).figures] == ["$400", "$240", "1.92", "10%"]
    (table,) = next(each.tables for each in sections(view) if each.title == "Each future")
    assert table.rows[1] == ["Strike", "10%", "-$300", "Do nothing"]
    ratios = {row[-1] for row in tables_of(result)["Plans in the 2 given scenarios"]}
    assert ratios == {"1.92", "n/a"}, "as in the brief, not the mean of 2.5 and 0.625"


def test_each_class_has_its_own_value_of_time_among_the_premises(study):
    result = stochnet.evaluate(study, "a")
    values = result["class_value"].isel(vehicle_class=[0, 0]).copy()
    values[1] *= 2
    result = result.drop_dims("vehicle_class").assign(
        class_value=values.assign_coords(vehicle_class=["car", "truck"])
    )
    assert "worth $60.00 for car and $120.0 for truck." in premises(View(result))


def test_a_missed_deadline_reaches_the_brief():
    study = one_road(
        [project("a", 300), project("b", name="Old Bridge", mandatory=True, deadline=2)]
    )
    late, punctual = (replies(stochnet.evaluate(study, plan)) for plan in ("a,b", "b,a"))
    assert "“Old Bridge” is not funded by year 2" in late[Question.BUILD].text
    assert "Old Bridge" not in punctual[Question.BUILD].text


def test_conditions_make_another_plan(study):
    result = stochnet.compare(study, ["a,b", "a,b[year=5]"])
    view = View(result)
    assert len({label(view, plan.steps) for plan in view.plans}) == 2
    assert "with conditions" in stochnet.write_report(result, "report.html").read_text("utf-8")


def tables_of(result):
    return {table.title: table.rows for each in sections(View(result)) for table in each.tables}


def test_each_project_left_out_has_its_reason():
    # Each opens at once. Of 1,000 in travel, the first saves 500 and its rival 400.
    projects = [
        project("a", 100, 0, name="Old Bridge", time=0.5),
        project("b", 100, 0, name="Ferry", time=0.6, excludes=["a"]),
        project("c", 300, 0, name="Ring Road", time=0.8),
        project("d", 9000, 0, name="Tunnel", time=0.9),
    ]
    result = stochnet.optimize(one_road(projects, budget={"initial": 1000}))
    assert replies(result)[Question.LEFT_OUT].text == (
        "Adding “Ferry” ($100), which rules out “Old Bridge”, would lose $100. "
        "“Tunnel” ($9.00k) cannot be added and paid for by year 10 within the study's rules. "
        "Adding “Ring Road” ($300) would lose $200."
    )
    tables = tables_of(result)
    assert tables["Projects left out"][1] == [
        "Ring Road",
        "Lowers the saving",
        "$300",
        "0.67",
        "0.33",
        "$200",
    ]
    # Halving and then cutting a fifth saves 60 a year, not 50 + 20.
    assert ["Old Bridge", "Ring Road", "undercut", "70.0", "60.0", "-10.0"] in next(
        rows for title, rows in tables.items() if title.startswith("The strongest pairs")
    )


def test_a_cut_and_an_overrun_by_hand():
    # It saves 50 a year once paid for: after 2 years, 2.5 with the cut and 2.6 with the overrun.
    result = stochnet.optimize(one_road([project("a", 200, 0, time=0.5)]))
    assert replies(result)[Question.SETBACK].text.startswith(
        "As planned, it saves $200. "
        "With budget cut by 20%, projects open up to 6 months later and it saves $175. "
        "With costs 30% over, projects open up to 7 months later and it saves $110."
    )


def test_a_study_with_no_projects_still_has_a_brief():
    view = View(stochnet.optimize(one_road()))
    assert brief(view, sections(view)).verdict == "Recommendation: build nothing."


def test_where_rules_lead_the_brief_is_about_them():
    # It saves 500 for 300 times its bids, which are even from 0 to 4. Built regardless, it loses
    # 100. Built up to bids of 5/3, it is paid for 5 times in 12: 104 on average, for 208.
    bids = {"cost": {"dist": "uniform", "min": 0.001, "max": 4}}
    lone = one_road([project("a", 300, 0, time=0.5)], budget={"initial": 1e4}, uncertainty=bids)
    found = replies(
        stochnet.robust(lone, objectives=["expected"], samples=128, recommend="adaptive")
    )

    def amounts(question):
        return [float(each) for each in re.findall(r"\$(\d+)", found[question].text)]

    assert found[Question.BUILD].tables[0].rows[0][0].startswith("1. Build “a” unless its bids")
    assert amounts(Question.COST)[:2] == pytest.approx([300, 104], rel=0.1)
    assert amounts(Question.SAVING)[:3] == pytest.approx([208, 104, 104], rel=0.1)
    assert "against doing nothing" in found[Question.RIVALS].text
    assert Question.LEFT_OUT not in found


def test_a_skipped_step_is_not_in_the_price_and_its_limit_is_rounded():
    study = one_road([project("a", 435, 0, time=0.5)], budget={"initial": 1e4})
    futures = pd.DataFrame({"cost:a": [1, 1.2, 3]})
    found = replies(stochnet.compare(study, ["a[cost=1.55]"], scenarios=futures))
    assert "from $0 to $522 by future." in found[Question.COST].text
    assert (
        "unless its bids exceed $674 (estimate $435)." in found[Question.BUILD].tables[0].rows[0][0]
    )


def test_costs_that_move_together_are_not_put_down_to_one_project():
    study = one_road([project(name, 100, 0, time=0.9) for name in "ab"], budget={"initial": 1e4})
    rising = [1 + n / 30 for n in range(30)]

    def driver(columns):
        result = stochnet.compare(study, ["a,b"], scenarios=pd.DataFrame(columns))
        return replies(result)[Question.CHANGE].text

    assert "is the cost of the projects: the higher it is, the less" in driver(
        {"cost:a": rising, "cost:b": rising}
    )
    assert "is the cost of “b”: the higher it is, the less" in driver({"cost:b": rising})


def test_plans_that_differ_little_beside_their_pvc_print_apart():
    # Of 10 billion in travel, they save 20,000 and 40,000, for 10,000 each.
    projects = [project(name, 1e4, 0, time=1 - n * 2e-6) for n, name in enumerate("ab", 1)]
    study = one_road(projects, budget={"initial": 1e5}, economics={"value_of_time": 6e8})
    rows = tables_of(stochnet.compare(study, ["a", "b"]))["Plans in the nominal scenario"]
    assert [row[2] for row in rows] == ["$9.99999B", "$9.99997B"]


def test_a_step_that_is_rarely_built_is_not_in_the_headline_price():
    projects = [project("a", 100, 0, time=0.5), project("b", 900, 0, time=0.5)]
    bids = pd.DataFrame({"cost:b": [0.3] + [1] * 19})
    result = stochnet.compare(one_road(projects), ["a,b[cost=0.5]"], scenarios=bids)
    assert brief(View(result), []).figures[0][0] == "$100"
    assert "without “b”" in replies(result)[Question.COST].text


def test_a_comparison_gives_the_margin_and_what_slips_or_says_that_it_is_a_tie(study):
    result = stochnet.compare(study, ["b,a", "a,b"])
    # Behind the Ring Road, the bridge is paid for at 2.5 and opens at 3, not 1.
    margin = 50 * 1.5 + 70 * 7.5 - (40 * 1 + 70 * 7)
    assert f"${margin} less than plan A" in brief(View(result), []).verdict
    assert "“Old Bridge” opens 2 years later" in replies(result)[Question.RIVALS].text
    twins = one_road([project(name, time=0.5) for name in "ab"])
    assert "cannot be told apart" in brief(View(stochnet.compare(twins, ["a", "b"])), []).verdict


def test_a_comparison_names_the_plan_and_gives_a_difference_one_interval(study):
    bids = pd.DataFrame({"cost:b": np.linspace(0.5, 2, 30)})
    result = stochnet.compare(study, ["a,b", "a"], scenarios=bids)
    result["saving_residual"].attrs["solver_error"] = 7.0
    view = View(result)
    ((_, _, span, _),) = tables_of(result)["Paired differences"]
    assert f"95% interval {span}" in replies(result)[Question.RIVALS].text
    assert f"scenarios plan {label(view, view.lead.steps)[-1]} saves" in headline(view)[0]
    assert re.findall(r"\$[\d.]*\d", accuracy(view)) == ["$7.0"]


def test_one_scenario_has_no_mean_and_no_interval(study):
    view = View(stochnet.evaluate(study, "a"))
    assert not re.search("mean|Interval|search", accuracy(view) + limits(view))


def test_a_plan_that_the_user_chose_is_not_put_down_to_the_search(study):
    own = replace(study, plans={"Council": "b"})
    bids = pd.DataFrame({"cost:a": [1, 1.2]})
    result = stochnet.robust(own, scenarios=bids, recommend="Council", adaptive=False)
    found = replies(result)
    assert brief(View(result), []).verdict.startswith("You chose the plan “Council”: build 1 of")
    assert found[Question.LEFT_OUT].text.startswith("The plan was given")
    assert "The search that chose the plan “" in found[Question.CERTAINTY].text


def test_steps_not_taken_are_mentioned_only_where_they_count():
    def price(dear):
        bids = pd.DataFrame({"cost:a": [20] * dear + [1.1] * (20 - dear)})
        result = stochnet.compare(one_road([project("a", time=0.5)]), ["a"], scenarios=bids)
        return replies(result)[Question.COST].text

    assert ["not taken" in price(dear) for dear in (1, 5)] == [False, True]


def test_a_step_that_a_setback_skips_is_not_said_to_be_merely_late():
    lone = one_road([project("a", 300, 0, time=0.5)], budget={"initial": 1e4})
    own = replace(lone, plans={"Capped": "a[cost=1.2]"})
    bids = pd.DataFrame({"cost:a": [1, 1.5]})
    result = stochnet.robust(own, scenarios=bids, recommend="Capped", adaptive=False)
    assert "30% over, “a” would be skipped" in replies(result)[Question.SETBACK].text
    assert tables_of(result)["The saving, and when each project opens"][1][-1] == "not by year 10"


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        (["1200", "300", "45"], False),
        (["0.5", "0.5", "1"], False),
        (["1", "2", "3"], True),
        (["39003", "39003", "39005", "39005"], True),
        (["North", "1200"], True),
    ],
)
def test_a_column_of_amounts_makes_no_groups_of_zones(cells, groups):
    ones = np.ones((len(cells), 1))
    variables = {"zone": list(map(str, range(len(cells)))), "zone_gain": ones, "zone_trips": ones}
    result = dataset(variables | {"zone_column": ["x"], "zone_group": [cells]}, {"currency": "$"})
    assert bool(list(gains_by_group(result))) == groups
