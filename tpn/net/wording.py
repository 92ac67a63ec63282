"""Names, counts and predicates in the words that messages, models and results share."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.interval import format_number

Spell = Callable[[str], str]
"""Writes a name, with whatever quoting it needs."""

# Words that a model can use as names only between backticks.
RESERVED = ("deadlock", "false", "inf", "not", "timelock", "true")
_INDEX = re.compile(r"\[[-\w., ]+\]$")
# Controls, line separators, the marks that reorder a line, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"


def caption(name: str, label: str | None) -> str:
    """What people call a place, a transition or a role. The label of `send[2]` gains that index."""
    index = _INDEX.search(name)
    return f"{label} {index[0]}" if label and index and not label.endswith(index[0]) else label or name


def capacity_text(capacity: int, initial_tokens: int) -> str:
    limit = f"--max-tokens {max(initial_tokens + capacity, 1)}"
    return f"TAPAAL's capacity for this query is {capacity} extra tokens: {limit} searches as far"


def count_text(count: p.Count, spell: Spell = str) -> str:
    terms = [(weight, _times(abs(weight)) + spell(place)) for place, weight in count.terms]
    if count.constant or not terms:
        terms.append((count.constant, format_number(abs(count.constant))))
    text = "".join(f" {'-' if weight < 0 else '+'} {term}" for weight, term in terms)
    return text[3:] if text[1] == "+" else "-" + text[3:]


def _times(weight: Fraction) -> str:
    return "" if weight == 1 else f"{format_number(weight)} * "


def predicate_text(predicate: p.Predicate, spell: Spell = str) -> str:
    def operand(part: p.Predicate) -> str:
        loose = isinstance(part, p.Or if isinstance(predicate, p.And) else p.And | p.Or) and part.operands
        return f"({predicate_text(part, spell)})" if loose else predicate_text(part, spell)

    match predicate:
        case p.Not(part):
            return f"not {operand(part)}"
        case p.And(parts):
            return " and ".join(map(operand, parts)) or "true"
        case p.Or(parts):
            return " or ".join(predicate_text(part, spell) for part in parts) or "false"
        case p.Compare(p.Count([(place, _)]), _) if predicate == p.marked(place):
            return spell(place)
        case p.Compare(count, operator):
            return f"{count_text(p.Count(count.terms), spell)} {operator} {format_number(-count.constant)}"
        case p.Aged(place, interval):
            return f"{spell(place)} aged {interval}"
        case p.Stayed(place, interval):
            return f"{spell(place)} stayed {interval}"
        case p.Fired(name) | p.Enabled(name) | p.Expired(name):
            return f"{type(predicate).__name__.lower()}({spell(name)})"
        case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
            return type(predicate).__name__.lower()
        case _:
            assert_never(predicate)


def printable(text: str) -> str:
    """The text on one line, with each control character spelled out, as `\\n` or `\\x1b`."""
    if text.isprintable():
        return text
    return re.sub(_UNPRINTABLE, lambda match: match[0].encode("unicode_escape").decode(), text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
