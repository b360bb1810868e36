"""One equilibrium from a cold start on one thread, beside pytraf and AequilibraE."""

import os
from statistics import geometric_mean

from analysis.measuring import (
    aequilibrae_seconds,
    command,
    files,
    median_seconds,
    pytraf_seconds,
    traffic,
)
from stochnet import Settings
from stochnet.assignment.solver import Solver

NETWORKS = ("SiouxFalls", "Anaheim", "Barcelona", "Winnipeg", "ChicagoSketch")


def own_seconds(name: str, gap: float) -> float:
    study = traffic(name)

    def solve() -> None:
        Solver(study.roadworks, study.periods[0], Settings(gap=gap)).solve(b"")

    solve()
    return median_seconds(solve)


def main() -> None:
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    print("| network | stochnet, 1e-10 | pytraf | ratio | stochnet, 1e-6 | AequilibraE | ratio |")
    ratios = []
    for name in NETWORKS:
        tight, pytraf = own_seconds(name, 1e-10), pytraf_seconds(name, 1e-10)
        loose, (other, reached) = own_seconds(name, 1e-6), aequilibrae_seconds(name, 1e-6)
        ratios.append((pytraf / tight, other / loose))
        missed = "" if reached <= 1e-6 else f" (stopped at {reached:.0e})"
        print(
            f"| {name} | {tight:.2g} s | {pytraf:.2g} s | {ratios[-1][0]:.0f} | {loose:.2g} s | "
            f"{other:.3g} s{missed} | {ratios[-1][1]:,.0f} |",
            flush=True,
        )
    print(
        "| geometric mean | | | {:.0f} | | | {:,.0f} |".format(
            *map(geometric_mean, zip(*ratios, strict=True))
        )
    )
    for name in ("berlin-center", "Austin_sdb"):
        _, gigabytes, found = command("assign", *files(name), "--gap", 1e-8)
        print(
            f"{name}: {found['beckmann_minutes']:,.2f} in {found['solve_seconds']:.1f} s and "
            f"{gigabytes:.2f} GB",
            flush=True,
        )


if __name__ == "__main__":
    main()
