"""The memory that a study's solves need, and the refusal of one that cannot have it."""

from contextlib import suppress
from pathlib import Path

from stochnet.assignment.warm_starts import MOST_BYTES
from stochnet.errors import InputError
from stochnet.model.demand import Period
from stochnet.model.study import Study

# The program itself. Then, for each class's trips between two zones: the study's own arrays, a
# solve's, and a warm start's. All were measured on Chicago Regional.
_BASE_BYTES, _STUDY_BYTES, _SOLVE_BYTES, _START_BYTES = 5e8, 60, 380, 95
_WARM_STARTS = 8
# No machine that runs the program has less.
_AMPLE_BYTES = 1e9
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(study: Study, cores: int, periods: tuple[Period, ...] | None = None) -> float:
    """With so many solves at once. Given `periods`, for one solve of each from cold."""
    starts = 0 if periods else _WARM_STARTS
    pairs = [len(own.demand.trips) * len(own.classes) for own in periods or study.periods]
    kept = sum(
        max(min(starts * _START_BYTES * own, MOST_BYTES), min(starts, 2) * _START_BYTES * own)
        for own in pairs
    )
    return _BASE_BYTES + kept + sum(pairs) * (_STUDY_BYTES + _SOLVE_BYTES * cores)


def machine_bytes() -> float:
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text("ascii")))
    return min(limits)


def require_memory(study: Study, cores: int, periods: tuple[Period, ...] | None = None) -> None:
    if (needed := bytes_needed(study, cores, periods)) < _AMPLE_BYTES or needed <= (
        has := machine_bytes()
    ):
        return
    fitting = [own for own in range(1, cores) if bytes_needed(study, own, periods) <= has]
    remedy = (
        f"Use --jobs {fitting[-1]}"
        if fitting
        else "Use fewer classes, periods or zones, or a larger machine"
    )
    raise InputError(
        f"{study.source}: it needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
        f"{has / 1e9:,.1f}. {remedy}."
    )
