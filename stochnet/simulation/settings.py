"""How traffic is simulated."""

from dataclasses import dataclass
from typing import Literal

from stochnet.errors import InputError, suggestion

MODES = ("meso", "micro")


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Options of a simulation with SUMO.

    Attributes:
        mode: "meso" moves vehicles through queues; "micro" has them follow and pass each other.
        seeds: Runs of each case. Every plan sees the same departures in each.
        minutes: How long departures are measured for, after a warm-up.
        run_limit: Seconds that one run may take.
    """

    mode: Literal["meso", "micro"] = "meso"
    seeds: int = 3
    minutes: float = 60.0
    run_limit: float = 900.0

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise InputError(f"mode: '{self.mode}' is unknown. {suggestion(self.mode, MODES)}")
        if not 1 <= self.seeds <= 1000:
            raise InputError(f"seeds: {self.seeds} is out of range. Use 1 to 1,000.")
        if not 5 <= self.minutes <= 600:
            raise InputError(f"minutes: {self.minutes} is out of range. Use 5 to 600.")
        if not 0 < self.run_limit <= 1e6:
            raise InputError(f"run-limit: {self.run_limit} is out of range. Give seconds above 0.")
