"""How traffic is simulated."""

from dataclasses import dataclass
from typing import Literal

from stochnet.errors import InputError, suggestion

MODES = ("meso", "micro")
JUNCTIONS = ("signals", "free")
WARM_UP_SECONDS = 900

_ROUNDS = 3


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Options of a simulation with SUMO.

    Attributes:
        mode: "meso" moves vehicles through queues; "micro" has them follow and pass each other.
        seeds: Runs of each case. Every plan sees the same departures in each.
        minutes: How long departures are measured for, after a warm-up.
        run_limit: Seconds that one run may take.
        junctions: "signals" has traffic signals, random departures, and drivers who change route.
            "free" has junctions that delay nobody, even departures, and assignment's routes.
        rounds: With signals, how often each case is driven. Between rounds drivers change route
            for the delays that they met, and the last round counts. None stands for 3.
    """

    mode: Literal["meso", "micro"] = "meso"
    seeds: int = 3
    minutes: float = 60.0
    run_limit: float = 900.0
    junctions: Literal["signals", "free"] = "signals"
    rounds: int | None = None

    def __post_init__(self) -> None:
        for name, known in (("mode", MODES), ("junctions", JUNCTIONS)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"{name}: '{value}' is unknown. {suggestion(value, known)}")
        if not 1 <= self.seeds <= 1000:
            raise InputError(f"seeds: {self.seeds} is out of range. Use 1 to 1,000.")
        if not 5 <= self.minutes <= 600:
            raise InputError(f"minutes: {self.minutes} is out of range. Use 5 to 600.")
        if not 0 < self.run_limit <= 1e6:
            raise InputError(f"run-limit: {self.run_limit} is out of range. Give seconds above 0.")
        if self.rounds is not None and self.rounds not in range(1, 51):
            raise InputError(f"rounds: {self.rounds} is out of range. Use 1 to 50.")
        if self.junctions == "free" and self.rounds not in (None, 1):
            raise InputError(
                "rounds: with free junctions drivers keep assignment's routes. Leave it out, or "
                "use --junctions signals."
            )


def rounds_of(simulation: Simulation) -> int:
    return int(simulation.rounds or (_ROUNDS if simulation.junctions == "signals" else 1))


def departure_seconds(simulation: Simulation) -> float:
    """How long vehicles keep leaving, the warm-up included."""
    return WARM_UP_SECONDS + 60 * simulation.minutes
