"""What a name is: its declaration and label, and its value or range as the model works it out."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from os.path import basename

from tpn.budget import OverBudget, budgeted
from tpn.errors import InputError
from tpn.language.indices import split
from tpn.language.program import Program
from tpn.language.scope import Scope
from tpn.language.syntax.tree import Source
from tpn.language.timings import span_of, whole_range
from tpn.language.values import SECONDS, BadValue, Domain, Infinity, Member, Number, Value, describe
from tpn.limits import Limits
from tpn.lsp.buffers import Buffers
from tpn.lsp.names.index import Project
from tpn.lsp.names.words import Word
from tpn.net import predicates as p
from tpn.net.interval import format_number
from tpn.timing.source import BadTiming, Timing

_SECONDS_FOR_VALUES = 2
_MOST_LINES = 12
_MOST_CHARACTERS = 200


def hover_text(project: Project, word: Word) -> str | None:
    """Plain text. Where the models of a file give a name different values, each is named."""
    declarations = project.declarations(word)
    if not declarations:
        return None
    exact = [one for one in declarations if _indices(one) == _indices(word)]
    lines = _some(list(dict.fromkeys(line for one in exact or declarations for line in _declared(one))))
    values: dict[tuple[str, ...], str] = {}
    if declarations[0].kinds[0] in ("constant", "timing", "set"):
        for model in project.models_of(word.source.file):
            if model.meanings(word) and (found := _values(project.buffers, model.path, word)):
                values.setdefault(tuple(found), basename(model.path))
    for shown, model_name in values.items():
        lines += ["", *([f"in {model_name}:"] if len(values) > 1 else []), *shown]
    return "\n".join(lines)


def _indices(word: Word) -> tuple[str, ...]:
    return tuple(map(word.source.spelling, word.indices))


def _declared(word: Word) -> Iterator[str]:
    statement, source = word.declares, word.source
    assert statement
    if word.kinds == ("variable",):
        yield _cut(f"variable {source.spelling(word.leaf)} in {source.spelling(statement.parts[1])}")
        return
    head = [part for part in statement.children if part.kind not in ("STRING", "arcs", "block")]
    yield _cut(("member of " if word.kinds == ("member",) else "") + " ".join(map(source.spelling, head)))
    if word.kinds[0] in ("place", "transition", "role") and (label := statement.find("STRING")):
        yield label.text


def _values(buffers: Buffers, model: str, word: Word) -> list[str]:
    scope = Scope()
    # What was worked out before a fault or the limit still stands.
    with suppress(InputError, OverBudget), budgeted(Limits(timeout=_SECONDS_FOR_VALUES)):
        program = Program(Source(buffers.document(model).text, model), scope, {}, buffers.read)
        program.statements()
        program.settle_constants()
    names = [name for name in scope.definitions if word.text in (name, split(name)[0])]
    names = [name for name in names if split(name)[1] == _indices(word)] or names
    lines = [
        _cut(f"{name} = {_shown(scope.values[name], scope.definitions[name].context.unit or scope.unit)}")
        for name in names[:_MOST_LINES]
        if name in scope.values
    ]
    return lines + [f"and {len(names) - _MOST_LINES:,} more"] * (len(names) > _MOST_LINES)


def _shown(value: Value, unit: str | None) -> str:
    if isinstance(value, Number):
        if not value.dimension:
            return format_number(value.value)
        unit = unit or "s"
        amount = format_number(value.value / Fraction(SECONDS[unit]) ** value.dimension)
        return amount + {1: f" {unit}", -1: f" per {unit}"}.get(value.dimension, f" {unit}^{value.dimension}")
    if isinstance(value, Timing):
        return _range(value, f" {unit}" if unit else "")
    if isinstance(value, Domain):
        if isinstance(value.members, range):
            return f"{value.members.start}..{value.members.stop - 1}"
        return "{" + ", ".join(map(str, value.members)) + "}"
    if isinstance(value, Member):
        return value.name
    if isinstance(value, Infinity):
        return "inf"
    return "true" if value == p.TRUE else "false" if value == p.FALSE else describe(value)


def _range(timing: Timing, unit: str) -> str:
    """The range that `lasting` would give, and for an endless one where most of it lies."""
    if timing.fixed is not None:
        return format_number(timing.fixed) + unit
    try:
        whole = whole_range(timing)
        text = f"range {whole}{unit}"
        if whole.high is None and 0 < (median := timing.quantile(0.5)) < math.inf:
            step = Fraction(10) ** (math.floor(math.log10(median)) - 1)
            text += f", 98% in {span_of(timing, Fraction(98, 100), step)}"
    except (BadTiming, BadValue):
        return str(timing)
    return text


def _cut(line: str) -> str:
    return line if len(line) <= _MOST_CHARACTERS else line[:_MOST_CHARACTERS] + "…"


def _some(lines: list[str]) -> list[str]:
    return lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES)
