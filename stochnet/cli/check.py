"""`stochnet check`, and what it prints."""

from collections.abc import Iterable, Sequence
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import Any

import click
from rich.console import Console

import stochnet
from stochnet.cli import options
from stochnet.cli.tables import print_table
from stochnet.cli.terminal import attended, console, print_json, say
from stochnet.progress import log
from stochnet.text_table import TextTable
from stochnet.wording import counted, figure, how_often, listed, money, running_time


@click.command()
@click.option(
    "--out",
    type=Path,
    metavar="FILE",
    help="Draw where each project landed, in a .png, .svg or .pdf.",
)
@options.study
@options.solving
def check(
    study: str | None, overrides: tuple[str, ...], as_json: bool, out: Path | None, **given: Any
) -> None:
    """Show what a study's files say, and likely mistakes."""
    from stochnet.io.files import FIGURE_ENDINGS, check_output

    with attended():
        settings = options.take_settings(given)
        loaded = stochnet.load_study(study, overrides=overrides)
        if out:
            from stochnet.report.checks import plot_projects, write_figure

            check_output(out, FIGURE_ENDINGS, loaded.file_hashes.values())
            write_figure(plot_projects(loaded), out)
        found = stochnet.check(loaded, settings=settings)
        for warning in found["warnings"] if as_json else ():
            log.warning(warning)
    (print_json if as_json else print_check)({**found, "out": out})


def print_check(found: dict[str, Any]) -> None:
    out, network, economics = console(), found["network"], found["economics"]
    say(out, found["name"], "bold")
    say(out, f"Read {listed(found['files'], 20)}.")
    say(
        out,
        f"Network: {network['nodes']:,} nodes, {network['links']:,} one-way links, "
        f"{network['zones']:,} zones with trips.",
    )
    if network["connected_parts"] == 1:
        say(out, "Connectivity: every node can reach every other.")
    else:
        say(
            out,
            f"Connectivity: {network['nodes_in_largest_part']:,} nodes can all reach each other; "
            f"the rest lie in {counted(network['connected_parts'] - 1, 'smaller part')}.",
        )
    for period in found["periods"]:
        say(
            out,
            f"Trips an hour{during(period['name'])}, for {period['hours_per_year']:,g} hours a "
            f"year: {trips(period['trips'])}.",
        )
    worth = money(economics["value_of_time"], found["currency"])
    say(
        out,
        f"Economics: {economics['horizon']:g} years, discounted at "
        f"{_rates(economics['discount_rate'])}, {worth} a vehicle-hour.",
    )
    if any(found["inflation"] + found["escalation"]):
        say(
            out,
            f"Inflation: {_rates(found['inflation'])}. Escalation of construction prices: "
            f"{_rates(found['escalation'])}. Funds are in money of the day, and costs at the "
            "prices of time 0.",
        )
    families = dict.fromkeys(name.partition(":")[0] for name in found["uncertain_inputs"])
    say(out, f"Uncertain: {listed(list(families), 20) or 'nothing'}.")
    for key in ("measures", "limits"):
        if found[key]:
            say(out, f"{key.capitalize()}: {listed(found[key], 20)}.")
    print_prices(out, found)
    print_table(out, _congestion_table(found["periods"]))
    print_table(out, _project_table(found["projects"], found["currency"]))
    if found["funds"]:
        print_table(out, _fund_table(found["funds"], found["currency"]))
    if found["events"]:
        print_table(out, _event_table(found["events"], economics["base_year"]))
    for first, second in found["closures_that_wait"]:
        say(
            out,
            f"The closures of '{first}' and '{second}' strand trips together, so whichever comes "
            "second in a plan waits for the other to finish.",
        )
    estimate = found["estimate"]
    say(
        out,
        f"With nothing cached, {estimate['command']} should take "
        f"{running_time(estimate['seconds'])} and {estimate['gigabytes']:.1f} GB here. That is a "
        "rough estimate from one timed equilibrium, and may be out by a factor of two.",
    )
    if found["out"]:
        say(out, f"Where each project landed: {found['out']}")
    elif found["projects"]:
        say(out, "To see where each project landed, add --out projects.png.")
    out.print()
    print_assumptions(out, found["assumptions"])
    for warning in found["warnings"]:
        say(out, f"Warning: {warning}", "yellow")
    say(out, f"The study can be run, with {counted(len(found['warnings']), 'warning')}.", "bold")


def _rates(rates: float | Sequence[float]) -> str:
    by_year = [f"{100 * rate:g}%" for rate in (rates if isinstance(rates, Sequence) else [rates])]
    if len(set(by_year)) == 1:
        return by_year[0]
    return f"yearly rates from {by_year[0]} at first to {by_year[-1]} at last"


def _congestion_table(periods: list[dict[str, Any]]) -> TextTable:
    rows = []
    for period, key in product(periods, ("base_year", "final_year")):
        year = period[key]
        over, highest = year["links_over_capacity"], year["highest_flow_over_capacity"]
        rows.append(
            [
                key.replace("_", " ") + during(period["name"]),
                f"{year['demand_level']:.0%}",
                f"{year['vehicle_hours']:,.0f}",
                f"{year['time_over_free_flow']:.3f}",
                *(("n/a", "n/a") if over is None else (f"{over:,}", f"{highest:.2f}")),
            ]
        )
    header = ["", "Demand", "Vehicle-hours", "Time / free flow"]
    header += ["Links over capacity", "Highest flow / capacity"]
    busiest = max((period["final_year"] for period in periods), key=itemgetter("vehicle_hours"))
    links = [
        f"{at['road'] or at['link']} ({at['from']}>{at['to']})"
        for at in busiest["most_delayed_links"]
    ]
    note = f"The links with most delay in the final year are {listed(links)}." if links else ""
    return TextTable("Congestion if nothing is built", header, rows, note=note)


