"""Runs and measures a whole process, pinned to its cores. For Linux."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from select import select

TPN = Path(sys.executable).with_name("tpn")
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Measurement:
    """Times are in seconds, memory in bytes. The peak is never below this script's own size."""

    wall: float
    cpu: float
    memory: int
    status: int
    timed_out: bool
    output: str
    errors: str


def measure(
    command: Command, *, timeout: float = 60, keep_output: bool = True, cores: int = 1
) -> Measurement:
    pinned = sorted(os.sched_getaffinity(0))[-cores:]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output if keep_output else subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=lambda: os.sched_setaffinity(0, pinned),
            process_group=0,
        )
        handle = os.pidfd_open(process.pid)
        try:
            timed_out = not select([handle], [], [], timeout)[0]
        finally:  # Also on Ctrl-C, and with its workers, which would slow the next run.
            os.close(handle)
            os.killpg(process.pid, signal.SIGKILL)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        return Measurement(
            wall,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss * 1024,
            process.returncode,
            timed_out,
            output.read().decode(errors="replace"),
            errors.read().decode(errors="replace"),
        )


def best_of(command: Command, runs: int = 3, *, timeout: float = 60, keep_output: bool = True) -> Measurement:
    """The run of least CPU time. One that reaches the time limit is not repeated."""
    found = [measure(command, timeout=timeout, keep_output=keep_output)]
    while len(found) < runs and not found[-1].timed_out:
        found.append(measure(command, timeout=timeout, keep_output=keep_output))
    return min(found, key=lambda run: (run.timed_out, run.cpu))
