"""Parses TAPAAL's query strings into the elements of its XML queries, so that one reader serves both.

The editor and the engines group a string differently. In the editor `and` binds tighter than `or`. The
engines, which read query files, bind them alike, from the left, and a leading minus covers its whole sum.
It is written by hand because Lark is not installed with tpn.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.formats.tapaal import comparisons
from tpn.formats.tapaal.read.values import quoted
from tpn.formats.xml_file import Element
from tpn.xml_parser import MAX_DEPTH

MAX_NESTING = 40

_WORD = re.compile(
    r'(?P<skip>\s+|(?://|#(?!tokens\s*\()).*)|[EA](?:<>|\[\])|"[^"\n]*"|'
    r"(?:is-fireable|tokens-count|#tokens)(?=\s*\()|"
    r"\w[\w\u0300-\u036f]*(?:\s*\.\s*\w[\w\u0300-\u036f]*)*|&&|\|\||[<>=!]=|\S"
)
_PATHS = {"E": "exists-path", "A": "all-paths"}
_TIMES = {"F": "finally", "<>": "finally", "G": "globally", "[]": "globally", "X": "next"}
_COMPARISONS = {**comparisons.TAGS, "=": "eq"}
_JUNCTIONS = {"and": "conjunction", "&&": "conjunction", "or": "disjunction", "||": "disjunction"}
_AFTER_A_PLACE = {*_COMPARISONS, "+", "-", "*", ")", "?", ""}
_LISTS = {
    "is-fireable": ("is-fireable", "transition"),
    "tokens-count": ("tokens-count", "place"),
    "#tokens": ("tokens-count", "place"),
}


class _Word(NamedTuple):
    text: str
    location: Location


def parse_queries(text: str, where: Location, warnings: list[Diagnostic]) -> list[Element]:
    """The formulas in a text. `where` is the query's element, or has no line if the text is a whole file."""
    parser = _Parser(text, where)
    formulas: list[Element] = []
    while not formulas or parser.next.text:
        control = parser.control()
        has_begun = control or not formulas
        if not parser.at_quantifier() and not (has_begun and parser.next.text in ("!", "not", "(")):
            raise parser.unexpected(
                "AG or AF" if control else "EF, AG, EG or AF" if has_begun else "`and` or `or`"
            )
        formula = parser.formula()
        formulas.append(Element("control", {}, control, [formula]) if control else formula)
        _refuse_depth(formulas[-1])
    warnings += parser.surprises.values()
    return formulas


def _refuse_depth(formula: Element) -> None:
    """Each change between `and` and `or` in a query file is a level, though it has no parentheses."""
    level = [formula]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element.children]
    if level:
        message = f"the query's operators are nested deeper than the limit of {MAX_DEPTH}"
        raise formula.error(message, "put each group of `and` in parentheses")


