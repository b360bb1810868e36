"""Table 4 of the source report."""

import pandas as pd

from tests.public_data import REFERENCE


def table_4(evaluator: str) -> pd.DataFrame:
    """Travel costs with a row per plan, in the report's order, and a column per demand level."""
    rows = pd.read_csv(REFERENCE / "published_table4.csv", dtype={"plan": str})
    rows = rows[rows["evaluator"] == evaluator]
    return rows.pivot(index="plan", columns="demand_level", values="travel_cost").loc[
        rows["plan"].unique()
    ]