def _project_table(projects: list[dict[str, Any]], currency: str) -> TextTable:
    rows = [
        [
            ": ".join(dict.fromkeys((project["id"], project["name"]))),
            project["description"],
            money(project["cost"], currency),
            f"{project['duration']:g}",
        ]
        for project in projects
    ]
    return TextTable("Projects", ["Project", "What it does", "Cost", "Years"], rows, 2)


def _fund_table(funds: list[dict[str, Any]], currency: str) -> TextTable:
    rows = [
        [
            fund["name"],
            listed(fund["projects"], 6) or "nothing",
            money(fund["initial"], currency),
            " to ".join(
                dict.fromkeys(money(pick(fund["annual"]), currency) for pick in (min, max))
            ),
            money(fund["income"], currency),
            f"{100 * fund['share']:g}%",
            counted(fund["lapse"], "year") if fund["lapse"] else "never",
        ]
        for fund in funds
    ]
    header = ["Fund", "May pay for", "At the start", "A year", "In all", "Share", "Lapses after"]
    return TextTable("Funds", header, rows, 2, "In all is by the horizon, without tolls.")


def _event_table(events: list[dict[str, Any]], base_year: int | None) -> TextTable:
    def when(event: dict[str, Any]) -> str:
        if event["start"] is None:
            return how_often(event["rate"])
        return f"from {'year ' * (base_year is None)}{event['start'] + (base_year or 0):g}"

    rows = [
        [
            ": ".join(dict.fromkeys((event["id"], event["name"]))),
            f"{event['description']}, {when(event)}",
            ", ".join(event["prevented_by"]) or "nothing",
            event["strands"] or "no trips",
        ]
        for event in events
    ]
    return TextTable(
        "Events", ["Event", "What it does", "Prevented by", "Strands, an hour"], rows, 4
    )


def print_prices(out: Console, found: dict[str, Any]) -> None:
    classes, economics = found["classes"], found["economics"]
    if not any(kind["elasticity"] for kind in classes):
        say(out, "Trips are fixed: a faster road draws no new ones (demand.elasticity).")
    if growth := economics["value_of_time_growth"]:
        say(out, f"The value of time grows by {figure(100 * growth)}% a year.")
    if economics["base_year"]:
        say(out, f"Time 0 is the start of {economics['base_year']}.")
    if found["zone_columns"]:
        say(out, f"Gains are grouped by {listed(found['zone_columns'])}.")
    if found["preset"]:
        print_table(out, _preset_table(found["preset"]))
    table = _class_table(classes, found["currency"], economics["distance_unit"])
    # One class with nothing but its trips and its value of time is told in full already.
    if len(classes) > 1 or len(table.rows) > 2:
        print_table(out, table)


def _preset_table(preset: dict[str, Any]) -> TextTable:
    def used(value: Any) -> str:
        if value is None:
            return "no such class"
        return "by year" if isinstance(value, list) else figure(value, 5)

    rows = [
        [each["key"], each["published"], used(each["used"]) + " (overridden)" * each["overridden"]]
        for each in preset["values"]
    ]
    header = ["Key", "Published", "In this study"]
    return TextTable(f"Preset {preset['name']}", header, rows, 2, f"Source: {preset['source']}.")


def _class_table(classes: list[dict[str, Any]], currency: str, unit: str) -> TextTable:
    per_distance = f"{currency} a {'foot' if unit == 'feet' else unit.removesuffix('s')}"
    labels = {
        "trips_a_year": "Trips a year",
        "pce": "Cars that one counts for (pce)",
        "banned_links": "Links banned",
        "elasticity": "Elasticity of trips to route cost",
        "value_of_time": f"Time, {currency} a vehicle-hour",
        "operating_cost": f"Operating, {per_distance}",
        "crash_cost": f"Crashes, {per_distance}",
        "emission_cost": f"Emissions, {per_distance}",
        "toll_weight": "toll_weight",
        "distance_weight": "distance_weight",
        "matching_distance_weight": "distance_weight to match operating cost",
    }
    rows = [
        [label, *(figure(kind[key], 4) for kind in classes)]
        for key, label in labels.items()
        if any(kind[key] != (key == "pce") for kind in classes)
    ]
    note = (
        "Prices do not steer routes. For drivers to weigh operating cost as the appraisal does, "
        "set distance_weight (minutes per unit of the network's lengths) as in the last row."
    ) * any(kind["operating_cost"] for kind in classes)
    return TextTable(
        "Vehicles and prices", ["", *(kind["name"] for kind in classes)], rows, 1, note
    )


def during(period: str) -> str:
    return "" if period == "all" else f" in {period}"


def trips(account: dict[str, float]) -> str:
    return ", ".join(f"{count:,.0f} {fate}" for fate, count in account.items())


def print_assumptions(out: Console, assumptions: Iterable[dict[str, str]]) -> None:
    say(out, "Assumed, with the key that overrides each:", "bold")
    for each in assumptions:
        say(out, f"  {each['text']} ({each['key']})" if each["key"] else f"  {each['text']}")
    out.print()
