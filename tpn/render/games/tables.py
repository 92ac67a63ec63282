"""A strategy as CSV and as JSON."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from tpn.net.game import Token
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.trace import Step
from tpn.render.csv_text import Cell, csv_text
from tpn.render.documents import document_lines, present
from tpn.runner.playing.results import Caps, Exit, Strategy

_COLUMNS = ("state", "tokens", "who", "fires", "label", "using", "waits", "next")


def strategy_text(net: Net, strategy: Strategy, path: str) -> str:
    """JSON for a file that is so named, and else CSV."""
    if path.lower().endswith(".json"):
        return "\n".join(_json_lines(net, strategy)) + "\n"
    return csv_text(_rows(net, strategy))


def _rows(net: Net, strategy: Strategy) -> Iterator[Sequence[Cell]]:
    yield _COLUMNS
    for number, state in enumerate(strategy.states, 1):
        tokens = _tokens_text(state.tokens, strategy)
        if not state.exits:
            yield number, tokens, *[None] * (len(_COLUMNS) - 2)
        for (side, step, waited, _), target in state.exits:
            if step is None:
                yield number, tokens, side, None, None, None, waited, target
            else:
                label = net.transition(step.transition).label
                yield number, tokens, side, step.transition, label, _using(step, strategy), None, target


def _tokens_text(tokens: Sequence[Token], strategy: Strategy) -> str:
    """`crew: 2; waiting: 3 (aged 5+ x2, aged 0)`, with the oldest or the head of a queue first."""
    texts = []
    for place, group in groupby(tokens, lambda token: token.place):
        held = sorted(group, key=lambda token: (token.position or 0, -token.age))
        alike = groupby(_clocks_text(token, strategy.caps[place]) for token in held)
        counted = ((text, len(list(same))) for text, same in alike if text)
        clocks = ", ".join(text + f" x{count}" * (count > 1) for text, count in counted)
        texts.append(f"{place}: {len(held)}" + f" ({clocks})" * bool(clocks))
    return "; ".join(texts)


def _clocks_text(token: Token, caps: Caps) -> str:
    clocks = ("aged", token.age, caps.age), ("stayed", token.stay, caps.stay)
    return " ".join(
        f"{word} {format_number(time)}{'+' * (time == cap)}"
        for word, time, cap in clocks
        if time is not None and cap != 0
    )


def _using(step: Step, strategy: Strategy) -> str:
    texts = []
    for token in step.tokens:
        behind = f"number {token.position + 1}" if token.position else ""
        texts.append(
            " ".join(filter(None, [token.place, _clocks_text(token, strategy.caps[token.place]), behind]))
        )
    order = f"; order {', '.join(str(at + 1) for at in step.order)}" if step.order else ""
    return ", ".join(texts) + order


def _json_lines(net: Net, strategy: Strategy) -> Iterator[str]:
    caps = {
        place: present(age=_exact(age), stay=_exact(stay)) for place, (age, stay) in strategy.caps.items()
    }
    head = present(
        net=net.name, unit=net.unit, checks=list(strategy.checks), tick=str(strategy.tick), caps=caps
    )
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
