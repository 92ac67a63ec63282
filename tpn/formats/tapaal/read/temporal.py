"""Turns the temporal operators of a TAPAAL query into the plainest of our questions that says the same.

As in verifypn and the contest, a path of CTL ends at a deadlock, which is also how `Branching` has it.
"""

from collections.abc import Iterable

from tpn.formats.tapaal.read.formulas import (
    MAX_EQUIVALENCES,
    FormulaReader,
    negated,
    operands_of,
    unsupported,
)
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import PATH_OPERATORS, Formula, Nested, Operator, nested

_PATHS = {"exists-path": "E", "all-paths": "A"}
_TIMES = {"finally": "F", "globally": "G", "next": "X", "until": "U"}
_SHORTHANDS: dict[str, Operator] = {"possibility": "EF", "invariant": "AG", "impossibility": "EF"}
_JUNCTIONS: dict[str, Operator] = {"conjunction": "and", "and": "and", "disjunction": "or", "or": "or"}
_NEGATIONS = ("negation", "not")
_TEMPORAL = {*_PATHS, *_TIMES, *_SHORTHANDS}
_OPERATORS: dict[str, Operator] = {operator: operator for operator in PATH_OPERATORS}
_OPPOSITES = {"EF": "AG", "AG": "EF", "EG": "AF", "AF": "EG"}
_GLOBAL = ("k-safe", "quasi-liveness", "liveness", "stable-marking")


