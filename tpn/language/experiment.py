"""Reads what a simulation records, and for how long: `measure`, `horizon` and `warmup`."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from tpn.errors import Location
from tpn.language.estimates import QuestionReader
from tpn.language.program import Program, Statement
from tpn.language.scope import Context, Reported, Scope
from tpn.language.suggestions import shortened
from tpn.language.syntax.tree import Node
from tpn.net.interval import format_number
from tpn.net.measures import AgeAt, Measure
from tpn.net.model import Transition


def read_measures(
    scope: Scope, statements: list[Statement], transitions: Mapping[str, Transition]
) -> tuple[Measure, ...]:
    """`transitions` holds those whose arcs were all read."""
    reader = QuestionReader(scope)
    measures = []
    declared_at: dict[str, Location] = {}
    for node, context in statements:
        if node.kind == "measure":
            with suppress(Reported):
                _, target, _, body = node.children
                name = reader.full_name(target, context)
                if name in declared_at:
                    message = f"there is already a measure `{shortened(name)}`, at {declared_at[name]}"
                    raise scope.fault(target, context, message, "rename one of them")
                declared_at[name], scope.measures[name] = context.source.locate(target), None
                observed = reader.observed(body, context)
                if isinstance(observed, AgeAt) and transitions.keys() >= set(observed.transitions):
                    _check_consumes(
                        scope, [transitions[one] for one in observed.transitions], observed, body, context
                    )
                scope.measures[name] = observed
                measures.append(Measure(name, observed, declared_at[name]))
    return tuple(measures)


def read_period(program: Program, statements: list[Statement]) -> tuple[Fraction | None, Fraction]:
    """The horizon and the warmup."""
    horizon, warmup = (_setting(program, statements, kind) for kind in ("horizon", "warmup"))
    if horizon and horizon[0] == 0:
        program.scope.fault(*horizon[1], "the horizon must be more than 0", "say how long a run lasts")
    elif horizon and warmup and warmup[0] >= horizon[0]:
        message = (
            f"the warmup of {format_number(warmup[0])} is not less than "
            f"the horizon of {format_number(horizon[0])}, so nothing would be measured"
        )
        program.scope.fault(*warmup[1], message, "the horizon counts from time 0: raise it, or warm up less")
    return horizon[0] if horizon else None, warmup[0] if warmup else Fraction(0)


def _setting(program: Program, statements: list[Statement], kind: str) -> tuple[Fraction, Statement] | None:
    """The value of the file that is fewest includes away from the main one."""
    given = sorted(
        ((node, context) for node, context in statements if node.kind == kind),
        key=lambda statement: program.depth(statement[1].source),
    )
    chosen: tuple[Fraction, Statement] | None = None
    files = set()
    for node, context in given:
        with suppress(Reported):
            if context.source in files:
                raise program.scope.fault(node, context, f"a file has one `{kind}`", "delete one of them")
            files.add(context.source)
            time = program.evaluator.time(node.children[1], context)
            chosen = chosen or (time, (node.children[1], context))
            first, (_, there) = chosen
            if time != first and program.depth(context.source) == program.depth(there.source):
                message = f"this `{kind}` differs from that of {there.source.file}"
                program.scope.fault(node, context, message, f"give the main file a `{kind}` of its own")
    return chosen


def _check_consumes(scope: Scope, steps: list[Transition], age: AgeAt, node: Node, context: Context) -> None:
    places = dict.fromkeys(arc.place for step in steps for arc in step.consuming)
    if places.keys().isdisjoint(age.places):
        sources, takers = map(context.quote, node.parts)
        if not (age.other_places or age.other_transitions):
            sources, takers = f"`{shortened(age.place)}`", f"`{shortened(age.transition)}`"
        message = f"{takers} neither takes nor moves tokens from {sources}"
        listing = ", ".join(f"`{shortened(other)}`" for other in list(places)[:6])
        hint = f"it takes or moves from {listing}" if places else "name the transition that ends the stay"
        raise scope.fault(node, context, message, hint)
