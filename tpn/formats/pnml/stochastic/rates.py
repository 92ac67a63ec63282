"""PIPE's rate expressions, as far as they are linear in the token counts."""

import ast
import math
import re
from collections.abc import Callable
from fractions import Fraction

from tpn.net.predicates import Count

_MAX_CHARACTERS = 400
_VALUE = re.compile(
    r"(?P<kind>#|cap)\s*\((?P<place>[^(),]*)(,\s*(?P<colour>[^(),]*?)\s*)?\)"
    r"|([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?"
)
_REST = re.compile(r"([-+*/()\s]|ceil|floor)*")
_NOT_READ = "it may have numbers, `#(PLACE)`, `cap(PLACE)`, `+ - * /`, `floor`, `ceil` and brackets"

Lookup = Callable[[str, str, str | None], Count]
"""Gives the value of `#` or `cap`, from that word, a place and perhaps a colour."""


class BadRate(Exception):
    """Its text says why."""


def parse_rate(text: str, lookup: Lookup) -> Count:
    if len(text) > _MAX_CHARACTERS:
        raise BadRate(f"it is longer than the limit of {_MAX_CHARACTERS} characters")
    if not _REST.fullmatch(_VALUE.sub(" ", text)):
        raise BadRate(_NOT_READ)
    values: dict[str, Count] = {}

    def named(found: re.Match[str]) -> str:
        kind, name = found["kind"], f"v{len(values)}"
        values[name] = (
            lookup(kind, found["place"].strip(), found["colour"]) if kind else Count((), Fraction(found[0]))
        )
        return f" {name} "

    try:
        tree = ast.parse(" ".join(_VALUE.sub(named, text).split()), mode="eval")
    except SyntaxError:
        raise BadRate(_NOT_READ) from None
    return _value(tree.body, values)


def _value(node: ast.expr, values: dict[str, Count]) -> Count:
    match node:
        case ast.Name(name) if name in values:
            return values[name]
        case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
            return _times(_value(operand, values), Fraction(-1 if isinstance(sign, ast.USub) else 1))
        case ast.Call(ast.Name("floor" | "ceil" as word), [operand]):
            rounding = math.floor if word == "floor" else math.ceil
            return Count((), Fraction(rounding(_constant(_value(operand, values)))))
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            second = _times(_value(right, values), Fraction(-1 if isinstance(sign, ast.Sub) else 1))
            return _plus(_value(left, values), second)
        case ast.BinOp(left, ast.Mult(), right):
            first, second = _value(left, values), _value(right, values)
            return _times(first, _constant(second)) if first.terms else _times(second, first.constant)
        case ast.BinOp(left, ast.Div(), right):
            if not (divisor := _constant(_value(right, values))):
                raise BadRate("it divides by 0")
            return _times(_value(left, values), 1 / divisor)
    raise BadRate(_NOT_READ)


def _constant(count: Count) -> Fraction:
    if count.terms:
        raise BadRate("a marking-dependent rate must be a sum of multiples of token counts")
    return count.constant


def _times(count: Count, factor: Fraction) -> Count:
    terms = tuple((place, weight * factor) for place, weight in count.terms if factor)
    return Count(terms, count.constant * factor)


def _plus(first: Count, second: Count) -> Count:
    terms = dict(first.terms)
    for place, weight in second.terms:
        terms[place] = terms.get(place, Fraction(0)) + weight
    return Count(tuple(term for term in terms.items() if term[1]), first.constant + second.constant)