class QuestionReader:
    """With `on_graph`, all that is about whole runs is asked of the graph of markings: no run can wait."""

    def __init__(self, reader: FormulaReader, *, untimed: bool, on_graph: bool, linear: bool) -> None:
        self.reader, self.untimed, self.on_graph, self.linear = reader, untimed, on_graph, linear

    def question(self, element: Element) -> q.Claim | q.Quantity:
        if element.tag == "control":
            return self._ensured(operands_of(element, 1)[0])
        if element.tag == "place-bound":
            return q.Extreme("max", self.reader.total(operands_of(element)))
        formula = self._global(element) if element.tag in _GLOBAL else self._state(element, 0)
        if not isinstance(formula, Nested):
            return q.Branching(nested("EU", p.FALSE, formula))  # It is about the initial marking alone.
        return self._plain(formula, element, runs=not self.on_graph) or q.Branching(formula)

    def _ensured(self, element: Element) -> q.Ensure:
        match self._plain(self._state(element, 0), element, runs=True):
            case q.Reach("always") | q.LeadsTo(None) as claim:
                return q.Ensure(claim)
            case q.NoDeadlock():
                return q.Ensure(q.Reach("never", p.Deadlock()))
        raise unsupported(element, "a game's query has one AG or AF, as in TAPAAL")

    def _plain(self, formula: Formula, element: Element, *, runs: bool) -> q.Claim | None:
        """The question, if it has words of its own. Those also work on timed nets."""

        def counts(predicate: p.Predicate) -> p.Predicate:
            return self.reader.by_counts(predicate, element)

        operator: str
        match formula:
            case Nested("not", (Nested(inner, (body,)),)) if inner in _OPPOSITES:
                operator, body = _OPPOSITES[inner], _not(body)
            case Nested(operator, (body,)):
                pass
            case _:
                return None
        if not isinstance(body, Nested):
            if operator == "AG" and body == p.Not(p.Deadlock()):
                return q.NoDeadlock()
            if operator in ("EF", "AG"):
                return q.Reach("possible" if operator == "EF" else "always", body)
            if runs and operator in ("AF", "EG"):
                return q.LeadsTo(None, counts(body)) if operator == "AF" else q.Persists(counts(body))
            return None
        parts = body.operands if body.operator == "or" else (body,)
        others = [part for part in parts if not isinstance(part, Nested)]
        match [part for part in parts if isinstance(part, Nested)]:
            case [Nested(inner, (goal,))] if operator == "AG" and not isinstance(goal, Nested):
                if inner == "AF" and runs:
                    return q.LeadsTo(counts(p.And(tuple(map(negated, others)))), counts(goal))
                if inner == "EF" and not others and not self.untimed:
                    return q.AlwaysPossible(counts(goal))
        return None

    def _state(self, element: Element, equivalences: int) -> Formula:
        tag = element.tag
        if tag not in _TEMPORAL and not any(one.tag in _TEMPORAL for one in element.descendants()):
            return self.reader.predicate(element, equivalences)
        if tag in _PATHS:
            if element.get("name") is not None:
                raise unsupported(element, "it is in HyperLTL, which compares runs with each other")
            (inner,) = operands_of(element, 1)
            if inner.tag == "next" and not self.linear:
                return nested(_OPERATORS[_PATHS[tag] + "X"], self._only(inner, equivalences))
            return self._path(_PATHS[tag], inner, equivalences)
        if tag in _SHORTHANDS:
            formula = nested(_SHORTHANDS[tag], self._only(element, equivalences))
            return _not(formula) if tag == "impossibility" else formula
        if tag in _NEGATIONS:
            return _not(self._only(element, equivalences))
        if tag in _JUNCTIONS:
            return nested(_JUNCTIONS[tag], *(self._state(one, equivalences) for one in operands_of(element)))
        if tag in ("implication", "equivalence", "exclusive-disjunction"):
            equivalences += tag != "implication"
            if equivalences > MAX_EQUIVALENCES:
                raise element.error(f"equivalences are nested deeper than the limit of {MAX_EQUIVALENCES}")
            left, right = (self._state(one, equivalences) for one in operands_of(element, 2))
            if tag == "implication":
                return nested("or", _not(left), right)
            right = right if tag == "equivalence" else _not(right)
            return nested("or", nested("and", left, right), nested("and", _not(left), _not(right)))
        if tag in _TIMES:
            raise unsupported(element, f"its `{tag}` has no E or A before it")
        return self.reader.predicate(element, equivalences)  # Names what is in the way.

    def _only(self, element: Element, equivalences: int) -> Formula:
        return self._state(operands_of(element, 1)[0], equivalences)

    def _path(self, quantifier: str, element: Element, equivalences: int) -> Formula:
        """A formula of LTL is one of CTL where its quantifier can move inwards: `A G F p` is `AG AF p`."""
        tag = element.tag
        if not _is_about_a_path(element):
            return self._state(element, equivalences)
        if tag in _NEGATIONS:
            other = "A" if quantifier == "E" else "E"
            return _not(self._path(other, operands_of(element, 1)[0], equivalences))
        if tag == "next":  # LTL stays in a deadlock for ever, and CTL ends there.
            raise unsupported(element, "it is in LTL and has `next`, which tpn knows only in CTL")
        if tag in _TIMES:
            operator = _OPERATORS[quantifier + _TIMES[tag]]
            parts = _sides_of(element) if tag == "until" else operands_of(element, 1)
            moves = operator in ("AG", "EF") or not any(map(_is_about_a_path, parts))
        elif tag in _JUNCTIONS:
            operator, parts = _JUNCTIONS[tag], element.children
            moves = (operator == "and") == (quantifier == "A") or sum(map(_is_about_a_path, parts)) == 1
        else:
            moves = False
        if not moves:
            raise unsupported(element, "it is in LTL, and tpn finds no formula of CTL that says the same")
        return nested(operator, *(self._path(quantifier, part, equivalences) for part in parts))

    def _global(self, element: Element) -> Formula:
        """verifypn's words for the contest's questions about every place or transition."""
        reader = self.reader

        def nodes(tag: str, names: Iterable[tuple[str, str]]) -> list[Element]:
            spellings = {name: spelling for spelling, name in names}.values()
            return [Element(tag, {}, element.location, text=spelling) for spelling in spellings]

        def node(tag: str, *children: Element) -> Element:
            return Element(tag, {}, element.location, list(children))

        if element.tag.endswith("liveness"):
            steps = nodes("transition", reader.vocabulary.transitions.items())
            each = [nested("EF", reader.predicate(node("is-fireable", step))) for step in steps]
            return nested("and", *(nested("AG", one) if element.tag == "liveness" else one for one in each))
        places = nodes("place", reader.vocabulary.places.items())
        if element.tag == "k-safe":
            (bound,) = operands_of(element, 1)
            return nested(
                "AG", nested("and", *(reader.predicate(node("integer-le", one, bound)) for one in places))
            )
        start = {place.name: len(place.tokens) for place in reader.net.places}
        kept = (p.Count(count.terms, -count.value(start)) for count in map(reader.count, places))
        return nested(
            "or", *(nested("AG", p.Compare(count, "==") if count.terms else p.TRUE) for count in kept)
        )


def _not(formula: Formula) -> Formula:
    if not isinstance(formula, Nested):
        return negated(formula)
    return formula.operands[0] if formula.operator == "not" else nested("not", formula)


def _is_about_a_path(element: Element) -> bool:
    """Whether it has a temporal operator outside every quantifier."""
    if element.tag in _TEMPORAL:
        return element.tag in _TIMES
    return any(map(_is_about_a_path, element.children))


def _sides_of(until: Element) -> list[Element]:
    before, reach = until.find("before"), until.find("reach")
    if before is None or reach is None or len(until.children) != 2:
        raise until.error("`until` needs one `before` and one `reach`")
    return [operands_of(before, 1)[0], operands_of(reach, 1)[0]]
