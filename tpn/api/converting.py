"""A net from one file format to another."""

from tpn.language import Constants
from tpn.runner.converting import Conversion, converted
from tpn.runner.source import Path, Source


def convert(
    source: Source,
    /,
    path: Path | None = None,
    *,
    to: str | None = None,
    constants: Constants | None = None,
    query: Path | None = None,
    lossy: bool = False,
) -> Conversion:
    """The net as "tpn", "tapn", "xml" or "pnml": `to`, or else what the ending of `path` says.

    Writes it to `path`, with any query files beside it: all of them, or none. Raises InputError where the
    format cannot hold a part of the net, unless `lossy`.
    """
    return converted(source, path, to, constants, query, lossy=lossy)
