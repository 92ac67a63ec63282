"""What a search is asked, how hard it may try, and the paths that it gives back."""

from collections.abc import Callable
from dataclasses import field
from fractions import Fraction
from typing import Literal, NamedTuple

from tpn.limits import Limits, OnProgress
from tpn.net import predicates as p
from tpn.net.questions import Response
from tpn.net.trace import Trace
from tpn.records import Record
from tpn.zones.flat import INF, FlatNet

SECOND_OF_WORK = 1_000_000_000
"""Searches count their work, so that what they try and where they give up does not depend on the machine."""

HUNT = "hunt"

Goal = p.Predicate | p.Count
"""A predicate to reach, or a count to make as large as can be."""

UNREACHED = -INF
"""The value of a goal that no state meets. That of a predicate that is met is 0."""


Favoured = Literal["zones", "methods"] | None

ENOUGH = "the bounds that were found settle the comparison"
"""What cuts a search whose open goals have all cleared their bars."""


class Bar:
    """A comparison that bounds on a goal's value may settle, though the value is not known."""

    def __init__(self, is_settled_by: Callable[[Fraction | float, Fraction | float], bool]) -> None:
        self.is_settled_by = is_settled_by
        self.is_cleared = False


class Effort(Record):
    """The user's limits, and a cap on work for searches that only polish an answer.

    A search that ends within `warm_up` pays for no analysis of the net. Then the reductions get their turns,
    in rounds that grow from `first_round`. `favoured` says who gets the most, while a rival does the rest.
    """

    limits: Limits = field(default_factory=Limits)
    on_progress: OnProgress | None = None
    most_work: int = INF
    warm_up: int = SECOND_OF_WORK // 100
    first_round: int = SECOND_OF_WORK // 60
    favoured: Callable[[], Favoured] | None = None


class Query(Record):
    """See `_kernel/explorer.py` for the flags."""

    goals: tuple[Goal, ...] = ()
    horizon: Fraction | None = None
    earliest: bool = False
    observer: Response | None = None
    fires_all: bool = False
    links_markings: bool = False
    by_equality: bool = False
    tokens_wanted: int = 0
    whole: bool = False  # Go on after the first cycle.
    hunted: tuple[int, ...] = ()  # The goals whose hits may be runs, with no path.
    bars: tuple[Bar | None, ...] = ()  # For each goal, if for any.
    within: Fraction | None = None  # The deadline of the observer's waits.
    measures: bool = False  # The longest wait is wanted, so a bound on it is not enough.

    @property
    def subjects(self) -> tuple[Goal, ...]:
        """All that the search judges."""
        watched = (self.observer.trigger, self.observer.goal) if self.observer else ()
        return *self.goals, *(predicate for predicate in watched if predicate is not None)


class Move(NamedTuple):
    """A step of the kernel. `ranks` count the tokens of each place from the oldest."""

    transition: int
    delay: int
    ranks: list[int]


class Hit(Record):
    """A path to a goal; where ages matter, also the zone to end in and each place's clocks there.

    A method may give a `run` in place of all that, and its own name as `by`.
    """

    flat: FlatNet
    path: list[Move]
    value: int = 0
    clocks: list[tuple[str, int]] = field(default_factory=list)
    zone: list[int] = field(default_factory=list)
    run: Trace | None = None
    by: str = HUNT


def can_observe(observer: Response) -> bool:
    """Whether firings alone start and end the waits. Otherwise a delay shorter than a tick could."""
    trigger, goal = observer.trigger, observer.goal
    if p.lapses_into(goal) or (trigger is not None and p.lapses_into(trigger)):
        return False
    return (
        trigger is None
        or isinstance(trigger, p.Fired)
        or all(isinstance(atom, p.Compare) for atom in p.atoms(goal))
    )
