"""The `.tpn` language: text in, a net or a question out. Every fault is an InputError."""

import os
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from tpn.errors import Diagnostic, Location, input_error
from tpn.files import read_text
from tpn.language.builder import NetBuilder
from tpn.language.estimates import QuestionReader
from tpn.language.expressions import Evaluator
from tpn.language.program import Program
from tpn.language.scope import Context, Reported, Scope, describe_variables
from tpn.language.suggestions import shortened
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Source
from tpn.language.values import Domain, Index, Member, Value
from tpn.net.bounds import MAX_DIGITS
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.timing.source import Timing

__all__ = ["load", "parse", "parse_question", "parse_time"]

Constants = Mapping[str, str | int | float | Fraction]
_BINDING = re.compile(rf"([^=<>!]+)=\s*(-?[0-9]{{1,{MAX_DIGITS}}}|[^\W\d][^\s=()]*)\s*")


def load(path: str | os.PathLike[str], *, constants: Constants | None = None) -> Net:
    """Read a `.tpn` file. `constants` override constants and timings, with numbers or text like `"90s"`."""
    return NetBuilder(open_program(path, constants or {})).build()


def open_program(path: str | os.PathLike[str], constants: Constants) -> Program:
    """The file, parsed and not yet evaluated."""
    decoded = read_text(path)
    return _program(Source(decoded.text, os.fspath(path)), constants, decoded.warnings)


def parse(text: str, /, *, file: str = "<text>", constants: Constants | None = None) -> Net:
    """Read a model from a string. `file` names it in messages, and includes are relative to it."""
    return parse_source(Source(text, file), constants)


def parse_source(source: Source, constants: Constants | None = None) -> Net:
    return NetBuilder(_program(source, constants or {}, ())).build()


def parse_question(net: Net, text: str) -> Check:
    """Read a check or a quantity about the net, such as `possible done within 20` or `earliest(done)`.

    It may end with the values of loop variables, as a check in a loop does: `never late[i] (i = 2)`.
    """
    return question_in(scope_of(net), net, text)


def question_in(scope: Scope, net: Net, text: str) -> Check:
    text, variables = _split_round(text, scope)
    source = Source(text, "<question>")
    node, context = parse_tree(source, "question"), Context(source, variables=variables)
    spelling = source.spelling(node) + (f" ({describe_variables(context)})" if variables else "")
    # Only the file knows the range of a loop, round which `next` wraps.
    if known := next((check for check in net.checks if check.round and check.text == spelling), None):
        return Check(spelling, known.question, spelling)
    with suppress(Reported):
        question = QuestionReader(scope).question(node, context)
    scope.raise_errors()
    return Check(spelling, question, spelling, warnings=tuple(scope.warnings.values()))


def _split_round(text: str, scope: Scope) -> tuple[str, dict[str, Index]]:
    """No question ends in a call with only named numbers and members, so the ending is not ambiguous."""
    question, _, ending = text.rstrip().rpartition(" (")
    bindings = [_BINDING.fullmatch(part) for part in ending[:-1].split(",")]
    if not (question and ending.endswith(")") and all(bindings)):
        return text, {}
    variables: dict[str, Index] = {}
    for name, given in (one.groups() for one in bindings if one):
        member = scope.values.get(unicodedata.normalize("NFC", given))
        if not isinstance(member, Member) and not given.lstrip("-").isdigit():
            if "set" not in scope.kinds.values():
                return text, {}
            raise input_error(f"`{shortened(given)}` is not a member of any set", Location("<question>"))
        value = member if isinstance(member, Member) else int(given)
        variables[unicodedata.normalize("NFC", name.strip())] = value
    return question, variables


def parse_time(net: Net, text: str) -> Fraction:
    """Read a finite time such as `20`, `90s` or `2 * limit`, and give it in the net's unit."""
    source, scope = Source(text, "<time>"), scope_of(net)
    with suppress(Reported):
        time = Evaluator(scope).time(parse_tree(source, "expression"), Context(source))
    scope.raise_errors()
    return time


def _program(source: Source, constants: Constants, warnings: tuple[Diagnostic, ...]) -> Program:
    overrides = {
        canonical_name(name): Source(_expression(value), f"<value of {name}>")
        for name, value in constants.items()
    }
    scope = Scope(warnings={warning: warning for warning in warnings})
    return Program(source, scope, overrides)


def canonical_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name.strip().strip("`"))
    return re.sub(r"\[[-\w\s,.]+\]$", lambda match: "".join(match[0].split()).replace(",", ", "), name)


def _expression(value: str | int | float | Fraction) -> str:
    """A float stands for its shortest decimal, so 0.1 is exactly a tenth."""
    if isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator) >= 10**MAX_DIGITS:
        raise input_error(f"the value of a constant has more than the limit of {MAX_DIGITS} digits")
    return str(value).lower() if isinstance(value, bool) else str(value)


def scope_of(net: Net) -> Scope:
    scope = Scope(unit=net.unit, left_out=net.left_out, has_rules=net.has_rules, sifted=list(net.sifted))
    scope.values = {name: value for name, value in net.scope.items() if isinstance(value, Value)}
    scope.timings = {name: None for name, value in scope.values.items() if isinstance(value, Timing)}
    scope.measures = {measure.name: measure.observed for measure in net.measures}
    for name, value in scope.values.items():
        if isinstance(value, Domain | Member) and name == str(value):
            scope.kinds[name] = "set" if isinstance(value, Domain) else "member"
        elif name not in scope.timings:
            scope.kinds[name] = "constant"
    scope.kinds.update((name, "transition") for name in sorted(net.left_out))
    scope.kinds.update((transition.name, "transition") for transition in net.transitions)
    scope.kinds.update((place.name, "place") for place in net.places)
    return scope
