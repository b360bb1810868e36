"""The source report's ten plans in SUMO, beside its own results from INTEGRATION."""

import numpy as np

import stochnet
from analysis.published import table_4
from stochnet.results.statistics import ranks


def main() -> None:
    assigned, simulated = table_4("assignment"), table_4("simulation")
    plans = list(assigned.index)
    runs = (
        (plans, list(assigned), stochnet.Simulation(mode="meso")),
        (plans[:3], [0.25, 0.5], stochnet.Simulation(mode="micro", seeds=2, minutes=30)),
    )
    print(
        "| mode | demand | SUMO / assignment | report's | equation 20 | report's | Spearman | "
        "pairs hidden | lower bounds |"
    )
    for chosen, levels, simulation in runs:
        result = stochnet.simulate(plans=chosen, levels=levels, simulation=simulation)
        for level in stochnet.summary(result)["levels"]:
            own = level["plans"].values()
            theirs = [table.loc[chosen, level["level"]].values for table in (simulated, assigned)]
            cells = (
                simulation.mode,
                f"{level['level']:.0%}",
                f"{np.mean([plan['simulation'] / plan['assignment'] for plan in own]):.2f}",
                f"{np.mean(theirs[0] / theirs[1]):.2f}",
                "n/a" if level["spearman"] is None else f"{level['squared_rank_differences']:g}",
                f"{((ranks(theirs[0]) - ranks(theirs[1])) ** 2).sum():g}",
                "n/a" if level["spearman"] is None else f"{level['spearman']:.2f}",
                f"{level['pairs_hidden_by_noise']} of {level['pairs']}",
                f"{sum(plan['lower_bound'] for plan in own)} of {len(own)}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)
        print(f"Report: {stochnet.save(result)}")


if __name__ == "__main__":
    main()
