"""Trips between nodes, and the periods of the day in which they are made."""

from dataclasses import dataclass

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers, freeze
from stochnet.model.network import Network


def trip_count(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


@dataclass(frozen=True, eq=False)
class Demand:
    """The cells of a trip matrix that are not zero now or in the future, in vehicles an hour."""

    #: Node positions, -1 for a zone that the network lacks.
    origin: Integers
    destination: Integers
    trips: Floats
    #: False for a cell that stays off the network: intrazonal, unreachable or of an unknown zone.
    routed: Flags
    #: A later matrix over the same cells, which says where growth lands.
    future: Floats | None = None
    #: By class and cell: the base and the later trips of all the classes that grow to one total,
    #: this one among them. None where it grows alone.
    pool: tuple[Floats, Floats] | None = None

    def __post_init__(self) -> None:
        freeze(self)
        for matrix in (self.trips, self.future):
            if matrix is not None and not (np.isfinite(matrix) & (matrix >= 0)).all():
                raise InputError("demand: trips must be finite and not negative.")
        if self.future is not None and abs(self.forecast_level - 1) <= 0.01 + 1e-12:
            raise InputError(
                "demand.future: its total is within 1% of the base matrix's, so it cannot say "
                "where growth lands. Give a later year's matrix, or remove the key."
            )

    @property
    def travelled(self) -> Flags:
        """Per cell: whether it has trips on the network, now or later."""
        return self.routed & (self.trips + (0 if self.future is None else self.future) > 0)

    @property
    def forecast_level(self) -> float:
        """The demand level at which the later matrix holds. 1 without one."""
        base, future = self._pooled()
        return float(future.sum() / base.sum()) if base.any() else 1.0

    def at(self, level: float) -> Floats:
        """Trips per cell when the total, of its pool if it has one, is `level` times the base."""
        if self.future is None:
            return level * self.trips
        base, future = self._pooled()
        total = base.sum()
        progress = (level - 1) * total / (future.sum() - total)
        trips = np.maximum(0, self.trips + progress * (self.future - self.trips))
        pooled = trips if self.pool is None else np.maximum(0, base + progress * (future - base))
        return trips * (level * total / pooled.sum())

    def _pooled(self) -> tuple[Floats, Floats]:
        return self.pool or (self.trips, self.trips if self.future is None else self.future)

    def account(self) -> dict[str, float]:
        """Where the base trips go. Those of unknown zones count as unreachable."""
        intrazonal = (self.origin == self.destination) & (self.origin >= 0)
        return {
            "read": float(self.trips.sum()),
            "assigned": float(self.trips[self.routed].sum()),
            "intrazonal": float(self.trips[intrazonal].sum()),
            "unreachable": float(self.trips[~self.routed & ~intrazonal].sum()),
        }


@dataclass(frozen=True)
class VehicleClass:
    """A kind of vehicle. None stands for the network's or the study's own value."""

    name: str = "all"
    #: The cars that one such vehicle counts for in a link's flow.
    pce: float = 1.0
    #: Positions of the links that it may not use.
    banned: tuple[int, ...] = ()
    distance_weight: float | None = None
    toll_weight: float | None = None
    elasticity: float | None = None
    value_of_time: float | None = None
    operating_cost: float | None = None
    crash_cost: float | None = None
    emission_cost: float | None = None
    #: The position and toll of each link where it does not pay the network's.
    tolls: tuple[tuple[int, float], ...] = ()
    stranded_trip: float | None = None
    co2: tuple[float, ...] | None = None

    def weights(self, network: Network) -> tuple[float, float]:
        """Its minutes per unit of length and of toll."""
        distance, toll = self.distance_weight, self.toll_weight
        return (
            float(network.distance_weight if distance is None else distance),
            float(network.toll_weight if toll is None else toll),
        )

    def fixed_cost(self, network: Network) -> Floats:
        """Per link: the minutes that it adds to time in choosing routes. Infinite where banned."""
        per_length, per_toll = self.weights(network)
        cost = per_length * network.length + per_toll * self.tolls_on(network)
        cost[list(self.banned)] = np.inf
        return cost

    def tolls_on(self, network: Network) -> Floats:
        """Per link, in the network's unit."""
        tolls = network.toll.astype(float)
        for link, toll in self.tolls:
            tolls[link] = toll
        return tolls


@dataclass(frozen=True, eq=False)
class Period:
    """Part of the day. Its demand is already scaled."""

    name: str
    hours_per_year: float
    #: Of all classes together.
    demand: Demand
    #: Each class with its own trips, alike in order in every period. Empty if there are no classes.
    by_class: tuple[tuple[VehicleClass, Demand], ...] = ()
    #: `demand.elasticity`, which holds for each class that has none of its own.
    elasticity: float = 0.0

    @property
    def classes(self) -> tuple[tuple[VehicleClass, Demand], ...]:
        return self.by_class or ((VehicleClass(), self.demand),)
