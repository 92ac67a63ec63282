"""Declares sets, and writes out the statements that declare a family."""

import math
from contextlib import suppress
from functools import lru_cache

from tpn.errors import input_error
from tpn.language.expressions import Evaluator
from tpn.language.indices import split
from tpn.language.scope import Context, Definition, Reported, Scope, each
from tpn.language.syntax.tree import Node, Source
from tpn.language.values import Domain, Member
from tpn.net.bounds import MAX_MEMBERS
from tpn.net.families import Family

DECLARING = ("place", "transition", "const", "timing", "measure", "refine", "rule", "role")


def declare_set(scope: Scope, node: Node, context: Context) -> None:
    """A set of names is known at once. One of numbers is worked out as a constant is."""
    _, word, _, body = node.children
    scope.declare(word.text, "set", word, context)
    scope.definitions[word.text] = Definition(body, context)
    if body.kind != "members" or not any(map(_is_word, body.parts)):
        return
    members: list[Member] = []
    for item in body.parts:
        with suppress(Reported):
            name = item.children[0].text if _is_word(item) else ""
            if not all(part.isidentifier() for part in name.split(".")):
                message = f"the members of this set are plain names, and {context.quote(item)} is not one"
                raise scope.fault(item, context, message, "write {red, yellow}, or numbers: {1, 3} or 1..n")
            scope.declare(name, "member", item, context)
            members.append(Member(name, word.text, len(members)))
            scope.values[name] = members[-1]
    scope.values[word.text] = Domain(word.text, tuple(members))


def members(evaluator: Evaluator, statement: Node, context: Context) -> list[Context]:
    """A context for each thing that the statement declares. The last index changes fastest."""
    name, scope = statement.children[1], evaluator.scope
    if len(name.children) == 1:
        return [context]
    binders = [index for index in name.children[2::2] if _binds(scope, index, context)]
    if not binders:
        return [context]
    variables = {binder.children[0].text for binder in binders if binder.kind == "binder"}
    fixed = [_over(one) for one in binders if not any(leaf.text in variables for leaf in _over(one).leaves())]
    sizes = each(lambda over: evaluator.domain(over, context).size, fixed)
    _check_size(math.prod(sizes), name, context)
    contexts = [context] if all(sizes) else []
    for binder in binders:
        domains = [evaluator.domain(_over(binder), outer) for outer in contexts]
        _check_size(sum(domain.size for domain in domains), name, context)
        word = binder.children[0] if binder.kind == "binder" else None
        contexts = [
            inner
            for outer, domain in zip(contexts, domains, strict=True)
            for inner in evaluator.bindings(word, binder, domain, outer)
        ]
    return contexts


def family_of(name: str, node: Node, context: Context) -> Family | None:
    """How a place or a transition was written, if a family or a loop made it."""
    if not context.variables or len(node.children) == 1:
        return None
    binders = [(key, loop.domain.text) for key, loop in context.loops.items() if loop.is_named]
    by_loop = all(loop.node not in node.children for loop in context.loops.values())
    indices = written_indices(node, context.source)
    return Family(node.children[0].text, indices, tuple(binders), split(name)[1], by_loop)


@lru_cache(maxsize=64)
def written_indices(name: Node, source: Source) -> tuple[str, ...]:
    return tuple(
        source.spelling(one.children[0] if one.kind == "binder" else one) for one in name.children[2::2]
    )


def _binds(scope: Scope, index: Node, context: Context) -> bool:
    word = index.children[0].text if _is_word(index) else ""
    return index.kind in ("binder", "range") or (
        scope.kinds.get(word) == "set" and word not in context.variables
    )


def _over(binder: Node) -> Node:
    return binder.children[2] if binder.kind == "binder" else binder


def _is_word(node: Node) -> bool:
    return node.kind == "name" and len(node.children) == 1


def _check_size(size: int, name: Node, context: Context) -> None:
    if size > MAX_MEMBERS:
        message = f"this family has more than the limit of {MAX_MEMBERS:,} members"
        raise input_error(
            message, context.source.locate(name), "use smaller sets, or let tokens stand for them"
        )
