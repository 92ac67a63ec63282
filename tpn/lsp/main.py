"""Puts the server together, and runs it on standard input and output."""

import logging
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

from tpn.lsp import formatting, server
from tpn.lsp.checks import lenses
from tpn.lsp.names import handlers


def create_server() -> server.Server:
    created = server.Server()
    server.register(created)
    formatting.register(created)
    lenses.register(created)
    handlers.register(created)
    return created


def serve() -> NoReturn:
    # The protocol gets standard output to itself. Whatever else is printed goes to the editor's log.
    protocol = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    logging.getLogger("pygls").setLevel(logging.ERROR)
    running = create_server()

    def leave(status: int) -> NoReturn:
        running.stop_work()
        # An ordinary exit would wait for the thread that reads standard input.
        os._exit(status)

    def on_signal(number: int, _frame: FrameType | None) -> None:
        leave(128 + number)

    signal.signal(signal.SIGTERM, on_signal)
    signal.signal(signal.SIGINT, on_signal)
    running.feature("exit")(lambda _params: leave(0 if running.was_shut_down else 1))
    running.start_io(sys.stdin.buffer, protocol)
    leave(0 if running.was_shut_down else 1)
