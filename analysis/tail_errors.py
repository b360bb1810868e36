"""How often the stated 95% errors of a large study cover what true equilibria give.

Each seed runs `robust` on Anaheim with 20 projects, and `compare` then evaluates the plans that
rested on the surrogate truly, in the same scenarios.
"""

import sys
from collections import defaultdict
from typing import Any

import numpy as np

import stochnet
from tests.public_data import located

SEEDS, VALIDATION = 20, 500


def figures(found: dict[str, Any]) -> dict[str, float]:
    own = {key: found[key] for key in ("cvar", "downside", "loss_probability")}
    return own | {f"saving {key}": found["npv"][key] for key in ("p10", "p50", "p90")}


def main(seeds: int = SEEDS) -> None:
    path, overrides = located("anaheim-20")
    study = stochnet.load_study(path, overrides=overrides)
    misses: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for seed in range(seeds):
        drawn: dict[str, Any] = {"validation": VALIDATION, "seed": seed}
        result = stochnet.robust(study, objectives=["expected"], adaptive=False, **drawn)
        plans = stochnet.summary(result)["plans"]
        stated = {
            plans[name]["steps"]: plans[name]["validation"] for name in ("expected", "benefit-cost")
        }
        for steps, true in stochnet.summary(stochnet.compare(study, [*stated], **drawn))[
            "plans"
        ].items():
            own = stated[steps]
            values, errors = figures(own), figures(own["numerical_errors"])
            for name, truth in figures(true["validation"]).items():
                misses[name].append((abs(values[name] - truth), errors[name]))
    print(f"{'figure':18} covered  median miss  median stated error")
    for name, pairs in misses.items():
        miss, error = np.array(pairs).T
        covered = f"{(miss <= error + 1e-12).sum()} of {len(miss)}"
        print(f"{name:18} {covered:8} {np.median(miss):11.3g} {np.median(error):11.3g}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
