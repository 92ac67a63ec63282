"""The first argument of the public functions: a net, or the path of its file."""

import os

from tpn.language import load
from tpn.net.model import Net

Source = Net | str | os.PathLike[str]


def as_net(source: Source) -> Net:
    return source if isinstance(source, Net) else load(source)
