"""The first argument of the public functions: a net, or the path of its file in any format."""

import os
from dataclasses import replace

from tpn import language
from tpn.errors import Location, input_error
from tpn.formats.reading import is_foreign, read_net
from tpn.language import Constants
from tpn.language.values import Number
from tpn.net.model import Net

Path = str | os.PathLike[str]
Source = Net | Path

MODEL_SUFFIXES = (".tpn", ".tapn", ".pnml")  # A file that ends .xml may as well be a report.


def load(path: Path, /, *, constants: Constants | None = None, query: Path | None = None) -> Net:
    if is_foreign(path):
        return _askable(read_net(path, constants=constants, query=query))
    net = language.load(path, constants=constants)
    if query is not None:
        message = "a query file goes with a TAPAAL or PNML net, and this is a .tpn model"
        raise input_error(message, Location(os.fspath(path)), "write the query as a `check`, or use --ask")
    return net


def _askable(net: Net) -> Net:
    """Later questions can name the constants, and `--ask` takes the text of each check."""
    from tpn.language.printing.words import question_text

    constants = {name: Number(value) for name, value in net.symbols.constants.items()}
    texts = [(check, question_text(check.question)) for check in net.checks]
    checks = tuple(replace(check, name=check.name or text, text=text) for check, text in texts)
    return replace(net, checks=checks, scope={**constants, **net.scope})


def as_net(source: Source, constants: Constants | None = None, query: Path | None = None) -> Net:
    if not isinstance(source, Net):
        return load(source, constants=constants, query=query)
    if constants or query is not None:
        raise input_error("`constants` and `query` need the path of a file", hint="give them to `load`")
    return source
