"""A starter model and the workflow that checks it."""

import os
from pathlib import Path

from tpn.starter.writing import Starter, write_files


def write_starter(folder: str | os.PathLike[str], /, *, source: str | None = None) -> Starter:
    """Writes both files or neither, and replaces nothing. Raises InputError."""
    return write_files(Path(folder), source)
