"""How often the genetic search finds the references' enumerated best plans, over ten seeds."""

import math
from collections import Counter

from stochnet.appraisal.appraiser import open_appraiser
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.search.find_plans import Goal, find_plans
from tests.public_data import ACCURACY, REFERENCE, public_study, reference

SEEDS = 10


def main() -> None:
    for name, accuracy in ACCURACY.items():
        study, best = public_study(name), reference(name)["best"]
        scenarios = read_scenarios(study, REFERENCE / best.pop("scenarios"), Reading())
        margin, hits = accuracy * min(best["expected"].values()), Counter[str]()
        with open_appraiser(study) as appraiser:
            for goal, scores in best.items():
                own = Goal(appraiser.nominal) if goal == "deterministic" else Goal(scenarios, goal)
                for seed in range(SEEDS):
                    findings = find_plans(
                        appraiser.equilibria, own.scenarios, {goal: own}, seed=seed
                    )
                    found = scores.get(study.rules.typed(findings.results[goal].plan), math.inf)
                    hits[goal] += found <= min(scores.values()) + margin
                print(f"{name:14} {goal:14} {hits[goal]} of {SEEDS}", flush=True)


if __name__ == "__main__":
    main()
