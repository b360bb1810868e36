"""The commands that write one file: scenarios, a new study, or a report."""

from pathlib import Path
from typing import Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.terminal import attended, console, print_json, say


@click.command()
@click.option("--samples", type=int, help="Scenarios to draw. [default: 500]")
@click.option("--out", type=Path, metavar="FILE", help="[default: standard output]")
@options.seed
@options.study
def sample(
    study: str | None, overrides: tuple[str, ...], as_json: bool, out: Path | None, **given: Any
) -> None:
    """Draw scenarios, as CSV."""
    from stochnet.io.files import csv_text, write_csv

    with attended():
        drawn = stochnet.sample(
            stochnet.load_study(study, overrides=overrides), **options.given(given)
        )
        inputs, rows = list(drawn.columns), drawn.values.tolist()
        if out:
            write_csv(out, inputs, rows)
    if as_json:
        print_json({"inputs": inputs, "scenarios": rows, "out": out})
    elif not out:
        click.echo(csv_text(inputs, rows).encode(), nl=False)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--network", metavar="PATH", help="Your TNTP file or GMNS folder.")
@click.option("--demand", metavar="FILE", help="Your trip matrix.")
@options.overrides
@options.as_json
def init(as_json: bool, **given: Any) -> None:
    """Write a study to edit: the example, or one around your files."""
    with attended():
        path = stochnet.init(**given)
    step = (
        "List your projects in projects.csv and replace the figures marked EDIT"
        if given["network"]
        else "Edit it"
    )
    _print_written(path, as_json, f"Wrote {path}. {step}, then run: stochnet check {path}")


@click.command()
@click.argument("result", type=Path, metavar="RESULT.nc")
@click.option("--out", type=Path, metavar="FILE", help="[default: report.html beside the result]")
@options.as_json
def report(result: Path, out: Path | None, as_json: bool) -> None:
    """Draw the report again from a result.nc."""
    result = result / "result.nc" if result.is_dir() else result
    # A renamed result may lie beside another run's report.
    out = out or result.with_name(
        "report.html" if result.stem == "result" else f"{result.stem}.html"
    )
    with attended():
        path = stochnet.write_report(
            result, out if out.suffix.casefold() in (".html", ".htm") else out / "report.html"
        )
    _print_written(path, as_json, f"Report: {path}")


def _print_written(path: Path, as_json: bool, message: str) -> None:
    if as_json:
        print_json({"out": path})
    else:
        say(console(), message)
