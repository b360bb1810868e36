"""`stochnet assign`, and what it prints."""

from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import stochnet
from stochnet.cli import options
from stochnet.cli.check import during, print_assumptions, trips
from stochnet.cli.terminal import attended, console, print_json, say
from stochnet.errors import InputError
from stochnet.wording import counted, listed

if TYPE_CHECKING:
    from stochnet.model.study import Study

_FILES = {"out": "Flows", "times": "Zone-to-zone times", "plot": "Flows against counts"}


@click.command()
@click.argument("source", required=False, metavar="[STUDY | NETWORK")
@click.argument("demand", required=False, metavar="DEMAND]")
@click.option("--period", metavar="NAME", help="The study's period to assign. [default: the first]")
@click.option("--plan", metavar="IDS", help="Project ids in order, such as 4,1.")
@click.option(
    "--year",
    type=float,
    help="Years from now, or a calendar year. [default: now, or with --plan the horizon]",
)
@click.option("--counts", type=Path, metavar="FILE", help="Hourly traffic counts to compare with.")
@click.option(
    "--out", type=Path, metavar="FILE", help="Write link flows to a table, .gpkg, .shp or .geojson."
)
@click.option(
    "--times", type=Path, metavar="FILE", help="Write zone-to-zone times to an .omx or a table."
)
@click.option(
    "--plot",
    type=Path,
    metavar="FILE",
    help="Draw flows against counts in a .png, .svg or .pdf. [default: a new file in reports/]",
)
@options.overrides
@options.as_json
@options.solver
@click.option("--jobs", metavar="INTEGER", help="Cores to schedule --plan on. [default: all]")
@options.resources
def assign(
    source: str | None, demand: str | None, overrides: tuple[str, ...], as_json: bool, **given: Any
) -> None:
    """Solve one user equilibrium."""
    from stochnet.analyses.assign import study_to_assign
    from stochnet.io.flows import write_flows, write_times
    from stochnet.results.assignment import assignment_summary

    files = {name: given.pop(name) for name in _FILES}
    if given["counts"] and not files["plot"]:
        files["plot"] = Path("reports", f"counts-{datetime.now():%Y%m%d-%H%M%S-%f}.png")
    # One equilibrium has no use for cores, so without a plan any value passes.
    jobs = given.pop("jobs")
    if given["plan"] and jobs is not None:
        try:
            given["jobs"] = int(jobs)
        except ValueError:
            raise click.BadParameter("give a whole number", param_hint="--jobs") from None
    with attended():
        settings = options.take_settings(given)
        dated = given["plan"] is not None or given["year"] is not None
        study = study_to_assign(source, demand, overrides, dated)
        _check_files(files, given["counts"], study)
        result = stochnet.assign(study, **given, times=bool(files["times"]), settings=settings)
        if files["out"]:
            write_flows(result, files["out"])
        if files["times"]:
            write_times(result, files["times"])
        if files["plot"]:
            from stochnet.report.checks import plot_counts, write_figure

            write_figure(plot_counts(result), files["plot"])
    (print_json if as_json else print_assignment)({**assignment_summary(result), **files})


def _check_files(files: dict[str, Path | None], counts: Path | None, study: "Study") -> None:
    from stochnet.io.files import FIGURE_ENDINGS, check_output, digest
    from stochnet.io.flows import FLOW_ENDINGS, TIME_ENDINGS, check_placed

    if files["plot"] and not counts:
        raise InputError("--plot draws flows against counts. Add --counts FILE.")
    inputs = [*study.file_hashes.values(), *([digest(counts)] if counts else [])]
    endings = {"out": FLOW_ENDINGS, "times": TIME_ENDINGS, "plot": FIGURE_ENDINGS}
    for name, path in files.items():
        if path:
            check_output(path, endings[name], inputs)
    if out := files["out"]:
        if files["times"] and out.resolve() == files["times"].resolve():
            raise InputError(f"--out and --times both name {out}. Give each its own file.")
        check_placed(out, study.network.lines.ends)


def print_assignment(found: dict[str, Any]) -> None:
    out = console()
    print_assumptions(out, found["assumptions"])
    if found["year"] or found["finished"] or found["under_work"]:
        say(
            out,
            f"{found['year']:g} years from now, at {found['demand_level']:.0%} of base demand. "
            f"Finished: {listed(found['finished'], 40) or 'nothing'}. "
            f"Under work: {listed(found['under_work'], 40) or 'nothing'}.",
        )
    say(out, f"Trips an hour{during(found['period'])}: {trips(found['trips'])}.")
    say(out, f"Travel time: {found['vehicle_hours']:,.2f} vehicle-hours.", "bold")
    for name, own in found.get("classes", {}).items():
        say(out, f"  {name}: {own['trips']:,.0f} trips, {own['vehicle_hours']:,.2f} vehicle-hours.")
    say(out, f"Beckmann objective: {found['beckmann_minutes']:,.4f} vehicle-minutes.")
    say(
        out,
        f"Gap {found['gap']:.1e} after {counted(found['iterations'], 'iteration')}, in "
        f"{found['solve_seconds']:.3f} s.",
    )
    if fit := found.get("counts"):
        say(
            out,
            f"Against {counted(len(fit['sites']), 'count')}: RMSE {fit['percent_rmse']:.1f}%, GEH "
            f"under 5 at {fit['share_geh_under_5']:.0%} and under 10 at "
            f"{fit['share_geh_under_10']:.0%}. Flows total {fit['modelled_over_observed']:.0%} "
            "of the counts.",
            "bold",
        )
        for site in sorted(fit["sites"], key=itemgetter("geh"), reverse=True)[:5]:
            if site["geh"] >= 5:
                say(
                    out,
                    f"  Link {site['site']}: {site['modelled']:,.0f} modelled, "
                    f"{site['observed']:,.0f} counted, GEH {site['geh']:.1f}.",
                )
    for name, title in _FILES.items():
        if found[name]:
            say(out, f"{title}: {found[name]}")
