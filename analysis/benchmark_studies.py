"""Whole studies, each a process with an empty cache, counted in pytraf solves to 1e-6.

Arguments choose among the names in BENCHMARKS, each with a number of seeds if wanted, as in
anaheim-20:2. The default is all.
"""

import json
import os
import re
import sys
import tempfile
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import stochnet
from analysis.invented_projects import invented_projects
from analysis.measuring import Measured, command, pytraf_seconds
from analysis.metro_trips import write_trips
from tests.public_data import REFERENCE, located, network_file, public_study, reference

EXPECTED = ("--objective", "expected")
_FLOOD = {"duration": 0.03, "repair_cost": 2e7, "capacity": 0}
EVENTS = {
    "economics.stranded_trip": 40,
    "uncertainty.onset": {"dist": "triangular", "min": 2, "mode": 6, "max": 14},
    "uncertainty.hazard": {"dist": "lognormal", "mean": 1, "sd": 0.4},
    "event": [
        {"id": "bridge", "links": [297, 298], "start": 6, "capacity": 0.5},
        {"id": "west", "links": [218, 220, 350], "rate": 0.05, **_FLOOD},
        {"id": "east", "links": [854, 855], "rate": 0.1, **_FLOOD},
        {"id": "gate", "links": [4, 346], "rate": 0.02, **_FLOOD},
    ],
    **{f"project.{name}.status": "committed" for name in ("P19", "P20")},
    "project.P4.prevents": ["bridge"],
    "project.P3.prevents": ["west"],
    "project.P5.prevents": ["east"],
}
FUNDS = {
    "budget.annual": 1.2e7,
    "budget.inflation": 0.025,
    "fund": [
        {"name": "federal", "annual": 1.6e7, "share": 0.8, "lapse": 4},
        {"name": "state", "annual": 1e7, "share": 0.5},
        {"name": "safety", "annual": 3e6, "share": 0.9, "lapse": 2},
    ],
}
LIMITS = [
    {"name": "west", "measure": "spending", "where": {"district": "W"}, "min_share": 0.3},
    {"name": "early", "measure": "score", "year": 6, "min": 80},
    {"name": "carbon", "measure": "co2", "year": 10, "max_change": 0.002},
]


class Run(NamedTuple):
    measured: Measured
    #: Seconds for one pytraf solve, if it was timed.
    unit: float | None

    def plan(self, name: str) -> dict:
        return self.measured.output["plans"][name]

    def saving(self, name: str) -> str:
        own = self.plan(name)["validation"]
        return (
            f"{name} saves {own['saving'] / 1e6:,.2f}M ± {own['saving_numerical_error'] / 1e6:.2f}M"
        )


def robust(network: str | None, *options: object) -> Run:
    """A shared machine's speed drifts, so the unit is timed right before and right after."""
    before = network and pytraf_seconds(network, 1e-6)
    measured = command("robust", *options)
    return Run(measured, (before + pytraf_seconds(network, 1e-6)) / 2 if network else None)


def show(label: str, run: Run, *remarks: str) -> None:
    (seconds, gigabytes, output), unit = run
    units = f" = {seconds / unit:,.0f} units of {unit:.3g} s" if unit else ""
    facts = [f"{seconds:.1f} s{units}", f"{gigabytes:.2f} GB"]
    facts += [f"{output['equilibria_solved']:,} equilibria", *remarks]
    print(f"{label}: {', '.join(facts)}", flush=True)


def _toml(value: object) -> str:
    return re.sub(r'(?<=[{ ])"(\w+)": ', r"\1 = ", json.dumps(value))


def arguments(path: Path, overrides: dict) -> list[object]:
    return [path, *(f"--set={key}={_toml(value)}" for key, value in overrides.items())]


def true_savings(study: stochnet.Study, plans: Sequence[str], **options: object) -> list[float]:
    """On true equilibria and common scenarios."""
    result = stochnet.compare(study, plans, settings=stochnet.Settings(cache=False), **options)
    return result["saving"].sel(plan=list(plans)).mean("sample").values.tolist()


