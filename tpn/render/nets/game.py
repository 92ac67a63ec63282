"""A position of the token game, for the person who plays it."""

from collections.abc import Sequence
from fractions import Fraction

from tpn.net.game import Token
from tpn.net.interval import Interval, format_number
from tpn.net.model import Net
from tpn.render.text import counted, duration, table
from tpn.render.traces import held_text


def position_lines(net: Net, time: Fraction, tokens: Sequence[Token], delays: Interval) -> list[str]:
    by_place: dict[str, list[Token]] = {}
    for token in tokens:
        by_place.setdefault(token.place, []).append(token)
    rows = []
    for place in net.places:
        if held := by_place.get(place.name):
            expired = sum(map(net.is_expired, held))
            note = f"{expired} expired" if expired else ""
            rows.append([place.name, place.label or "", counted(len(held), "token"), held_text(held), note])
    heading = f"time {duration(time, net.unit)}{_patience(delays)}"
    return [heading, *(f"  {line}" for line in table(rows) or ["no tokens"])]


def menu_lines(entries: Sequence[Sequence[str]]) -> list[str]:
    rows = [[f"{number})", *entry] for number, entry in enumerate(entries, 1)]
    return [f"  {line}" for line in table(rows, right={0})]


def when_text(delays: Interval) -> str:
    if delays.high == delays.low:
        return "now" if delays.low == 0 else f"after waiting {format_number(delays.low)}"
    if Fraction(0) in delays:
        return (
            "now or later"
            if delays.high is None
            else f"now, or {_up_to(delays.high, delays.high_open)} later"
        )
    return f"after waiting {delays}"


def _patience(delays: Interval) -> str:
    if delays.high is None:
        return ""
    if delays.high == 0:
        return " (no more time can pass)"
    return f" ({_up_to(delays.high, delays.high_open)} more can pass)"


def _up_to(bound: Fraction, strict: bool) -> str:
    return f"{'less than' if strict else 'at most'} {format_number(bound)}"
