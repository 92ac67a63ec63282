"""How the events of a process stand to one another, with time set aside."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from tpn.net.game import Token, token_arcs
from tpn.net.model import Arc
from tpn.net.trace import Trace
from tpn.unfold.full.occurrence_net import START, Condition, Event, OccurrenceNet

Relation = Literal["same", "causes", "caused by", "conflict", "concurrent"]


def inputs(process: OccurrenceNet, event: Event) -> Iterator[tuple[Arc, Condition]]:
    """The event's conditions with their arcs, in the order of a binding."""
    takes, reads = iter(event.takes), iter(event.reads)
    for arc in token_arcs(process.net.transition(event.transition)):
        yield arc, process.condition(next(reads if arc.reads else takes))


def causes(process: OccurrenceNet, event: Event) -> set[int]:
    """The producers of the event's conditions, without ⊥."""
    return {process.condition(number).producer for number in event.takes + event.reads} - {START}


def past(process: OccurrenceNet, events: Iterable[int], known: Collection[int] = ()) -> set[int]:
    """The events and all their causes, short of those that are known."""
    found: set[int] = set()
    unvisited = list(events)
    while unvisited:
        if (number := unvisited.pop()) != START and number not in found and number not in known:
            found.add(number)
            unvisited += causes(process, process.event(number))
    return found


def firing_order(process: OccurrenceNet, events: Collection[int]) -> list[int] | None:
    """The events with causes first and readers before consumers; None if they are no configuration."""
    members = [process.event(number) for number in sorted(events)]
    consumer = {condition: event.id for event in members for condition in event.takes}
    before = {event.id: causes(process, event) for event in members}
    if len(consumer) < sum(len(event.takes) for event in members):
        return None
    if any(cause not in before for needed in before.values() for cause in needed):
        return None
    for event in members:
        for condition in event.reads:
            if condition in consumer:
                before[consumer[condition]].add(event.id)
    try:
        return list(TopologicalSorter(before).static_order())
    except CycleError:
        return None


def relation(process: OccurrenceNet, one: int, other: int) -> Relation:
    ones, others = past(process, [one]), past(process, [other])
    if one == other:
        return "same"
    if one == START or one in others:
        return "causes"
    if other == START or other in ones:
        return "caused by"
    return "conflict" if firing_order(process, ones | others) is None else "concurrent"


def events_of(process: OccurrenceNet, trace: Trace) -> tuple[int, ...]:
    net, times = process.net, {START: Fraction(0)}
    cut: dict[Token, list[int]] = {}

    def key(condition: Condition) -> Token:
        """A token, with the age that it would have had at time 0."""
        return Token(condition.place, condition.birth_age - times[condition.born_at])

    def roles(used: Iterable[tuple[Arc, Token]]) -> Counter[object]:
        return Counter(
            (arc.kind, arc.target, net.usable_ages(arc) & net.place(arc.place).limit, token)
            for arc, token in used
        )

    def fits(event: Event, wanted: Counter[object]) -> bool:
        used = list(inputs(process, event))
        present = all(c.born_at in times and c.id in cut.get(key(c), ()) for _, c in used)
        return present and roles((arc, key(c)) for arc, c in used) == wanted

    for condition in process.conditions:
        if condition.producer == START:
            cut.setdefault(key(condition), []).append(condition.id)
    for step in trace.steps:
        tokens = [Token(place, age - step.time) for place, age in step.tokens]
        used = list(zip(token_arcs(net.transition(step.transition)), tokens, strict=True))
        taken, wanted = [token for arc, token in used if arc.consumes], roles(used)
        near = (process.event(number) for c in cut.get(taken[0], ()) for number in process.consumers(c))
        event = next((e for e in near if e.transition == step.transition and fits(e, wanted)), None)
        if event is None:
            for token in taken:
                del cut.get(token, [])[-1:]
            continue
        times[event.id] = step.time
        for number in event.takes:
            cut[key(process.condition(number))].remove(number)
        for number in event.puts:
            cut.setdefault(key(process.condition(number)), []).append(number)
    return tuple(times)[1:]
