"""The token game, with every move left to the player."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from tpn.api.game import Game
from tpn.cli.output import emit
from tpn.files import write_whole
from tpn.language import parse_time
from tpn.net.game import Binding, IllegalStep, Order, token_arcs
from tpn.net.interval import Interval
from tpn.net.tokens import Token, token_in
from tpn.net.trace import Step, Trace
from tpn.render.documents import document, present
from tpn.render.nets.game import menu_lines, position_lines, when_text
from tpn.render.text import counted, duration, printable
from tpn.render.traces import followed_text, order_text, tokens_text, trace_fields, trace_lines
from tpn.runner.source import MODEL_SUFFIXES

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
save FILE               save it as a trace file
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
            case "save", path if path:
                self._save(path, self.game.trace)
            case _:
                raise IllegalStep(
                    f"cannot read '{line}': try a number, fire NAME, wait TIME, undo, help or quit"
                )

    def _save(self, path: str, trace: Trace) -> None:
        net = self.game.net
        if path.lower().endswith(MODEL_SUFFIXES):
            raise IllegalStep(f"{path} is named like a model: save the run as FILE.json")
        write_whole(path, document(**present(net=net.name, unit=net.unit), **trace_fields(net, trace)) + "\n")
        emit(printable(f"saved {counted(len(trace.steps), 'step')} to {path}"))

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
