"""Opening the nets of other tools. What a file holds decides how it is read."""

import os
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tpn.net.model import Net

FOREIGN_SUFFIXES = (".tapn", ".xml", ".pnml")

Constants = Mapping[str, str | int | float | Fraction]


def is_foreign(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file for `read_net`: its name says so, or it starts as XML does."""
    if os.path.splitext(path)[1].lower() in FOREIGN_SUFFIXES:
        return True
    try:
        if not os.path.isfile(path):  # Looking into a pipe would use it up.
            return False
        with open(path, "rb") as file:
            return file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
    except OSError:
        return False


def read_net(
    path: str | os.PathLike[str],
    *,
    constants: Constants | None = None,
    query: str | os.PathLike[str] | None = None,
) -> "Net":
    """Read a file of TAPAAL's editor or engines, or PNML.

    `constants` override those of the file. The queries in the file `query` are added to its checks.
    """
    from tpn.formats.xml_file import read_xml

    root = read_xml(path).root
    raise root.error("TAPAAL's files cannot be read yet")
