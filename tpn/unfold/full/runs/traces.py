"""A schedule of events as a run of the token game."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from tpn.budget import checkpoint
from tpn.net.game import IllegalStep, Order, token_arcs
from tpn.net.tokens import token_in
from tpn.net.trace import Step, Trace
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.lines import Line, Lines
from tpn.unfold.full.occurrence_net import START, Condition, Event, OccurrenceNet


def trace_of(process: OccurrenceNet, layout: Layout, times: Mapping[int, Fraction]) -> Trace:
    """`times` is in the order of firing. Raises IllegalStep if no order in the queues allows that."""
    lines, events, steps = Lines(process, layout), [process.event(number) for number in times], []
    path = _queueing(process, lines, events)
    for event, before, after in zip(events, path, path[1:], strict=False):
        time, used = times[event.id], lines.binding(before, event) or []
        tokens = (
            token_in(
                c.place,
                c.birth_age + time - times.get(c.born_at, 0),
                time - times.get(c.producer, 0) if c.place in process.net.timing_stays else None,
                lines.position(before, c),
            )
            for c in used
        )
        steps.append(Step(time, event.transition, tuple(tokens), _entry_order(process, event, used, after)))
    return Trace(tuple(steps), max(times.values(), default=Fraction(0)))


def _queueing(process: OccurrenceNet, lines: Lines, events: Sequence[Event]) -> list[Line]:
    """The queues at the start and after each event, for some order of entry that lets them all fire."""
    if not process.net.queues:
        return [()] * (len(events) + 1)
    start = lines.start(c.id for c in process.conditions if c.producer == START)
    unread = process.net.queues - {arc.place for step in process.net.transitions for arc in step.inputs}
    layers: list[dict[Line, Line]] = [{start: start}]
    for event in events:
        checkpoint("the search for runs")
        allowed = (line for line in layers[-1] if lines.binding(line, event))
        layers.append({after: line for line in allowed for after in lines.after(line, event, unread)})
        if not layers[-1]:
            raise IllegalStep(f"{event.transition} must use the token at the head of a queue")
    path = [next(iter(layers[-1]))]
    for layer in reversed(layers[1:]):
        path.append(layer[path[-1]])
    return path[::-1]


def _entry_order(process: OccurrenceNet, event: Event, used: Sequence[Condition], line: Line) -> Order:
    if sum(number in line for number in event.puts) < 2:
        return ()
    transition, puts = process.net.transition(event.transition), list(map(process.condition, event.puts))
    became = {c.moved_from: c.id for c in puts}
    moved = (became[c.id] for arc, c in zip(token_arcs(transition), used, strict=True) if arc.carries)
    new = (c.id for c in puts if c.moved_from is None)
    entering = [next(moved if arc.carries else new) for arc in transition.producing for _ in range(arc.count)]
    queued = [at for at, number in enumerate(entering) if number in line]
    foremost = iter(sorted(queued, key=lambda at: line.index(entering[at])))
    order = tuple(next(foremost) if at in queued else at for at in range(len(entering)))
    return () if list(order) == sorted(order) else order
