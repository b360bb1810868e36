"""Trips between nodes, and the periods of the day in which they are made."""

from dataclasses import dataclass

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers, freeze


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

    def __post_init__(self) -> None:
        freeze(self)
        for matrix in (self.trips, self.future):
            if matrix is not None and not (np.isfinite(matrix) & (matrix >= 0)).all():
                raise InputError("demand: trips must be finite and not negative.")
        total = self.trips.sum()
        if self.future is not None and abs(self.future.sum() - total) <= 0.01 * total:
            raise InputError(
                "demand.future: its total is within 1% of the base matrix's, so it cannot say "
                "where growth lands. Give a later year's matrix, or remove the key."
            )

    def at(self, level: float) -> Floats:
        """Trips per cell when the total is `level` times the base."""
        if self.future is None:
            return level * self.trips
        total = self.trips.sum()
        progress = (level - 1) * total / (self.future.sum() - total)
        trips = np.maximum(0, self.trips + progress * (self.future - self.trips))
        return trips * (level * total / trips.sum())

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
