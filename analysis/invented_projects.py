"""Invented widenings for the benchmarks: a hundred on Anaheim, twenty on Berlin Center."""

import numpy as np
import pandas as pd

import stochnet


def invented_projects(study: stochnet.Study, count: int, cost_of_delay: float) -> pd.DataFrame:
    """Each widens up to three links in a row, starting from the most delayed that is left.

    Its cost is a random multiple of the delay on them, so that some pay and some do not. The
    median multiple is `cost_of_delay` for each vehicle-hour an hour.
    """
    random, network, loaded = np.random.default_rng(0), study.network, stochnet.assign(study)
    delay = (loaded["flow"] * (loaded["minutes"] - loaded["free_flow_minutes"])).values / 60
    free, rows = list(np.argsort(-delay, kind="stable")), []
    for number in range(1, count + 1):
        links = [free.pop(0)]
        while len(links) < 3 and (
            onward := [link for link in free if network.tail[link] == network.head[links[-1]]]
        ):
            links.append(onward[0])
            free.remove(onward[0])
        rows.append(
            {
                "id": f"P{number}",
                "links": " ".join(network.link_ids[link] for link in links),
                "cost": round(
                    3e5 + delay[links].sum() * cost_of_delay * random.lognormal(0, 0.6), -4
                ),
                "duration": random.choice([0.5, 0.75, 1, 1.5, 2]),
                "capacity": 1.5,
                "work_capacity": 0.85,
                "work_time": 1.1,
            }
        )
    return pd.DataFrame(rows)
