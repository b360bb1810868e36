"""`stochnet assign`, and what it prints."""

from pathlib import Path
from typing import Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.check import during, print_assumptions, trips
from stochnet.cli.terminal import attended, console, print_json, say
from stochnet.wording import counted


@click.command()
@click.argument("source", required=False, metavar="[STUDY | NETWORK")
@click.argument("demand", required=False, metavar="DEMAND]")
@click.option("--period", metavar="NAME", help="The study's period to assign. [default: the first]")
@click.option("--out", type=Path, metavar="FILE", help="Write link flows to a .csv or .geojson.")
@options.overrides
@options.as_json
@options.solver
@options.idle("--jobs", "--cache", "--no-cache", "--scheduler")
def assign(as_json: bool, out: Path | None, **given: Any) -> None:
    """Solve one user equilibrium."""
    from stochnet.io.flows import write_flows

    with attended():
        settings = options.take_settings(given)
        result = stochnet.assign(**given, settings=settings)
        if out:
            write_flows(result, out)
    (print_json if as_json else print_assignment)({**stochnet.summary(result), "out": out})


def print_assignment(found: dict[str, Any]) -> None:
    out = console()
    print_assumptions(out, found["assumptions"])
    say(out, f"Trips an hour{during(found['period'])}: {trips(found['trips'])}.")
    say(out, f"Travel time: {found['vehicle_hours']:,.2f} vehicle-hours.", "bold")
    say(out, f"Beckmann objective: {found['beckmann_minutes']:,.4f} vehicle-minutes.")
    say(
        out,
        f"Gap {found['gap']:.1e} after {counted(found['iterations'], 'iteration')}, in "
        f"{found['solve_seconds']:.3f} s.",
    )
    if found["out"]:
        say(out, f"Flows: {found['out']}")
