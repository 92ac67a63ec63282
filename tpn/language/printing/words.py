"""Names, strings and questions in the words of the language."""

import re
from collections.abc import Collection, Iterator
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar, assert_never

from tpn.language.indices import indexed, split
from tpn.language.syntax.lexer import tokenize
from tpn.language.syntax.parser import AFTER_A_NAME
from tpn.language.syntax.tree import Source
from tpn.language.values import truth
from tpn.net import measures as m
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import Nested, formula_text, with_predicates
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.wording import RESERVED, count_text, predicate_text

Part = TypeVar("Part")

_INDEX = r"(?:0|-?[1-9][0-9]{0,30})"
_INDEXED = re.compile(rf"(.*\S)(\[{_INDEX}(?:, {_INDEX})*\])")
_OPENING_WORD = re.compile(
    r"(possibl[ey]|never|always|eventually|whenever|each|can|time|strongly|sound|no|bounded)\b"
)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\xa0\u2007\u202f\ud800-\udfff]+")


def name_text(name: str) -> str:
    """The name as it stands, or between backticks. Most keywords count only in their places."""
    numbered = _INDEXED.fullmatch(name)
    stem, index = numbered.groups() if numbered else (name, "")
    if stem not in (*RESERVED, "always") and all(part.isidentifier() for part in stem.split(".")):
        return stem + index
    return backticked(name)


