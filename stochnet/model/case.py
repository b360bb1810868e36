"""A state of traffic to solve, and what comes of it."""

from typing import NamedTuple

from stochnet.model.arrays import Floats
from stochnet.model.configuration import Configuration


class Case(NamedTuple):
    configuration: Configuration
    log_level: float
    #: Which of several random runs, for evaluators that draw.
    seed: int = 0
    #: In place of `Period.elasticity`.
    elasticity: float | None = None
    #: A looser gap than the settings', for screening.
    gap: float | None = None


class Outcomes(NamedTuple):
    """What an hour of traffic comes to. Each array is by case and vehicle class."""

    vehicle_hours: Floats
    #: The worth of the trips gained over the fixed matrix, in hours. Negative where trips are lost.
    trip_value_hours: Floats
    #: Trips on the network.
    trips: Floats
    #: Vehicles times length in the network's unit, and the same weighted by each link's crash
    #: factor. Both may be 0 in a study that puts no price on distance.
    distance: Floats
    crash_distance: Floats
    #: Trips that events leave with no route.
    stranded: Floats
    #: Vehicle-hours above free flow. 0 in a study that is not measured.
    delay: Floats
    #: Tolls paid, in the network's unit. 0 likewise.
    tolls: Floats
