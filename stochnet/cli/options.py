"""Options that several commands share. One left unset is not passed on, so defaults stand once."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

import stochnet

Decorator = Callable[[Any], Any]


def group(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def take(options: dict[str, Any], kind: Any) -> Any:
    """Remove the options that are fields of a dataclass, and build it from them."""
    return kind(**given({field.name: options.pop(field.name, None) for field in fields(kind)}))


def take_settings(options: dict[str, Any]) -> Any:
    if options.pop("no_cache", False):
        options["cache"] = False
    return take(options, stochnet.Settings)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="TABLE.KEY=VALUE",
    help="Override a key of the study. Repeatable.",
)
seed = click.option("--seed", type=int, help="Seed of all random draws. [default: 0]")
study = group(click.argument("study", required=False), overrides, as_json)
solver = group(
    click.option("--solver", type=click.Choice(["pairwise", "fw"]), help="[default: pairwise]"),
    click.option(
        "--gap", type=float, help="Relative gap to reach. [default: 1e-8, or 1e-4 with fw]"
    ),
    click.option("--flow-change", type=float, help="With fw, stop on this change in flow instead."),
)
resources = group(
    click.option(
        "--cache", metavar="DIR", help="Folder of solved equilibria. [default: the user's]"
    ),
    click.option("--no-cache", is_flag=True, help="Neither read nor keep solved equilibria."),
    click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster."),
)
jobs = click.option("--jobs", type=int, help="Cores to use. [default: all]")
solving = group(solver, jobs, resources)
out = click.option(
    "--out", metavar="DIR", help="Folder for the results. [default: a new one in reports/]"
)
log = click.option(
    "--log", type=Path, metavar="FILE", help="Also add remarks and progress to this .log file."
)
details = click.option("--details", is_flag=True, help="Print every table and finding.")
analysis = group(study, details, seed, out, solving, log)
plans = click.option(
    "--plan",
    "plans",
    multiple=True,
    metavar="IDS",
    help='Project ids in order, such as 4,1, or a name in [plans]. "" is do-nothing. Repeatable.',
)
scenarios = click.option(
    "--scenarios", metavar="FILE", help="A CSV or xlsx table of scenarios to use."
)
validation = click.option(
    "--validation", type=int, help="Fresh scenarios to report on. [default: 2000]"
)
alpha = click.option("--alpha", type=float, help="The tail is the worst 1 - alpha. [default: 0.9]")
against = click.option(
    "--against",
    metavar="PLAN",
    help="A plan fails if it does worse than this plan, or than saving=5e6. [default: do-nothing]",
)
recommend = click.option(
    "--recommend", metavar="NAME", help="Lead with this plan of the run, such as adaptive."
)
samples = click.option("--samples", type=int, help="Scenarios to choose plans on. [default: 500]")
OBJECTIVE_NAMES = "[expected|cvar|downside|mean-sd|worst|regret|score:COLUMN]"
risk_weight = click.option(
    "--risk-weight", type=float, help="Standard deviations in mean-sd. [default: 1]"
)
searching = group(
    click.option(
        "--search",
        type=click.Choice(["ga", "exhaustive"]),
        help="Genetic search, or every plan of up to 9 projects. [default: ga]",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="For the whole command, which then reports the best plan so far.",
    ),
    click.option("--population", type=int, help="Plans in a generation. [default: 30]"),
    click.option("--elites", type=int, help="Best plans carried over. [default: 2]"),
    click.option("--generations", type=int, help="Most generations. [default: 150]"),
    click.option("--stall", type=int, help="Stop after so many with no gain. [default: 30]"),
    click.option("--crossover", type=float, help="Chance of crossover. [default: 0.5]"),
    click.option("--mutation", type=float, help="Chance of mutation. [default: 0.8]"),
    click.option("--pressure", type=float, help="Selection pressure. [default: 0.06]"),
    click.option("--blank", type=float, help="Chance of leaving a project out. [default: 0.4]"),
)


def _levels(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    try:
        return None if text is None else [float(level) for level in text.split(",")]
    except ValueError:
        raise click.BadParameter("write multiples of demand, such as 0.25,0.5,1") from None


levels = click.option(
    "--levels",
    callback=_levels,
    metavar="LIST",
    help="Multiples of demand, such as 0.25,0.5,1. [default: 1]",
)
refine = click.option("--refine", type=int, metavar="K", help="Check the K best plans with SUMO.")
simulating = group(
    click.option(
        "--mode", type=click.Choice(["meso", "micro"]), help="SUMO's model. [default: meso]"
    ),
    click.option(
        "--junctions",
        type=click.Choice(["signals", "free"]),
        help="Signals and drivers who change route, or junctions that delay nobody and "
        "assignment's routes. [default: signals]",
    ),
    click.option(
        "--rounds",
        type=int,
        help="Times that a case with signals is driven, with changes of route between. "
        "[default: 3]",
    ),
    click.option("--seeds", type=int, help="Random repeats of each case. [default: 3]"),
    click.option("--minutes", type=float, help="Minutes of departures to measure. [default: 60]"),
    click.option(
        "--run-limit", type=float, help="Seconds that one SUMO run may take. [default: 900]"
    ),
)
