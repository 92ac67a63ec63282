"""Applies `rule T when P`: a controlled transition fires at once where one of its rules holds, else never."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tpn.errors import Location
from tpn.language.families import written_indices
from tpn.language.guards import GuardReader
from tpn.language.program import Statement
from tpn.language.scope import Context, Reported
from tpn.language.suggestions import shortened
from tpn.language.syntax.tree import Node
from tpn.language.values import joined
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE
from tpn.net.model import Place, Transition

_WAIT_FIRST = "let a step that is not controlled do the waiting, before or after the decision"
_NO_TIMING = "delete the `after`, or give it to a step that follows the decision"


class RuleReader:
    def __init__(self, guards: GuardReader, places: list[Place], transitions: list[Transition]) -> None:
        self._guards = guards
        self._scope = guards.scope
        self._limited = {place.name for place in places if place.limit.high is not None}
        self._transitions = transitions
        self._by_name = {step.name: step for step in transitions}
        self._conditions: dict[str, dict[p.Predicate, str]] = {}  # Each with its words, or "".

    def applied(self, rules: list[Statement]) -> list[Transition]:
        for node, context in rules:
            with suppress(Reported):
                self._read(node, context)
        return [self._ruled(step) if step.controlled else step for step in self._transitions]

    def _read(self, node: Node, context: Context) -> None:
        _, target, when = node.children
        names = self._guards.references(target, context, "transition")
        if not names:
            return  # The condition for a member that is left out may name places that do not exist.
        condition = self._guards.guard(names, [(when, context)])
        # The rule's words serve for a family only where its variables are those of the declaration.
        text = context.source.spelling(when.children[1])
        used = {leaf.text for leaf in when.leaves()} & context.variables.keys()
        bound = set(enumerate(written_indices(target, context.source)))
        for name in names:
            step = self._by_name[name]
            self._scope.spend(node, context)
            if not step.controlled and "refine" in self._scope.gaps.kinds:
                raise Reported  # The `refine` that could not be read may make it controlled.
            if obstacle := self._obstacle(step, fires=condition != p.FALSE):
                raise self._scope.fault(target, context, *obstacle)
            known = set(enumerate(step.family.indices)) if step.family else set()
            words = text if used <= {index for _, index in known & bound} else ""
            self._conditions.setdefault(name, {}).setdefault(condition, words)

    def _obstacle(self, step: Transition, fires: bool) -> tuple[str, str] | None:
        name = shortened(step.name)
        if not step.controlled:
            family = shortened(step.family.name) if step.family else name
            hint = f"declare it `controlled`, at {step.location}, or add `refine {family} controlled`"
            return f"a rule is for a controlled transition, and `{name}` is not one", hint
        if fires and (found := why_not_urgent(step, self._limited)):
            message = f"a rule makes `{name}` fire at once, but {found.cause} (at {found.location})"
            return message, found.hint
        return None

    def _ruled(self, step: Transition) -> Transition:
        conditions = self._conditions.get(step.name, {})
        guard = joined(p.And, [step.guard, joined(p.Or, conditions)])
        urgent = step.urgent or any(one != p.FALSE for one in conditions)
        return replace(step, guard=guard, guard_text=_words(step, conditions), urgent=urgent)


def _words(step: Transition, conditions: dict[p.Predicate, str]) -> str:
    """The whole guard in its authors' words, or "" where those would not say it."""
    if p.TRUE in conditions:
        return step.guard_text
    texts = [text for condition, text in conditions.items() if condition != p.FALSE]
    if not texts or not all(texts):
        return ""
    parts = [text for text in (step.guard_text, " or ".join(texts)) if text]
    return " and ".join(f"({text})" if parts[1:] and " or " in text else text for text in parts)


class Obstacle(NamedTuple):
    cause: str
    location: Location | None
    hint: str


def why_not_urgent(step: Transition, limited: Collection[str]) -> Obstacle | None:
    """What keeps a rule from making the transition urgent. `limited` names the places with an age limit."""
    if step.after:
        return Obstacle("it has a timing", step.location, _NO_TIMING)
    for arc in step.arcs:
        way = f"its arc from `{shortened(arc.place)}`"
        if arc.lasting:
            return Obstacle(f"{way} has `lasting`", arc.location, _WAIT_FIRST)
        if arc.interval != ANY_AGE or arc.stayed != ANY_AGE:
            return Obstacle(f"{way} has an interval", arc.location, _WAIT_FIRST)
        if arc.after:
            return Obstacle(f"{way} has a timing", arc.location, _NO_TIMING)
        if arc.target is not None and arc.target in limited:
            cause = f"it moves a token into `{shortened(arc.target)}`, which has an age limit"
            return Obstacle(cause, arc.location, "limit the stay there instead, or use `take` and `put`")
    return None
