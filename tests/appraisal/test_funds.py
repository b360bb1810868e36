"""Funds, phases and rising prices: cases by hand, certificates, and a plain simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, project

import stochnet
from stochnet.appraisal.appraiser import open_appraiser

HORIZON = 10
SEEDS = given(st.integers(0, 10**6))
QUICK = settings(max_examples=25, deadline=None, derandomize=True)


def figures(study, plan, **options):
    return stochnet.summary(stochnet.evaluate(study, plan, **options))


def paid(study, plan):
    return {(own["project"], own["phase"]): own for own in figures(study, plan)["payments"]}


def random_study(seed, steady=False, **budget):
    random = np.random.default_rng(seed)

    def income():
        lapse = {} if steady or random.random() < 0.4 else {"lapse": int(random.integers(1, 4))}
        annual = (random.uniform(0, 120, 4) * (random.random(4) < 0.8)).tolist()
        return {"annual": annual, "initial": random.choice([0, 150.0]).item(), **lapse}

    funds = [{"name": name, "share": share, **income()} for name, share in (("a", 0.8), ("b", 1))]
    choices = [
        ["budget"],
        ["a", "budget"],
        ["b"],
        {"b": 0.5, "a": 0.3, "budget": 0.2},
        ["budget", "b"],
    ]
    projects = [
        project(
            f"p{number}",
            random.uniform(20, 300),
            random.uniform(0, 2),
            time=0.9,
            funds=choices[random.integers(len(choices))],
            earliest=random.choice([0, 0, 2.6]).item(),
            phases=[
                {"name": name, "cost": random.uniform(0, 50), "duration": random.uniform(0, 1.5)}
                for name in ("design", "land")[: random.integers(3)]
            ],
        )
        for number in range(5)
    ]
    projects[3]["requires"] = ["p1"] * int(random.integers(2))
    projects[4]["status"] = "committed" if random.random() < 0.3 else "built"
    prices = (
        {} if steady else {"inflation": 0.02, "escalation": random.uniform(0, 0.15, 2).tolist()}
    )
    return one_road(projects, fund=funds, budget=income() | prices | budget)


def simulated(study, step=1e-3):
    """The rule as it is written, tried at every small step of time, with money in dated parcels."""
    funds = {fund.name: fund for fund in study.all_funds}
    parcels = {name: [[0.0, fund.initial]] for name, fund in funds.items()}
    debts, index, dates, ends = dict.fromkeys(funds, 0.0), 1.0, {}, {}
    unpaid = [(own, place) for own in study.projects for place in range(len(own.stages))]

    def split(own, price, left):
        taken = {}
        for name, most in own.funds:
            most = min(most, funds[name].share) * price
            taken[name] = max(0, min(left[name], most, price - sum(taken.values())))
        return taken

    def spend(name, amount):
        while amount > 0 and parcels[name]:
            part = min(amount, parcels[name][0][1])
            parcels[name][0][1] -= part
            amount -= part
            if parcels[name][0][1] <= 0:
                parcels[name].pop(0)
        debts[name] += amount

    for own in study.committed:
        for name, amount in split(own, own.price, dict.fromkeys(funds, math.inf)).items():
            spend(name, amount)
    held = {name: sum(amount for _, amount in own) for name, own in parcels.items()}
    for now in np.arange(0, HORIZON, step).tolist():
        left = dict(held)
        for own, place in list(unpaid):
            stage = own.stages[place]
            taken = split(own, stage.cost * index, left)
            waits = [ends.get((own.id, place - 1), math.inf)] * (place > 0)
            if place == len(own.phases):
                waits += [own.earliest, *(ends.get(need, math.inf) for need in own.requires)]
            due = max(waits, default=0) <= now and sum(taken.values()) >= stage.cost * index - 1e-9
            for name, amount in taken.items():
                left[name] -= amount
                if due:
                    spend(name, amount)
                    held[name] -= amount
            if due:
                unpaid.remove((own, place))
                dates[own.id, stage.name], ends[own.id, place] = now, now + stage.duration
                if place == len(own.phases):
                    ends[own.id] = now + stage.duration
        year = int(now + step / 2)
        index *= (1 + study.timeline.escalation[year]) ** step
        for name, fund in funds.items():
            income = step * study.by_year(fund.annual)[year]
            repaid = min(debts[name], income)
            debts[name] -= repaid
            parcels[name].append([now + step / 2, income - repaid])
            held[name] += income - repaid
            while fund.lapse and parcels[name] and parcels[name][0][0] + fund.lapse < now + step:
                held[name] -= parcels[name].pop(0)[1]
    return dates


@pytest.mark.parametrize("seed", [*range(8), 54])
def test_dates_match_a_plain_simulation(seed):
    study = random_study(seed)
    found = {key: own["date"] for key, own in paid(study, "p0,p1,p2,p3").items()}
    assert found == pytest.approx(simulated(study), abs=0.02)


@QUICK
@SEEDS
def test_every_fund_balances_and_no_share_is_exceeded(seed):
    study = random_study(seed, toll_share=0.2 * (seed % 2))
    result = stochnet.evaluate(study, "p2,p0,p1,p3")
    income, spent, lapsed, balance = (
        result[f"fund_{key}"].values for key in ("income", "paid", "lapsed", "balance")
    )
    assert (income - spent - lapsed).cumsum(axis=1) == pytest.approx(balance, abs=1e-6)
    # The accounts are worked out from the payments, and the scheduler keeps its own.
    assert lapsed.sum(axis=1) == pytest.approx(result["lapsed"].values[0], abs=1e-6)
    owed = result["programme_amount"].values[: len(study.committed)].sum(axis=0)
    assert (balance >= np.minimum(0, income.cumsum(axis=1) - owed[:, None]) - 1e-6).all()
    projects = {each.id: each for each in study.projects}
    for payment in stochnet.summary(result)["payments"]:
        own = projects[payment["project"]]
        index = np.interp(
            payment["date"],
            study.timeline.dates,
            np.append(0, np.log1p(study.timeline.escalation).cumsum()),
        )
        price = math.exp(index) * next(
            each.cost for each in own.stages if each.name == payment["phase"]
        )
        assert sum(payment["funds"].values()) == pytest.approx(price, rel=1e-8)
        most = {study.all_funds[fund].name: share for fund, share in study.sources(own)}
        assert all(
            amount <= most[name] * price * (1 + 1e-9) for name, amount in payment["funds"].items()
        )


@QUICK
@SEEDS
def test_with_one_fund_and_nothing_to_wait_for_the_queues_agree(seed):
    random = np.random.default_rng(seed)
    projects = [
        project(
            name, random.uniform(20, 400), random.uniform(0, 2), time=0.8, work_time=1.3, life=30
        )
        for name in "abcd"
    ]
    budget = {
        "annual": random.uniform(0, 150, 3).tolist(),
        "initial": 50,
        "toll_share": 0.3,
        "inflation": 0.03,
        "start_work": "when-funded",
    }
    one, other = (
        figures(one_road(projects, budget=budget | {"queue": queue}), "a,b,c,d")
        for queue in ("in-turn", "overtaking")
    )
    assert one["pvc"] == pytest.approx(other["pvc"], rel=1e-7)
    assert one["schedule"] == [pytest.approx(row, abs=1e-5) for row in other["schedule"]]


@QUICK
@SEEDS
def test_with_steady_prices_a_step_at_the_end_delays_no_earlier_one(seed):
    study = random_study(seed, steady=True)
    with open_appraiser(study) as appraiser:
        shorter, longer = appraiser.dates([(2, 1, 3), (2, 1, 3, 0)], appraiser.nominal)[:, 0, 1:]
    assert shorter == pytest.approx(longer, abs=1e-7)


def test_a_small_job_overtakes_with_money_that_a_large_one_does_not_need():
    projects = [project("large", 300, earliest=5), project("small", 10)]
    found = paid(one_road(projects, budget={"queue": "overtaking"}), "large,small")
    assert [found[name, "construction"]["date"] for name in ("large", "small")] == pytest.approx(
        [5, 3.1]
    )


def test_money_that_is_enough_only_for_a_while_is_caught():
    """The balance peaks at 170 at the date 1.3, when money begins to lapse, and then falls."""
    budget = {"annual": [200, 100, 0], "lapse": 1}
    projects = [project("first", 60), project("second", 165)]
    found = paid(one_road(projects, budget=budget), "first,second")
    assert found["second", "construction"]["date"] == pytest.approx(1.25)


def test_prices_rise_and_pvc_stays_in_money_of_time_zero():
    budget = {"initial": 1000, "inflation": 0.02, "escalation": 0.05}
    study = one_road([project("a", 100, 0, earliest=4, life=12)], budget=budget)
    found = figures(study, "a", scenarios=pd.DataFrame({"escalation": [0.02, 0.1]}))
    assert found["payments"][0]["funds"] == pytest.approx({"budget": 100 * 1.05**4})
    assert found["construction_cost"] == pytest.approx(100 * (1.05 / 1.02) ** 4)
    assert found["pvc_by_scenario"] == pytest.approx(
        [1000 + 100 * own - 50 for own in (1, (1.1 / 1.02) ** 4)]
    )


@pytest.mark.parametrize(("year", "index"), [(2028, 1.1**-2), (2030, 1), (2033, 1.1 * 1.05**2)])
def test_costs_in_another_years_money_are_brought_to_time_zero(year, index):
    tables = {"economics": {"base_year": 2030}, "budget": {"escalation": [0.1, 0.05]}}
    own = one_road(
        [project("a", 100, cost_year=year, phases=[{"name": "design", "cost": 10}])], **tables
    ).projects[0]
    assert own.price == pytest.approx(110 / index)


def test_a_design_is_paid_for_nothing_if_the_bids_are_too_high():
    design = [{"name": "design", "cost": 50, "duration": 1}]
    projects = [
        project("a", 100, phases=design),
        project("b", 10, phases=design, requires="a"),
        project("c", 300),
    ]
    study = one_road(projects, observed={"cost:a": 2})
    # Until the date 2 the budget is set aside for a, and then b goes with it.
    dates = {key: own["date"] for key, own in paid(study, "a[cost=1.5],b,c").items()}
    assert dates == pytest.approx({("a", "design"): 1, ("c", "construction"): 4})


def test_the_search_hedges_against_a_grant_that_may_fail():
    """Designing the large project is wasted where the grant fails, and holds up the small one."""
    design = [{"name": "design", "cost": 150, "duration": 0}]
    projects = [
        project("large", 200, 0, time=0.5, funds={"grant": 1, "budget": 1}, phases=design),
        project("small", 100, 0, time=0.7),
    ]
    grant = {"fund:grant": {"dist": "discrete", "values": [0, 1], "weights": [0.9, 0.1]}}
    study = one_road(
        projects,
        fund=[{"name": "grant", "initial": 350}],
        budget={"annual": 0, "initial": 150},
        uncertainty=grant,
        economics={"horizon": 20},
    )
    plans = stochnet.summary(stochnet.robust(study, samples=64, validation=50, adaptive=False))[
        "plans"
    ]
    assert sorted(plans["deterministic"]["plan"]) == ["large", "small"]
    assert plans["expected"]["plan"][0] == "small"


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({"funds": "federal"}, {}, "only 80.0% of it. Add one"),
        ({"funds": "fedral"}, {}, "'fedral', which is not a fund.*federal"),
        ({"funds": {"federal": 80, "budget": 20}}, {}, "For 80% write 0.8"),
        ({"phases": [{"name": "Construction", "cost": 1}]}, {}, "before construction"),
        ({"cost_year": 2020}, {}, "economics.base_year"),
        ({"cost_year": 2020}, {"economics": {"base_year": 2026}}, "budget.escalation"),
        ({}, {"budget": {"queue": "in-turn"}}, "cannot serve funds"),
        ({}, {"budget": {"inflation": 4}}, "For 4% write 0.04"),
        ({}, {"budget": {"lapse": 1.5}}, "budget.lapse"),
        ({}, {"fund": [{"name": "budget"}]}, r"that is \[budget\]"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, tables, message):
    with pytest.raises(stochnet.InputError, match=message):
        one_road(
            [project("a", **keys)],
            **{"fund": [{"name": "federal", "annual": 50, "share": 0.8}]} | tables,
        )


@pytest.mark.parametrize(
    ("funds", "grant", "date"), [(["grant"], 100, 0.3), ({"grant": 0.8, "match": 0.2}, 80, 0.4)]
)
def test_a_grant_of_exactly_its_share_pays_as_soon_as_the_rest_is_in(funds, grant, date):
    projects = [project("first"), project("second", funds=funds, earliest=0.3)]
    own = [{"name": "grant", "initial": grant}, {"name": "match", "annual": 50}]
    result = stochnet.evaluate(one_road(projects, fund=own), "first,second")
    assert result["nominal_funded"].values[0] == pytest.approx([1, date], abs=1e-6)
