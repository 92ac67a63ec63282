"""What a worker is asked, and how it and the watcher tell that a file has changed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from tpn.limits import Limits
from tpn.simulate.sampling import Sampling


@dataclass(frozen=True)
class Job:
    file: str
    constants: Mapping[str, str]
    only: tuple[str, ...]
    limits: Limits
    sampling: Sampling


def stamp(path: str) -> str:
    """Changes when the file is written, replaced, removed or made again."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
