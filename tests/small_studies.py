"""Studies small enough to check by hand."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from stochnet.io.study_file import load_study


def small_study(links, trips, projects=(), **tables):
    """Links are (from, to, minutes, capacity[, alpha[, beta]]), numbered from 1.

    Unless `tables` says otherwise, an hour of demand is a year's, a vehicle-hour costs 60, and
    nothing grows or is discounted: a year's travel cost is then the vehicle-minutes.
    """
    columns = ["from_node_id", "to_node_id", "minutes", "capacity", "alpha", "beta"]
    link_table = pd.DataFrame([dict(zip(columns, link, strict=False)) for link in links])
    link_table["length"] = link_table["minutes"] * 0.8
    nodes = pd.DataFrame({"node_id": sorted({node for link in links for node in link[:2]})})
    defaults = {
        "network": {"zones_passable": True, "length_unit": "km"},
        "demand": {"hours_per_year": 1, "growth": 0},
        "economics": {"horizon": 10, "discount_rate": 0, "value_of_time": 60},
        "budget": {"annual": 100},
    }
    merged = tables | {name: own | tables.get(name, {}) for name, own in defaults.items()}
    demand = pd.DataFrame(trips, columns=["origin", "destination", "trips"])
    return load_study(
        {**merged, "project": list(projects)}, network=(nodes, link_table), demand=demand
    )


def one_road(projects=(), **tables):
    """10 trips on a 10-minute road that never congests: 100 a year."""
    return small_study([(1, 2, 10, 1000, 0)], [(1, 2, 10)], projects, **tables)


def project(label, cost=100, duration=1, **keys):
    return {"id": label, "cost": cost, "duration": duration, "links": [1], **keys}


@st.composite
def programmes(draw, count=5):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    ends = [(1, 2), (1, 3), (2, 3), (3, 2), (2, 4), (3, 4)]
    links = [(*pair, random.uniform(2, 9), random.uniform(40, 90)) for pair in ends]
    projects = [
        project(
            f"p{index}",
            random.uniform(50, 900),
            random.uniform(0, 2),
            links=random.choice(range(1, 7), 2, replace=False).tolist(),
            capacity=random.uniform(1, 2),
            work_capacity=random.uniform(0.7, 1),
            earliest=float(random.choice([0, 0, 1.5])),
            life=random.uniform(12, 40),
            upkeep=random.uniform(0, 10),
        )
        for index in range(count)
    ]
    projects[0]["mandatory"] = draw(st.booleans())
    projects[2]["requires"] = draw(st.sampled_from([[], ["p0"], ["p1"]]))
    projects[4]["excludes"] = draw(st.sampled_from([[], ["p0"], ["p2", "p3"]]))
    return small_study(
        links,
        [(1, 4, 120), (2, 4, 30)],
        projects,
        demand={"growth": [0.03, 0.01]},
        economics={"discount_rate": 0.04, "step": draw(st.sampled_from([0.5, 1, 3]))},
        budget={
            "annual": [300, 0, 200],
            "initial": draw(st.sampled_from([0, 400])),
            "toll_share": draw(st.sampled_from([0, 0.05])),
            "start_work": draw(st.sampled_from(["immediately", "when-funded"])),
        },
        uncertainty={
            "growth": {"dist": "normal", "mean": 0.01, "sd": 0.01},
            **{
                family: {"dist": "uniform", "min": 0.5, "max": 2}
                for family in ("budget", "cost", "duration")
            },
        },
    )
