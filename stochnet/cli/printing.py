"""A study's result on standard output: one screen, and the rest on request."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from rich.console import Console

from stochnet.cli.tables import print_table
from stochnet.cli.terminal import console, say
from stochnet.report.headline import headline, verdict
from stochnet.report.provenance import accuracy
from stochnet.report.sections import sections
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import counted, printable

_COLUMNS, _MOST_WARNINGS = 100, 3


def print_result(result: xr.Dataset, folder: Path, details: bool = False) -> None:
    view, out = View(result), console()
    out.width = min(out.width, _COLUMNS)
    topics = sections(view)
    screen = [each for section in topics for each in section.screen]
    # What is built comes straight after the verdict, and the other sentences after the tables.
    built = screen[: bool(view.lead.projects) and view.command != "sweep"]
    rest = sorted(screen[len(built) :], key=lambda each: isinstance(each, str))
    say(out, result.attrs["study_name"], "dim")
    out.print(printable(verdict(view)), style="bold")
    _print(out, [*built, *headline(view), *rest])
    warnings = view.attribute("warnings")
    for text in warnings[:_MOST_WARNINGS]:
        say(out, textwrap.shorten(f"Warning: {text}", out.width, placeholder="…"), "yellow")
    if more := len(warnings[_MOST_WARNINGS:]):
        say(out, f"{counted(more, 'more warning')} in the report.", "yellow")
    if details:
        tables = [table for section in topics for table in section.printed]
        findings = [text for section in topics for text in section.findings if text not in screen]
        _print(out, [*tables, *findings, accuracy(view)])
    say(out, "--details prints more. " * (not details) + f"Report: {folder / 'report.html'}")


def _print(out: Console, items: Sequence[TextTable | str]) -> None:
    """With an empty line on either side of each table."""
    after_table = False
    for item in items:
        if isinstance(item, str):
            if after_table:
                out.print()
            out.print(printable(item))
        else:
            print_table(out, item)
        after_table = not isinstance(item, str)
    if after_table:
        out.print()
