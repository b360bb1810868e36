"""Networks in the TNTP text format, in all its dialects."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.link_values import doubt_times, doubt_zero_times, weight_faults
from stochnet.io.networks.roads import Roads
from stochnet.io.networks.tntp_header import (
    FIELDS,
    NEEDED,
    as_stated,
    capacity_is_daily,
    capacity_is_per_lane,
    column_names,
)
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, readings
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.table import Table
from stochnet.io.tntp_file import WEIGHT_TAGS, TntpFile
from stochnet.io.units import LENGTHS, TIMES
from stochnet.model.arrays import Flags, Floats
from stochnet.model.network import Network
from stochnet.model.sizes import check_limit

_COLUMNS = Columns(FIELDS[:2], (*FIELDS[2:], "toll", "lanes"))


def read_tntp_network(path: Path, keys: NetworkKeys, reading: Reading) -> Roads:
    file = TntpFile(path, reading)
    faults = Reading()
    table = _link_table(file, keys, faults, reading)
    values: dict[str, Floats] = {}
    for name in ("free_flow_time", "b"):
        with faults.collecting():
            values[name] = table.numbers(name, blank=None)
    congestible = values.get("b", np.ones(len(table))) > 0
    with faults.collecting():
        values["power"] = numbers_where(table, "power", congestible, blank=None)
    with faults.collecting():
        values["capacity"] = _capacities(file, table, congestible, keys, reading)
    ends = [table.labels(name) for name in FIELDS[:2]]
    for name, nodes in zip(FIELDS, ends, strict=False):
        odd = [not re.fullmatch(r"[0-9]{1,18}", node) for node in nodes]
        faults.problems += table.faults(odd, name, "is not a node number. Write a whole number")
    faults.raise_problems()

    numbers, positions = np.unique(np.array(ends, dtype=np.int64), return_inverse=True)
    tail, head = positions.reshape(2, -1)
    node_ids = tuple(map(str, numbers))
    tags = file.numbers()
    first_through = tags.get("FIRST THRU NODE")
    if keys.zones_passable is None and first_through is not None:
        rule = f"Nodes below {first_through:.0f} cannot" if first_through > 1 else "Every node can"
        reading.assume(
            f"{rule} be passed through, as <FIRST THRU NODE> says", "network.zones_passable"
        )
    length_unit = keys.length_unit or file.unit("length|distance", LENGTHS)
    if length_unit and not keys.length_unit:
        reading.assume(f"Lengths are in {length_unit}, as the header says", "network.length_unit")
    metres = LENGTHS.get(length_unit or "")
    length, toll, speed = (
        np.nan_to_num(numbers_where(table, name, False)) for name in ("length", "toll", "speed")
    )
    time_unit = keys.time_unit or file.unit("time|fftt?", TIMES)
    if not time_unit:
        reading.assume("Free-flow times are in minutes", "network.time_unit")
        doubt_times(path.name, values["free_flow_time"], length, metres, speed, reading)
    elif not keys.time_unit:
        reading.assume(
            f"Free-flow times are in {time_unit}, as the header says", "network.time_unit"
        )
    doubt_zero_times(path.name, values["free_flow_time"], reading)
    network = Network(
        node_ids=node_ids,
        passable=numbers >= (first_through or 0),
        coordinates=np.full((len(node_ids), 2), np.nan),
        zones={},
        link_ids=tuple(str(row) for row in range(1, len(table) + 1)),
        tail=tail,
        head=head,
        capacity=values["capacity"],
        minutes=values["free_flow_time"] * TIMES[time_unit or "minutes"],
        alpha=values["b"],
        beta=np.nan_to_num(values["power"], nan=1),
        length=length,
        toll=toll,
        lanes=numbers_where(table, "lanes", False),
        metres_per_length=metres,
        delay=keys.delay,
        distance_weight=_weight(tags, "distance_weight", keys, reading),
        toll_weight=_weight(tags, "toll_weight", keys, reading),
    )
    return Roads(
        network,
        zone_nodes={node: [position] for position, node in enumerate(node_ids)},
        zones={
            str(n) for n in numbers[(numbers > 0) & (numbers <= tags.get("NUMBER OF ZONES", 0))]
        },
        states_passable=first_through is not None,
        weight_faults=weight_faults(table, reading),
        keys_set=keys.model_fields_set,
        tags=tags,
    )


def _capacities(
    file: TntpFile, table: Table, congestible: Flags, keys: NetworkKeys, reading: Reading
) -> Floats:
    capacity = numbers_where(table, "capacity", congestible, blank=None)
    remedy = "Give one, or remove the link"
    table.refuse(congestible & (capacity == 0), "capacity", f"is no capacity. {remedy}")
    if not keys.capacity and capacity_is_daily(file.remarks):
        reading.warn(
            f"{file.path.name}: the header gives capacity per day, but it was read as vehicles an "
            "hour. Convert it, or, if the trips are daily too, give days a year as "
            'demand.hours_per_year. Then set network.capacity to "per-link" or "per-lane".'
        )
    if keys.capacity == "per-lane" or (not keys.capacity and capacity_is_per_lane(file.headers)):
        if "lanes" in table:
            lanes = numbers_where(table, "lanes", congestible, blank=None)
            table.refuse(congestible & (lanes == 0), "lanes", f"is no count of lanes. {remedy}")
            capacity = capacity * np.where(lanes > 0, lanes, 1)
            if not keys.capacity:
                reading.assume("Capacity is per lane, as the header says", "network.capacity")
        else:
            reading.warn(
                f"{file.path.name}: capacity is per lane, but the header names no column of lanes, "
                'so each link has one. Name it, or set network.capacity = "per-link".'
            )
    return np.where(capacity > 0, capacity, 1.0)


def _link_table(file: TntpFile, keys: NetworkKeys, faults: Reading, reading: Reading) -> Table:
    lines = [(number, text.strip().rstrip("; \t")) for number, text in file.body]
    while lines and not any(readings(word) for word in lines[0][1].split()):
        file.headers.append(lines.pop(0)[1].casefold())
    check_limit("links", len(lines), str(file.path))
    rows: list[list[Cell]] = [list(text.split()) for _, text in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    if width < NEEDED:
        raise InputError(
            f"{file.path}: this is not a TNTP network, whose lines give "
            f"{', '.join(FIELDS[:NEEDED])}. Name such a file, a link table or a GIS layer."
        )
    header = column_names(file.headers, width)
    if keys.columns:
        header = as_stated(header, file.headers, keys.columns, file.path.name)
    if header[:NEEDED] != [*FIELDS[:NEEDED]]:
        reading.assume(f"Columns are {', '.join(header[:NEEDED])}, as the header says")
    for index, (number, text) in enumerate(lines):
        by_tabs: list[Cell] = [field.strip() for field in text.split("\t")]
        if len(rows[index]) < width == len(by_tabs):
            rows[index] = by_tabs
        elif len(rows[index]) != width and len(faults.problems) < 3:
            faults.problems.append(
                f"{file.path}, line {number}: there are {len(rows[index])} fields where other "
                f"lines have {width}. Give each of {', '.join(header)}."
            )
    declared = file.number("NUMBER OF LINKS")
    if declared is not None and declared != len(rows):
        message = f"<NUMBER OF LINKS> says {declared:,.0f} but there are {len(rows):,}."
        if declared > len(rows):
            faults.problems.append(f"{file.path}: {message} Restore the rest, or correct the tag.")
        else:
            reading.warn(f"{file.path.name}: {message} All were read.")
    data = [row[: len(header)] for row in rows]
    grid = Grid(str(file.path), [list(header), *data], [0, *(number for number, _ in lines)])
    return Table(grid, _COLUMNS, reading)


def _weight(tags: dict[str, float], key: str, keys: NetworkKeys, reading: Reading) -> float:
    if (given := getattr(keys, key)) is not None:
        return float(given)
    if weight := tags.get(WEIGHT_TAGS[key], 0.0):
        reading.assume(f"{key} is {weight:g}, as <{WEIGHT_TAGS[key]}> says", f"network.{key}")
    return weight
