"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import IntEnum
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING

import click

from tpn.errors import Diagnostic, InputError, input_error
from tpn.files import write_whole
from tpn.limits import Progress
from tpn.render.diagnostics import diagnostic_text
from tpn.render.documents import diagnostic_json, document

if TYPE_CHECKING:
    import rich.progress

    from tpn.simulate.results import SimulationProgress

OnAnyProgress = Callable[["Progress | SimulationProgress"], None]

WANTS_JSON = "tpn.wants_json"
QUIET_SECONDS = 0.5
LINES_AT_ONCE = 2000


class Status(IntEnum):
    DONE = 0
    FAILS = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAULT = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def status_of(verdicts: Iterable[str]) -> Status:
    found = set(verdicts)
    return Status.FAILS if "fails" in found else Status.UNKNOWN if "unknown" in found else Status.DONE


def emit(text: str | bytes, path: str | None = None) -> None:
    """Writes a result, and a line end, to the file or else to standard output.

    Colours reach only a terminal. A reader that has left (`| head`) does not change the exit status.
    """
    if path is not None:
        write_whole(path, click.unstyle(text) + "\n" if isinstance(text, str) else text + b"\n")
        return
    try:
        click.echo(text)
    except BrokenPipeError:
        pass
    except OSError as error:
        if os.name == "nt" and error.errno == errno.EINVAL:  # What Windows calls a broken pipe.
            return
        raise input_error(f"cannot write to standard output: {error.strerror}") from error


def emit_lines(lines: Iterator[str], path: str | None = None) -> None:
    """A long result reaches standard output as it is made."""
    if path is not None:
        emit("\n".join(lines).encode(), path)
    while batch := list(islice(lines, LINES_AT_ONCE)):
        emit("\n".join(batch))


def warn(warnings: Iterable[Diagnostic]) -> None:
    for warning in warnings:
        click.echo(diagnostic_text(warning, "warning"), err=True)


def complain(errors: Iterable[Diagnostic]) -> None:
    for error in errors:
        click.echo(diagnostic_text(error, "error"), err=True)


def report_bad_input(error: InputError) -> None:
    complain(error.diagnostics)
    _emit_json_errors(error.diagnostics)


def report_bad_usage(error: click.UsageError) -> None:
    """Click itself tells the person; this tells a program that asked for JSON."""
    _emit_json_errors([Diagnostic(error.format_message())])


def _emit_json_errors(errors: Iterable[Diagnostic]) -> None:
    context = click.get_current_context()
    if context.meta.get(WANTS_JSON):
        results: dict[str, list[object]] = {"results": []} if context.invoked_subcommand == "check" else {}
        with suppress(InputError):
            emit(document(**results, errors=[diagnostic_json(error) for error in errors]))


@contextmanager
def progress_line() -> Iterator[OnAnyProgress | None]:
    """A callback that keeps one line of progress on a terminal; None where standard error is not one."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    shown = ""

    def show(line: str) -> None:
        nonlocal shown
        click.echo(f"\r{line:{len(shown)}}\r", nl=False, err=True)
        shown = line

    def on_progress(progress: "Progress | SimulationProgress") -> None:
        if progress.seconds >= QUIET_SECONDS:
            from shutil import get_terminal_size

            line = (
                f"searching: {progress.states:,} states, {progress.states / progress.seconds:,.0f} a second, "
                f"{progress.memory >> 20} MB"
                if isinstance(progress, Progress)
                else f"simulating: {progress.runs:,} of {progress.planned:,} runs"
            )
            show(f"{line}, {progress.seconds:.0f} s"[: get_terminal_size().columns - 1])

    try:
        yield on_progress
    finally:
        if shown:
            show("")


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """A callback for so many done of so many. The bar appears only on a terminal, and not for quick work."""
    with _bar() as show:
        yield lambda done, total: show(f"{done:,} of {total:,} {noun}", done, total)


@contextmanager
def staged_progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Likewise for work in named stages. In one of unknown size, whose total is 0, the bar pulses."""
    with _bar() as show:
        yield lambda stage, done, total: show(
            f"{stage}: {done:,} of {total:,}" if total else stage, done, total
        )


@contextmanager
def _bar() -> Iterator[Callable[[str, int, int], None]]:
    started, stack = time.monotonic(), ExitStack()
    on_terminal = bool(sys.stderr and sys.stderr.isatty())

    @cache
    def opened() -> "rich.progress.Progress":
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        return stack.enter_context(bar)

    def show(text: str, done: int, total: int) -> None:
        # Work of unknown size will not call again, so its bar cannot wait.
        if on_terminal and (not total or time.monotonic() - started >= QUIET_SECONDS):
            bar = opened()
            if bar.tasks and bar.tasks[0].total != (total or None):
                bar.remove_task(bar.task_ids[0])
            task = bar.task_ids[0] if bar.tasks else bar.add_task(text, total=total or None)
            bar.update(task, description=text, completed=done)

    with stack:
        yield show
