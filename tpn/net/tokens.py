"""Tokens. Most have only an age; where a place times stays or is a queue, they carry more."""

from fractions import Fraction
from typing import Any, NamedTuple


class Token(NamedTuple):
    place: str
    age: Fraction

    @property
    def stay(self) -> Fraction | None:
        """The time since it entered its place; None where nothing looks at that."""
        return None

    @property
    def position(self) -> int | None:
        """How many tokens are ahead of it in its queue; None outside a queue."""
        return None


class Occupant(Token):
    """A token with a stay or a position. `Token` itself stays a pair, as programs unpack it."""

    __slots__ = ()

    def __new__(cls, place: str, age: Fraction, stay: Fraction | None, position: int | None) -> "Occupant":
        return tuple.__new__(cls, (place, age, stay, position))

    def __repr__(self) -> str:
        return f"Token(place={self.place!r}, age={self.age!r}, stay={self.stay!r}, position={self.position})"

    @property
    def stay(self) -> Fraction | None:
        stay: Fraction | None = _fields(self)[2]
        return stay

    @property
    def position(self) -> int | None:
        position: int | None = _fields(self)[3]
        return position


def _fields(token: Token) -> tuple[Any, ...]:
    return token


def token_in(place: str, age: Fraction, stay: Fraction | None = None, position: int | None = None) -> Token:
    return Token(place, age) if stay is None and position is None else Occupant(place, age, stay, position)


def older(token: Token, duration: Fraction) -> Token:
    stay = None if token.stay is None else token.stay + duration
    return token_in(token.place, token.age + duration, stay, token.position)


def could_be(one: Token, other: Token) -> bool:
    """Whether two descriptions agree in all that both give."""
    details = (one.stay, other.stay), (one.position, other.position)
    return one[:2] == other[:2] and all(a is None or b is None or a == b for a, b in details)
