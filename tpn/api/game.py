"""The token game, played one move at a time."""

from fractions import Fraction

from tpn.language import Constants, parse_time
from tpn.net.playing.player import Player, Time
from tpn.runner.source import Source, as_net


class Game(Player):
    """A run of a net, from its initial state. A refused move raises IllegalStep and changes nothing.

    A time is a number in the net's unit, or text such as `"1/3"` or `"90s"`.
    """

    def __init__(self, source: Source, /, *, constants: Constants | None = None) -> None:
        super().__init__(as_net(source, constants))

    def _exact(self, duration: Time) -> Fraction:
        return parse_time(self.net, duration) if isinstance(duration, str) else super()._exact(duration)
