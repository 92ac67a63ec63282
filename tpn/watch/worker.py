"""A script: pickled jobs on standard input, and the page's parts on standard output, a JSON line each."""

import gc
import json
import os
import pickle
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from time import monotonic
from typing import Any

from tpn.budget import budgeted
from tpn.language import parse
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.runner.checks.files import failed
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.checks.parts import includes_of
from tpn.runner.checks.selection import chosen_checks
from tpn.runner.source import load
from tpn.simulate.sampling import Sampling
from tpn.watch import parts
from tpn.watch.answers import quickest_first
from tpn.watch.job import Job, stamp

HEAD_START_SECONDS = 1.0
"""How long the timeline leaves the processor to the checks."""
_SWITCH_SECONDS = 0.0005
"""A kernel asks for the GIL each millisecond, and must not wait five for the thread that draws."""
_sending = threading.Lock()


def _send(**message: Any) -> None:
    with _sending:
        try:
            print(json.dumps(message), flush=True)
        except OSError:
            _end()


def _work(job: Job) -> None:
    stamps: dict[str, str] = {}
    try:
        with budgeted(job.limits):
            stamps = _stamps(job.file)
            net = load(job.file, constants=job.constants)
            checks = chosen_checks(net, (), job.only)
        _show(net, checks, job, stamps)
    except Exception as error:
        outcome = failed(FileOutcome(job.file), error)
        print(outcome.fault or "", end="", file=sys.stderr)
        for file in {fault.location.file for fault in outcome.errors if fault.location} - stamps.keys():
            stamps[file] = stamp(file)
        _send(status="broken", errors=parts.error_texts(outcome.errors), stamps=stamps)


def _stamps(file: str) -> dict[str, str]:
    """Each file is stamped before it is read, so that no save can fall between the two unseen."""
    stamps, opened, pending = {}, set(), [file]
    while pending:
        if (path := pending.pop()) not in stamps:
            stamps[path] = stamp(path)
            if (real := os.path.realpath(path)) not in opened:
                opened.add(real)
                pending += includes_of(path)
    return stamps


def _show(net: Net, checks: Sequence[Check], job: Job, stamps: dict[str, str]) -> None:
    _send(status="working", errors=[], stamps=stamps)
    answered = threading.Event()

    def draw() -> None:
        _send(diagram=parts.diagram_part(net))
        answered.wait(HEAD_START_SECONDS)
        _send(timeline=parts.timeline_part(net, checks, job))

    with ThreadPoolExecutor(1) as pool:
        drawing = pool.submit(draw)
        _answer(net, checks, job)
        answered.set()
        drawing.result()
    _send(status="done")


def _answer(net: Net, checks: Sequence[Check], job: Job) -> None:
    verdicts = parts.Verdicts(net, checks, job)
    found: dict[int, Result] = {}
    sent, rested = -1, 0.0

    def tell(*, at_once: bool = False) -> None:
        """With hundreds of checks, setting the list after each would take longer than the searches."""
        nonlocal sent, rested
        if sent < len(found) and ((start := monotonic()) >= rested or at_once):
            _send(verdicts=verdicts.part(found))
            sent, rested = len(found), 2 * monotonic() - start

    for results in quickest_first(net, checks, job, tell):
        found.update(results)
        tell()
    tell(at_once=True)


def _end() -> None:
    """With the layout that it may have started."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def _receive(jobs: "SimpleQueue[Job]") -> None:
    """However the watcher ends, its end of the pipe closes."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        _end()


def _serve() -> None:
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_receive, args=[jobs], daemon=True).start()
    # Reads the grammar and compiles the templates, before a save waits for them.
    parts.Verdicts(parse("place p"), [], Job("", {}, (), Limits(), Sampling())).part({})
    gc.freeze()
    sys.setswitchinterval(_SWITCH_SECONDS)
    while True:
        _work(jobs.get())


if __name__ == "__main__":
    _serve()
