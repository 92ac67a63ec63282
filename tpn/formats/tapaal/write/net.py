"""What both of TAPAAL's forms share: the net in whole numbers and legal names, and what that loses."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.names import Names, is_legal, listed
from tpn.formats.tapaal.write.arcs import tapaal_arcs, timed_places
from tpn.formats.tapaal.write.queries import LARGEST, is_written_untimed, tapaal_queries
from tpn.formats.tapaal.write.timers import Timers, is_stochastic
from tpn.net.interval import Interval
from tpn.net.model import ArcKind, Net
from tpn.net.symbols import Use


@dataclass(frozen=True)
class WrittenArc:
    """An arc in TAPAAL's spelling. `group` numbers the transport arcs of its transition."""

    kind: ArcKind
    transition: str
    place: str
    target: str | None
    interval: str
    count: str
    group: int


class Export:
    """`losses` and `notes` are complete once the places, transitions and arcs have been taken.

    With `one_kind`, a game takes no search that ignores its players.
    A name `C.x` among `local` stays, if `x` can be the name of a node of the component C.
    """

    def __init__(
        self, net: Net, *, named_constants: bool, local: Collection[str] = (), one_kind: bool = False
    ) -> None:
        self.net = net
        self.losses: list[str] = []
        self.notes: list[str] = []
        self.stochastic = is_stochastic(net)
        self.untimed = is_written_untimed(net)
        self.queries = tapaal_queries(net, self.losses, untimed=self.untimed)
        self.is_game = self._settle_players(one_kind or self.untimed)
        self._intervals = [place.limit for place in net.places]
        self._intervals += [arc.interval for transition in net.transitions for arc in transition.inputs]
        self.scale = self._scale()
        names = Names()
        self.place_names = names.give((place.name for place in net.places), "P")
        self.transition_names = names.give((transition.name for transition in net.transitions), "T")
        taken = {*self.place_names.values(), *self.transition_names.values()}
        for name in local:
            # The editor would join a node with a shared one of its name.
            if is_legal(own := name.partition(".")[2]) and own not in taken:
                (self.place_names if name in self.place_names else self.transition_names)[name] = name
        self._constant_names = Names().give(net.symbols.constants if named_constants else (), "C")
        self.constants = {new: net.symbols.constants[old] for old, new in self._constant_names.items()}
        self._describe_differences()

    @property
    def has_open_bounds(self) -> bool:
        return any(ages.low_open or (ages.high_open and ages.high is not None) for ages in self._intervals)

    def places(self) -> Iterator[Element]:
        for place in self.net.places:
            name, limit = self.place_names[place.name], place.limit
            bound = self._time(limit.high, Use(place.name, "limit"))
            element = Element("place", id=name, name=name, initialMarking=str(len(place.tokens)))
            element.set("invariant", f"{'<' if limit.high_open else '<='} {bound}")
            if any(place.tokens) and not self.untimed:
                ages = SubElement(element, "initialMarkingAge")
                ages.extend([Element("token", age=str(age * self.scale)) for age in place.tokens])
            yield element

    def transitions(self) -> Iterator[Element]:
        timers = Timers(self.net, self.scale, self.losses)
        for transition in self.net.transitions:
            name = self.transition_names[transition.name]
            urgent = transition.urgent and not self.untimed
            element = Element("transition", id=name, name=name, urgent=str(urgent).lower())
            if self.is_game:
                element.set("player", "0" if transition.controlled else "1")
            if self.stochastic:
                law = timers.law(transition)
                element.set("distribution", law.name)
                for attribute, (parameter, value) in law.parameters.items():
                    element.set(attribute, self._real(value, Use(transition.name, parameter)))
                weight = 1 if transition.weight is None else transition.weight
                element.set("weight", self._real(weight, Use(transition.name, "weight"), whole=True))
                element.set("firingMode", transition.picks.capitalize())
            yield element

    def arcs(self) -> Iterator[WrittenArc]:
        timed = timed_places(self.net)
        for transition in self.net.transitions:
            group = 0
            for item in tapaal_arcs(self.net, transition, timed, self.losses, untimed=self.untimed):
                arc = item.arc
                group += arc.carries
                yield WrittenArc(
                    arc.kind,
                    self.transition_names[transition.name],
                    self.place_names[arc.place],
                    None if arc.target is None else self.place_names[arc.target],
                    self._interval(arc.interval, transition.name, item.index),
                    self._whole(Fraction(arc.count), Use(transition.name, "count", item.index)),
                    group,
                )

    def _settle_players(self, one_kind: bool) -> bool:
        """Whether the file is a game."""
        controlled = [step.name for step in self.net.transitions if step.controlled]
        plain = [query for query in self.queries if not query.control and query.within is None]
        if self.net.has_rules:
            self.notes.append(
                "the rules are built into their transitions, which are urgent, so this is no game"
            )
            return False
        if not one_kind or not plain:
            return bool(controlled) or any(query.control for query in self.queries)
        if not any(query.control for query in self.queries):
            if controlled:
                reason = "the editor would ask each check as `can ensure`"
                self.notes.append(f"`controlled` is left out, since {reason}: {listed(controlled)}")
            return False
        self.losses += [
            f'the check "{query.name}" is left out: a .tapn game has only `can ensure`. Use .xml'
            for query in plain
        ]
        self.queries = [query for query in self.queries if query not in plain]
        return True

    def _scale(self) -> int:
        times = {time for ages in self._intervals for time in (ages.low, ages.high) if time is not None}
        times.update(age for place in self.net.places for age in place.tokens)
        times.update(query.within for query in self.queries if query.within is not None)
        scale = math.lcm(*(time.denominator for time in times))
        if scale > 1:
            self.losses.append(f"TAPAAL's bounds are whole numbers, so every time is multiplied by {scale}")
        counts = [arc.count for transition in self.net.transitions for arc in transition.arcs]
        if (largest := max([*(int(time * scale) for time in times), *counts], default=0)) > LARGEST:
            self.losses.append(f"the net needs the number {largest:,}, and TAPAAL's end at {LARGEST:,}")
        return scale

    def _describe_differences(self) -> None:
        net = self.net
        self.losses += [f"measure {measure.name} is left out: TAPAAL has none" for measure in net.measures]
        tables = self.place_names, self.transition_names, self._constant_names
        if renamed := [f"{old} is {new}" for names in tables for old, new in names.items() if old != new]:
            self.notes.append(f"TAPAAL allows fewer names: {listed(renamed)}")
        if self.untimed:
            self.notes.append(
                "nested checks need an untimed net: nothing is urgent, and a `read` or `move` takes and puts"
            )
        elif any(transition.reading for transition in net.transitions):
            self.notes.append("each read arc is a transport arc back into its place")
        if net.symbols.constants and not self.constants:
            self.notes.append("constants are written as their values")
        if net.horizon is not None or net.warmup:
            self.notes.append("the horizon and the warm-up are left out")
        if self.has_open_bounds:
            self.notes.append("the net has open bounds, which verifydtapn refuses")
        if idle := [step.name for step in net.transitions if step.arcs and step.arcs == step.inhibitors]:
            self.notes.append(f"verifydtapn refuses a transition with only inhibitor arcs: {listed(idle)}")
        if any(any(place.tokens) for place in net.places) and not self.untimed:
            self.notes.append("some initial tokens have ages, which verifytapn ignores")

    def _interval(self, ages: Interval, transition: str, index: int) -> str:
        low = self._time(ages.low, Use(transition, "low", index))
        high = self._time(ages.high, Use(transition, "high", index))
        return f"{'(' if ages.low_open else '['}{low},{high}{')' if ages.high_open else ']'}"

    def _time(self, time: Fraction | None, use: Use) -> str:
        return "inf" if time is None else self._whole(time * self.scale, use)

    def _whole(self, value: Fraction, use: Use) -> str:
        return self._constant(value, use) or str(value)

    def _real(self, value: Fraction | float, use: Use, *, whole: bool = False) -> str:
        """With `whole`, only a whole constant may stand for the number."""
        text = repr(float(value)).removesuffix(".0")
        return text if whole and not text.isdigit() else self._constant(value, use) or text

    def _constant(self, value: Fraction | float, use: Use) -> str | None:
        """The constant that stands for a number, unless scaling or joining arcs has changed the number."""
        name = self._constant_names.get(self.net.symbols.uses.get(use, ""))
        return name if name and float(self.constants[name]) == float(value) else None
