"""Builds guards in their reduced form: flat, without negation, and with what is constant worked out."""

from collections.abc import Iterable

from tpn.formats.coloured import model as m
from tpn.net.predicates import COMPARISONS

_OPPOSITES: dict[m.Operator, m.Operator] = {
    "==": "!=",
    "!=": "==",
    "<": ">=",
    ">=": "<",
    ">": "<=",
    "<=": ">",
}


def compared(left: m.Term, operator: m.Operator, right: m.Term) -> m.Guard:
    if isinstance(left, m.Constant) and isinstance(right, m.Constant):
        return m.TRUE if COMPARISONS[operator](left.index, right.index) else m.FALSE
    return m.Comparison(left, operator, right)


def joined(kind: type[m.And | m.Or], operands: Iterable[m.Guard]) -> m.Guard:
    parts = tuple(part for one in operands for part in (one.operands if isinstance(one, kind) else (one,)))
    deciding = m.FALSE if kind is m.And else m.TRUE
    return deciding if deciding in parts else parts[0] if len(parts) == 1 else kind(parts)


def negated(guard: m.Guard) -> m.Guard:
    if isinstance(guard, m.Comparison):
        return m.Comparison(guard.left, _OPPOSITES[guard.operator], guard.right)
    return (m.Or if isinstance(guard, m.And) else m.And)(tuple(map(negated, guard.operands)))


def depth(guard: m.Guard) -> int:
    return 0 if isinstance(guard, m.Comparison) else 1 + max(map(depth, guard.operands), default=0)
