"""A study's result on standard output."""

from pathlib import Path

import xarray as xr

from stochnet.cli.tables import print_table
from stochnet.cli.terminal import console, say
from stochnet.report.headline import headline
from stochnet.report.provenance import accuracy
from stochnet.report.sections import sections
from stochnet.results.view import View


def print_result(result: xr.Dataset, folder: Path) -> None:
    view, out = View(result), console()
    say(out, result.attrs["study_name"], "bold")
    topics = sections(view)
    for section in topics:
        for table in section.printed:
            print_table(out, table)
    opening, *rest = headline(view)
    out.print()
    say(out, opening, "bold")
    for sentence in (*rest, *(each for section in topics for each in section.findings)):
        say(out, sentence)
    out.print()
    say(out, accuracy(view), "dim")
    say(out, f"Report: {folder / 'report.html'}")
