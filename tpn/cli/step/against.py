"""`tpn step --play`: the user is the side that loses a game."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from tpn.api.game import Game
from tpn.budget import budgeted
from tpn.cli.output import emit
from tpn.cli.step.by_hand import MOST_CHOICES, Player
from tpn.cli.step.by_hand import Move as Typed
from tpn.errors import LimitError
from tpn.language import parse_time
from tpn.limits import Limits
from tpn.net.game import IllegalStep
from tpn.net.model import Net
from tpn.net.tokens import could_be
from tpn.render.games.plays import move_line, play_lines, wrapped
from tpn.render.nets.game import menu_lines, position_lines
from tpn.render.text import counted, duration, printable
from tpn.render.traces import used_text
from tpn.runner.playing.opening import opened
from tpn.verify.games.solution import Move

HELP = """\
NUMBER                  take that line of the list
fire NAME, or NAME      fire one of your transitions now
fire NAME aged A, B     fire it with the tokens of these ages, in the order of its arcs
pass                    fire nothing, and leave the next move to the opponent or to time
wait TIME               fire nothing for so long, in whole steps; the opponent goes on
undo                    take back your last move, and the opponent's answer
show                    the tokens and the list again
trace                   the play so far
save FILE               save it as a trace file
help, quit"""


class Challenger(Player):
    """Turns lines of text into the loser's moves. `turns` has the play's length before each of them."""

    def __init__(self, net: Net, ask: Sequence[str], only: Sequence[str], limits: Limits) -> None:
        self.match = match = opened(net, ask, only, limits)
        super().__init__(Game(match.net))
        self.limits = limits
        self.turns: list[int] = []
        self.actions: list[Callable[[], None]] = []
        can = "can" if match.is_won else "cannot"
        what = "these checks together" if len(match.checks) > 1 else "this check"
        lines = [f"The controller {can} ensure {what}, in whole steps of {self._step}:"]
        lines += [printable(f"  {check.name}") for check in match.checks]
        lines += [f"You are the {match.loser}. The environment may always fire first, so it wins every tie."]
        if match.is_won and match.solution.stops_time:
            lines += ["The strategy can win by stopping time, which no real procedure can do."]
        emit("\n".join([*lines, ""]))
        with budgeted(limits):
            match.advance()
        self._tell(0)

    @property
    def _step(self) -> str:
        return duration(self.match.solution.tick, self.match.net.unit)

    def show(self) -> None:
        match, self.actions = self.match, []
        lines = position_lines(match.net, self.game.time, self.game.tokens, self.game.delays())
        if outcome := match.outcome():
            emit("\n".join([*lines, *wrapped(f"The {outcome.winner} wins: {outcome.reason}.")]))
            return
        if match.last_visit is not None:
            lines += wrapped(self._repetition())
        by_name: dict[str, list[Move]] = {}
        for move in match.moves(match.loser):
            if move.transition:
                by_name.setdefault(move.transition.name, []).append(move)
        entries = [[name, match.net.transition(name).label or ""] for name in by_name]
        self.actions = [partial(self._choose, moves) for moves in by_name.values()]
        if following := match.after_passing():
            then = f"fires {following.transition.name}" if following.transition else f"waits {self._step}"
            entries.append(["pass", f"(the controller {then})" if match.is_won else f"(wait {self._step})"])
            self.actions.append(self._pass)
        emit("\n".join([*lines, f"your move, as the {match.loser}", *menu_lines(entries)]))

    def _repetition(self) -> str:
        start = "The play has been in this state before"
        if not self.match.is_won and (awaited := self.match.awaited()):
            return f"{start}. If it goes round for ever, {awaited} is never met, and you lose."
        return f"{start}, but for ages that no longer matter."

    def obey(self, line: str) -> None:
        word, *others = line.split(maxsplit=1)
        rest = "".join(others)
        match word.lower(), rest:
            case number, "" if number.isascii() and number.isdecimal():
                self._going_on()
                actions = {str(at): action for at, action in enumerate(self.actions, 1)}
                if number not in actions:
                    raise IllegalStep(
                        f"there is no line {number}: the list has {counted(len(actions), 'line')}"
                    )
                actions[number]()
            case "help" | "?", "":
                emit(HELP)
            case "trace", "":
                emit("\n".join(play_lines(self.match.net, self.match.trace())))
            case "undo", "":
                if not self.turns:
                    raise IllegalStep("there is nothing to undo")
                self.match.back_to(self.turns.pop())
                self._tell(self.match.length)
                self.show()
            case "pass", "":
                self._pass()
            case "wait", time if time:
                self._wait(time)
            case "save", path if path and self._name(line) not in self.names:
                self._save(path, self.match.trace())
            case _:
                super().obey(line)

    def _going_on(self) -> None:
        if outcome := self.match.outcome():
            raise IllegalStep(f"the play is over, and the {outcome.winner} has won: undo, or quit")

    def _passing(self) -> Move:
        self._going_on()
        if (move := self.match.after_passing()) is None:
            raise IllegalStep("no time can pass, and the opponent does not move: you must fire")
        return move

    def _pass(self) -> None:
        move = self._passing()
        self._turn(lambda: self.match.make(move, self.match.why(move)))

    def _wait(self, time: str) -> None:
        match = self.match
        self._passing()
        span = parse_time(match.net, time)
        steps, end = span / match.solution.tick, match.state.time + span
        if steps <= 0 or steps.denominator != 1:
            raise IllegalStep(f"the game is in whole steps: wait {self._step}, or a multiple of it")
        self._turn(partial(match.wait, int(steps)), end)

    def _play(self, move: Typed) -> None:
        match, name = self.match, move.transition
        self._going_on()
        if name in self.names and match.net.transition(name).controlled == match.is_won:
            raise IllegalStep(f"{name} is the {match.winner}'s, and you are the {match.loser}")
        self.game.fire(name, tokens=move.tokens, order=move.order or ())  # It says why, if it cannot.
        self.game.undo()
        moves = [own for own in match.moves(match.loser) if own.transition and own.transition.name == name]

        def is_meant(own: Move) -> bool:
            step = match.step_of(own)
            in_order = move.order is None or move.order == (step.order or tuple(sorted(move.order)))
            return in_order and all(map(could_be, step.tokens, move.tokens or ()))

        meant = list(filter(is_meant, moves))
        if not meant:
            emit("the game does not tell that choice apart from one of these")
        self._choose(meant or moves, asks=not meant)

    def _choose(self, moves: Sequence[Move], *, asks: bool = False) -> None:
        if len(moves) == 1 and not asks:
            self._turn(partial(self.match.make, moves[0]))
            return
        steps = [self.match.step_of(move) for move in moves[:MOST_CHOICES]]
        self.actions = [partial(self._choose, [move]) for move in moves[:MOST_CHOICES]]
        lines = menu_lines([[used_text(self.match.net, step)] for step in steps])
        more = ["  For other tokens, type: fire NAME aged A, B"] if len(moves) > MOST_CHOICES else []
        emit("\n".join([printable(f"which tokens should {steps[0].transition} use?"), *lines, *more]))

    def _turn(self, act: Callable[[], None], until: Fraction = Fraction(0)) -> None:
        """The user's move and all that follows it, or nothing if a limit is reached."""
        before = self.match.length
        try:
            with budgeted(self.limits):
                act()
                self.match.advance()
                if not self.match.outcome():
                    self.match.reply()
        except LimitError as error:
            self.match.back_to(before)
            raise IllegalStep(f"the move is taken back: {error}") from None
        self.turns.append(before)
        self._tell(before)
        if self.match.state.time < until and not self.match.outcome():
            emit("the wait ends early: no more time passes until you fire")
        self.show()

    def _tell(self, since: int) -> None:
        """Tells the moves since then, and brings the token game to where the play is."""
        match = self.match
        for played in match.played_since(since):
            emit(move_line(match.net, played, match.loser))
        self.game = game = Game(match.net)
        for step in match.trace().steps:
            game.fire(step.transition, after=step.time - game.time, tokens=step.tokens, order=step.order)
        game.wait(match.state.time - game.time)
