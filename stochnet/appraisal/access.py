"""Holds a closure back while it would strand trips.

The kernels ask a table which configurations strand. What it lacks they note, as with the surface.
"""

import threading
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.baseline import work_state
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.closures import Closures
from stochnet.model.configuration import FINISHED, UNDER_WORK
from stochnet.model.plan import FINISH, START
from stochnet.traffic.table import apart, state_codes

_ROOM = 128


class Access(NamedTuple):
    #: By candidate: whether its closures need checking.
    risky: Flags
    #: Shape (elements, states). A configuration's code is the exclusive or of its elements'.
    codes: Integers
    #: The codes of the configurations that are known, in order, and whether each strands trips.
    known: Integers
    strands: Flags
    #: One thread's notes: how many, as an array of one, and their codes and states.
    noted: Integers
    unknown: Integers
    unknown_states: Integers


class AccessTable:
    """The answers so far, which all threads share."""

    def __init__(self, closures: Closures) -> None:
        self._closures, self._codes = closures, state_codes(closures.matters)
        self._strands: dict[int, bool] = {}
        self._answers = np.zeros(0, np.uint64), np.zeros(0, bool)
        self._lock = threading.Lock()

    def empty(self) -> Access:
        """For one thread."""
        notes = np.empty(_ROOM, np.uint64), np.empty((_ROOM, len(self._codes)), np.uint8)
        return Access(self._closures.risky, self._codes, *self._answers, apart(1, np.int64), *notes)

    def filled(self, access: Access) -> Access:
        """The same, now knowing all that it noted."""
        with self._lock:
            for row in range(access.noted[0]):
                refusal = self._closures.refusal(access.unknown_states[row].tobytes())
                self._strands[int(access.unknown[row])] = refusal is not None
            access.noted[0], known = 0, sorted(self._strands)
            strands = np.array([self._strands[code] for code in known], bool)
            self._answers = np.array(known, np.uint64), strands
            return access._replace(known=self._answers[0], strands=strands)


@inlined
def _state(dates: Floats, project: int, time: float) -> int:
    return int(dates[project, START] <= time) + int(dates[project, FINISH] <= time)


@inlined
def _strands(
    access: Access,
    earlier: Integers,
    dates: Floats,
    works: Floats,
    time: float,
    project: int,
    state: int,
) -> float:
    """1 if the project in this state strands trips at that time, 0 if not, NaN if not known."""
    code = access.codes[project, state]
    for other in earlier:
        code ^= access.codes[other, _state(dates, other, time)]
    for other in range(len(works)):
        code ^= access.codes[len(access.risky) + other, work_state(works, other, time)]
    low, high = 0, len(access.known)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if access.known[middle] < code else (low, middle)
    if low < len(access.known) and access.known[low] == code:
        return 1.0 if access.strands[low] else 0.0
    row, new = access.noted[0], True
    for place in range(row):
        new &= access.unknown[place] != code
    if new and row < len(access.unknown):
        for other in range(len(access.codes)):
            access.unknown_states[row, other] = state if other == project else 0
        for other in earlier:
            access.unknown_states[row, other] = _state(dates, other, time)
        for other in range(len(works)):
            access.unknown_states[row, len(access.risky) + other] = work_state(works, other, time)
        access.unknown[row] = code
        access.noted[0] += 1
    return np.nan


@kernel
def clear_date(
    access: Access, earlier: Integers, dates: Floats, works: Floats, project: int, ready: float
) -> float:
    """The first date from `ready` on which the project's closures strand no trips then or later.

    Infinite if waiting for the `earlier` projects and the committed `works` cannot help, and NaN if
    the table lacks an answer.
    """
    clear = time = ready
    while time < np.inf:
        stranded = 0.0
        for state in range(UNDER_WORK, FINISHED + 1):
            stranded += _strands(access, earlier, dates, works, time, project, state)
        if np.isnan(stranded):
            return np.nan
        following = np.inf
        for other in earlier:
            if dates[other, FINISH] > time:
                following = min(following, dates[other, FINISH])
        for other in range(len(works)):
            if works[other, 1] > time:
                following = min(following, works[other, int(works[other, 0] <= time)])
        clear, time = following if stranded else clear, following
    return clear
