"""The commands that analyse a study and write a result folder."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.options import levels, refine, simulating
from stochnet.cli.terminal import attended, print_json
from stochnet.progress import task
from stochnet.second_process import second_process

#: The context's object when the commands run as a program, and not within another.
OWN_PROCESS = "own process"


@click.command()
@options.samples
@options.scenarios
@click.option(
    "--objective",
    "objectives",
    multiple=True,
    metavar=options.OBJECTIVE_NAMES,
    help="Repeatable. The first one's plan is recommended. [default: expected, cvar, downside]",
)
@options.validation
@options.alpha
@options.risk_weight
@options.recommend
@options.against
@click.option(
    "--adaptive/--no-adaptive",
    default=None,
    help="Also find the plans that wait, and that answer to bids and traffic. [default: on]",
)
@options.analysis
@options.searching
@refine
@simulating
def robust(**given: Any) -> None:
    """Find the best plans under uncertainty."""
    _check_one_source(given)
    _analyse("robust", given)


@click.command()
@click.option(
    "--vary",
    required=True,
    multiple=True,
    metavar="KEY=A,B,...",
    help="One key of the study and its values, such as budget.annual=4e6,6e6,9e6.",
)
@options.samples
@options.scenarios
@click.option("--objective", metavar=options.OBJECTIVE_NAMES, help="[default: expected]")
@options.validation
@options.alpha
@options.risk_weight
@options.analysis
@options.searching
def sweep(**given: Any) -> None:
    """Show what more money, or any other key, buys."""
    _check_one_source(given)
    if len(given["vary"]) > 1:
        raise click.UsageError("--vary takes one key. Fix the others with --set.")
    _analyse("sweep", given | {"vary": given["vary"][0]})


@click.command()
@click.option("--objective", metavar="score:COLUMN", help="Lead with the plan that scores most.")
@options.analysis
@options.searching
@refine
@simulating
def optimize(**given: Any) -> None:
    """Find the best plan if nothing is uncertain."""
    _analyse("optimize", given)


@click.command()
@click.option(
    "--plan",
    required=True,
    metavar="IDS",
    help='Project ids in order, such as 4,1, or a name in [plans]. "" is do-nothing.',
)
@options.scenarios
@click.option("--exact", is_flag=True, help="Solve every equilibrium, with no interpolation.")
# Accepted with no effect, so that a script can pass the same options to each command.
@click.option("--seed", hidden=True, expose_value=False)
@options.study
@options.details
@options.out
@options.solving
@options.log
def evaluate(**given: Any) -> None:
    """Give one plan's cost and schedule."""
    _analyse("evaluate", given)


@click.command()
@options.plans
@click.option(
    "--move",
    multiple=True,
    metavar="ID:PLACE",
    help="Beside the one --plan, a copy with this project at that step.",
)
@click.option("--drop", multiple=True, metavar="ID", help="The same, without this project.")
@click.option("--add", multiple=True, metavar="ID[:PLACE]", help="The same, with this project.")
@click.option("--validation", "--samples", type=int, help="Scenarios to draw. [default: 2000]")
@options.scenarios
@options.alpha
@options.recommend
@options.against
@options.analysis
def compare(**given: Any) -> None:
    """Compare your own plans on the same scenarios."""
    _analyse("compare", given)


@click.command()
@click.option("--plan", metavar="IDS", help="Project ids in order. [default: the expected plan]")
@click.option("--samples", type=int, help="Base sample size. [default: 8192]")
@click.option("--second-order", is_flag=True, help="Also give Sobol indices of pairs of inputs.")
@options.validation
@options.analysis
def sensitivity(**given: Any) -> None:
    """Show what drives a plan's cost and saving."""
    _analyse("sensitivity", given)


@click.command()
@options.plans
@levels
@simulating
@options.analysis
def simulate(**given: Any) -> None:
    """Set simulation with SUMO beside assignment."""
    _analyse("simulate", given)


def _check_one_source(given: dict[str, Any]) -> None:
    if given["samples"] is not None and given["scenarios"] is not None:
        raise click.UsageError("--samples draws scenarios and --scenarios reads them. Give one.")


def _assisted(command: str, given: dict[str, Any]) -> AbstractContextManager[None]:
    """With a core to spare, a second process draws the scenarios and the report."""
    own_process = click.get_current_context().find_root().obj == OWN_PROCESS
    if not own_process or given["jobs"] == 1 or (os.cpu_count() or 1) < 2:
        return nullcontext()
    draws = command in ("robust", "sweep", "sensitivity") and given.get("scenarios") is None
    drawing = (
        "xarray",
        "matplotlib.figure",
        "matplotlib.backends.backend_svg",
        "stochnet.report.page",
    )
    return second_process(*["scipy.stats"] * draws, *drawing)


def _analyse(command: str, given: dict[str, Any]) -> None:
    as_json, out, details = map(given.pop, ("as_json", "out", "details"))
    with attended(given.pop("log")), _assisted(command, given):
        from stochnet.cli.printing import print_result
        from stochnet.io.files import check_writable

        settings = options.take_settings(given)
        if "population" in given:
            given["genetic"] = options.take(given, stochnet.Genetic)
        if "mode" in given:
            given["simulation"] = options.take(given, stochnet.Simulation)
        study = stochnet.load_study(given.pop("study"), overrides=given.pop("overrides"))
        check_writable(Path(out or "reports"))
        with task("Evaluating plans"):
            result = getattr(stochnet, command)(study, **options.given(given), settings=settings)
        with task("Drawing the report"):
            folder = stochnet.save(result, out)
    if as_json:
        print_json({**stochnet.summary(result), "out": folder})
    else:
        print_result(result, folder, details)
