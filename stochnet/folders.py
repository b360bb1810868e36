"""Whether a folder can be written."""

import os
import uuid
from pathlib import Path


def probe(folder: Path) -> None:
    """Raise `OSError` unless a file can be made in this existing folder.

    On Windows, `tempfile` takes a refusal for a clash of names, and tries two billion others.
    """
    trial = folder / f".{uuid.uuid4().hex[:8]}.{os.getpid()}.draft"
    trial.touch(exist_ok=False)
    trial.unlink(missing_ok=True)
