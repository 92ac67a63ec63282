"""Tells sets from members in the text, and compares members, which several sets may share."""

from tpn.language.scope import Context, Scope
from tpn.language.syntax.tree import Node
from tpn.language.values import BadValue, Domain, Index, Member, incomparable
from tpn.net.predicates import COMPARISONS


def is_set(scope: Scope, node: Node, context: Context) -> bool:
    """Whether it is the name of a set, or a difference such as `S - x`."""
    first = node.children[0] if node.kind == "sum" else node
    if first.kind != "name" or len(first.children) > 1:
        return False
    word = first.children[0].text
    return scope.kinds.get(word) == "set" and word not in context.variables


def is_binder(scope: Scope, index: Node, context: Context) -> bool:
    """Whether the index runs over several members."""
    return index.kind in ("binder", "range") or is_set(scope, index, context)


def over(binder: Node) -> Node:
    """The set or the range that an index runs over."""
    return binder.children[2] if binder.kind == "binder" else binder


def ring_of(node: Node) -> Node | None:
    """The S of `next(x, S)`, also from inside other calls of `next` and `previous`."""
    while node.kind == "call" and node.children[0].text in ("next", "previous") and node.parts[1:]:
        if node.parts[2:]:
            return node.parts[2]
        node = node.parts[1]
    return None


def may_hold(scope: Scope, domain: Domain, member: Index) -> bool:
    """Whether the member is of the set's kind: both are numbers, or one of its sets overlaps this one."""
    if not (domain.size and isinstance(domain.members[0], Member)):
        return isinstance(member, int)
    if not isinstance(member, Member):
        return False
    if domain.position(member) is not None:
        return True
    others = (other for home in member.homes for other in _named(scope, home).members)
    return any(domain.position(other) is not None for other in others)


def compared(scope: Scope, left: Member, operator: str, right: Member) -> bool:
    """Order is that of the set to which both belong. Sets that merely overlap have only `==` and `!=`."""
    holds = COMPARISONS[operator]
    shared = [_named(scope, home) for home in left.homes if home in right.homes]
    if operator in ("==", "!="):
        if shared or any(may_hold(scope, _named(scope, home), right) for home in left.homes):
            return bool(holds(left.name, right.name))
    elif len(answers := {holds(one.position(left), one.position(right)) for one in shared}) == 1:
        return bool(answers.pop())
    elif answers:
        names = " and ".join(f"`{one}`" for one in shared)
        message = f"the sets {names} put `{left}` and `{right}` in different orders"
        raise BadValue(message, "compare a variable, whose set decides")
    raise incomparable(left, right)


def _named(scope: Scope, name: str) -> Domain:
    domain = scope.values[name]
    assert isinstance(domain, Domain)
    return domain
