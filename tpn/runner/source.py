"""The first argument of the public functions: a net, or the path of its file in any format."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from tpn import language
from tpn.errors import Location, input_error
from tpn.formats.reading import is_foreign, read_net
from tpn.language import Constants
from tpn.language.suggestions import did_you_mean
from tpn.language.values import Number
from tpn.net.model import Net

if TYPE_CHECKING:
    from tpn.formats.coloured.model import ColouredNet
    from tpn.formats.tapaal.read.formulas import Vocabulary
    from tpn.runner.coloured.expansion import Expansion

Path = str | os.PathLike[str]
Source = Net | Path

MODEL_SUFFIXES = (".tpn", ".tapn", ".pnml")  # A file that ends .xml may as well be a report.


def load(path: Path, /, *, constants: Constants | None = None, query: Path | None = None) -> Net:
    if is_foreign(path):
        return load_foreign(path, constants, query)[0]
    net = _written(os.fspath(path), constants or {})
    if query is not None:
        message = "a query file goes with a TAPAAL or PNML net, and this is a .tpn model"
        raise input_error(message, Location(os.fspath(path)), "write the query as a `check`, or use --ask")
    return net


def load_foreign(
    path: Path, constants: Constants | None, query: Path | None
) -> tuple[Net, "Expansion | None"]:
    """The net of another tool and, if it is coloured, the text with families through which it was read."""
    expansion: Expansion | None = None

    def expand(coloured: "ColouredNet", sizes: Constants) -> tuple[Net, "Vocabulary"]:
        from tpn.runner.coloured.expansion import Expansion

        nonlocal expansion
        expansion = Expansion(coloured, sizes)
        return expansion.net, expansion.vocabulary

    net = read_net(path, constants=constants, query=query, expand=expand)
    return _askable(net, expansion), expansion


def span_ends(constants: Constants) -> list[str]:
    """The names such as `drive.max`. No constant's name ends so."""
    return [name for name in constants if language.canonical_name(name).endswith((".min", ".max"))]


def _written(path: str, constants: Constants) -> Net:
    """One of the constants may be the end of a span, so that what a margin found can be looked at."""
    if not (ends := span_ends(constants)):
        return language.load(path, constants=constants)
    from tpn.runner.margins.varying.written import WrittenSurvey

    survey = WrittenSurvey(path, {name: value for name, value in constants.items() if name not in ends}, ())
    known = [name for name, variable in survey.variables.items() if variable.timing]
    names = [language.canonical_name(end) for end in ends]
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or "only a timing that gives an interval has a .min and a .max"
            raise input_error(f"cannot set `{name}`: the model has no such constant", Location(path), hint)
    if len(ends) > 1:
        message = f"cannot set both `{names[0]}` and `{names[1]}`: only one end of a span can be set"
        raise input_error(message, Location(path), "set whole timings, as in drive='uniform(4, 12)'")
    value = language.parse_time(survey.net, language._expression(constants[ends[0]]))
    return survey.at(survey.variables[names[0]], value)


def _askable(net: Net, expansion: "Expansion | None") -> Net:
    """Later questions can name the constants, and `--ask` takes the text of each check."""
    from tpn.language.printing.words import question_text

    constants = {name: Number(value) for name, value in net.symbols.constants.items()}
    spoken = expansion.in_families(net) if expansion else net
    texts = zip(net.checks, (question_text(check.question) for check in spoken.checks), strict=True)
    checks = tuple(replace(check, name=check.name or text, text=text) for check, text in texts)
    return replace(net, checks=checks, scope={**constants, **net.scope})


def as_net(source: Source, constants: Constants | None = None, query: Path | None = None) -> Net:
    if not isinstance(source, Net):
        return load(source, constants=constants, query=query)
    if constants or query is not None:
        raise input_error("`constants` and `query` need the path of a file", hint="give them to `load`")
    return source
