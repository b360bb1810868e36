"""The commands that see to files: scenarios, a new study, a report, or the cache."""

from pathlib import Path
from typing import Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.terminal import attended, console, print_json, say
from stochnet.progress import log
from stochnet.wording import counted


@click.command()
@click.option("--samples", type=int, help="Scenarios to draw. [default: 500]")
@click.option(
    "--out",
    type=Path,
    metavar="FILE",
    help="A .csv, .tsv, .xlsx or .json. [default: standard output]",
)
@options.seed
@options.study
def sample(
    study: str | None, overrides: tuple[str, ...], as_json: bool, out: Path | None, **given: Any
) -> None:
    """Draw scenarios, as a table."""
    from stochnet.io.files import check_output, csv_text
    from stochnet.io.table_files import TABLE_ENDINGS, write_table

    with attended():
        loaded = stochnet.load_study(study, overrides=overrides)
        if out:
            check_output(out, TABLE_ENDINGS, loaded.file_hashes.values())
        drawn = stochnet.sample(loaded, **options.given(given))
        inputs, rows = list(drawn.columns), drawn.values.tolist()
        if out:
            write_table(out, inputs, rows)
    if as_json:
        print_json({"inputs": inputs, "scenarios": rows, "out": out})
    elif not out:
        click.echo(csv_text(inputs, rows).encode(), nl=False)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option(
    "--network", metavar="PATH", help="Your network: a GIS layer, a link table, TNTP or GMNS."
)
@click.option("--demand", metavar="FILE", help="Your trip matrix.")
@click.option("--projects", metavar="FILE", help="Your project sheet, whose funds are drafted.")
@options.overrides
@options.as_json
def init(as_json: bool, **given: Any) -> None:
    """Write a study to edit: the example, or one around your files."""
    with attended():
        path = stochnet.init(**given)
    step = "Edit it"
    if given["projects"]:
        step = "Replace the figures marked EDIT"
    elif given["network"]:
        step = "List your projects in projects.csv and replace the figures marked EDIT"
    _print_written(path, as_json, f"Wrote {path}. {step}, then run: stochnet check {path}")


@click.command()
@click.argument("result", type=Path, metavar="RESULT.nc")
@click.option("--out", type=Path, metavar="FILE", help="[default: report.html beside the result]")
@options.as_json
def report(result: Path, out: Path | None, as_json: bool) -> None:
    """Draw the report again from a result.nc."""
    from stochnet.io.files import check_output, names_a_format

    result = result / "result.nc" if result.is_dir() else result
    # A renamed result may lie beside another run's report.
    out = out or result.with_name(
        "report.html" if result.stem == "result" else f"{result.stem}.html"
    )
    with attended():
        endings = (".html", ".htm")
        if out.is_dir() or out.suffix.casefold() not in endings:
            if names_a_format(out) and not out.exists():
                log.warning(f"{out} is taken as a folder. To name the file, end it in .html.")
            out /= "report.html"
        check_output(out, endings)
        path = stochnet.write_report(result, out)
    _print_written(path, as_json, f"Report: {path}")


@click.command()
@click.option("--clear", is_flag=True, help="Delete every solved equilibrium.")
@click.option("--cache", "folder", metavar="DIR", help="The cache's folder. [default: the user's]")
@options.as_json
def cache(folder: str | None, clear: bool, as_json: bool) -> None:
    """Show or clear the cache of solved equilibria."""
    with attended():
        found = stochnet.cache(folder, clear=clear)
    if as_json:
        print_json(found)
        return
    out = console()
    say(out, f"Cache: {found['path']}")
    if clear:
        say(out, f"Cleared {found['cleared_bytes'] / 1e6:,.1f} MB.")
    elif found["entries"] is None:
        say(out, f"It takes {found['bytes'] / 1e6:,.1f} MB and cannot be read now.")
    else:
        say(
            out, f"It holds {counted(found['entries'], 'solve')} in {found['bytes'] / 1e6:,.1f} MB."
        )
    say(out, f"Its limit is {found['limit_bytes'] / 1e6:,g} MB, which STOCHNET_CACHE_MB sets.")


def _print_written(path: Path, as_json: bool, message: str) -> None:
    if as_json:
        print_json({"out": path})
    else:
        say(console(), message)
