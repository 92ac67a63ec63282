"""Declares sets, and writes out the statements that declare a family."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from tpn.errors import input_error
from tpn.language.expressions import Evaluator
from tpn.language.indices import split
from tpn.language.scope import Context, Definition, Reported, Scope, each
from tpn.language.sets.bindings import Sieve, too_many_bindings
from tpn.language.sets.members import is_binder, over
from tpn.language.syntax.tree import Node, Source
from tpn.language.values import Domain, Member
from tpn.net.arcs import ARC_KINDS
from tpn.net.bounds import MAX_BINDINGS, MAX_MEMBERS
from tpn.net.families import Family

INDEXED = {"place", "transition", "const", "timing", "measure", "refine", "rule", "role", *ARC_KINDS}


def declare_set(scope: Scope, node: Node, context: Context) -> None:
    """A set of names is known at once. One of numbers is worked out as a constant is."""
    _, word, _, body = node.children
    scope.declare(word.text, "set", word, context)
    scope.definitions[word.text] = Definition(body, context)
    if body.kind != "members" or not any(map(_is_word, body.parts)):
        return
    listed: dict[str, Member] = {}
    for item in body.parts:
        with suppress(Reported):
            name = item.children[0].text if _is_word(item) else ""
            if not all(part.isidentifier() for part in name.split(".")):
                message = f"the members of this set are plain names, and {context.quote(item)} is not one"
                raise scope.fault(item, context, message, "write {red, yellow}, or numbers: {1, 3} or 1..n")
            known = scope.values.get(name) if scope.kinds.get(name) == "member" else None
            if isinstance(known, Member) and name not in listed:
                scope.values[name] = replace(known, other_sets=(*known.other_sets, word.text))
            else:
                scope.declare(name, "member", item, context)
                scope.values[name] = Member(name, word.text)
            listed[name] = Member(name, word.text)
    scope.values[word.text] = Domain(word.text, tuple(listed.values()))


def members(evaluator: Evaluator, statement: Node, context: Context) -> list[Context]:
    """A context for each thing that a statement or an arc stands for. The last index changes fastest."""
    scope, is_arc = evaluator.scope, statement.kind in ARC_KINDS
    name = statement.children[2 if is_arc and statement.children[1].kind == "count" else 1]
    if len(name.children) == 1:
        return [context]
    binders = [index for index in name.children[2::2] if is_binder(scope, index, context)]
    if not binders:
        return [context]
    if is_arc:
        _refuse_echoes(scope, binders, context)
    if statement.kind == "transition":
        with scope.binding(name, context):
            if (sieve := Sieve(evaluator, statement, binders, context)).is_worth_using():
                return sieve.contexts()
    variables = {binder.children[0].text for binder in binders if binder.kind == "binder"}
    fixed = [over(one) for one in binders if not any(leaf.text in variables for leaf in over(one).leaves())]
    sizes = each(lambda one: evaluator.domain(one, context).size, fixed)
    _check_size(math.prod(sizes), statement, name, context)
    contexts = [context] if all(sizes) else []
    for binder in binders:
        domains = [evaluator.domain(over(binder), outer) for outer in contexts]
        _check_size(sum(domain.size for domain in domains), statement, name, context)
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


def _refuse_echoes(scope: Scope, binders: list[Node], context: Context) -> None:
    """Who writes `transition t[S] { take p[S] }` most likely means one member, and not all."""
    unnamed = {loop.domain.text for loop in context.loops.values() if not loop.is_named}
    for binder in binders:
        if (text := context.source.spelling(binder)) in unnamed:
            message = f"`{text}` is also an index of the family, so this could mean that member or all"
            hint = (
                f"for that member, declare the family with [x in {text}] and write x; for all, [y in {text}]"
            )
            raise scope.fault(binder, context, message, hint)


def _is_word(node: Node) -> bool:
    return node.kind == "name" and len(node.children) == 1


def _check_size(size: int, statement: Node, name: Node, context: Context) -> None:
    if statement.kind == "transition" and size > MAX_BINDINGS:
        raise too_many_bindings(name, context)
    if size > MAX_MEMBERS:
        message = f"this family has more than the limit of {MAX_MEMBERS:,} members"
        raise input_error(
            message, context.source.locate(name), "use smaller sets, or let tokens stand for them"
        )
