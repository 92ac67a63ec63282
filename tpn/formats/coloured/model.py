"""A coloured net, checked and reduced to few forms, whichever tool saved it.

Products are flat: a token has one colour of each of its place's sorts, and `dot` is the product of none.
A variable of a product is one variable for each part. A colour is its position in its sort.
"""

from collections.abc import Mapping
from dataclasses import field
from fractions import Fraction
from typing import Literal

from tpn.errors import Location
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.records import Record

Colour = tuple[int, ...]
Operator = Literal["==", "!=", "<", "<=", ">", ">="]


class Sort(Record):
    """An enumeration, or with `first` the whole numbers from there. Ranges with equal bounds can be mixed.

    `colours` are distinct texts to show, and `ids` is how the file refers to each. No two sorts share a name.
    """

    name: str
    colours: tuple[str, ...] = field(compare=False, repr=False)
    ids: tuple[str, ...] = field(compare=False, repr=False)
    first: int | None = None
    location: Location | None = field(default=None, compare=False, repr=False)


class Constant(Record):
    sort: Sort
    index: int


class Variable(Record):
    """No two variables share a name."""

    sort: Sort
    name: str
    location: Location | None = field(default=None, compare=False, repr=False)


class Shifted(Record):
    """The colour `by` steps after the variable's, or before it if negative. It wraps round."""

    variable: Variable
    by: int

    @property
    def sort(self) -> Sort:
        return self.variable.sort


class All(Record):
    """Each colour of the sort, once."""

    sort: Sort


Term = Constant | Variable | Shifted


class Tokens(Record):
    """`count` tokens, 1 or more, of each colour that fits. `constant` is the file's name for the count."""

    count: int
    parts: tuple[Term | All, ...]
    constant: str | None = None


class Sum(Record):
    """No operand is a sum. Without operands it is empty."""

    operands: "tuple[Tokens | Difference, ...]"


class Difference(Record):
    """Colour by colour, and never below 0."""

    left: Sum
    right: Sum
    location: Location | None = field(default=None, compare=False, repr=False)


class Comparison(Record):
    """Of two positions in one sort. At most one side is a constant."""

    left: Term
    operator: Operator
    right: Term


class And(Record):
    operands: "tuple[Guard, ...]"


class Or(Record):
    operands: "tuple[Guard, ...]"


Guard = Comparison | And | Or
"""Negations are worked into the comparisons. `TRUE` and `FALSE` stand only alone."""
TRUE, FALSE = And(()), Or(())


class Override(Record):
    """The age limit, or the arc's interval, for one colour. `low` and `high` name the file's constants."""

    colour: Colour
    interval: Interval
    low: str | None = None
    high: str | None = None
    location: Location | None = field(default=None, compare=False, repr=False)


class ColouredPlace(Record):
    """`plain` has the name, role, location and the age limit of the other colours, but no tokens.

    `marking` has no variable. `ages` gives some of its tokens an age, and names the constant if there is one.
    """

    plain: Place
    sorts: tuple[Sort, ...]
    marking: Sum
    limits: tuple[Override, ...] = ()
    ages: tuple[tuple[Colour, Fraction, str | None], ...] = ()


class ColouredArc(Record):
    """`plain` has the kind, the places, the location and the interval of the other colours.

    Only an `unless` arc uses `plain.count`: it counts all colours together, and its `tokens` are empty.
    A `read` or `move` has one `Tokens`, without `All`. A `move` gives them the colour `arriving`, and its
    target may be its own place.
    """

    plain: Arc
    tokens: Sum
    intervals: tuple[Override, ...] = ()
    arriving: tuple[Term, ...] = ()


class ColouredTransition(Record):
    """`plain` has all but the guard, and its arcs are those of `arcs`, in order.

    `variables` are those that the file has on its arcs and guard, in the order of their declaration.
    """

    plain: Transition
    variables: tuple[Variable, ...]
    guard: Guard
    arcs: tuple[ColouredArc, ...]


class ColouredNet(Record):
    """`plain` is the net without colours, for its name, file, roles, warnings and `symbols`.

    `place_names` and `transition_names` give a node's name for each way in which a query may spell it.
    """

    plain: Net
    sorts: tuple[Sort, ...]
    places: tuple[ColouredPlace, ...]
    transitions: tuple[ColouredTransition, ...]
    place_names: Mapping[str, str]
    transition_names: Mapping[str, str]
    is_game: bool = False
