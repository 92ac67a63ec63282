"""Where a report may be written."""

import os

from tpn.errors import Location, input_error


def require_page(path: str | os.PathLike[str]) -> None:
    """Refuses a name that cannot be written, before the work starts."""
    name = os.fspath(path)
    if not name.lower().endswith((".html", ".htm")):
        raise input_error("a report is an HTML page", Location(name), "end its name in .html")
    if not os.path.isdir(os.path.dirname(name) or "."):
        raise input_error("cannot write the file: its folder does not exist", Location(name))
    if os.path.isdir(name):
        raise input_error("cannot write the file: a folder has this name", Location(name))
    if not os.path.exists(name) and not os.access(os.path.dirname(name) or ".", os.W_OK):
        raise input_error("cannot write the file: its folder is read-only", Location(name))