class _Parser:
    def __init__(self, text: str, where: Location) -> None:
        self.words = [
            _Word(
                match[0],
                where if where.line else Location(where.file, number, match.start() + 1, len(match[0]), line),
            )
            for number, line in enumerate(text.split("\n"), 1)
            for match in _WORD.finditer(line)
            if not match["skip"]
        ]
        self.words += [_Word("", self.words[-1].location if self.words else where)] * 2
        self.position = self.depth = 0
        self.last_group: Element | None = None
        self.as_engines = not where.line
        self.surprises: dict[str, Diagnostic] = {}

    @property
    def next(self) -> _Word:
        return self.words[self.position]

    def at_quantifier(self) -> bool:
        text = self.next.text
        return text[:1] in _PATHS and text[1:] in (*_TIMES, "") and not self._at_place()

    def _at_place(self) -> bool:
        """Whether the next word is a name, though it may be spelled like an operator."""
        following = self.words[self.position + 1].text
        return following in _AFTER_A_PLACE and (following != "-" or self.depth > 0)

    def control(self) -> Location | None:
        """Passes over `control:`, and says where it stood."""
        text, where = self.next
        if text != "control":
            return None
        self.position += 1
        if not self._accept(":"):
            raise self.unexpected("`:`")
        return where

    def unexpected(self, wanted: str) -> InputError:
        found = f"has {quoted(self.next.text)}" if self.next.text else "ends"
        return input_error(f"the query {found} where {wanted} belongs", self.next.location)

    def formula(self) -> Element:
        if not self.as_engines:
            return self._chain("disjunction", ("or", "||"), self._conjunction)
        tag, operands = "", [self._condition()]
        while following := _JUNCTIONS.get(self.next.text.lower()):
            if (tag, following) == ("disjunction", "conjunction"):
                self._surprise("`a or b and c` means `(a or b) and c`", self.next.location)
            if following != tag:
                tag, operands = following, [_joined(tag, operands)]
            self.position += 1
            operands.append(self._condition())
        return _joined(tag, operands)

    def _surprise(self, reading: str, where: Location) -> None:
        message = f"in a query file, {reading}, as in TAPAAL's engines"
        self.surprises.setdefault(reading, Diagnostic(message, where, "add parentheses to say what you mean"))

    def _accept(self, *texts: str) -> bool:
        found = self.next.text.lower() in texts
        self.position += found
        return found

    def _chain(self, tag: str, operators: tuple[str, ...], operand: Callable[[], Element]) -> Element:
        operands = [operand()]
        while self._accept(*operators):
            operands.append(operand())
        return _joined(tag, operands)

    def _nested(self, inner: Callable[[], Element]) -> Element:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise input_error(
                f"the query is nested deeper than the limit of {MAX_NESTING}", self.next.location
            )
        element = inner()
        self.depth -= 1
        return element

    def _conjunction(self) -> Element:
        return self._chain("conjunction", ("and", "&&"), self._condition)

    def _condition(self) -> Element:
        text, where = self.next
        if self.at_quantifier():
            self.position += 1
            inner = self._nested(self.formula)
            if text[1:]:
                inner = Element(_TIMES[text[1:]], {}, where, [inner])
            return Element(_PATHS[text[0]], {}, where, [inner])
        if text in ("F", "G", "X") and not self._at_place():
            self.position += 1
            return Element(_TIMES[text], {}, where, [self._nested(self.formula)])
        if self._accept("not", "!"):
            return Element("negation", {}, where, [self._nested(self._condition)])
        left, operator = self._sum(), self.next.text
        if self._accept(*_COMPARISONS):
            return Element(f"integer-{_COMPARISONS[operator]}", {}, where, [left, self._sum()])
        if left.tag == "place" and self._accept("?"):
            return Element("is-fireable", {}, where, [Element("transition", {}, where, text=left.text)])
        if operator == "U" and left is self.last_group:
            self.position += 1
            if self.next.text != "(":
                raise self.unexpected("`(`")
            sides = [Element("before", {}, where, [left]), Element("reach", {}, where, [self._atom()])]
            return Element("until", {}, where, sides)
        return left

    def _sum(self) -> Element:
        where = self.next.location
        if self.as_engines and self._accept("-"):
            rest = self._nested(self._sum)
            if rest.tag == "integer-sum" and rest is not self.last_group:
                self._surprise("`-a + b` means `-(a + b)`", where)
            return Element("integer-difference", {}, where, [rest])
        terms = [self._product()]
        while self.next.text in ("+", "-"):
            self._accept("+")  # A minus is read as the sign of the next term.
            terms.append(self._product())
        return _joined("integer-sum", terms)

    def _product(self) -> Element:
        return self._chain("integer-product", ("*",), self._atom)

    def _atom(self) -> Element:
        text, where = self.next
        if self._accept("("):
            inner = self._nested(self.formula)
            if not self._accept(")"):
                raise self.unexpected("`)`")
            self.last_group = inner
            return inner
        if self._accept("-"):
            return Element("integer-difference", {}, where, [self._nested(self._atom)])
        if text in _LISTS:
            return self._list(*_LISTS[text])
        if not re.fullmatch(r'(?s)\w.*|".+"', text):
            raise self.unexpected("a place or a number")
        self.position += 1
        if text in ("true", "false", "deadlock", "TRUE", "FALSE", "DEADLOCK"):
            return Element(text.lower(), {}, where)
        name = text[1:-1] if text[0] == '"' else "".join(text.split())
        return Element("integer-constant" if re.fullmatch(r"[\d.]+", text) else "place", {}, where, text=name)

    def _list(self, tag: str, kind: str) -> Element:
        where, names = self.next.location, list[Element]()
        self.position += 2  # The word and its bracket.
        while not names or self._accept(","):
            if not re.fullmatch(r'\w.*|".+"', self.next.text):
                raise self.unexpected(f"a {kind}")
            name = self._atom()
            names.append(Element(kind, {}, name.location, text=name.text or name.tag))
        if not self._accept(")"):
            raise self.unexpected("`)`")
        return Element(tag, {}, where, names)


def _joined(tag: str, operands: list[Element]) -> Element:
    return Element(tag, {}, operands[0].location, operands) if len(operands) > 1 else operands[0]
