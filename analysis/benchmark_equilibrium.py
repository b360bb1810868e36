"""One equilibrium on one thread, beside an earlier stochnet, TAP-B, pytraf and AequilibraE."""

import argparse
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

from analysis.measuring import (
    aequilibrae_seconds,
    command,
    files,
    pytraf_seconds,
    tap_b_seconds,
    traffic,
)
from analysis.timed_solves import Timer, processor_seconds, timer
from stochnet import Settings
from stochnet.assignment.solver import Solver
from stochnet.model.demand import VehicleClass

NETWORKS = ("SiouxFalls", "Anaheim", "Barcelona", "Winnipeg", "ChicagoSketch")
ROUNDS = 9
Times = dict[str, float]


def in_turn(timers: Mapping[str, Callable[[], float]], rounds: int = ROUNDS) -> Times:
    """Taking turns, all meet the same moods of the machine."""
    runs = [{name: seconds() for name, seconds in timers.items()} for _ in range(rounds)]
    return {name: median(run[name] for run in runs) for name in timers}


def print_table(title: str, rows: Mapping[str, Times]) -> None:
    """Each column after the first also as a multiple of the first."""
    own, *others = next(iter(rows.values()))
    print(f"\n{title}\n\n| network | {own} |", *(f"{other} | ratio |" for other in others))
    print("| --- " * (2 + 2 * len(others)) + "|")
    for name, row in rows.items():
        cells = (f"{row[other]:.2g} s | {row[other] / row[own]:,.2f} |" for other in others)
        print(f"| {name} | {row[own]:.2g} s |", *cells)
    means = (geometric_mean(row[other] / row[own] for row in rows.values()) for other in others)
    print("| geometric mean | |", *(f"| {mean:,.2f} |" for mean in means), flush=True)


def versions_in_turn(
    versions: Mapping[str, Timer], *request: object, rounds: int = ROUNDS
) -> Times:
    return in_turn({label: partial(each, *request) for label, each in versions.items()}, rounds)


def classes_and_elasticity(name: str) -> Times:
    """From cold at 20% more demand, since at the base the elasticity would have nothing to do.

    The two classes make the same load in car units as the one.
    """
    study = traffic(name)
    fixed, trips = study.periods[0], study.periods[0].demand.trips
    # Trucks dislike distance by a fifth of the time that it takes, and so have routes of their own.
    weight = 0.2 * study.network.minutes.sum() / study.network.length.sum()
    classes = (
        (VehicleClass("car"), replace(fixed.demand, trips=0.9 * trips)),
        (
            VehicleClass("truck", 2.0, distance_weight=weight),
            replace(fixed.demand, trips=0.05 * trips),
        ),
    )
    elastic = replace(fixed, by_class=classes, elasticity=-0.5)
    solver = partial(Solver, study.roadworks, settings=Settings())

    def with_base() -> None:
        fresh = solver(elastic)
        fresh.solve(b"", 1.2, fresh.base)

    works = {
        "one class, fixed": partial(solver(fixed).solve, b"", 1.2),
        "two, elastic": partial(solver(elastic).solve, b"", 1.2),
        "with the solve for c0": with_base,
    }
    for work in works.values():
        work()
    return in_turn({label: partial(processor_seconds, work) for label, work in works.items()}, 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier stochnet")
    parser.add_argument("--tap-b", type=Path, help="a TAP-B program, as built from its source")
    parser.add_argument("--aequilibrae", action="store_true", help="adds several minutes")
    options = parser.parse_args()
    if options.earlier and not (options.earlier / "stochnet").is_dir():
        parser.error(
            f"--earlier: {options.earlier} has no folder stochnet. Give the checkout's root."
        )
    if options.tap_b and not options.tap_b.is_file():
        parser.error(f"--tap-b: {options.tap_b} is not a file. Give the program, such as bin/tap.")
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"

    checkouts = {"stochnet": Path(__file__).parent.parent, "earlier": options.earlier}
    with ExitStack() as stack:
        versions = {
            label: stack.enter_context(timer(path)) for label, path in checkouts.items() if path
        }
        rows = {name: versions_in_turn(versions, "cold", *files(name), 1e-10) for name in NETWORKS}
        for name, row in rows.items():
            if options.tap_b:
                row["TAP-B"] = tap_b_seconds(options.tap_b, name, 1e-10)
            row["pytraf"] = pytraf_seconds(name, 1e-10)
        print_table("From cold to a gap of 1e-10", rows)

        rows = {
            name: versions_in_turn(versions, "warm", *files(name), 5, rounds=rounds)
            for name, rounds in (("Anaheim", ROUNDS), ("ChicagoSketch", ROUNDS), ("Austin_sdb", 1))
        }
        print_table("From a warm start to 1e-8", rows)

        if options.aequilibrae:
            own, rows = {"stochnet": versions["stochnet"]}, {}
            for name in NETWORKS:
                seconds, reached = aequilibrae_seconds(name, 1e-6)
                label = name if reached <= 1e-6 else f"{name} (stopped at {reached:.0e})"
                rows[label] = versions_in_turn(own, "cold", *files(name), 1e-6)
                rows[label]["AequilibraE"] = seconds
            print_table("From cold to 1e-6", rows)

    rows = {name: classes_and_elasticity(name) for name in ("Anaheim", "ChicagoSketch")}
    print_table("Vehicle classes and elastic demand, to 1e-8", rows)
    print()
    for name in ("berlin-center", "Austin_sdb"):
        _, gigabytes, found = command("assign", *files(name), "--gap", 1e-8)
        print(
            f"{name}: {found['beckmann_minutes']:,.2f} in {found['solve_seconds']:.1f} s and "
            f"{gigabytes:.2f} GB",
            flush=True,
        )


if __name__ == "__main__":
    main()
