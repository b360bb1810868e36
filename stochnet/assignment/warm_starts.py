"""The solutions from which solves set out."""

import math
import threading
from collections import OrderedDict, defaultdict

from stochnet.assignment.equilibrium import Equilibrium
from stochnet.assignment.paths import Paths, trimmed
from stochnet.assignment.solver import Solver

#: In log demand level.
SPACING = 0.125
#: Any project or other level disturbs a start by more than this.
_GAP = 1e-5
MOST_BYTES = 2.5e9


class WarmStarts:
    """Do-nothing at evenly spaced demand levels, each solved from cold when first needed.

    A solve sets out from the nearest, never from whatever was solved last, so that its result does
    not depend on the order of work, the number of cores or what was cached.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._kept: OrderedDict[int, tuple[Equilibrium, int]] = OrderedDict()
        self._lock = threading.Lock()
        # A thread waits only for the start that it needs itself.
        self._solving: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)

    def nearest(self, log_level: float) -> Equilibrium:
        step = round(log_level / SPACING)
        with self._lock:
            solving = self._solving[step]
        with solving:
            with self._lock:
                if step in self._kept:
                    self._kept.move_to_end(step)
                    return self._kept[step][0]
            do_nothing = self._solver.layout.roadworks.today
            solved = self._solver.solve(do_nothing, math.exp(step * SPACING), gap=_GAP)
            assert isinstance(solved.loading, Paths)
            start = solved._replace(
                loading=trimmed(solved.loading, len(solved.layout.hierarchy.tail))
            )
            size = sum(array.nbytes for array in (*start.loading[:-1], *start.curves))
            with self._lock:
                self._kept[step] = start, size
                while (
                    len(self._kept) > 2
                    and sum(size for _, size in self._kept.values()) > MOST_BYTES
                ):
                    self._kept.popitem(last=False)
            return start
