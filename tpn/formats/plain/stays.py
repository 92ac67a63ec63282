"""Stays as ages, and queues as ordinary places."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from tpn.formats.names import listed
from tpn.formats.plain.ages import Ages
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, Net, Place, Transition


def without_queues(net: Net, losses: list[str], notes: list[str]) -> Net:
    if not net.queues:
        return net
    ages, queues = Ages(net), [place.name for place in net.places if place.queue]
    if ordered := [name for name in queues if ages.tell_apart(name)]:
        losses.append(
            "the format has no queues, so any token may go first, though ages or stays tell them apart: "
            + listed(ordered)
        )
    if alike := [name for name in queues if not ages.tell_apart(name)]:
        notes.append(f"a queue whose tokens cannot be told apart is an ordinary place: {listed(alike)}")
    steps = (
        replace(step, arcs=tuple(replace(arc, anywhere=False) for arc in step.arcs))
        for step in net.transitions
    )
    return replace(
        net, places=tuple(replace(place, queue=False) for place in net.places), transitions=tuple(steps)
    )


def without_stays(net: Net, losses: list[str], notes: list[str]) -> Net:
    if not net.timing_stays:
        return net
    stays = _Stays(net)
    if stays.as_age:
        notes.append(f"a stay is written as an age: {listed(stays.as_age)}")
    if stays.clocks:
        notes.append(f"a second token, in a place of its own, times the stay: {listed(stays.clocks)}")
    if stays.lost:
        losses.append(
            "a token has one clock in TAPAAL, so stays are left out where ages differ and matter too: "
            + listed(stays.lost)
        )
    return replace(
        net,
        places=tuple(new for place in net.places for new in stays.places(place)),
        transitions=tuple(map(stays.transition, net.transitions)),
        checks=tuple(_counting_own_tokens(check, net) for check in net.checks),
    )


class _Stays:
    """Sorts the places that time stays: the age can do it, or a second token in one of the `clocks`."""

    def __init__(self, net: Net) -> None:
        ages = Ages(net)
        taken = {node.name for nodes in (net.places, net.transitions) for node in nodes}
        self.as_age: dict[str, None] = {}
        self.clocks: dict[str, str] = {}
        self.lost: list[str] = []
        for name in (place.name for place in net.places if place.name in net.timing_stays):
            if name in ages.enter_new or name not in ages.matter:
                self.as_age[name] = None
            elif name in ages.shared:
                # Tokens of one age are interchangeable, so it is all one whose clock a firing takes.
                clock = f"{name}_stay"
                while clock in taken:
                    clock += "_"
                taken.add(clock)
                self.clocks[name] = clock
            else:
                self.lost.append(name)

    def places(self, place: Place) -> Iterator[Place]:
        plain = replace(place, stay_limit=ANY_AGE, stay_watched=False)
        new = (Fraction(0),) * len(place.tokens)
        if place.name in self.as_age:
            plain = replace(plain, tokens=new, limit=place.limit & place.stay_limit)
        yield plain
        if clock := self.clocks.get(place.name):
            yield Place(clock, tokens=new, limit=place.stay_limit, role=place.role)

    def transition(self, step: Transition) -> Transition:
        arcs = tuple(new for arc in step.arcs for new in self._arcs(arc))
        # TAPAAL has no empty interval, and such a guard leaves the transition out.
        dead = any(arc.interval.is_empty for arc in arcs)
        return replace(step, arcs=arcs, guard=p.FALSE if dead else step.guard)

    def _arcs(self, arc: Arc) -> Iterator[Arc]:
        plain = replace(arc, stayed=ANY_AGE, lasting=False)
        if arc.place in self.as_age:
            plain = replace(plain, interval=arc.interval & arc.stayed)
        if arc.target in self.as_age:
            yield replace(plain, kind="take", target=None)
            yield Arc("put", str(arc.target), arc.count)
        else:
            yield plain
        if arc.place in self.clocks and (arc.consumes or arc.stayed != ANY_AGE):
            yield Arc("take" if arc.consumes else "read", self.clocks[arc.place], arc.count, arc.stayed)
        if arc.target in self.clocks:
            yield Arc("put", self.clocks[str(arc.target)], arc.count)


def _counting_own_tokens(check: q.Check, net: Net) -> q.Check:
    """`bounded` must not count the second tokens."""
    if not isinstance(check.question, q.Bounded):
        return check
    total = p.Count(
        tuple((place.name, Fraction(1)) for place in net.places), Fraction(-check.question.tokens)
    )
    return replace(check, question=q.Reach("always", p.Compare(total, "<=")))
