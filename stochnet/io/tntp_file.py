"""The tags, comments and lines that TNTP networks and trips share."""

import re
from pathlib import Path

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import readings
from stochnet.io.units import unit_named

WEIGHT_TAGS = {"distance_weight": "DISTANCE FACTOR", "toll_weight": "TOLL FACTOR"}
_ZONES = "NUMBER OF ZONES"
_SHARED_TAGS = (_ZONES, "FIRST THRU NODE", "DEMAND MULTIPLIER", *WEIGHT_TAGS.values())


class TntpFile:
    """A TNTP file's tags, its comments before the data, and its numbered lines of data."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path = path
        self.tags: dict[str, str] = {}
        self.headers: list[str] = []
        self.body: list[tuple[int, str]] = []
        for number, line in enumerate(reading.text(path).split("\n"), 1):
            data, _, comment = line.strip().partition("~")
            if tag := re.match(r"<([^>]*)>(.*)", data):
                name = " ".join(tag[1].upper().replace("_", " ").split()).replace("THROUGH", "THRU")
                if name in _SHARED_TAGS and self.tags.get(name, tag[2].strip()) != tag[2].strip():
                    reading.warn(
                        f"{path.name} gives <{name}> twice. The last was used: remove one."
                    )
                self.tags[name] = tag[2].strip()
                if name == "END OF METADATA":
                    self.body.clear()
                if name in ("ORIGINAL HEADER", "END OF METADATA"):
                    comment = tag[2] + comment
            elif data.strip(" \t;"):
                self.body.append((number, data))
            if comment and not self.body:
                self.headers.append(comment.casefold())

    def number(self, tag: str) -> float | None:
        if not self.tags.get(tag):
            return None
        value = readings(self.tags[tag].split()[0].rstrip(";")).get(".", -1)
        if not 0 <= value <= 1e18:
            raise InputError(f"{self.path}: <{tag}> is '{self.tags[tag][:40]}'. Write a number.")
        return value

    def numbers(self) -> dict[str, float]:
        """The tags that either of a pair of files may carry."""
        # The count of zones serves only as a check, so one that is no number is passed over.
        counts_zones = bool(readings(self.tags.get(_ZONES, "").partition(" ")[0]))
        found = {tag: self.number(tag) for tag in _SHARED_TAGS if tag != _ZONES or counts_zones}
        return {tag: value for tag, value in found.items() if value is not None}

    @property
    def remarks(self) -> str:
        """The headers and the tags as lines of text, in lower case."""
        tags = (f"{tag}: {value}".casefold() for tag, value in self.tags.items())
        return "\n".join([*self.headers, *tags])

    def unit(self, column: str, units: dict[str, float]) -> str | None:
        """The unit that a header or tag gives: `length (km)`, `length_km`, `Time: hours`."""
        joint = r"(?:[ _]units?)?(?: *[(\[](?:in )?|_| *[:=] *| (?:is |are )?in )"
        words = re.findall(rf"(?:{column})s?{joint}([a-z]+)(?![a-z/])", self.remarks)
        return next(filter(None, (unit_named(word, units) for word in words)), None)


def is_tntp(start: bytes) -> bool:
    return is_tntp_trips(start) or _has(start, rb"<\s*(number of|end of metadata)")


def is_tntp_trips(start: bytes) -> bool:
    return _has(start, rb"^[ \t]*origin[ \t:]+\d+[ \t:]*($|\d+[ \t]*:)")


def _has(start: bytes, pattern: bytes) -> bool:
    plain = start.replace(b"\0", b"").replace(b"\r", b"\n")
    return bool(re.search(pattern, plain, re.IGNORECASE | re.MULTILINE))
