"""How `stochnet check` prints the preset, the vehicle classes and their prices."""

from typing import Any

from rich.console import Console

from stochnet.cli.tables import print_table
from stochnet.cli.terminal import say
from stochnet.text_table import TextTable
from stochnet.wording import figure, listed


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
