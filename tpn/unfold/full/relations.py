"""How the events of a process stand to one another, with time set aside."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from tpn.net.game import IllegalStep, token_arcs
from tpn.net.model import Arc, Net
from tpn.net.trace import Trace
from tpn.unfold.full.occurrence_net import START, Condition, Event, OccurrenceNet
from tpn.unfold.run.process import RunCondition, RunEvent
from tpn.unfold.run.replay import binding_of, replayed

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


def _replayed_start(net: Net, trace: Trace) -> tuple[tuple[RunEvent, ...], tuple[RunCondition, ...]]:
    """As many of the first steps as the net allows: the trace may be that of another version of it."""

    def attempt(count: int) -> tuple[tuple[RunEvent, ...], tuple[RunCondition, ...]] | None:
        steps = trace.steps[:count]
        with suppress(IllegalStep):
            return replayed(
                net, Trace(steps, steps[-1].time if steps else Fraction(0), followed=trace.followed)
            )
        return None

    every = range(len(trace.steps) + 1)
    found = attempt(every[-1]) or attempt(bisect_left(every, True, key=lambda n: attempt(n) is None) - 1)
    return found or ((), ())


def events_of(process: OccurrenceNet, trace: Trace) -> tuple[int, ...]:
    net, found = process.net, []
    steps, tokens = _replayed_start(net, trace)
    # What tells each token of the run from others. Any condition of that kind may stand for it.
    kinds = {
        c.id: (c.place, c.born, c.place in net.timing_stays and c.entered, c.place in net.queues and c.id)
        for c in tokens
    }
    cut: dict[int, object] = {c.id: kinds[c.id] for c in tokens if c.producer == START}

    def role(arc: Arc) -> object:
        place = net.place(arc.place)
        ages, stays = net.usable_ages(arc) & place.limit, arc.stayed & place.stay_limit
        return arc.kind, arc.target, ages, stays, arc.anywhere

    def fits(event: Event, wanted: Counter[object]) -> bool:
        return Counter((role(arc), cut.get(c.id)) for arc, c in inputs(process, event)) == wanted

    for step in steps:
        used = zip(token_arcs(net.transition(step.transition)), binding_of(net, step), strict=True)
        wanted = Counter[object]((role(arc), kinds[number]) for arc, number in used)
        first = (c for c, kind in cut.items() if kind == kinds[step.takes[0]])
        near = (process.event(number) for c in first for number in process.consumers(c))
        event = next((e for e in near if e.transition == step.transition and fits(e, wanted)), None)
        if event is None:
            for number in step.takes:
                cut.pop(next((c for c in reversed(cut) if cut[c] == kinds[number]), START), None)
            continue
        found.append(event.id)
        puts: dict[object, list[int]] = {}
        for token in (tokens[number - 1] for number in step.puts):
            puts.setdefault((token.place, kinds.get(token.moved_from or START)), []).append(token.id)
        for put in map(process.condition, event.puts):
            cut[put.id] = kinds[puts[put.place, cut.get(put.moved_from or START)].pop(0)]
        for number in event.takes:
            del cut[number]
    return tuple(found)
