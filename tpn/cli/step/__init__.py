"""`tpn step`."""

import sys
from collections.abc import Iterator
from contextlib import suppress

import click

from tpn.api.game import Game
from tpn.api.traces import load_trace
from tpn.cli.options import ask_option, limit_options, load_net, only_option, set_option
from tpn.cli.output import Status, complain, emit
from tpn.cli.step.by_hand import Player
from tpn.errors import Diagnostic, InputError, LimitError, Location
from tpn.files import decode
from tpn.limits import Limits
from tpn.net.game import IllegalStep
from tpn.render.text import printable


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
@click.option("--play", is_flag=True, help="Play the `can ensure` checks, against the side that wins.")
@ask_option
@only_option
@set_option
@limit_options
def command(
    file: str,
    replay: str | None,
    play: bool,
    ask: tuple[str, ...],
    only: tuple[str, ...],
    constants: dict[str, str],
    limits: Limits,
) -> None:
    """Play the token game by hand, or a game against its winner.

    Commands come from the terminal or from a pipe: a number from the list, fire NAME, wait TIME, undo,
    show, trace, save FILE, help, quit. If a piped command is refused, the exit status is 2.
    """
    if play and replay is not None:
        raise click.UsageError("--replay cannot go with --play: the opponent makes its own moves.")
    if not play and (ask or only or limits != Limits()):
        raise click.UsageError("--ask, --only and the limits on a search need --play.")
    net = load_net(file, constants)
    by_hand = bool(sys.stdin and sys.stdin.isatty())
    if play:
        from tpn.cli.step.against import Challenger

        try:
            player: Player = Challenger(net, ask, only, limits)
        except LimitError as error:
            complain([Diagnostic(str(error), Location(file))])
            click.get_current_context().exit(Status.UNKNOWN)
    else:
        player = Player(Game(net))
    if replay is None:
        player.show()
    else:
        player.follow(load_trace(net, replay))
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
