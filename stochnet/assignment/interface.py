"""The interface of anything that evaluates traffic."""

import hashlib
from typing import Any, Protocol

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.case import Case


class Evaluator(Protocol):
    """One period's traffic. It is pickled to reach a cluster, and called from several threads."""

    #: What a progress bar calls its work.
    activity: str

    @property
    def seconds(self) -> float:
        """A rough time per case, worked out from sizes alone so that it never varies."""

    def key(self, case: Case) -> bytes:
        """A hash of everything that affects the result."""

    def evaluate(self, case: Case) -> Floats:
        """The case's numbers, as they are cached. The evaluator itself names them."""


def digest(*parts: Any) -> bytes:
    hashed = hashlib.blake2b(digest_size=16)
    for part in parts:
        if isinstance(part, np.ndarray):
            part = part.astype("<f8").tobytes()
        data = part if isinstance(part, bytes) else repr(part).encode()
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.digest()
