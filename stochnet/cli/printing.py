"""A study's result on standard output."""

from pathlib import Path

import xarray as xr

from stochnet.cli.tables import print_table
from stochnet.cli.terminal import console, say
from stochnet.report.findings.details import details
from stochnet.report.findings.headline import headline
from stochnet.report.findings.provenance import accuracy
from stochnet.report.tables.choice import differences_table, parts_table, plans_table, returns_table
from stochnet.report.tables.drivers import index_tables
from stochnet.report.tables.simulation import simulation_tables
from stochnet.report.tables.timing import schedule_table
from stochnet.results.view import View


def print_result(result: xr.Dataset, folder: Path) -> None:
    view, out = View(result), console()
    shown = [plans_table(view)]
    if view.command in ("evaluate", "optimize"):
        shown += [schedule_table(view), parts_table(view)]
    elif view.command == "robust":
        shown.insert(0, schedule_table(view))
    elif view.command == "compare":
        shown += (
            [returns_table(view), differences_table(view)]
            if view.samples > 1
            else [differences_table(view)]
        )
    elif view.command == "sensitivity":
        shown += index_tables(view)
    if "level" in result:
        shown += simulation_tables(view)
    say(out, result.attrs["study_name"], "bold")
    for table in shown:
        print_table(out, table)
    opening, *rest = headline(view)
    out.print()
    say(out, opening, "bold")
    for sentence in (*rest, *details(view)):
        say(out, sentence)
    out.print()
    say(out, accuracy(view), "dim")
    say(out, f"Report: {folder / 'report.html'}")
