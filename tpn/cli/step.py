"""`tpn step`."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import click

from tpn.api.game import Game
from tpn.api.traces import load_trace
from tpn.cli.options import load_net, set_option
from tpn.cli.output import Status, complain, emit
from tpn.errors import Diagnostic, InputError, Location
from tpn.files import decode
from tpn.language import parse_time
from tpn.net.game import Binding, IllegalStep, Order, token_arcs
from tpn.net.interval import Interval
from tpn.net.tokens import Token, token_in
from tpn.net.trace import Step, Trace
from tpn.render.nets.game import menu_lines, position_lines, when_text
from tpn.render.text import counted, duration, printable
from tpn.render.traces import followed_text, order_text, tokens_text, trace_lines

HELP = """\
NUMBER                  take that line of the list, waiting first if need be
fire NAME, or NAME      fire a transition now
fire NAME aged A, B     fire it with the tokens of these ages, in the order of its arcs;
                        an age may go on: A stayed S, or in a queue A number 2
fire NAME order 2, 1    let the tokens that it moves and puts enter their queues in this order
wait TIME               let time pass: 5, 2.5, 1/3, 90s
undo                    take back the last move
show                    the tokens and the list again
trace                   the run so far
help, quit"""
MOST_CHOICES = 20


@dataclass(frozen=True)
class Move:
    transition: str
    after: Fraction = Fraction(0)
    tokens: Binding | None = None
    order: Order | None = None


class Player:
    """Turns lines of text into moves of a game. `menu` holds what each number stands for."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.menu: list[Move] = []
        self.names = {transition.name for transition in game.net.transitions}

    def show(self) -> None:
        game = self.game
        options = game.options()
        self.menu = [Move(option.transition, _soonest(option.delays)) for option in options]
        entries = [
            [o.transition, game.net.transition(o.transition).label or "", when_text(o.delays)]
            for o in options
        ]
        menu = ["can fire", *menu_lines(entries)] if options else ["deadlock: nothing can fire, now or later"]
        emit("\n".join([*position_lines(game.net, game.time, game.tokens, game.delays()), *menu]))

    def follow(self, trace: Trace) -> None:
        """Plays a legal run, with the tokens after each step."""
        game = self.game
        for number, step in enumerate(trace.steps):
            emit("\n".join(position_lines(game.net, game.time, game.tokens, game.delays())))
            label = game.net.transition(step.transition).label
            loop = " (the loop starts here)" if number == trace.loop_start else ""
            fired = self._fire(Move(step.transition, step.time - game.time, step.tokens, step.order))
            line = f"step {number + 1}{loop}: {fired}" + (f" ({label})" if label else "")
            if own := followed_text(game.net, trace, number):
                line += f"; the token followed {own}"
            emit(f"\n{printable(line)}\n")
        if trace.end > game.time:
            emit("\n".join(position_lines(game.net, game.time, game.tokens, game.delays())))
            emit(f"\nwaited {duration(trace.end - game.time, game.net.unit)}\n")
            game.wait(trace.end - game.time)
        self.show()
        if trace.explanation:
            emit(f"\nAs saved: {printable(trace.explanation)}")

    def obey(self, line: str) -> None:
        word, *others = line.split(maxsplit=1)
        rest = "".join(others)
        match word.lower(), rest:
            case number, "" if number.isascii() and number.isdecimal():
                self._play(self._numbered(number))
            case "help" | "?", "":
                emit(HELP)
            case "show", "":
                self.show()
            case "trace", "":
                emit("\n".join(trace_lines(self.game.net, self.game.trace)))
            case "undo", "":
                self.game.undo()
                self.show()
            case "wait", time if time:
                self.game.wait(time)
                self.show()
            case "fire", firing if firing:
                self._play(self._named(firing))
            case _ if self._name(line) in self.names:
                self._play(Move(self._name(line)))
            case _:
                raise IllegalStep(
                    f"cannot read '{line}': try a number, fire NAME, wait TIME, undo, help or quit"
                )

    def _numbered(self, number: str) -> Move:
        for position, move in enumerate(self.menu, 1):
            if str(position) == number:
                return move
        raise IllegalStep(f"there is no line {number}: the list has {counted(len(self.menu), 'line')}")

    def _name(self, text: str) -> str:
        """The transition's own spelling, whatever the backticks and the spaces in an index."""
        if text in self.names:
            return text
        bare = re.sub(r"[\s`]", "", text)
        matches = [name for name in self.names if re.sub(r"[\s`]", "", name) == bare]
        return matches[0] if len(matches) == 1 else text

    def _named(self, text: str) -> Move:
        firing = re.fullmatch(r"(.+) order ([0-9]{1,9}(?: *, *[0-9]{1,9})*)", text)
        if firing is None or self._name(text) in self.names:
            return self._with_ages(text)
        return replace(self._with_ages(firing[1]), order=tuple(int(at) - 1 for at in firing[2].split(",")))

    def _with_ages(self, text: str) -> Move:
        name, _, ages = text.rpartition(" aged ")
        if not name or self._name(text) in self.names:
            return Move(self._name(text))
        name, net = self._name(name.strip()), self.game.net
        if name not in self.names:
            return Move(name)
        arcs, times = token_arcs(net.transition(name)), ages.split(",")
        if len(arcs) != len(times):
            raise IllegalStep(f"{name} uses {counted(len(arcs), 'token')}: give one age for each")
        return Move(
            name, tokens=tuple(self._token(arc.place, age) for arc, age in zip(arcs, times, strict=True))
        )

    def _token(self, place: str, text: str) -> Token:
        net, parts = self.game.net, re.fullmatch(r"(.*?)(?: stayed (.+?))?(?: number ([0-9]{1,9}))? *", text)
        age, stay, number = parts.groups() if parts else (text, None, None)
        if stay and place not in net.timing_stays:
            raise IllegalStep(f"nothing in the model looks at stays in {place}: give only an age")
        if number and place not in net.queues:
            raise IllegalStep(f"{place} is no queue, so its tokens have no number")
        position = int(number) - 1 if number else None
        return token_in(place, parse_time(net, age), parse_time(net, stay) if stay else None, position)

    def _play(self, move: Move) -> None:
        game = self.game
        choices = game.choices(move.transition, after=move.after) if move.tokens is None else []
        if len(choices) > 1:
            self.menu = [replace(move, tokens=tokens) for tokens in choices[:MOST_CHOICES]]
            lines = menu_lines([[tokens_text(tokens)] for tokens in choices[:MOST_CHOICES]])
            more = ["  For other tokens, type: fire NAME aged A, B"] if len(choices) > MOST_CHOICES else []
            emit("\n".join([printable(f"which tokens should {move.transition} use?"), *lines, *more]))
            return
        if move.order is None and self._asks_order(replace(move, tokens=choices[0]) if choices else move):
            return
        emit(printable(self._fire(move)))
        self.show()

    def _asks_order(self, move: Move) -> bool:
        """Lists the orders in which the tokens can enter their queues, if there are several."""
        game, name, tokens = self.game, move.transition, move.tokens
        orders = game.orders(name, tokens) if tokens else []
        if tokens is None or len(orders) < 2:
            return False
        game.fire(name, after=move.after, tokens=tokens)  # A refusal comes before the question.
        game.undo()
        self.menu = [replace(move, order=order) for order in orders[:MOST_CHOICES]]
        steps = [Step(game.time, name, tokens, order) for order in orders[:MOST_CHOICES]]
        lines = menu_lines([[order_text(game.net, step)] for step in steps])
        more = ["  For another, type: fire NAME order 2, 1, 3"] if len(orders) > MOST_CHOICES else []
        emit("\n".join([printable(f"in which order should the tokens of {name} queue?"), *lines, *more]))
        return True

    def _fire(self, move: Move) -> str:
        self.game.fire(move.transition, after=move.after, tokens=move.tokens, order=move.order or ())
        waited = f"waited {duration(move.after, self.game.net.unit)}, then " if move.after else ""
        return f"{waited}fired {move.transition}"


