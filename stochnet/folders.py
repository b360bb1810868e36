"""Whether a folder can be written."""

import errno
import os
import uuid
from pathlib import Path

#: What the system says of a full disk, a spent quota, or a limit on the size of files.
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def probe(folder: Path) -> None:
    """Raise `OSError` unless a file can be made in this existing folder.

    On Windows, `tempfile` takes a refusal for a clash of names, and tries two billion others.
    """
    trial = folder / f".{uuid.uuid4().hex[:8]}.{os.getpid()}.draft"
    trial.touch(exist_ok=False)
    trial.unlink(missing_ok=True)
