"""Which tool wrote a GMNS table, and so what its numbers mean where nothing states it."""

from typing import NamedTuple


class Dialect(NamedTuple):
    #: Completes "Lengths are in miles, as ...".
    reason: str
    length_unit: str | None = None
    speed_unit: str | None = None
    capacity: str = "per-lane"
    #: The column that alone suggests this dialect or another, if the evidence is that slight.
    doubt: str = ""


SPECIFICATION = Dialect("the GMNS specification says")
AEQUILIBRAE = Dialect("AequilibraE writes it", "kilometres", "km/h", "per-link")
_PATH4GMNS = Dialect("Path4GMNS writes it", "miles", "mph")
_GMNS_PLUS = Dialect("GMNS Plus writes it", "metres", "km/h")
_OSM2GMNS = Dialect("osm2gmns writes it", "metres", "km/h", "per-link")
_OWN = Dialect("stochnet writes it", capacity="per-link")

_OF_OSM2GMNS = {"osm_way_id", "from_biway", "is_link", "link_type_name", "free_speed_raw"}
_OF_PATH4GMNS = {"vdf_fftt1", "vdf_cap1", "vdf_alpha1", "vdf_beta1"}
_OF_GMNS_PLUS = {"vdf_fftt", "vdf_alpha", "vdf_beta", "vdf_length_mi", "vdf_free_speed_mph"}


def dialect_of(
    filled: set[str], node_header: list[str], configured: bool, short_unit: bool | None
) -> Dialect:
    """The dialect that the columns with values in them point to. One column proves nothing.

    Args:
        filled: The folded names of those columns.
        node_header: The names of the columns of the node table.
        configured: Whether there is a config table, which none of the tools writes.
        short_unit: Whether the lengths look like metres or feet. None if there are none.
    """
    marks = filled & _OF_OSM2GMNS | {"osm_node_id"}.intersection(node_header)
    from_osm = marks & {"osm_way_id", "from_biway"}
    converted = short_unit is False and filled & _OF_PATH4GMNS
    if from_osm and len(marks) > 1 and not converted:
        return _OSM2GMNS
    if (found := filled & _OF_PATH4GMNS) and (len(found) > 1 or not short_unit):
        return _PATH4GMNS._replace(doubt="" if len(found) > 1 else min(found))
    if found := filled & _OF_GMNS_PLUS:
        if found & {"vdf_length_mi", "vdf_free_speed_mph"} or len(found) > 2:
            return _GMNS_PLUS if short_unit is not False else SPECIFICATION
        if short_unit and not configured:
            return _GMNS_PLUS._replace(doubt=min(found))
    if from_osm:
        likely = _OSM2GMNS if short_unit is not False and not configured else SPECIFICATION
        return likely._replace(doubt=min(from_osm))
    if "minutes" in filled:
        if "free_speed" in filled or configured:
            return SPECIFICATION._replace(doubt="minutes")
        return _OWN if {"alpha", "beta", "toll"} <= filled else _OWN._replace(doubt="minutes")
    return SPECIFICATION
