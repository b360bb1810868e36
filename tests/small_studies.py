"""Studies small enough to check by hand."""

import pandas as pd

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
    merged = {name: defaults.get(name, {}) | tables.get(name, {}) for name in defaults | tables}
    demand = pd.DataFrame(trips, columns=["origin", "destination", "trips"])
    return load_study(
        {**merged, "project": list(projects)}, network=(nodes, link_table), demand=demand
    )


def one_road(projects=(), **tables):
    """10 trips on a 10-minute road that never congests: 100 a year."""
    return small_study([(1, 2, 10, 1000, 0)], [(1, 2, 10)], projects, **tables)


def project(label, cost=100, duration=1, **keys):
    return {"id": label, "cost": cost, "duration": duration, "links": [1], **keys}
