"""The growing table behind `Curves`."""

import math
from collections.abc import Sequence

import numpy as np

from stochnet.model.arrays import Flags, Floats
from stochnet.model.configuration import Roadworks
from stochnet.traffic.intervals import Point
from stochnet.traffic.lookup import Cursor, Curves, Misses, insert
from stochnet.traffic.models import TrafficModel

_MISSES, _EFFECTS = 4096, 8192


def apart(size: int, kind: type) -> np.ndarray:
    """Zeros with a margin. Threads that write to one cache line slow each other several times."""
    return np.zeros(size + 256, kind)[128:-128]


def state_codes(matters: Flags) -> np.ndarray:
    """A random number for each project's state that matters, and 0 for the others."""
    return np.random.default_rng(1).integers(2**64, size=matters.shape, dtype=np.uint64) * matters


def codes_of(codes: np.ndarray, configurations: Sequence[bytes]) -> np.ndarray:
    states = np.frombuffer(b"".join(configurations), np.uint8).reshape(len(configurations), -1)
    return np.bitwise_xor.reduce(codes[np.arange(states.shape[1]), states], axis=1)


class Table:
    """Entries are only ever added. Threads may go on reading earlier `curves` meanwhile."""

    def __init__(self, effective: Flags, roadworks: Roadworks, channels: int) -> None:
        """`effective` says, by element and state, whether that state changes any outcome."""
        codes = state_codes(effective)
        self._curves = Curves(
            0,
            np.zeros(1024, np.uint64),
            np.zeros(1024, np.int64),
            np.zeros((1024, channels)),
            codes,
            roadworks.baseline_states,
            np.take_along_axis(codes, roadworks.baseline_states, axis=1),
            roadworks.first_committed,
            np.zeros((0, 3, 0, 3, 3)),
            0,
        )
        self._entries: list[tuple[int, int, float, int, int]] = []
        self._filled = 0

    def curves(self, traffic: TrafficModel) -> Curves:
        curves = self._curves
        return curves._replace(
            mode=traffic.mode,
            surrogate=curves.surrogate if traffic.terms is None else traffic.terms,
            anchor_layer=round(-math.log10(traffic.gap or 1)),
        )

    def cursor(self, room: int = _MISSES) -> Cursor:
        """With room for so many misses, a power of two."""
        count, channels = len(self._curves.codes), self._curves.values.shape[1]
        misses = Misses(
            noted=apart(1, np.int64),
            states=np.empty((room, count), np.uint8),
            log_levels=np.empty(room),
            kinds=np.empty(room, np.uint8),
            layers=np.empty(room, np.uint32),
            keys=np.zeros(2 * room, np.uint64),
        )
        return Cursor(
            states=apart(count, np.uint8),
            code=apart(2, np.uint64),
            bridge=apart(channels, float),
            effect=apart(3 * channels, float),
            effects=np.empty((_EFFECTS, 3 * channels)),
            effect_codes=np.zeros(_EFFECTS, np.uint64),
            missed=apart(1, np.int64),
            misses=misses,
        )

    def add(self, points: Sequence[Point], kinds: Sequence[int], values: Floats) -> None:
        """An entry of that kind at or around each point. `values` is by entry, step and channel."""
        curves, rows = self._curves, values.reshape(-1, values.shape[2])
        codes = codes_of(curves.codes, [point.configuration for point in points])
        offsets = range(self._filled, self._filled + len(rows), values.shape[1])
        new = [
            (int(code), point.layer, point.log_level, kind, offset)
            for code, point, kind, offset in zip(codes, points, kinds, offsets, strict=True)
        ]
        self._entries += new
        if offsets.stop > len(curves.values):
            larger = np.resize(curves.values, (2 * offsets.stop, rows.shape[1]))
            curves = curves._replace(values=larger)
        curves.values[offsets.start : offsets.stop] = rows
        self._filled = offsets.stop
        if 4 * len(self._entries) > len(curves.keys):
            size = 1 << (8 * len(self._entries)).bit_length()
            curves = curves._replace(
                keys=np.zeros(size, np.uint64), offsets=np.zeros(size, np.int64)
            )
            new = self._entries
        else:
            curves = curves._replace(keys=curves.keys.copy(), offsets=curves.offsets.copy())
        columns = zip(*new, strict=True)
        insert(curves, *map(np.array, columns, (np.uint64, np.uint32, float, np.uint8, np.int64)))
        self._curves = curves
