"""The numbers and timings of a net, each by the name that its author gave it, if there is one."""

import re
from collections.abc import Iterator
from fractions import Fraction

from tpn.language.printing.words import name_text
from tpn.language.values import Domain, Member
from tpn.net.interval import format_number
from tpn.net.model import Net, Transition
from tpn.timing.source import Timing

_INNERMOST_CALL = re.compile(r"(\w+)\(([^()\[\]=]*)\)")


class Values:
    def __init__(self, net: Net) -> None:
        self._symbols = net.symbols
        waits = {part.after for one in net.transitions for part in one.arcs if part.after}
        waits |= {one.after for one in net.transitions if one.after}
        self._sets = {
            name: list(map(str, value.members))
            for name, value in net.scope.items()
            if isinstance(value, Domain) and name == value.text and value.size
            if isinstance(value.members[0], Member)
        }
        self.members = {member for members in self._sets.values() for member in members}
        self._timings: dict[Timing, str] = {}
        for name, value in net.scope.items():
            if isinstance(value, Timing) and value in waits and str(value) != name:
                self._timings.setdefault(value, name_text(name))

    def set_lines(self) -> Iterator[str]:
        for name, members in self._sets.items():
            yield f"set {name_text(name)} = {{{', '.join(map(name_text, members))}}}"

    def constant_lines(self) -> Iterator[str]:
        for name, value in self._symbols.constants.items():
            yield f"const {name_text(name)} = {decimal_text(value)}"

    def timing_lines(self) -> Iterator[str]:
        return (f"timing {name} = {timing}" for timing, name in self._timings.items())

    def number(self, value: Fraction | float, owner: str, part: str, arc: int | None = None) -> str:
        value = Fraction(value) if isinstance(value, int) else value
        return self._constant(value, owner, part, arc) or decimal_text(value)

    def timing(self, timing: Timing) -> str:
        return self._timings.get(timing) or str(timing)

    def timer(self, transition: Transition, timing: Timing) -> str:
        from tpn.timing.registry import LAWS

        def with_names(call: re.Match[str]) -> str:
            arguments, law = call[2].split(", "), LAWS.get(call[1])
            for index, parameter in enumerate(law.signatures[0].parameters[: len(arguments)] if law else ()):
                name = self._symbols.name_of(transition.name, parameter.name)
                if name and float(self._symbols.constants[name]) == float(Fraction(arguments[index])):
                    arguments[index] = name_text(name)
            return f"{call[1]}({', '.join(arguments)})"

        return self._timings.get(timing) or _INNERMOST_CALL.sub(with_names, str(timing), count=1)

    def _constant(self, value: Fraction | float, owner: str, part: str, arc: int | None) -> str | None:
        name = self._symbols.name_of(owner, part, arc)
        return name_text(name) if name and self._symbols.constants[name] == value else None


def decimal_text(value: Fraction | float) -> str:
    """Exact, and a decimal wherever a person could have typed one."""
    text = format_number(value)
    if "/" in text and -(10**15) < value < 10**15 and Fraction(short := repr(float(value))) == value:
        return short
    return text
