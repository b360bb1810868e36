"""Networks in the TNTP text format, in all its dialects."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, readings
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.table import Table
from stochnet.io.tntp_file import TntpFile, demand_multiplier
from stochnet.io.units import LENGTHS, TIMES
from stochnet.model.arrays import Floats
from stochnet.model.limits import check_limit
from stochnet.model.network import Network

_FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed")
_NEEDED = 7
_COLUMNS = Columns(_FIELDS[:2], (*_FIELDS[2:], "toll", "lanes"))


def read_tntp_network(path: Path, keys: NetworkKeys, reading: Reading) -> Roads:
    file = TntpFile(path, reading)
    faults = Reading()
    table = _link_table(file, faults, reading)
    values: dict[str, Floats] = {}
    for name in (*_FIELDS[2:_NEEDED], "toll"):
        with faults.collecting():
            values[name] = table.numbers(name, blank=None if name in _FIELDS else 0)
    if {"capacity", "b"} <= values.keys():
        closed = (values["capacity"] == 0) & (values["b"] > 0)
        faults.problems += table.faults(
            closed, "capacity", "is no capacity. Give one, or remove the link"
        )
    ends = [table.labels(name) for name in _FIELDS[:2]]
    for name, nodes in zip(_FIELDS, ends, strict=False):
        odd = [not re.fullmatch(r"[0-9]{1,18}", node) for node in nodes]
        faults.problems += table.faults(odd, name, "is not a node number. Write a whole number")
    faults.raise_problems()

    numbers, positions = np.unique(np.array(ends, dtype=np.int64), return_inverse=True)
    tail, head = positions.reshape(2, -1)
    node_ids = tuple(map(str, numbers))
    first_through = file.number("FIRST THRU NODE")
    if keys.zones_passable is None and first_through is not None:
        rule = f"Nodes below {first_through:g} cannot" if first_through > 1 else "Every node can"
        reading.assume(
            f"{rule} be passed through, as <FIRST THRU NODE> says", "network.zones_passable"
        )
    length_unit = keys.length_unit or file.unit("length", LENGTHS)
    if length_unit and not keys.length_unit:
        reading.assume(f"Lengths are in {length_unit}, as the header says", "network.length_unit")
    minutes = values["free_flow_time"] * TIMES[_time_unit(file, keys, values, reading)]
    network = Network(
        node_ids=node_ids,
        passable=numbers >= (first_through or 0),
        coordinates=np.full((len(node_ids), 2), np.nan),
        zones={},
        link_ids=tuple(str(row) for row in range(1, len(table) + 1)),
        tail=tail,
        head=head,
        capacity=np.where(values["capacity"] > 0, values["capacity"], 1.0),
        minutes=minutes,
        alpha=values["b"],
        beta=values["power"],
        length=values["length"],
        toll=values["toll"],
        lanes=table.numbers("lanes"),
        metres_per_length=LENGTHS.get(length_unit or ""),
        delay=keys.delay,
        distance_weight=_weight(file, "DISTANCE FACTOR", "distance_weight", keys, reading),
        toll_weight=_weight(file, "TOLL FACTOR", "toll_weight", keys, reading),
    )
    zones = {node: [position] for position, node in enumerate(node_ids)}
    return Roads(network, zones, first_through is not None, demand_multiplier(file, reading))


def _link_table(file: TntpFile, faults: Reading, reading: Reading) -> Table:
    lines = [(number, text.strip().rstrip("; \t")) for number, text in file.body]
    while lines and not any(readings(word) for word in lines[0][1].split()):
        file.headers.append(lines.pop(0)[1].casefold())
    check_limit("links", len(lines), str(file.path))
    rows: list[list[Cell]] = [list(text.split()) for _, text in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    if width < _NEEDED:
        raise InputError(
            f"{file.path}: this is not a TNTP network, whose lines give "
            f"{', '.join(_FIELDS[:_NEEDED])}. Name such a file, or a GMNS folder."
        )
    header = [*_FIELDS, *_later_fields(file.headers)][:width]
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


def _later_fields(headers: list[str]) -> tuple[str, str]:
    """Columns 9 and 10, which are toll and type unless a header names others."""
    for header in reversed(headers):
        names = re.findall(r"speed|toll|type|lane", re.sub(r"\(.*?\)", "", header))
        if "capacity" in header and "lane" in names:
            ninth, tenth = (
                ["", "", *names][-2:]
                if "toll" not in names
                else [*names[names.index("toll") :], ""][:2]
            )
            known = {"toll": "toll", "lane": "lanes"}
            return known.get(ninth, "ninth"), known.get(tenth, "tenth")
        if "capacity" in header and "speed" in names and "toll" not in names:
            return "ninth", "tenth"
    return "toll", "type"


def _time_unit(
    file: TntpFile, keys: NetworkKeys, values: dict[str, Floats], reading: Reading
) -> str:
    if keys.time_unit:
        return keys.time_unit
    if unit := file.unit("time|fftt?", TIMES):
        reading.assume(f"Free-flow times are in {unit}, as the header says", "network.time_unit")
        return unit
    reading.assume("Free-flow times are in minutes", "network.time_unit")
    timed = values["free_flow_time"] > 1e-6
    time, length = values["free_flow_time"][timed], values["length"][timed]
    if timed.any() and np.median(time) < 0.25 and 10 < np.median(length / time) < 140:
        reading.warn(
            f"{file.path.name}: lengths over times look like speeds an hour, so the times may be "
            'hours. Set network.time_unit to "hours" or "minutes".'
        )
    return "minutes"


def _weight(file: TntpFile, tag: str, key: str, keys: NetworkKeys, reading: Reading) -> float:
    if (given := getattr(keys, key)) is not None:
        return float(given)
    if weight := file.number(tag):
        reading.assume(f"{key} is {weight:g}, as <{tag}> says", f"network.{key}")
    return weight or 0.0