def report_case(_: int) -> None:
    variants = {
        "report case, --no-adaptive": ("--no-adaptive", *EXPECTED),
        "the same with all three objectives": ("--no-adaptive",),
        "the same with adaptive plans": (),
        "the full appraisal": (REFERENCE.parent / "studies" / "appraisal.toml",),
    }
    for label, options in variants.items():
        repeats = 1 if "appraisal" in label else 3
        runs = [robust("SiouxFalls", *options) for _ in range(repeats)]
        runs.sort(key=lambda run: run.measured.seconds)
        show(f"{label}, median of {repeats}", runs[repeats // 2])


def twenty_projects(name: str, network: str, seeds: int) -> None:
    known, study = reference("large")[name], public_study(name)
    runs = [
        robust(network, *arguments(*located(name)), *EXPECTED, "--seed", seed)
        for seed in range(seeds)
    ]
    for seed, run in enumerate(runs):
        show(
            f"{name}, seed {seed}", run, *map(run.saving, ("benefit-cost", "expected", "adaptive"))
        )
    plans = [known["plan"], *(run.plan("expected")["steps"] for run in runs)]
    best, *savings = true_savings(study, plans, scenarios=REFERENCE / known["scenarios"])
    print(f"{name}, shares of the best known saving:", *(f"{s / best:.1%}" for s in savings))


def austin(_: int) -> None:
    run = robust(None, *arguments(*located("austin-20")), *EXPECTED)
    show("austin-20", run, *map(run.saving, ("benefit-cost", "expected", "adaptive")))


def metro(_: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trips = write_trips(Path(folder, "metro.omx"))
        path, own = located("metro-20", **{"demand.path": str(trips)})
        estimate = command("check", *arguments(path, own)).output["estimate"]
        run = robust(None, *arguments(path, own), *EXPECTED)
    show("metro-20", run, *map(run.saving, ("benefit-cost", "expected")), f"check said {estimate}")


def with_invented_projects(overrides: dict, count: int, cost: float, seeds: int) -> list[Run]:
    """The study anaheim-20 with other projects, and whatever else `overrides` change."""
    path, own = located("anaheim-20")
    with tempfile.TemporaryDirectory() as folder:
        table, own = Path(folder) / "projects.csv", own | overrides | {"project": []}
        study = stochnet.load_study(path, overrides=own)
        invented_projects(study, count, cost).to_csv(table, index=False)
        options = (*arguments(path, own | {"projects": str(table)}), *EXPECTED, "--no-adaptive")
        runs = []
        for seed in range(seeds):
            runs.append(robust(None, *options, "--seed", seed))
            label = f"{count} projects, seed {seed}"
            show(label, runs[-1], *map(runs[-1].saving, ("benefit-cost", "expected")))
        if seeds > 1:
            study = stochnet.load_study(path, overrides=own, projects=table)
            plans = [run.plan("expected")["steps"] for run in runs]
            savings = true_savings(study, plans, seed=seeds)
            print("on common scenarios:", *(f"{saving / 1e6:.2f}M" for saving in savings))
    return runs


def berlin(_: int) -> None:
    files = {"network.path": "berlin-center_net.tntp", "demand.path": "berlin-center_trips.tntp"}
    overrides = {key: str(network_file(name)) for key, name in files.items()}
    with_invented_projects(overrides, 20, 1.5e5, 1)


def against_plain(label: str, changes: dict, *options: object) -> Run:
    """anaheim-20 with these overrides, as a multiple of its time without them."""
    path, own = located("anaheim-20")
    plain, run = (robust(None, *arguments(path, own | each), *options) for each in ({}, changes))
    times = f"{run.measured.seconds / plain.measured.seconds:.2f} times as long"
    show("anaheim-20", plain, plain.saving("expected"))
    show(f"the same with {label}", run, run.saving("expected"), times)
    return run


def events(_: int) -> None:
    against_plain("committed work, a failing bridge and three floods", EVENTS)


def funds(_: int) -> None:
    path = located("anaheim-20")[0]
    sources = [["federal", "budget"], ["state", "budget"], ["safety", "state", "budget"]]
    changes = dict(FUNDS)
    for number, own in enumerate(tomllib.loads(path.read_text("utf-8"))["project"]):
        cost, key = own["cost"], f"project.{own['id']}"
        phases = [
            {"name": name, "cost": 0.1 * cost, "duration": 0.5} for name in ("design", "land")
        ]
        changes |= {f"{key}.phases": phases, f"{key}.cost": 0.8 * cost}
        changes[f"{key}.funds"] = sources[number % len(sources)]
    against_plain("four funds and three phases a project", changes)


def limits(_: int) -> None:
    changes: dict = {"network.length_unit": "feet", "economics.co2": 400, "limit": LIMITS}
    for number in range(1, 21):
        tags = {"district": "NSEW"[number % 4], "score": 7 * number % 23}
        changes[f"project.P{number}.tags"] = tags
    kept = against_plain("three limits", changes).plan("expected")["limits"]
    print("kept on fresh scenarios, of 95% asked:", kept)


def network_design(seeds: int) -> None:
    options = arguments(*located("dndp-20-5"))
    runs = [command("optimize", *options, "--seed", seed) for seed in range(seeds)]
    print("dndp-20-5, published 5,030,400,000:", *(f"{r.output['travel_cost']:,.0f}" for r in runs))


def compiling(_: int) -> None:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        first, second = (command("robust", "--samples", 16).seconds for _ in range(2))
    print(f"compiling on the first run: {first - second:.1f} s")


#: By name: what to run, and its usual number of seeds.
BENCHMARKS: dict[str, tuple[Callable[[int], object], int]] = {
    "report-case": (report_case, 1),
    "anaheim-20": (lambda seeds: twenty_projects("anaheim-20", "Anaheim", seeds), 5),
    "chicago-20": (lambda seeds: twenty_projects("chicago-20", "ChicagoSketch", seeds), 1),
    "austin-20": (austin, 1),
    "metro-20": (metro, 1),
    "berlin-20": (berlin, 1),
    "anaheim-100": (lambda seeds: with_invented_projects({}, 100, 4e5, seeds), 5),
    "events": (events, 1),
    "funds": (funds, 1),
    "limits": (limits, 1),
    "dndp-20-5": (network_design, 10),
    "compiling": (compiling, 1),
}


def main() -> None:
    command("optimize")  # Compiles, if that is still to do.
    for chosen in sys.argv[1:] or BENCHMARKS:
        name, _, seeds = chosen.partition(":")
        benchmark, usual = BENCHMARKS[name]
        benchmark(int(seeds or usual))


if __name__ == "__main__":
    main()
