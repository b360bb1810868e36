"""The options of `simulate` and `--refine`."""

import click

from stochnet.cli.options import group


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
