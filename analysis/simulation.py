"""The source report's ten plans in SUMO, beside its own results from INTEGRATION."""

import argparse
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

import stochnet
from analysis.published import table_4
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.assignment.evaluators import Assignment
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.simulation.second_opinion import assigned_travel_costs, exact_schedules
from stochnet.simulation.sumo import Sumo
from stochnet.uncertainty.statistics import rank_correlation, ranks, standard_error

# The share of green that either phase has in the longest cycle, if the two are equal.
GREEN_SHARE = 56 / 120


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def by_ordinary_bpr(plans: list[str], levels: list[float], settings: stochnet.Settings) -> Floats:
    """Assigned travel costs by plan and level with the usual delay function, on the same dates."""
    study, usual = (stochnet.load_study(overrides=each) for each in ([], ["network.delay=bpr"]))
    with open_appraiser(study, settings) as own, open_appraiser(usual, settings) as other:
        parsed = [study.rules.parse(plan) for plan in plans]
        return assigned_travel_costs(other.equilibria, exact_schedules(own, parsed), levels)


def ten_plans(
    levels: list[float], simulation: stochnet.Simulation, settings: stochnet.Settings
) -> None:
    assigned, simulated = table_4("assignment"), table_4("simulation")
    result = stochnet.simulate(
        plans=list(assigned.index), levels=levels, simulation=simulation, settings=settings
    )
    print(
        "| demand | SUMO / assignment | report's | equation 20 | report's | Spearman with "
        "assignment | with INTEGRATION | with ordinary BPR | SUMO / ordinary BPR | spread | noise |"
    )
    ordinary = by_ordinary_bpr(list(assigned.index), levels, settings)
    for place, level in enumerate(stochnet.summary(result)["levels"]):
        ours = result["assigned_travel_cost"].values[:, place]
        runs = result["simulated_travel_cost"].values[:, place]
        mean, theirs, their_assigned = (
            runs.mean(axis=1),
            simulated[level["level"]].values,
            assigned[level["level"]].values,
        )
        # The standard error of a plan's cost against the mean of all ten, pooled over the plans.
        noise = math.sqrt(np.mean([standard_error(row) ** 2 for row in runs / runs.mean(axis=0)]))
        print_row(
            (
                f"{level['level']:.0%}",
                f"{np.mean(mean / ours):.2f}",
                f"{np.mean(theirs / their_assigned):.2f}",
                f"{((ranks(mean) - ranks(ours)) ** 2).sum():g}",
                f"{((ranks(theirs) - ranks(their_assigned)) ** 2).sum():g}",
                f"{rank_correlation(mean, ours):.2f}",
                f"{rank_correlation(mean, theirs):.2f}",
                f"{rank_correlation(mean, ordinary[:, place]):.2f}",
                f"{np.mean(mean / ordinary[:, place]):.2f}",
                f"{mean.std(ddof=1) / mean.mean():.2%}",
                "" if math.isnan(noise) else f"{noise:.2%}",
            )
        )
    print(f"Report: {stochnet.save(result)}")


def readings_of_capacity(settings: stochnet.Settings) -> None:
    """Do-nothing halfway through the horizon, as multiples of assignment's vehicle-hours."""
    study = stochnet.load_study()
    network, period = study.roadworks.existing, study.periods[0]
    stated, in_green = (
        Roadworks(replace(network, capacity=network.capacity * share), ())
        for share in (1, GREEN_SHARE)
    )
    assignment = Assignment(stated, period, settings)
    sumos = [Sumo(each, period, stochnet.Simulation(rounds=2)) for each in (stated, in_green)]
    growth = study.demand_level(study.economics.horizon / 2)
    print("| demand | free flow | SUMO, 750 as capacity | SUMO, 750 as saturation flow |")
    with Runner(settings) as runner:
        for level in table_4("assignment"):
            case = Case(b"", math.log(level * growth))
            equilibrium = assignment.equilibrium(case)
            hours = [
                equilibrium.flow @ network.minutes / 60,
                *(runner.evaluate(sumo, [case])[0, 0] for sumo in sumos),
            ]
            print_row((f"{level:.0%}", *(f"{h / equilibrium.vehicle_hours:.2f}" for h in hours)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("seeds", 1), ("minutes", 10), ("rounds", 2), ("jobs", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--levels", type=float, nargs="+", default=list(table_4("assignment")))
    options = vars(parser.parse_args())
    settings = stochnet.Settings(jobs=options.pop("jobs"))
    readings_of_capacity(settings)
    ten_plans(options.pop("levels"), stochnet.Simulation(**options), settings)


if __name__ == "__main__":
    main()
