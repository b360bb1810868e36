"""Trip matrices in the TNTP text format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import label
from stochnet.io.tntp_file import TntpFile
from stochnet.io.trips.matrix import Matrix, matrix_of


def read_tntp_trips(path: Path, reading: Reading) -> Matrix:
    file = TntpFile(path, reading)
    trips: dict[tuple[str, str], float] = {}
    labels: dict[str, str] = {}
    for origin, number, destination, amount in _cells(file):
        try:
            value = float(amount)
        except ValueError:
            value = -1
        if not 0 <= value <= 1e18:
            raise InputError(
                f"{path}, line {number}: the trips from {origin} to {destination} are "
                f"'{amount[:40]}'. Write a number, 0 or more, with a decimal point."
            )
        if destination not in labels:
            labels[destination] = label(destination)
        labels.setdefault(origin, origin)
        if value:
            pair = origin, labels[destination]
            if pair in trips:
                reading.warn(
                    f"{path.name} lists some pairs of zones twice. Their trips were added."
                )
            trips[pair] = trips.get(pair, 0) + value
    declared, total = file.number("TOTAL OD FLOW"), sum(trips.values())
    if declared and abs(declared - total) > 0.001 * declared + 1:
        reading.warn(
            f"{path.name}: <TOTAL OD FLOW> says {declared:,.0f} but the trips add up to "
            f"{total:,.0f}. Check that the file is whole."
        )
    tags = file.numbers()
    if (multiplier := tags.get("DEMAND MULTIPLIER", 1)) != 1:
        reading.assume(
            f"Trips are multiplied by {multiplier:g}, as <DEMAND MULTIPLIER> in {path.name} says",
            "demand.scale",
        )
        trips = {pair: value * multiplier for pair, value in trips.items() if multiplier}
    return replace(matrix_of(str(path), trips, labels.values()), tags=tags)


def _cells(file: TntpFile) -> Iterator[tuple[str, int, str, str]]:
    """Each cell's origin, line, destination and trips, as text."""
    origin = None
    for number, text in file.body:
        if start := re.match(r"(?i)\s*origin\s*:?\s*([^\s;:]+):?", text):
            origin, text = label(start[1]), text[start.end() :]
        words = text.replace(";", " ").replace(":", " : ").split()
        if words and (origin is None or len(words) % 3 or set(words[1::3]) != {":"}):
            raise InputError(
                f"{file.path}, line {number}: '{text.strip()[:40]}' is not TNTP trips. "
                "Write a line 'Origin 1', then entries such as '2 : 100.0;'."
            )
        for destination, amount in zip(words[::3], words[2::3], strict=True):
            yield str(origin), number, destination, amount
