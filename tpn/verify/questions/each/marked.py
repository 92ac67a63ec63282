"""Rewrites a net so that one token can be told from its like. The runs stay the same until it arrives.

The marked token lives in copies of the places on its route. Each transition gets a variant for every arc that
can use it, and inhibitors and guards count the copies together.

A queue on the route becomes a ring of segments, of which one is the tail: tokens enter there, and the marked
one stands just ahead of it. As that one enters, the next segment becomes the tail, so no token changes its
place, which would restart its stay. Two segments do, unless it can leave from the middle and come back.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, groupby, product
from typing import NamedTuple

from tpn.budget import OverBudget, checkpoint
from tpn.net import predicates as p
from tpn.net.model import Arc, ArcKind, Place, Transition
from tpn.verify.questions.each.route import Route
from tpn.zones.bounds import places_of_one_age

# No model can have these names.
UNMARKED, ARRIVED, LOST, CROWDED, _OVER = (
    f"\0{name}" for name in ("unmarked", "arrived", "lost", "crowded", "over")
)
AHEAD, MARKED, BEHIND = -1, 0, 1
_MOST_VARIANTS = 50_000
_ACTIVITY = "telling one token from the others"


class Part(NamedTuple):
    """So many tokens of the arc at index `origin`, from the copy `place`.

    `side` tells the marked token, and those that enter a queue with it, and behind it, from all others.
    """

    origin: int
    place: str
    tokens: int
    side: int = AHEAD


class Start(NamedTuple):
    """An initial token: `rank` counts those of its place from the oldest."""

    place: str
    rank: int


_Parts = tuple[Part, ...]
_Arcs = tuple[Arc, ...]


def starts(route: Route) -> Iterator[Start | None]:
    """The initial tokens of the sources that can fare differently, and None for all that enter later."""
    for place in route.net.places:
        ages = sorted(place.tokens, reverse=True) if place.name in route.sources else []
        for rank in reversed(range(len(ages))):
            if place.queue or rank == 0 or ages[rank] != ages[rank - 1]:
                yield Start(place.name, rank)
    if route.is_entered:
        yield None


class MarkedNet:
    """Marks the token `start`, or else any one as it enters a source. `UNMARKED` holds a token until then.

    Time stops once it is in `ARRIVED` or `LOST`, or in `CROWDED` because it found no free segment.
    `origins` has each variant's transition, and the parts of that one's arcs with which its own arcs begin.
    """

    def __init__(self, route: Route, start: Start | None, segments: int = 2) -> None:
        self.route, self.start, self._net = route, start, route.net
        net = route.net
        queues = sorted(route.places & net.queues)
        self._rings = {queue for queue in queues if route.can_return_to(queue)}
        self._tight = self._rings & {
            arc.place for step in net.transitions for arc in step.inputs if arc.anywhere or arc.reads
        }
        self._segments = {
            queue: [queue, *(f"{queue}\0{n}" for n in range(1, segments if queue in self._tight else 2))]
            for queue in queues
        }
        self._of_one_age = places_of_one_age(net)
        self.origins: dict[str, tuple[Transition, _Parts]] = {}
        steps = [variant for step in net.transitions for variant in self._variants(step)]
        steps.append(Transition(_OVER, (Arc("read", _OVER),), urgent=True))
        places = [copy for place in net.places for copy in self._split(place)]
        places += [Place(UNMARKED, tokens=(Fraction(0),) * (start is None))]
        places += map(Place, (ARRIVED, LOST, CROWDED, _OVER))
        self.net = replace(net, places=tuple(places), transitions=tuple(steps), checks=(), measures=())

    @property
    def may_crowd(self) -> bool:
        return bool(self._tight)

    def copies(self, place: str) -> list[str]:
        """The places that share its tokens. The initial ones stand in them in this order."""
        if place not in self.route.places:
            return [place]
        first, *others = self._segments.get(place, [place])
        return [first, _marked(place), *others]

    def _split(self, place: Place) -> Iterator[Place]:
        name, ages = place.name, tuple(sorted(place.tokens, reverse=True))
        shares = [ages]
        if here := self.start and self.start.place == name:
            assert self.start
            ahead, (own, *behind) = ages[: self.start.rank], ages[self.start.rank :]
            shares = [ahead, (own,), tuple(behind)] if place.queue else [(*ahead, *behind), (own,)]
        for copy, tokens in zip(self.copies(name), chain(shares, iter(tuple, None)), strict=False):
            yield replace(place, name=copy, tokens=tokens, queue=place.queue and copy != _marked(name))
        for number in range(len(self._segments.get(name, ()))):
            yield Place(_tail(name, number), tokens=(Fraction(0),) * (number == bool(here)))

    def _variants(self, step: Transition) -> Iterator[Transition]:
        touched = {name for arc in step.arcs if not arc.inhibits for name in (arc.place, arc.target)}
        queues = [queue for queue in self._segments if queue in touched]
        for numbers in product(*(range(len(self._segments[queue])) for queue in queues)):
            tails = dict(zip(queues, numbers, strict=True))
            for parts, exhausted in self._choices(step, tails):
                yield from self._carried_out(step, parts, exhausted, tails)
                if self.start is None and not any(numbers) and all(part.side != MARKED for part in parts):
                    for marking in self._markings(step, parts):
                        yield from self._carried_out(
                            step, marking, (*exhausted, Arc("take", UNMARKED)), tails
                        )

    def _line(self, place: str, tails: Mapping[str, int]) -> list[str]:
        """The copies that can hold its tokens; those of a queue from the head on."""
        if place not in tails:
            return self.copies(place)
        segments, tail = self._segments[place], tails[place]
        if place not in self._rings and tail == 0:
            return [place]
        return [*segments[tail + 1 :], *segments[:tail], _marked(place), segments[tail]]

    def _choices(self, step: Transition, tails: Mapping[str, int]) -> list[tuple[_Parts, _Arcs]]:
        """Each way to share the arcs among the copies, with inhibitors that keep arcs to a queue's head."""
        choices: list[tuple[_Parts, _Arcs]] = [((), ())]
        for origin, arc in enumerate(step.arcs):
            if arc.inhibits:
                continue
            line = self._line(arc.place, tails) if arc.needs else [arc.place]
            longer: list[tuple[_Parts, _Arcs]] = []
            for (parts, blocks), counts in product(choices, _shares(arc.count, line, _marked(arc.place))):
                self._count(len(longer))
                parts += tuple(
                    Part(origin, copy, count, MARKED if copy == _marked(arc.place) else AHEAD)
                    for copy, count in zip(line, counts, strict=True)
                    if count
                )
                used = _counted(step, parts)
                if self._at_head(arc):
                    passed = line[: line.index(parts[-1].place)]
                    blocks += tuple(Arc("unless", copy, used[copy] + 1) for copy in passed)
                one = sum(part.side == MARKED for part in parts) <= 1
                if one and all(used[block.place] < block.count for block in blocks):
                    longer.append((parts, blocks))
            choices = longer
        return choices

    def _at_head(self, arc: Arc) -> bool:
        return arc.needs and arc.place in self._net.queues and not arc.anywhere

    def _in_order(self, arc: Arc) -> bool:
        """Whether it matters which of the arc's tokens goes where. Else the arcs choose among them anyway."""
        return self._at_head(arc) and arc.place not in self._of_one_age

    def _markings(self, step: Transition, parts: _Parts) -> Iterator[_Parts]:
        """Each way to mark one of the tokens that enter a source."""
        for at, part in enumerate(parts):
            if self.route.begins(step, arc := step.arcs[part.origin]):
                for before in range(part.tokens if self._in_order(arc) else 1):
                    sides = [AHEAD] * before + [MARKED] + [AHEAD] * (part.tokens - before - 1)
                    yield (*parts[:at], *_sided(part, sides), *parts[at + 1 :])

    def _carried_out(
        self, step: Transition, parts: _Parts, extra: _Arcs, tails: Mapping[str, int]
    ) -> Iterator[Transition]:
        """The variants in which these parts fire. They differ in how the marked token enters a queue."""
        own = next((step.arcs[part.origin] for part in parts if part.side == MARKED), None)
        fresh = Arc("take", UNMARKED) in extra
        if own is None or own.reads:
            yield self._variant(step, parts, extra, tails, None)
        elif not fresh and self.route.arrives(step, own):
            yield self._variant(step, parts, extra, tails, ARRIVED)
        elif own.discards:
            yield self._variant(step, parts, extra, tails, LOST)
        elif (place := own.target or own.place) not in tails:
            yield self._variant(step, parts, extra, tails, _marked(place))
        elif place in self._rings or tails[place] == 0:
            yield from self._queued(step, parts, extra, tails, place)

    def _queued(
        self, step: Transition, parts: _Parts, extra: _Arcs, tails: Mapping[str, int], queue: str
    ) -> Iterator[Transition]:
        segments, tail = self._segments[queue], tails[queue]
        gone = _counted(step, [part for part in parts if step.arcs[part.origin].consumes])
        last, first = segments[tail], segments[(tail + 1) % len(segments)]
        ways: list[tuple[int, _Arcs, list[p.Predicate]]] = [(tail + 1, extra, [])]
        if queue in self._tight:
            filled: list[p.Predicate] = [p.at_least(copy, gone[copy] + 1) for copy in (last, first)]
            emptied = [(*extra, Arc("unless", copy, gone[copy] + 1)) for copy in (last, first)]
            ways = [(tail, emptied[0], []), (tail + 1, emptied[1], filled[:1])]
            yield self._variant(step, parts, extra, tails, CROWDED, filled)
        for sided in product(*(self._sides(step, part, queue) for part in parts)):
            for new_tail, arcs, tests in ways:
                turned = queue, new_tail % len(segments)
                yield self._variant(step, tuple(chain(*sided)), arcs, tails, _marked(queue), tests, turned)

    def _sides(self, step: Transition, part: Part, queue: str) -> list[_Parts]:
        """Each way in which the part's tokens can enter ahead of the marked one, or behind it."""
        arc, size = step.arcs[part.origin], part.tokens
        if part.side == MARKED or not arc.produces or (arc.target or arc.place) != queue:
            return [(part,)]
        if self._in_order(arc):
            self._count(2**size)
            return [_sided(part, sides) for sides in product((AHEAD, BEHIND), repeat=size)]
        return [_sided(part, [AHEAD] * ahead + [BEHIND] * (size - ahead)) for ahead in range(size + 1)]

    def _variant(
        self,
        step: Transition,
        parts: _Parts,
        extra: _Arcs,
        tails: Mapping[str, int],
        destination: str | None,
        tests: Sequence[p.Predicate] = (),
        turned: tuple[str, int] | None = None,
    ) -> Transition:
        """`destination` is the marked token's. `turned` has the queue that it enters, and the new tail."""
        self._count(0)
        arcs = []
        for part in parts:
            arc = step.arcs[part.origin].bare()
            into: str | None = (arc.target or arc.place) if arc.produces else None
            if part.side == MARKED and destination:
                # The places in which it ends have no limit, so the arc must keep that of its real target.
                kind: ArcKind = "put" if arc.creates else "move"
                arc, into = replace(arc, kind=kind, interval=self._net.usable_ages(arc)), destination
            elif turned and into == turned[0]:
                into = self._segments[turned[0]][turned[1] - (part.side == AHEAD)]
            elif into is not None and into in tails:
                into = self._segments[into][tails[into]]
            place, target = (str(into), None) if arc.creates else (part.place, into)
            anywhere = arc.anywhere and part.place != _marked(arc.place)
            arcs.append(replace(arc, place=place, target=target, count=part.tokens, anywhere=anywhere))
        for queue, tail in tails.items():
            if turned and turned[0] == queue and turned[1] != tail:
                arcs += [Arc("take", _tail(queue, tail)), Arc("put", _tail(*turned))]
            else:
                arcs.append(Arc("read", _tail(queue, tail)))
        arcs += [Arc("put", _OVER)] * (destination in (ARRIVED, LOST, CROWDED))
        conditions = [*tests, self._net.guard_on_counts(step)]
        conditions[-1] = p.rewritten(conditions[-1], self._over_copies)
        blocks = [Arc("unless", _OVER), *(arc for arc in extra if arc.inhibits)]
        for arc in step.inhibitors:
            blocks += [Arc("unless", copy, arc.count) for copy in self.copies(arc.place)]
            if arc.count > 1 and arc.place in self.route.places:
                conditions.append(p.Not(self._over_copies(p.at_least(arc.place, arc.count))))
        strictest = {arc.place: arc for arc in sorted(blocks, key=lambda arc: -arc.count)}
        arcs += [*(arc for arc in extra if not arc.inhibits), *strictest.values()]
        name = f"{step.name}\0{len(self.origins)}"
        self.origins[name] = step, parts
        guard = p.And(tuple(condition for condition in conditions if condition != p.TRUE))
        return Transition(name, tuple(arcs), urgent=step.urgent, guard=guard)

    def _over_copies(self, atom: p.Atom) -> p.Predicate:
        assert isinstance(atom, p.Compare), "a guard is on token counts"
        terms = tuple((copy, weight) for place, weight in atom.count.terms for copy in self.copies(place))
        return replace(atom, count=replace(atom.count, terms=terms))

    def _count(self, coming: int) -> None:
        checkpoint(_ACTIVITY)
        if len(self.origins) + coming > _MOST_VARIANTS:
            raise OverBudget(_ACTIVITY, f"the limit of {_MOST_VARIANTS:,} variants of the transitions")


def _marked(place: str) -> str:
    return f"{place}\0marked"


def _tail(queue: str, segment: int) -> str:
    return f"{queue}\0tail {segment}"


def _shares(tokens: int, copies: Sequence[str], marked: str) -> Iterator[tuple[int, ...]]:
    """Each way to take so many tokens from the copies. The marked one holds one at most."""
    most = min(tokens, 1) if copies[0] == marked else tokens
    if len(copies) == 1:
        yield from [(tokens,)] * (tokens == most)
        return
    checkpoint(_ACTIVITY)
    # Ahead of a last copy that holds one, nearly all tokens must be taken already.
    for count in range(max(tokens - 1, 0) if list(copies[1:]) == [marked] else 0, most + 1):
        yield from ((count, *rest) for rest in _shares(tokens - count, copies[1:], marked))


def _counted(step: Transition, parts: Sequence[Part]) -> Counter[str]:
    """The tokens that the parts need in each copy."""
    counts = Counter[str]()
    for part in parts:
        counts[part.place] += part.tokens * step.arcs[part.origin].needs
    return counts


def _sided(part: Part, sides: Sequence[int]) -> _Parts:
    return tuple(part._replace(tokens=len(list(run)), side=side) for side, run in groupby(sides))
