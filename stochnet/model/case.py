"""A state of traffic to solve, and what comes of it."""

from typing import NamedTuple

from stochnet.model.arrays import Floats
from stochnet.model.configuration import Configuration


class Case(NamedTuple):
    configuration: Configuration
    log_level: float
    #: Which of several random runs, for evaluators that draw.
    seed: int = 0


class Outcomes(NamedTuple):
    """What an hour of traffic comes to. Each array is by case and vehicle class."""

    vehicle_hours: Floats
