"""Ctrl-C ends the command, whatever its threads are doing."""

import os
import signal
import threading
from types import FrameType

from tpn.cli.output import Status

SECONDS_TO_CLEAN_UP = 1.2


def end_soon_after_ctrl_c() -> None:
    """The first Ctrl-C unwinds as usual, which removes partial files. Further ones do not disturb that."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)


def _interrupt(_signal: int, _frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    last_resort = threading.Timer(SECONDS_TO_CLEAN_UP, os._exit, [Status.INTERRUPTED])
    last_resort.daemon = True
    last_resort.start()
    raise KeyboardInterrupt
