"""How near `robust` comes to the best-known adaptive plan on five seeds, and what that costs."""

import time

import stochnet
from tests.public_data import REFERENCE, public_study, reference

SEEDS = 5


def main() -> None:
    study, best = public_study("adaptive"), reference("adaptive")["best"]
    for seed in range(SEEDS):
        result = stochnet.robust(
            study, scenarios=REFERENCE / best["scenarios"], objectives=["expected"], seed=seed
        )
        steps = result["steps"].sel(plan="adaptive").item()
        given = stochnet.evaluate(study, steps, scenarios=REFERENCE / best["scenarios"])
        share = given["saving"].mean().item() / best["adaptive"]["saving"]
        fresh = result["saving"].sel(plan="adaptive").mean().item()
        print(f"seed {seed}: {share:.1%} of the best known, {fresh:.4g} fresh, {steps}", flush=True)

    settings = stochnet.Settings(cache=False, jobs=1)
    stochnet.robust(samples=16, validation=16, adaptive=False, settings=settings)
    for adaptive in (False, True):
        start = time.process_time()
        result = stochnet.robust(adaptive=adaptive, settings=settings)
        print(
            f"report case, adaptive={adaptive}: {time.process_time() - start:.2f} CPU seconds, "
            f"{result.attrs['equilibria_solved']:,} equilibria, {result['steps'].values[-1]}"
        )


if __name__ == "__main__":
    main()
