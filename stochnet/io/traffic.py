"""The `[network]` and `[demand]` tables of a study, read from whatever they name."""

import re
import sys
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stochnet.errors import InputError
from stochnet.io.gis import is_gis_file
from stochnet.io.keys.demand import DemandKeys
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import with_coordinates
from stochnet.io.networks.exports import gis_file_in, header_score, read_export
from stochnet.io.networks.gmns import is_gmns, read_gmns_files, read_gmns_frames
from stochnet.io.networks.roads import Roads
from stochnet.io.networks.tntp import read_tntp_network
from stochnet.io.networks.tntp_header import is_tntp_header
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import readings
from stochnet.io.tables.grid import read_grid
from stochnet.io.tntp_file import is_tntp, is_tntp_trips
from stochnet.io.trips.classes import check_bans, vehicle_classes
from stochnet.io.trips.formats import holds_trips, read_matrix
from stochnet.io.trips.joining import Trips, join, matrices_of
from stochnet.io.trips.matrix import Matrix
from stochnet.io.trips.metadata import network_multiplier, stated_weights, with_metadata
from stochnet.io.trips.omx import with_settled_ids
from stochnet.io.trips.sources import Part, Source, parts_by_period
from stochnet.io.trips.zoning import with_zones
from stochnet.model.demand import Period, VehicleClass
from stochnet.model.network import Network

_SWAPPED = "this is a trips file, so the two are in the wrong order: give the network first."


def read_roads(
    given: Any, keys: NetworkKeys, study: str, reading: Reading, classes: Collection[str] = ()
) -> Roads:
    """The network. Links closed to cars are left out, unless one of `classes` may use them."""
    opened = len(reading.hashes)
    try:
        source = reading.source(given, keys.path, f"{study}: network.path")
        roads = _roads_in(source, keys, classes, reading)
    except InputError as error:
        # Once a file has been opened, the fault lies within it, and fetching it again is no help.
        if not keys.source or given is not None or len(reading.hashes) > opened:
            raise
        raise InputError(*error.problems, f"To get the network: {keys.source}") from None
    if "delay" not in keys.model_fields_set and roads.network.delay == "bpr":
        reading.assume("Delay follows the BPR function", "network.delay")
    network = roads.network
    if keys.nodes and not roads.placed:
        nodes = reading.locate(keys.nodes, f"{study}: network.nodes")
        network = with_coordinates(network, nodes, keys, reading)
    if keys.toll_scale != 1:
        network = replace(network, toll_scale=keys.toll_scale)
    roads = roads._replace(network=network)
    return _with_last_zone(roads, keys.last_zone, study) if keys.last_zone else roads


def _with_last_zone(roads: Roads, last: int, study: str) -> Roads:
    zones = {
        node: [place]
        for place, node in enumerate(roads.network.node_ids)
        if node.isascii() and node.isdecimal() and len(node) < 19 and 0 < int(node) <= last
    }
    if not zones:
        raise InputError(
            f"{study}: network.last_zone: no node is numbered 1 to {last}. Correct it."
        )
    return roads._replace(zone_nodes=zones, zones=zones.keys(), zone_doubts=())


def _roads_in(source: Any, keys: NetworkKeys, classes: Collection[str], reading: Reading) -> Roads:
    # Whoever has a graph has imported its library, which is slow and which files do not need.
    if "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph):
        from stochnet.io.networks.graphs import read_graph

        return read_graph(source, keys, classes, reading)
    if isinstance(source, tuple | list) and len(source) == 2:
        return read_gmns_frames(source[0], source[1], keys, classes, reading)
    if isinstance(source, Path) and not is_gis_file(source, reading):
        layers = source.is_dir() and not is_gmns(source) and gis_file_in(source, reading)
        if not layers and (source.is_dir() or is_gmns(source)):
            return read_gmns_files(source, keys, classes, reading)
        if not layers and not _is_link_table(source, keys, reading):
            return _tntp_roads(source, keys, reading)
        source = layers or source
    elif not (isinstance(source, Path) or hasattr(source, "itertuples")):
        raise InputError(
            "network: give a path, a networkx graph, a DataFrame of links, or a (nodes, links) "
            "pair of DataFrames."
        )
    nodes = reading.locate(keys.nodes, "network.nodes") if keys.nodes else None
    return read_export(source, nodes, keys, classes, reading)


