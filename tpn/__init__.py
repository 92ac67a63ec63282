"""Prove, draw and simulate procedures written as timed-arc Petri nets with read arcs.

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that a command pays
only for what it needs.
"""

import os as _os
from importlib import import_module as _import_module

from tpn.net.display import display_with as _display_with
from tpn.version import __version__

with open(_os.path.join(_os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    _MODULES = {words[3]: words[1] for words in map(str.split, _stub) if words[:1] == ["from"]}

__all__ = ["__version__", *sorted(_MODULES)]

_display_with(lambda value: _import_module("tpn.api.notebook").to_html(value))


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'tpn' has no attribute {name!r}")
    return getattr(_import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
