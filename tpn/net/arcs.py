"""The kinds of arc, and what each does to the tokens of its place.

Other code asks an arc what it does. Where it must tell the kinds apart, it matches on `kind` and ends in
`assert_never`, so that the type checker points at it when a kind is added.
"""

from dataclasses import field, replace
from typing import Literal, NamedTuple, assert_never, get_args

from tpn.errors import Location
from tpn.net.interval import ANY_AGE, Interval
from tpn.records import Record
from tpn.timing.source import Timing

ArcKind = Literal["take", "read", "move", "unless", "put"]
ARC_KINDS: tuple[ArcKind, ...] = get_args(ArcKind)


class Effect(NamedTuple):
    needs: bool = False
    consumes: bool = False
    produces: bool = False
    inhibits: bool = False


def _effect(kind: ArcKind) -> Effect:
    match kind:
        case "take":
            return Effect(needs=True, consumes=True)
        case "read":
            return Effect(needs=True)
        case "move":
            return Effect(needs=True, consumes=True, produces=True)
        case "unless":
            return Effect(inhibits=True)
        case "put":
            return Effect(produces=True)
        case _:
            assert_never(kind)


EFFECTS: dict[str, Effect] = {kind: _effect(kind) for kind in ARC_KINDS}


class Arc(Record):
    """`count` is 1 or more. Only a `move` has a `target`. `span_of` is the timing that gave the interval."""

    kind: ArcKind
    place: str
    count: int = 1
    interval: Interval = ANY_AGE
    target: str | None = None
    location: Location | None = field(default=None, compare=False, repr=False)
    after: Timing | None = None
    may_overrun: bool = False
    span_of: Timing | None = field(default=None, compare=False)
    stayed: Interval = ANY_AGE
    lasting: bool = False
    """`stayed` was written as `lasting`: it also gave the place its stay limit, and the arc its `after`."""
    anywhere: bool = False
    """It may use any token of its queue, and not only the head."""
    indices: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The indices of its place as they were written, such as `("c", "next(h)")`."""
    target_indices: tuple[str, ...] = field(default=(), compare=False, repr=False)
    written: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """In a family or a loop, its count and options, such as `("n[c] of", "lasting drive[h]")`."""

    def bare(self) -> "Arc":
        """Without what only messages and simulation use. A field that is added later stays."""
        return replace(self, location=None, after=None, may_overrun=False, span_of=None)

    @property
    def needs(self) -> bool:
        """A firing must find `count` tokens of a fitting age for it."""
        return EFFECTS[self.kind].needs

    @property
    def consumes(self) -> bool:
        """Its tokens leave the place."""
        return EFFECTS[self.kind].consumes

    @property
    def produces(self) -> bool:
        """Tokens enter its target, or else its place."""
        return EFFECTS[self.kind].produces

    @property
    def inhibits(self) -> bool:
        """`count` tokens in the place, or more, keep the transition from firing."""
        return EFFECTS[self.kind].inhibits

    @property
    def tests(self) -> bool:
        """Its place has a say in whether the transition can fire."""
        return self.needs or self.inhibits

    @property
    def reads(self) -> bool:
        """Its tokens stay where they are."""
        return self.needs and not self.consumes

    @property
    def carries(self) -> bool:
        """Its tokens go on to the target, and keep their ages."""
        return self.consumes and self.produces

    @property
    def discards(self) -> bool:
        """Its tokens leave the net."""
        return self.consumes and not self.produces

    @property
    def creates(self) -> bool:
        """Its tokens are new, and of age 0."""
        return self.produces and not self.consumes
