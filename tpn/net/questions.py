"""What a `check` or a `show` statement asks."""

from dataclasses import field
from fractions import Fraction
from typing import Literal, assert_never

from tpn.errors import Diagnostic, Location
from tpn.net.branching import Formula
from tpn.net.families import Round
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.measures import Estimated, Mean, Passage, Probability, Quantile, Share
from tpn.net.predicates import Count, Predicate
from tpn.records import Record


class Earliest(Record):
    predicate: Predicate


class Response(Record):
    """`response(trigger, goal)`; without a trigger, `latest(goal)`."""

    trigger: Predicate | None
    goal: Predicate


class Extreme(Record):
    kind: Literal["max", "min"]
    count: Count


class Oldest(Record):
    """`max(age of P)` or `max(stay of P)`, over the members of a family too."""

    of: Literal["age", "stay"]
    places: tuple[str, ...]


class Best(Record):
    """The least bound on `latest(goal)`, or on a passage, that the controller can ensure."""

    quantity: Response | Passage


Quantity = Earliest | Response | Extreme | Oldest | Passage | Best


class Reach(Record):
    """Some, no or every state that is reachable at a time in `window` satisfies the predicate."""

    kind: Literal["possible", "never", "always"]
    predicate: Predicate
    window: Interval = ANY_AGE


class LeadsTo(Record):
    """`whenever trigger then goal`; without a trigger, `eventually goal`."""

    trigger: Predicate | None
    goal: Predicate
    within: Fraction | None = None


class Each(Record):
    """Every token makes the passage, `within` so long; with `by_age`, at no more than that age."""

    passage: Passage
    within: Fraction | None = None
    by_age: bool = False


class Ensure(Record):
    """The controller has a strategy under which the claim holds.

    The claim is `never` or `always` without a window, `eventually`, or `each` with a bound.
    """

    claim: Reach | LeadsTo | Each


class Persists(Record):
    """`possibly always P`: the predicate holds all along some maximal run."""

    predicate: Predicate


class Sound(Record):
    """The net is a workflow that can always complete, and leaves nothing behind."""

    strongly: bool = False
    whole_steps: bool = False


class NoDeadlock(Record):
    pass


class NoTimelock(Record):
    pass


class TimeAdvances(Record):
    """From every reachable state, some run lets time grow without bound."""


class AlwaysPossible(Record):
    """From every reachable state, one with the predicate can be reached. It is on token counts."""

    predicate: Predicate


class Branching(Record):
    """The initial marking of an untimed net satisfies a formula of CTL, which has a path operator."""

    formula: Formula


class NoExpiry(Record):
    place: str | None = None


class NoDeadTransition(Record):
    pass


class Bounded(Record):
    tokens: int


class Threshold(Record):
    """`quantity OPERATOR value`. The only float that a value can be is infinity."""

    quantity: Quantity | Estimated
    operator: str
    value: Fraction | float


class Refused(Record):
    """An imported query that tpn cannot ask. Its verdict is `unknown`, so that it never passes unseen."""

    reason: str


PlainClaim = (
    Reach
    | LeadsTo
    | Each
    | Ensure
    | Persists
    | Sound
    | NoDeadlock
    | NoTimelock
    | TimeAdvances
    | AlwaysPossible
    | Branching
    | NoExpiry
    | NoDeadTransition
    | Bounded
    | Refused
)
"""A claim that compares no quantity."""

Claim = PlainClaim | Threshold
Subject = PlainClaim | Quantity | Estimated
Question = Claim | Quantity | Estimated


class Check(Record):
    """A claim that gets a verdict, or a quantity that is shown.

    `text` is the question as it was written; `name` is the author's name for it, or else that text.
    `capacity` is how many tokens TAPAAL allowed the query beyond the initial ones. It limits no search here.
    `warnings` are about the text of a question that was asked apart from its file.
    """

    name: str
    question: Question
    text: str = field(default="", compare=False)
    location: Location | None = field(default=None, compare=False)
    capacity: int | None = field(default=None, compare=False)
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)
    round: Round | None = field(default=None, compare=False, repr=False)

    @property
    def estimated(self) -> Estimated | None:
        """The quantity that a simulation must estimate, if this check is not one to prove."""
        quantity = subject_of(self.question)
        return quantity if isinstance(quantity, Estimated) else None


def is_share(quantity: Quantity | Estimated) -> bool:
    """Whether its value lies between 0 and 1, and is shown as a percentage."""
    match quantity:
        case Probability() | Share():
            return True
        case Earliest() | Response() | Extreme() | Oldest() | Passage() | Best() | Mean() | Quantile():
            return False
        case _:
            assert_never(quantity)


def subject_of(question: Question) -> Subject:
    """The quantity that a threshold compares; any other question is its own subject."""
    return question.quantity if isinstance(question, Threshold) else question
