"""Reads and type-checks the multisets and guards of one place or one transition."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import prod

from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import leaves
from tpn.formats.coloured.read.declarations import (
    MAX_NESTING,
    MAX_PARTS,
    Declarations,
    Shape,
    attribute,
    contents,
    flat,
    only_child,
    shown,
    unused,
    whole,
)
from tpn.formats.coloured.read.guards import compared, depth, joined, negated
from tpn.formats.tapaal.read.values import MAX_COUNT, Values, did_you_mean, quoted
from tpn.formats.xml_file import Element

MAX_ADDED_TERMS = 200_000
"""For a whole file. Tuples of sums and partitions are written out, and so give more terms than it has."""

_COMPARISONS: dict[str, m.Operator] = {
    **dict.fromkeys(("equality", "eq"), "=="),
    **dict.fromkeys(("inequality", "neq"), "!="),
    **dict.fromkeys(("lessthan", "lt", "ltp"), "<"),
    **dict.fromkeys(("lessthanorequal", "leq"), "<="),
    **dict.fromkeys(("greaterthan", "gt", "gtp"), ">"),
    **dict.fromkeys(("greaterthanorequal", "geq"), ">="),
}
_CONDITIONS = {*_COMPARISONS, "and", "or", "not", "imply", "booleanconstant"}
_STEPS = {"successor": 1, "predecessor": -1}
_MULTISETS = ("add", "subtract", "numberof", "scalarproduct", "empty", "all")
_TOO_DEEP = f"differences are nested deeper than the limit of {MAX_NESTING}"


def single(*parts: m.Term | m.All) -> m.Sum:
    return m.Sum((m.Tokens(1, parts),))


def added(sums: Iterable[m.Sum]) -> m.Sum:
    return m.Sum(tuple(operand for one in sums for operand in one.operands))


def _mapped(tokens: m.Sum, change: Callable[[m.Tokens], m.Tokens]) -> m.Sum:
    return m.Sum(
        tuple(
            change(one)
            if isinstance(one, m.Tokens)
            else replace(one, left=_mapped(one.left, change), right=_mapped(one.right, change))
            for one in tokens.operands
        )
    )


def _nesting(tokens: m.Sum) -> int:
    differences = (one for one in tokens.operands if isinstance(one, m.Difference))
    return max((1 + max(_nesting(one.left), _nesting(one.right)) for one in differences), default=0)


def _operands(element: Element, least: int, most: int | None = None) -> list[Element]:
    found = [only_child(one) if one.tag == "subterm" else one for one in contents(element)]
    if len(found) < least or len(found) > (most or len(found)):
        needed = least if most else f"at least {least}"
        raise element.error(
            f"`{element.tag}` needs {needed} operand{'s' * (least > 1)}, but has {len(found):,}"
        )
    return found


def _mixes(one: m.Sort, other: m.Sort) -> bool:
    return one == other or (
        one.first is not None and (one.first, len(one.ids)) == (other.first, len(other.ids))
    )


def _shifted(part: m.Term | m.All, by: int) -> m.Term | m.All:
    match part:
        case m.Constant(sort, index):
            return m.Constant(sort, (index + by) % len(sort.ids))
        case m.Shifted(variable, before):
            return m.Shifted(variable, before + by) if before + by else variable
        case m.Variable():
            return m.Shifted(part, by)
    return part


class Terms:
    """A `hint` is the sort that the context expects. It tells which colour an ambiguous constant is."""

    def __init__(self, declarations: Declarations, values: Values) -> None:
        self.declarations, self.values = declarations, values
        self.order = {key: at for at, key in enumerate(declarations.variables)}
        self.added_terms = 0
        self.used: dict[str, Element] = {}
        self.derived: dict[m.Variable, m.Guard] = {}

    def finish(self) -> tuple[tuple[m.Variable, ...], list[m.Guard]]:
        """The variables met since the last call, and the conditions that fix the derived ones."""
        keys = sorted(self.used, key=self.order.__getitem__)
        own = (part for key in keys for part in self.declarations.variables[key].parts)
        found = (*own, *self.derived), list(self.derived.values())
        self.declarations.variable_names -= {variable.name for variable in self.derived}
        self.used, self.derived = {}, {}
        return found

    def tokens(self, element: Element, shape: Shape, place: str) -> m.Sum:
        sorts = flat(shape)
        return _mapped(
            self.multiset(element, shape),
            lambda one: self._fitted(one, sorts, element, f"{quoted(place)} holds"),
        )

    def guard(self, element: Element) -> m.Guard:
        tag = element.tag
        if tag in _COMPARISONS:
            return self._comparison(element, _COMPARISONS[tag])
        if tag == "not":
            return negated(self.guard(_operands(element, 1, 1)[0]))
        if tag == "booleanconstant":
            if (value := attribute(element, "value")) not in ("true", "false"):
                raise element.error(f"`value` is {quoted(value)}, but must be `true` or `false`")
            return m.TRUE if value == "true" else m.FALSE
        if tag == "imply":
            condition, consequence = map(self.guard, _operands(element, 2, 2))
            found = joined(m.Or, [negated(condition), consequence])
        elif tag in ("and", "or"):
            found = joined(m.And if tag == "and" else m.Or, map(self.guard, _operands(element, 1)))
        else:
            truth = self.declarations.boolean(element)
            (term,) = self._colour(element, (truth,), "a condition needs")
            return compared(term, "==", m.Constant(truth, 1))
        if depth(found) > MAX_NESTING:
            raise element.error(f"this guard is nested deeper than the limit of {MAX_NESTING}")
        return found

    def _fitted(self, tokens: m.Tokens, sorts: tuple[m.Sort, ...], where: Element, wanted: str) -> m.Tokens:
        found = tuple(part.sort for part in tokens.parts)
        if found == sorts:
            return tokens
        if len(found) != len(sorts) or not all(map(_mixes, found, sorts)):
            raise where.error(f"{wanted} the sort {shown(sorts)}, but this term has the sort {shown(found)}")
        parts = (
            replace(part, sort=sort) if isinstance(part, m.Constant | m.All) else part
            for part, sort in zip(tokens.parts, sorts, strict=True)
        )
        return replace(tokens, parts=tuple(parts))

    def multiset(self, element: Element, hint: Shape | None) -> m.Sum:
        match element.tag:
            case "add":
                return added(self.multiset(one, hint) for one in _operands(element, 0))
            case "subtract":
                left, *rest = (self.multiset(one, hint) for one in _operands(element, 2))
                found = self._difference(left, added(rest), element)
                if _nesting(found) > MAX_NESTING:
                    raise element.error(_TOO_DEEP)
                return found
            case "numberof" | "scalarproduct":
                return self._multiple(element, hint)
            case "empty":
                for sort in contents(element):
                    self.declarations.shape(sort)
                return m.Sum(())
            case "all":
                return single(*map(m.All, flat(self.declarations.shape(only_child(element)))))
            case "tuple":
                return self._tuple(element, hint)
            case "dotconstant":
                return single()
            case "variable":
                return single(*self.declarations.variables[self._variable(element)].parts)
            case "useroperator":
                return self._constant(element, hint)
            case "finiteintrangeconstant":
                return single(self._number(element, hint))
            case "successor" | "predecessor":
                return self._neighbour(element, hint)
            case "partitionelementof":
                return single(self._group_of(element))
            case "numberconstant":
                raise element.error("a number stands where a colour belongs")
        if element.tag in _CONDITIONS:
            holds = self.guard(element)
            return single(self._derived(self.declarations.boolean(element), [negated(holds), holds], element))
        raise element.error(f"unknown operator {quoted(element.tag)}")

    @staticmethod
    def _difference(left: m.Sum, right: m.Sum, where: Element) -> m.Sum:
        match left.operands:
            case [m.Difference(first, taken)]:
                left, right = first, added([taken, right])
        return m.Sum((m.Difference(left, right, where.location),)) if right.operands else left

    def _multiple(self, element: Element, hint: Shape | None) -> m.Sum:
        """A `numberof` may leave out its count, and may have several colours."""
        operands, count, name = _operands(element, 1), 1, None
        if operands[0].tag == "numberconstant":
            number, *operands = _operands(element, 2)
            value, name = self.values.count(attribute(number, "value"), number, "a count of tokens", 0)
            count = int(value)
        elif element.tag == "scalarproduct":
            raise operands[0].error(
                f"the factor is {quoted(operands[0].tag)}, but must be a `numberconstant`"
            )

        def times(one: m.Tokens) -> m.Tokens:
            if one.count * count > MAX_COUNT:
                raise element.error(f"this count of tokens is more than the limit of {MAX_COUNT:,}")
            kept = name if one.count == 1 and name else one.constant if count == 1 else None
            return m.Tokens(one.count * count, one.parts, kept)

        tokens = added(self.multiset(one, hint) for one in operands)
        return _mapped(tokens, times) if count else m.Sum(())

    def _tuple(self, element: Element, hint: Shape | None) -> m.Sum:
        operands = _operands(element, 1)
        if len(operands) == 1:
            return self.multiset(operands[0], hint)
        if len(operands) > MAX_PARTS:
            raise element.error(f"this tuple has more than the limit of {MAX_PARTS} parts")
        hints = [] if hint is None or isinstance(hint, m.Sort) else list(hint)
        if len(hints) != len(operands) and hint is not None:
            hints = list(flat(hint))
        sums = [
            self.multiset(one, hints[at] if len(hints) == len(operands) else None)
            for at, one in enumerate(operands)
        ]
        self._grow(prod(sum(1 for _ in leaves(one)) or 1 for one in sums) - 1, element)
        if sum(map(_nesting, sums)) > MAX_NESTING:
            raise element.error(_TOO_DEEP)
        found = single()
        for one in sums:
            found = self._product(found, one, element)
        return found

    def _product(self, first: m.Sum, second: m.Sum, where: Element) -> m.Sum:
        """Counts are never negative, so a product distributes over a difference that stops at 0."""

        def after(head: m.Tokens) -> m.Sum:
            def both(tail: m.Tokens) -> m.Tokens:
                if head.count * tail.count > MAX_COUNT:
                    raise where.error(f"this count of tokens is more than the limit of {MAX_COUNT:,}")
                return m.Tokens(head.count * tail.count, head.parts + tail.parts)

            return _mapped(second, both)

        return added(
            after(one)
            if isinstance(one, m.Tokens)
            else self._difference(
                self._product(one.left, second, where), self._product(one.right, second, where), where
            )
            for one in first.operands
        )

    def _grow(self, terms: int, where: Element) -> None:
        self.added_terms += terms
        if self.added_terms > MAX_ADDED_TERMS:
            message = (
                f"written out, tuples and partitions give more than the limit of {MAX_ADDED_TERMS:,} terms"
            )
            raise where.error(message)

    def _variable(self, element: Element) -> str:
        key, known = attribute(element, "refvariable"), self.declarations.variables
        if key not in known:
            raise element.error(f"the variable {quoted(key)} is not declared", did_you_mean(key, known))
        self.used.setdefault(key, element)
        return key

    def _constant(self, element: Element, hint: Shape | None) -> m.Sum:
        """An element of a partition also stands for the colours that it holds."""
        key, sorts = attribute(element, "declaration"), flat(hint or ())
        if contents(element):
            raise element.error(f"unknown operator {quoted(key)}", "a colour has no operands")
        if len(sorts) == 1 and (index := self.declarations.position(sorts[0], key)) is not None:
            return single(m.Constant(sorts[0], index))
        found = self.declarations.constants.get(key, [])
        if key == "dot" and not (found and sorts):
            return single()
        if not found:
            close = did_you_mean(key, self.declarations.constants)
            raise element.error(f"the colour {quoted(key)} is not declared", close)
        if len(found) > 1 and hint is None:
            both = " and ".join(quoted(one.sort.name) for one in found[:2])
            raise element.error(f"the colour {quoted(key)} is ambiguous here: {both} have it")
        members = self.declarations.groups.get(found[0], found[:1])
        self._grow(len(members) - 1, element)
        return added(map(single, members))

    def _number(self, element: Element, hint: Shape | None) -> m.Constant:
        """TAPAAL's editor may save a number with any range that has it."""
        value, sorts = str(whole(element, "value")), flat(hint or ())
        if len(sorts) != 1 or sorts[0].first is None:
            sorts = flat(self.declarations.shape(only_child(element)))
        index = self.declarations.position(sorts[0], value) if len(sorts) == 1 else None
        if index is None:
            raise element.error(f"{value} is no colour of {shown(sorts)}")
        return m.Constant(sorts[0], index)

    def _neighbour(self, element: Element, hint: Shape | None) -> m.Sum:
        def step(one: m.Tokens) -> m.Tokens:
            if len(one.parts) > 1:
                raise element.error(f"a tuple has no `{element.tag}`", "apply it to one of the parts")
            return replace(one, parts=tuple(_shifted(part, _STEPS[element.tag]) for part in one.parts))

        return _mapped(self.multiset(_operands(element, 1, 1)[0], hint), step)

    def _group_of(self, element: Element) -> m.Term:
        sort = self.declarations.named(attribute(element, "refpartition"), element)
        if not isinstance(sort, m.Sort) or m.Constant(sort, 0) not in self.declarations.groups:
            raise element.error(f"{shown(flat(sort))} is no partition")
        groups = [self.declarations.groups[m.Constant(sort, at)] for at in range(len(sort.ids))]
        divided = groups[0][0].sort
        if sum(map(len, groups)) < len(divided.ids):
            raise element.error(
                f"the partition {quoted(sort.name)} leaves out colours of {quoted(divided.name)}"
            )
        self._grow(len(divided.ids), element)
        (term,) = self._colour(_operands(element, 1, 1)[0], (divided,), "the partition divides")
        cases = [joined(m.Or, (compared(term, "==", one) for one in group)) for group in groups]
        return self._derived(sort, cases, element)

    def _derived(self, sort: m.Sort, cases: list[m.Guard], where: Element) -> m.Term:
        """The colour whose case holds, as a new variable. Just one holds, so there are no more bindings."""
        if m.TRUE in cases:
            return m.Constant(sort, cases.index(m.TRUE))
        variable = m.Variable(
            sort, unused(sort.name.lower(), self.declarations.variable_names), where.location
        )
        self.derived[variable] = joined(
            m.Or,
            (
                joined(m.And, [compared(variable, "==", m.Constant(sort, at)), one])
                for at, one in enumerate(cases)
            ),
        )
        return variable

    def _choices(self, element: Element, hint: Shape | None) -> list[m.Tokens]:
        """One colour, unless an element of a partition stands for several."""
        for inner in (element, *element.descendants()):
            if inner.tag in _MULTISETS:
                raise inner.error(f"`{inner.tag}` gives a multiset, but one colour belongs here")
        return list(leaves(self.multiset(element, hint)))

    def _colour(self, element: Element, sorts: tuple[m.Sort, ...], wanted: str) -> tuple[m.Term, ...]:
        first, *others = self._choices(element, sorts)
        if others:
            raise element.error("this stands for several colours, but one colour belongs here")
        return terms_of(self._fitted(first, sorts, element, wanted))

    def _evident(self, element: Element) -> Shape | None:
        """The sort of a term, if its variables tell."""
        if element.tag == "variable":
            return self.declarations.variables[self._variable(element)].shape
        if element.tag == "partitionelementof":
            return self.declarations.named(attribute(element, "refpartition"), element)
        if element.tag not in (*_STEPS, "tuple"):
            return None
        parts = [shape for one in _operands(element, 1) if (shape := self._evident(one)) is not None]
        return None if len(parts) < len(contents(element)) else parts[0] if len(parts) == 1 else tuple(parts)

    def _comparison(self, element: Element, operator: m.Operator) -> m.Guard:
        first, second = _operands(element, 2, 2)
        if first.tag == second.tag == "tuple" and operator in ("==", "!="):
            pairs = _operands(first, 1), _operands(second, 1)
            if len(pairs[0]) == len(pairs[1]):  # Part by part, each side can tell the other's sort.
                parts = (Element("eq", {}, element.location, list(pair)) for pair in zip(*pairs, strict=True))
                equal = joined(m.And, (self._comparison(part, "==") for part in parts))
                return equal if operator == "==" else negated(equal)
        hint = self._evident(first) or self._evident(second)
        lefts, rights = self._choices(first, hint), self._choices(second, hint)
        sorts = tuple(part.sort for part in lefts[0].parts)
        self._grow(len(lefts) * len(rights) - 1, element)
        rights = [self._fitted(one, sorts, second, "the left side has") for one in rights]
        sides = [
            list(zip(terms_of(left), terms_of(right), strict=True)) for left in lefts for right in rights
        ]
        if operator in ("==", "!="):
            equal = joined(m.Or, (joined(m.And, (compared(a, "==", b) for a, b in side)) for side in sides))
            return equal if operator == "==" else negated(equal)
        if len(sides) > 1 or len(sorts) != 1:
            what = "sets of colours" if len(sides) > 1 else f"the colours of {shown(sorts)}"
            raise element.error(f"`{element.tag}` needs an order, and {what} have none")
        ((left, right),) = sides[0]
        return compared(left, operator, right)


def terms_of(tokens: m.Tokens) -> tuple[m.Term, ...]:
    """The parts of tokens that have no `All`."""
    return tuple(part for part in tokens.parts if not isinstance(part, m.All))
