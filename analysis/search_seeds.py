"""How often the genetic search finds the references' enumerated best plans, over ten seeds."""

from collections import Counter

from stochnet.appraisal.pricing import open_pricer
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from tests.public_data import ACCURACY, REFERENCE, public_study, reference

SEEDS = 10


def main() -> None:
    for name, accuracy in ACCURACY.items():
        study, best = public_study(name), reference(name)["best"]
        scenarios = read_scenarios(study, REFERENCE / best.pop("scenarios"), Reading())
        margin, hits = accuracy * min(best["expected"].values()), Counter[str]()
        with open_pricer(study) as pricer:
            hindsight = Scoreboard(pricer, scenarios)
            Searcher(pricer).enumerate(hindsight)
            for goal, scores in best.items():
                nominal = goal == "deterministic"
                objective = "expected" if nominal else goal
                for seed in range(SEEDS):
                    # Each search starts with an empty memory.
                    board = (
                        Scoreboard(pricer, pricer.nominal)
                        if nominal
                        else Scoreboard(pricer, scenarios, best_pvc=hindsight.lowest)
                    )
                    searcher = Searcher(pricer, seed=seed)
                    searcher.run(board, objective, goal)
                    found = scores.get(
                        study.rules.typed(searcher.best(board, objective)), float("inf")
                    )
                    hits[goal] += found <= min(scores.values()) + margin
                print(f"{name:14} {goal:14} {hits[goal]} of {SEEDS}", flush=True)


if __name__ == "__main__":
    main()
