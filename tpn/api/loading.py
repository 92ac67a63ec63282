"""A net from its file, in any format."""

from tpn.language import Constants
from tpn.net.model import Net
from tpn.runner import source
from tpn.runner.source import Path


def load(path: Path, /, *, constants: Constants | None = None, query: Path | None = None) -> Net:
    """Read a `.tpn` file, a file of TAPAAL's editor or engines, or PNML.

    `constants` override the file's, with numbers or text like `"90s"`. `query` names a TAPAAL query file,
    whose queries are added to the checks of a TAPAAL or PNML net. Raises InputError.
    """
    return source.load(path, constants=constants, query=query)