def _is_link_table(path: Path, keys: NetworkKeys, reading: Reading) -> bool:
    """As opposed to a TNTP file, which may lack its tags, or to a file of trips."""
    if is_tntp(start := reading.start(path)):
        return False
    try:
        header = read_grid(path, "", partial(header_score, keys), Reading()).rows[0]
    except InputError:
        return False
    if any(map(readings, header)):
        return False
    # TNTP parts its columns by blanks alone.
    parted = re.match(
        rb"PK\x03\x04|[^~\n]*[A-Za-z\"] *[,;|] *[\"A-Za-z]", start.replace(b"\0", b"")
    )
    if not parted and (is_tntp_header(header) or str(header[0]).startswith("~")):
        return False
    return header_score(keys, [header]) > 2 or bool(
        (parted or keys.columns) and not holds_trips(path, reading)
    )


def _tntp_roads(source: Path, keys: NetworkKeys, reading: Reading) -> Roads:
    if holds_trips(source, reading):
        raise InputError(f"{source}: {_SWAPPED}")
    if reading.columns.get("links"):
        reading.warn("columns.links is not used for a TNTP file. Use network.columns.")
    return read_tntp_network(source, keys, reading)


class PeriodMatrices:
    """The matrices of each period and class, read before they are joined to the network."""

    def __init__(self, given: Any, keys: DemandKeys, study: str, reading: Reading) -> None:
        self._keys, self._study, self._reading = keys, study, reading
        self._periods = parts_by_period(keys, study)
        self._matrices: dict[Source, Matrix] = {}
        if any(problem.endswith(_SWAPPED) for problem in reading.problems):
            return
        sources = (s for _, parts in self._periods for p in parts for s in (p.base, p.future) if s)
        for source in dict.fromkeys(sources):
            own = given if source.key == "demand.path" else None
            found = reading.source(own, source.path, f"{study}: {source.key}")
            if isinstance(found, Path) and _holds_network(found, reading):
                raise InputError(f"{found}: this is a network, not a trips file. Name the trips.")
            self._matrices[source] = read_matrix(found, source.matrix, keys.lookup, reading)
        if keys.future and all(source.path != keys.future for source in self._matrices):
            reading.warn(
                "demand.future is not used, since each period or class has a file of its own. "
                "Give each its own future, and remove this one."
            )

    def join(self, roads: Roads, zones_passable: bool | None) -> tuple[Network, tuple[Period, ...]]:
        keys, reading = self._keys, self._reading
        zones = () if keys.ids == "nodes" else roads.zones
        matrices = {
            source: with_settled_ids(matrix, zones, keys.lookup, reading)
            for source, matrix in self._matrices.items()
        }
        trips = [[self._trips(p, matrices, roads) for p in parts] for _, parts in self._periods]
        roads = with_metadata(roads, list(matrices.values()), reading)
        network = with_zones(roads, list(matrices.values()), keys, zones_passable, reading)
        network, classes = self._weighted(roads, network, trips)
        periods = []
        for (period, _), parts in zip(self._periods, trips, strict=True):
            whole, each = join(network, parts, keys, reading)
            by_class = tuple(zip(classes, each, strict=False))
            for kind, demand in by_class:
                check_bans(network, kind, demand, self._study)
            periods.append(
                Period(period.name, period.hours_per_year, whole, by_class, keys.elasticity)
            )
        return network, tuple(periods)

    def _trips(self, part: Part, matrices: dict[Source, Matrix], roads: Roads) -> Trips:
        base = matrices[part.base]
        scale = self._keys.scale * network_multiplier(roads, base, self._reading) * part.scale
        return Trips(base, matrices[part.future] if part.future else None, scale, part.whose)

    def _weighted(
        self, roads: Roads, network: Network, trips: list[list[Trips]]
    ) -> tuple[Network, list[VehicleClass]]:
        """The network and its classes, with any weights that their trips files state."""
        keys, reading = self._keys, self._reading
        classes = vehicle_classes(keys.classes, roads, self._study, reading)
        for place, own in enumerate(keys.classes or [None]):
            matrices = matrices_of([parts[place] for parts in trips])
            weights: dict[str, Any] = stated_weights(roads, matrices, own, reading)
            if own:
                classes[place] = replace(classes[place], **weights)
            elif weights:
                network = replace(network, **weights)
        for weight, faults in roads.weight_faults.items():
            if any(getattr(each, weight) for each in (network, *classes)):
                raise InputError(*faults)
        return network, classes


def _holds_network(path: Path, reading: Reading) -> bool:
    if path.is_dir():
        return any(path.glob("[Ll]ink.*"))
    start = reading.start(path)
    return b"<NUMBER OF LINKS>" in start.upper() and not is_tntp_trips(start)
