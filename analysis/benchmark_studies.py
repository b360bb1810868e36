"""Whole studies, each a process with an empty cache, counted in pytraf solves to 1e-6.

Arguments choose among report-case, anaheim-20, chicago-20 and anaheim-100. The default is all.
"""

import json
import math
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import NamedTuple

from analysis.hundred_projects import hundred_projects
from analysis.measuring import Measured, command, pytraf_seconds
from stochnet import Genetic, Settings
from stochnet.appraisal.pricing import open_pricer
from stochnet.evaluation.runner import OutOfTime
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.search.genetic import evolve
from stochnet.search.scoreboard import Scoreboard
from tests.public_data import REFERENCE, located, public_study, reference


class Run(NamedTuple):
    measured: Measured
    #: Seconds for one pytraf solve.
    unit: float

    def plan(self, name: str) -> list[str]:
        return self.measured.output["plans"][name]["plan"]


def robust(network: str, *options: object) -> Run:
    """A shared machine's speed drifts, so the unit is timed right before and right after."""
    before = pytraf_seconds(network, 1e-6)
    measured = command("robust", *options)
    return Run(measured, (before + pytraf_seconds(network, 1e-6)) / 2)


def show(label: str, run: Run, remark: str = "") -> None:
    (seconds, gigabytes, output), unit = run
    print(
        f"{label}: {seconds:.1f} s = {seconds / unit:,.0f} solves of {unit:.3g} s, "
        f"{gigabytes:.2f} GB, {output['equilibria_solved']:,} equilibria, error "
        f"{output['interpolation_error']:.1e}{remark}",
        flush=True,
    )


def arguments(name: str) -> list[object]:
    path, overrides = located(name)
    return [
        path,
        "--objective",
        "expected",
        *(f"--set={key}={json.dumps(value)}" for key, value in overrides.items()),
    ]


def report_case() -> None:
    for samples in (500, 5000):
        runs = [robust("SiouxFalls", "--samples", samples) for _ in range(3)]
        runs.sort(key=lambda run: run.measured.seconds / run.unit)
        show(f"report case, {samples:,} samples, median of 3", runs[1])


def twenty_projects(name: str, network: str, seeds: int) -> None:
    known, study = reference("large")[name], public_study(name)
    table = REFERENCE / known["scenarios"]
    runs = [
        robust(network, *arguments(name), "--scenarios", table, "--seed", seed)
        for seed in range(seeds)
    ]
    with open_pricer(study, Settings(cache=False)) as pricer:
        board = Scoreboard(pricer, read_scenarios(study, table, Reading()))

        # The report's algorithm alone, on true equilibria, for as long as the whole study took.
        pricer.surface.runner.deadline = time.monotonic() + runs[0].measured.seconds
        with suppress(OutOfTime):
            list(evolve(board.ranker("expected"), study.rules, Genetic(), Random(0)))
        pricer.surface.runner.deadline = math.inf
        plain = board.leaders("expected", 1)

        def share(plan: str | list[str]) -> str:
            own, rival = (
                board.do_nothing.mean() - board.score(study.rules.parse(each), "expected")
                for each in (plan, known["plan"])
            )
            return f"{own / rival:.1%} of the best known saving"

        for seed, run in enumerate(runs):
            show(f"{name}, seed {seed}", run, f", {share(run.plan('expected'))}")
        print(f"{name}, benefit-cost ranking: {share(runs[0].plan('benefit-cost'))}")
        print(
            f"{name}, plain genetic algorithm: "
            f"{share(study.rules.typed(plain[0])) if plain else 'no generation finished'}",
            flush=True,
        )


def anaheim_100() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "projects.csv"
        hundred_projects().to_csv(table, index=False)
        run = robust(
            "Anaheim",
            *arguments("anaheim-20"),
            "--set=project=[]",
            f"--set=projects={json.dumps(str(table))}",
        )
    savings = ", ".join(
        f"{name} saves {plan['validation']['saving'] / 1e6:.1f}M with {len(plan['plan'])} projects"
        for name, plan in run.measured.output["plans"].items()
        if name in ("benefit-cost", "expected")
    )
    show("anaheim-100", run, f", {savings}")


BENCHMARKS = {
    "report-case": report_case,
    "anaheim-20": lambda: twenty_projects("anaheim-20", "Anaheim", 5),
    "chicago-20": lambda: twenty_projects("chicago-20", "ChicagoSketch", 1),
    "anaheim-100": anaheim_100,
}


def main() -> None:
    command("optimize")  # Compiles, if that is still to do.
    for chosen in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[chosen]()


if __name__ == "__main__":
    main()
