"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

import click

from tpn.errors import Diagnostic, InputError, input_error
from tpn.files import write_whole
from tpn.limits import OnProgress, Progress
from tpn.render.diagnostics import diagnostic_text
from tpn.render.documents import diagnostic_json, document

WANTS_JSON = "tpn.wants_json"
QUIET_SECONDS = 0.5


class Status(IntEnum):
    DONE = 0
    FAILS = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAULT = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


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
        raise input_error(f"cannot write to standard output: {error.strerror}") from error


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
def progress_line() -> Iterator[OnProgress | None]:
    """A callback that keeps one line of progress on a terminal; None where standard error is not one."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    shown = ""

    def show(line: str) -> None:
        nonlocal shown
        click.echo(f"\r{line:{len(shown)}}\r", nl=False, err=True)
        shown = line

    def on_progress(progress: Progress) -> None:
        if progress.seconds >= QUIET_SECONDS:
            line = (
                f"searching: {progress.states:,} states, {progress.memory >> 20} MB, {progress.seconds:.0f} s"
            )
            show(line[: shutil.get_terminal_size().columns - 1])

    try:
        yield on_progress
    finally:
        if shown:
            show("")
