"""How equilibria are solved, and where."""

import os
from dataclasses import dataclass
from typing import Literal

from stochnet.errors import InputError, suggestion

DEFAULT_GAPS = {"pairwise": 1e-8, "fw": 1e-4}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Options that every analysis shares.

    Attributes:
        solver: "pairwise", or "fw" for classic Frank-Wolfe.
        gap: The relative gap to reach. By default 1e-8, or 1e-4 with "fw".
        flow_change: With "fw", stop when the relative change in flow falls below this, in place
            of a gap. The source study uses 0.001.
        jobs: Cores to use. None or -1 is all of them.
        cache: The folder that keeps solved equilibria. True is the user's, False is none.
        scheduler: The address of a Dask scheduler to run the solves.
    """

    solver: Literal["pairwise", "fw"] = "pairwise"
    gap: float | None = None
    flow_change: float | None = None
    jobs: int | None = None
    cache: str | os.PathLike[str] | bool = True
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.solver not in DEFAULT_GAPS:
            raise InputError(
                f"solver: '{self.solver}' is unknown. {suggestion(self.solver, DEFAULT_GAPS)}"
            )
        for name, value in (("gap", self.gap), ("flow-change", self.flow_change)):
            if value is not None and not 0 < value < 1:
                raise InputError(
                    f"{name}: {value} is out of range. Use a fraction above 0, such as 1e-6."
                )
        if self.flow_change is not None and (self.solver != "fw" or self.gap is not None):
            raise InputError(
                "flow-change is the fw solver's other stopping rule. Use it with --solver fw "
                "and no --gap."
            )
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            raise InputError(f"jobs: {self.jobs} is too few. Use 1 or more, or -1 for every core.")

    @property
    def target_gap(self) -> float:
        """The gap at which to stop, 0 where `flow_change` decides."""
        return 0.0 if self.flow_change else self.gap or DEFAULT_GAPS[self.solver]