def backticked(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def one_line(text: str) -> str:
    """A string or a comment holds no line end, and no other control character."""
    return _UNWRITABLE.sub(" ", text)


def string_text(text: str) -> str:
    return '"' + one_line(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def plain(part: Part) -> Part:
    """A question or a measure with its predicates in the form that reading gives them: flat, and folded."""
    result: Any = part
    match part:
        case p.And(operands) | p.Or(operands):
            junction = p.And if isinstance(part, p.And) else p.Or
            flat = tuple(_flattened(junction, operands))
            result = flat[0] if len(flat) == 1 else junction(flat)
        case p.Not(operand):
            inner = plain(operand)
            result = truth(inner == p.FALSE) if inner in (p.TRUE, p.FALSE) else p.Not(inner)
        case p.Count(terms, constant):
            result = p.Count(tuple(term for term in terms if term[1]), constant)
        case p.Compare(count, operator) if not plain(count).terms:
            result = truth(p.COMPARISONS[operator](count.constant, 0))
        case Nested():
            result = with_predicates(part, plain)
        case _ if is_dataclass(part):
            result = replace(result, **{f.name: plain(getattr(part, f.name)) for f in fields(part)})
    return result  # type: ignore[no-any-return]


def _flattened(junction: type[p.And | p.Or], operands: tuple[p.Predicate, ...]) -> Iterator[p.Predicate]:
    for operand in map(plain, operands):
        yield from operand.operands if isinstance(operand, junction) else (operand,)


def question_text(question: q.Question) -> str:
    """What follows the colon of a `check` or a `show`."""
    question = plain(question)
    match question:
        case q.Reach(kind, predicate, window):
            text = re.sub("^possible stayed ", "`possible` stayed ", _predicate(predicate))
            return f"{kind} {text}{_window(window)}"
        case q.LeadsTo(trigger, goal, within):
            start = "eventually" if trigger is None else f"whenever {_predicate(trigger)} then"
            return f"{start} {_predicate(goal)}{_window(Interval(high=within))}"
        case q.Each(passage, within, by_age):
            sources, goals = _ends(passage)
            # Before these, `each` would be read as a name.
            if (first := passage.sources[0]).partition("[")[0] in AFTER_A_NAME:
                sources = backticked(first) + sources.removeprefix(name_text(first))
            limit = "" if within is None else f" {'by age' if by_age else 'within'} {format_number(within)}"
            return f"each {sources} reaches {goals}{limit}"
        case q.Ensure(claim):
            return f"can ensure {question_text(claim)}"
        case q.Persists(predicate):
            return f"possibly always {_predicate(predicate)}"
        case q.AlwaysPossible(predicate):
            text = _predicate(predicate)
            # Before these, `possible` would be read as a name.
            ambiguous = text.startswith("-") or text.split()[0].split("[")[0] in AFTER_A_NAME
            return f"always possible ({text})" if ambiguous else f"always possible {text}"
        case q.Branching(formula):
            # A formula is known by its path operator, and a name that opens a check may be read as a keyword.
            text = formula_text(
                formula if isinstance(formula, Nested) else Nested("EU", (p.FALSE, formula)), _predicate
            )
            return f"({text})" if _OPENING_WORD.match(text) else text
        case q.TimeAdvances():
            return "time advances"
        case q.Sound(strongly, whole_steps):
            return "strongly " * strongly + "sound" + " in whole steps" * whole_steps
        case q.Refused():
            return ""
        case q.NoDeadlock():
            return "no deadlock"
        case q.NoTimelock():
            return "no timelock"
        case q.NoExpiry(place):
            return "no expiry" if place is None else f"no expiry in {name_text(place)}"
        case q.NoDeadTransition():
            return "no dead transition"
        case q.Bounded(tokens):
            return f"bounded {tokens}"
        case q.Threshold(quantity, operator, value):
            number = _percentage if q.is_share(quantity) else format_number
            return f"{_quantity(quantity)} {operator} {number(value)}"
        case (
            q.Earliest()
            | q.Response()
            | q.Extreme()
            | q.Oldest()
            | q.Best()
            | m.Passage()
            | m.Probability()
            | m.Mean()
            | m.Quantile()
            | m.Share()
        ):
            return _quantity(question)
        case _:
            assert_never(question)


def observed_text(observed: m.Observed) -> str:
    """What follows the `=` of a measure."""
    observed = plain(observed)
    match observed:
        case m.AgeAt():
            return f"age of {_either(observed.places)} at {_either(observed.transitions)}"
        case m.Passage():
            return _quantity(observed)
        case m.TimeUntil(predicate):
            return f"time until {_predicate(predicate)}"
        case m.Level(count):
            return f"level of {count_text(count, name_text)}"
        case _:
            assert_never(observed)


def _quantity(quantity: q.Quantity | m.Estimated) -> str:
    match quantity:
        case q.Earliest(predicate):
            return f"earliest({_predicate(predicate)})"
        case q.Response(trigger, goal):
            start = "latest(" if trigger is None else f"response({_predicate(trigger)}, "
            return f"{start}{_predicate(goal)})"
        case q.Best(inner):
            return f"best({_quantity(inner)})"
        case q.Extreme(kind, count):
            return f"{kind}({count_text(count, name_text)})"
        case q.Oldest(clock, places):
            return f"max({clock} of {_either(places)})"
        case m.Passage():
            return f"passage({', '.join(_ends(quantity))})"
        case m.Probability(predicate, within, always):
            return f"probability({'always ' * always}{_predicate(predicate)} within {format_number(within)})"
        case m.Mean():
            return f"mean({_sampled(quantity)})"
        case m.Quantile(_, share):
            if share == Fraction(1, 2):
                return f"median({_sampled(quantity)})"
            return f"quantile({_sampled(quantity)}, {_percentage(share)})"
        case m.Share(_, operator, value):
            return f"share({_sampled(quantity)} {operator} {format_number(value)})"
        case _:
            assert_never(quantity)


def _sampled(estimate: m.Mean | m.Quantile | m.Share) -> str:
    if estimate.inline is None:
        return name_text(estimate.measure)
    return estimate.measure if estimate.measure.startswith("passage(") else _quantity(estimate.inline)


def _ends(passage: m.Passage) -> tuple[str, str]:
    return _either(passage.sources), _either((*passage.places, *passage.transitions))


def _either(names: tuple[str, ...]) -> str:
    return " or ".join(map(name_text, names))


def guard_text(guard: p.Predicate) -> str:
    return _predicate(plain(guard))


def with_members(text: str, members: Collection[str]) -> str:
    """Takes the backticks off the names whose indices are numbers, or members that the text declares."""
    source, pieces, position = Source(text, "<net>"), [], 0
    for token in tokenize(source) if members else ():
        stem, indices = split(token.text)
        is_known = all(index in members or re.fullmatch(_INDEX, index) for index in indices)
        if token.kind == "NAME" and indices and is_known and stem not in AFTER_A_NAME:
            before = text[position : token.start]
            if not (before == "net " or before.endswith("\nnet ")):
                pieces += [
                    before,
                    indexed(name_text(stem), [name_text(i) if i in members else i for i in indices]),
                ]
                position = token.end
    return "".join(pieces) + text[position:]


def _predicate(predicate: p.Predicate) -> str:
    """`and` binds first, but a reader should not need to know."""
    if isinstance(predicate, p.Or) and predicate.operands:
        texts = ((part, _predicate(part)) for part in predicate.operands)
        return " or ".join(
            f"({text})" if isinstance(part, p.And) and part.operands else text for part, text in texts
        )
    return predicate_text(predicate, name_text)


def _window(window: Interval) -> str:
    if window == ANY_AGE:
        return ""
    high = "inf" if window.high is None else format_number(window.high)
    return f" between {format_number(window.low)} and {high}" if window.low else f" within {high}"


def _percentage(share: Fraction | float) -> str:
    text = format_number(share * 100)
    return format_number(share) if "/" in text else f"{text}%"
