"""Reads a net in one format and writes it in another, or says what would be lost."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.files import write_together
from tpn.formats.output import Written
from tpn.formats.reading import is_foreign
from tpn.formats.writing import Format, write_net
from tpn.language import Constants, parse
from tpn.language.printing.printer import grouped, net_text
from tpn.language.printing.words import plain
from tpn.net.final import FINAL_CHECK, with_final_check
from tpn.net.model import Net
from tpn.net.questions import Refused
from tpn.runner.checks.parts import included_files
from tpn.runner.source import Path, Source, as_net, load_foreign

if TYPE_CHECKING:
    from tpn.runner.coloured.expansion import Expansion

FORMATS = ("tpn", "tapn", "xml", "pnml")


@dataclass(frozen=True)
class Conversion:
    """`text` is the net in `format`. `queries` maps the ending of each query file's name to its text.

    `files` were written, the net first. `losses` change the meaning or drop a check; `notes` are harmless
    differences. `warnings` are those of reading the source.
    """

    format: str
    text: str
    queries: Mapping[str, str]
    files: tuple[str, ...]
    losses: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]


def converted(
    source: Source,
    path: Path | None,
    to: str | None,
    constants: Constants | None,
    query: Path | None,
    *,
    lossy: bool,
) -> Conversion:
    output = None if path is None else os.fspath(path)
    format_name = _format_of(output, to)
    if isinstance(source, Net) or not is_foreign(source):
        net, expansion = as_net(source, constants, query), None
    else:
        net, expansion = load_foreign(source, constants, query)
    written = _as_tpn(net, expansion) if format_name == "tpn" else write_net(net, cast(Format, format_name))
    if written.losses and not lossy:
        raise _refusal(net, format_name, written.losses)
    queries = {file.suffix: file.text for file in written.queries}
    files = {}
    if output is not None:
        stem = os.path.splitext(output)[0]
        files = {stem + suffix: text for suffix, text in queries.items()}
        if output in files:
            raise input_error("the net and its query would share this name", Location(output), "end it .xml")
        files = {output: written.text, **files}
        _refuse_inputs(files, net, query)
        write_together(files)
    return Conversion(
        format_name, written.text, queries, tuple(files), written.losses, written.notes, net.warnings
    )


def _format_of(output: str | None, to: str | None) -> str:
    ending = os.path.splitext(output or "")[1].lower().removeprefix(".")
    if to is not None and to not in FORMATS:
        raise input_error(f"there is no format {to!r}", hint="the formats are " + ", ".join(FORMATS))
    if output is None:
        return to or "tpn"
    if to is None and ending not in FORMATS:
        hint = "end it with .tpn, .tapn, .xml or .pnml, or give --to"
        raise input_error("this name does not say which format to write", Location(output), hint)
    # Any of the other tools' formats is XML, and is read by its content.
    if to and ending in FORMATS and to != ending and (ending != "xml" or to == "tpn"):
        raise input_error(f"this name says {ending}, but --to says {to}", Location(output), f"end it .{to}")
    return to or ending


def _as_tpn(net: Net, expansion: "Expansion | None") -> Written:
    """The text is read back, so that no file leaves here with another meaning."""
    own = net.file is None or not is_foreign(net.file)
    net = with_final_check(net if own or expansion else grouped(net))
    if expansion:
        declarations = expansion.declarations(net)
        text = net_text(expansion.in_families(net), comments=_remarks(net), declarations=declarations)
    else:
        text = net_text(net, comments=() if own else _remarks(net))
    try:
        same = list(_meaning(parse(text, file=f"<{net.name} as .tpn>"))) == list(_meaning(net))
    except InputError as error:
        causes = [replace(cause, location=None) for cause in error.diagnostics]
        return Written(text, losses=tuple(f"the text would not load: {cause}" for cause in causes))
    if not same:
        return Written(text, losses=("the text would read back as another net; please report this",))
    note = "includes, loops, constants and spans are written out, and comments are left behind"
    return Written(text, notes=(note,) if own else ())


def _remarks(net: Net) -> list[str]:
    """What reading changed or left out stays with the file. A refused query has its reason in its check."""
    refused = [check.question.reason for check in net.checks if isinstance(check.question, Refused)]
    remarks = dict.fromkeys(
        str(replace(warning, location=None))
        for warning in net.warnings
        if not warning.message.endswith(tuple(refused))
    )
    notes = (line for note in net.symbols.notes for line in ["", *note.splitlines()])
    origin = f"Converted from {os.path.basename(net.file or net.name)}."
    legend = []
    if any(transition.invisible for transition in net.transitions):
        legend.append('A transition with the label "" is invisible: no log records it.')
    if net.final_markings:
        legend.append(f'For `tpn audit`, the check "{FINAL_CHECK}" says where a case is finished.')
    return [origin, *legend, *(f"Note: {remark}." for remark in remarks), *notes]


def _meaning(net: Net) -> Iterator[object]:
    yield net.unit, net.horizon, net.warmup, net.final_markings
    yield [transition.name for transition in net.transitions if transition.invisible]
    yield from (replace(place, label=None) for place in net.places)
    yield from (replace(transition, label=None) for transition in net.transitions)
    yield from ((measure.name, plain(measure.observed)) for measure in net.measures)
    yield from (plain(check.question) for check in net.checks if not isinstance(check.question, Refused))


def _refusal(net: Net, format_name: str, losses: tuple[str, ...]) -> InputError:
    where = Location(net.file or net.name)
    message = f"nothing was written: as {format_name}, the net would lose the above"
    hint = "--lossy writes it all the same"
    return InputError(*(Diagnostic(loss, where) for loss in losses), Diagnostic(message, where, hint))


def _refuse_inputs(outputs: Mapping[str, str], net: Net, query: Path | None) -> None:
    inputs = [net.file, query, *(included_files([net.file]) if net.file else ())]
    existing = [file for file in inputs if file is not None and os.path.exists(file)]
    for output in outputs:
        if os.path.exists(output) and any(os.path.samefile(output, file) for file in existing):
            raise input_error("the output would overwrite an input", Location(output), "give -o another name")
