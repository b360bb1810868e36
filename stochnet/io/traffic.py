"""The `[network]` and `[demand]` tables of a study, read from whatever they name."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx

from stochnet.errors import InputError
from stochnet.io.keys.demand import DemandKeys
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import with_coordinates
from stochnet.io.networks.gmns import read_gmns_folder, read_gmns_frames
from stochnet.io.networks.roads import Roads
from stochnet.io.networks.tntp import read_tntp_network
from stochnet.io.reading import Reading
from stochnet.io.trips.classes import check_bans, vehicle_classes
from stochnet.io.trips.formats import read_matrix
from stochnet.io.trips.matrix import Matrix
from stochnet.io.trips.sources import Source, parts_by_period
from stochnet.io.trips.zoning import Trips, join, with_zones
from stochnet.model.demand import Period
from stochnet.model.network import Network


def source_of(given: Any, written: str | None, place: str, reading: Reading) -> Any:
    """What the caller handed over from Python if anything, else the file that the study names."""
    if isinstance(given, str | os.PathLike):
        return Reading().locate(given, place.rpartition(": ")[2])
    if given is not None:
        return given
    if written is None:
        raise InputError(f"{place} is missing. Add it.")
    return reading.locate(written, place)


def read_roads(given: Any, keys: NetworkKeys, study: str, reading: Reading) -> Roads:
    source = source_of(given, keys.path, f"{study}: network.path", reading)
    if isinstance(source, nx.Graph):
        from stochnet.io.networks.graphs import (
            read_graph,  # Brings in pandas, which files do not need.
        )

        roads = read_graph(source, keys, reading)
    elif isinstance(source, tuple | list) and len(source) == 2:
        roads = read_gmns_frames(source[0], source[1], keys, reading)
    elif not isinstance(source, Path):
        raise InputError(
            "network: give a path, a networkx graph, or a (nodes, links) pair of DataFrames."
        )
    elif source.is_dir() or source.name.casefold() in ("link.csv", "node.csv"):
        roads = read_gmns_folder(source if source.is_dir() else source.parent, keys, reading)
    else:
        roads = read_tntp_network(source, keys, reading)
    if "delay" not in keys.model_fields_set:
        reading.assume("Delay follows the BPR function", "network.delay")
    if keys.nodes is None:
        return roads
    nodes = reading.locate(keys.nodes, f"{study}: network.nodes")
    return roads._replace(network=with_coordinates(roads.network, nodes, reading))


class PeriodMatrices:
    """The matrices of each period and class, read before they are joined to the network."""

    def __init__(self, given: Any, keys: DemandKeys, study: str, reading: Reading) -> None:
        self._keys, self._study, self._reading = keys, study, reading

        @cache
        def matrix(source: Source) -> Matrix:
            own = given if source.key == "demand.path" else None
            found = source_of(own, source.path, f"{study}: {source.key}", reading)
            return read_matrix(found, source.matrix, reading)

        self._periods = [
            (
                p,
                [
                    Trips(matrix(base), later and matrix(later), scale)
                    for base, later, scale in parts
                ],
            )
            for p, parts in parts_by_period(keys, study)
        ]

    def join(self, roads: Roads, zones_passable: bool | None) -> tuple[Network, tuple[Period, ...]]:
        keys, reading = self._keys, self._reading
        parts = [part for _, parts in self._periods for part in parts]
        matrices = {id(m): m for part in parts for m in (part.base, part.future) if m}
        network = with_zones(roads, list(matrices.values()), keys, zones_passable, reading)
        classes = vehicle_classes(keys.classes, roads.network, roads.uses, self._study, reading)
        scale = keys.scale * roads.demand_multiplier
        periods = []
        for period, parts in self._periods:
            whole, each = join(network, parts, scale, keys, reading)
            by_class = tuple(zip(classes, each, strict=False))
            for kind, demand in by_class:
                check_bans(network, kind, demand, self._study)
            periods.append(
                Period(period.name, period.hours_per_year, whole, by_class, keys.elasticity)
            )
        return network, tuple(periods)
