"""The `[network]` and `[demand]` tables of a study, read from whatever they name."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx

from stochnet.errors import InputError
from stochnet.io.keys.demand import DemandKeys, MatrixKeys, PeriodKeys
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import with_coordinates
from stochnet.io.networks.gmns import read_gmns_folder, read_gmns_frames
from stochnet.io.networks.roads import Roads
from stochnet.io.networks.tntp import read_tntp_network
from stochnet.io.reading import Reading
from stochnet.io.trips.formats import read_matrix
from stochnet.io.trips.matrix import Matrix
from stochnet.io.trips.zoning import join, with_zones
from stochnet.model.demand import Period
from stochnet.model.limits import check_limit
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
    """Each period's base and future matrix, read before they are joined to the network."""

    def __init__(self, given: Any, keys: DemandKeys, study: str, reading: Reading) -> None:
        self._keys = keys
        self._reading = reading

        @cache
        def matrix(key: str, path: str | None, name: str | None) -> Matrix:
            source = source_of(
                given if key == "demand.path" else None, path, f"{study}: {key}", reading
            )
            return read_matrix(source, name, reading)

        self._periods: list[tuple[PeriodKeys, Matrix, Matrix | None]] = []
        for period in _periods(keys, study):
            owner: MatrixKeys = period if period.path else keys
            place = "demand.period" if period.path else "demand"
            name = period.matrix or owner.matrix
            base = matrix(f"{place}.path", owner.path, name)
            later = period if period.future or period.future_matrix else owner
            future = None
            if later.future or later.future_matrix:
                key = f"{place}.{'future' if later.future else 'path'}"
                future = matrix(key, later.future or owner.path, later.future_matrix or name)
            self._periods.append((period, base, future))

    def join(self, roads: Roads, zones_passable: bool | None) -> tuple[Network, tuple[Period, ...]]:
        keys, reading = self._keys, self._reading
        matrices = [matrix for _, *pair in self._periods for matrix in pair if matrix]
        network = with_zones(roads, matrices, keys, zones_passable, reading)
        scale = keys.scale * roads.demand_multiplier
        return network, tuple(
            Period(
                p.name,
                p.hours_per_year,
                join(network, base, future, scale * p.scale, keys, reading),
            )
            for p, base, future in self._periods
        )


def _periods(keys: DemandKeys, study: str) -> list[PeriodKeys]:
    if not keys.period:
        if keys.hours_per_year is None:
            raise InputError(
                f"{study}: demand.hours_per_year is missing. "
                "Add the number of hours a year for which the hourly demand holds."
            )
        return [PeriodKeys(name="all", hours_per_year=keys.hours_per_year)]
    check_limit("periods", len(keys.period), f"{study}: demand.period")
    if keys.hours_per_year is not None:
        raise InputError(f"{study}: each period has its own hours. Remove demand.hours_per_year.")
    if len({period.name for period in keys.period}) < len(keys.period):
        raise InputError(f"{study}: two periods share a name. Give each its own.")
    return keys.period