def _soonest(delays: Interval) -> Fraction:
    """An interval that is open at its start has no first delay; a round one soon after will do."""
    if not delays.low_open:
        return delays.low
    margin = Fraction(1)
    while delays.low + margin not in delays:
        margin /= 2
    return delays.low + margin


def _typed_lines() -> Iterator[str]:
    with suppress(ImportError):
        import readline  # noqa: F401  Gives `input` its history and editing keys.
    with suppress(EOFError):
        while True:
            yield input("\n> ")
    emit("")


def _piped_lines() -> Iterator[str]:
    """Line by line, so that a program at the other end can wait for each reply."""
    for data in sys.stdin.buffer if sys.stdin else ():
        if b"\0" in data:  # UTF-16 cannot be cut into lines before it is decoded.
            data += sys.stdin.buffer.read()
        for line in decode(data, file="<stdin>").text.splitlines():
            if line.strip():
                emit(f"\n> {printable(line.strip())}")
            yield line


@click.command("step")
@click.argument("file")
@click.option("--replay", metavar="TRACE", help="First follow a run saved by `tpn check --save-trace`.")
@set_option
def command(file: str, replay: str | None, constants: dict[str, str]) -> None:
    """Play the token game by hand.

    Commands come from the terminal or from a pipe: a number from the list, fire NAME, wait TIME, undo,
    show, trace, help, quit. If a piped command is refused, the exit status is 2.
    """
    player = Player(Game(load_net(file, constants)))
    by_hand = bool(sys.stdin and sys.stdin.isatty())
    if replay is None:
        player.show()
    else:
        player.follow(load_trace(player.game.net, replay))
        if not by_hand:
            return
    if by_hand:
        emit("\nType a number from the list, fire NAME, wait TIME, undo, help or quit.")
    status = Status.DONE
    for number, line in enumerate(map(str.strip, _typed_lines() if by_hand else _piped_lines()), 1):
        if line.lower() in ("quit", "exit") or (line == "q" and line not in player.names):
            break
        if not line or line.startswith("#"):
            continue
        try:
            player.obey(line)
        except (IllegalStep, InputError) as error:
            faults = error.diagnostics if isinstance(error, InputError) else [Diagnostic(str(error))]
            place = None if by_hand else Location("<stdin>", number)
            complain(Diagnostic(fault.message, place, fault.hint) for fault in faults)
            status = Status.DONE if by_hand else Status.BAD_INPUT
    click.get_current_context().exit(status)
