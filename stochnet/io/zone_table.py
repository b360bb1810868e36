"""A table that describes zones, by whose columns their gains can be grouped."""

from typing import Any

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.checks import refuse_repeats
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.table import read_table
from stochnet.model.network import Network
from stochnet.wording import counted, listed

_COLUMNS = Columns(["zone"], aliases={"zone": ("zone_id", "taz", "taz_id")})


def read_zone_table(source: Any, network: Network, reading: Reading) -> dict[str, dict[str, str]]:
    """By column and zone id: the cell's text, for every zone that has trips.

    A zone that the table lacks, or whose cell is empty, has "".
    """
    table = read_table(source, "the zone table", _COLUMNS, reading)
    table.require("zone")
    zones = table.labels("zone", required=True)
    refuse_repeats(table, "zone", "zone")
    columns = table.unknown_columns()
    if not columns or len(columns) < len(table.unknown):
        raise InputError(
            f"{table.name}: beside 'zone' it needs columns to group by, each with a name of its "
            "own, such as district."
        )
    if network.zones.keys().isdisjoint(zones):
        raise InputError(
            f"{table.name}: none of its zones ({listed(zones, 3) or 'it has none'}) has trips. "
            f"Use the demand's ids, such as {listed(list(network.zones), 3)}."
        )
    known = network.zones.keys() | network.idle_zones
    if unknown := [zone for zone in zones if zone not in known]:
        reading.warn(
            f"{table.file} has {counted(len(unknown), 'zone')} that the demand lacks: "
            f"{listed(unknown, 5)}. Correct the ids, or remove the rows."
        )
    row_of = {zone: row for row, zone in enumerate(zones)}
    if missing := [zone for zone in network.zones if zone not in row_of]:
        reading.warn(
            f"{table.file} lacks {counted(len(missing), 'zone')} with trips: {listed(missing, 5)}. "
            "Add a row for each, or it belongs to no group."
        )
    return {
        column: {zone: cells[row_of[zone]] if zone in row_of else "" for zone in network.zones}
        for column, cells in columns.items()
    }
