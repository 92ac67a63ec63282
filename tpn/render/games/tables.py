"""A strategy as CSV and as JSON."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from tpn.net.game import Token
from tpn.net.model import Net
from tpn.render.csv_text import Cell, csv_text
from tpn.render.documents import document_lines, present
from tpn.render.traces import held_text, used_text
from tpn.runner.playing.results import Exit, Strategy

_COLUMNS = ("state", "tokens", "who", "fires", "label", "using", "waits", "next")


def strategy_text(net: Net, strategy: Strategy, path: str) -> str:
    """JSON for a file that is so named, and else CSV."""
    if path.lower().endswith(".json"):
        return "\n".join(_json_lines(net, strategy)) + "\n"
    return csv_text(_rows(net, strategy))


def _rows(net: Net, strategy: Strategy) -> Iterator[Sequence[Cell]]:
    yield _COLUMNS
    for number, state in enumerate(strategy.states, 1):
        tokens = _tokens_text(state.tokens)
        if not state.exits:
            yield number, tokens, *[None] * (len(_COLUMNS) - 2)
        for (side, step, waited, _), target in state.exits:
            if step is None:
                yield number, tokens, side, None, None, None, waited, target
            else:
                label = net.transition(step.transition).label
                yield number, tokens, side, step.transition, label, used_text(net, step), None, target


def _tokens_text(tokens: Sequence[Token]) -> str:
    by_place = groupby(tokens, lambda token: token.place)
    return "; ".join(f"{place} {held_text(list(held))}" for place, held in by_place)


def _json_lines(net: Net, strategy: Strategy) -> Iterator[str]:
    head = present(net=net.name, unit=net.unit, checks=list(strategy.checks), step=str(strategy.tick))
    states = (
        {
            "state": number,
            "tokens": [_token_json(token) for token in state.tokens],
            "moves": [_exit_json(one) for one in state.exits],
        }
        for number, state in enumerate(strategy.states, 1)
    )
    return document_lines(head, states=states)


def _token_json(token: Token) -> dict[str, Any]:
    return present(place=token.place, age=str(token.age), stay=_exact(token.stay), position=token.position)


def _exit_json(one: Exit) -> dict[str, Any]:
    side, step, waited, _ = one.move
    if step is None:
        return {"who": side, "waits": str(waited), "next": one.target}
    using = [_token_json(token) for token in step.tokens]
    return present(
        who=side, fires=step.transition, using=using, order=list(step.order) or None, next=one.target
    )


def _exact(time: Fraction | None) -> str | None:
    return None if time is None else str(time)
