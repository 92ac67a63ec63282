"""`tpn fmt`."""

import os
import sys
from difflib import unified_diff

import click

from tpn.cli.output import Status, complain, emit
from tpn.errors import InputError, Location, input_error
from tpn.files import MAX_TEXT_BYTES, read_bytes, write_whole
from tpn.formats.reading import is_foreign
from tpn.language.formatting.files import Formatted, format_bytes
from tpn.render.text import counted, printable
from tpn.runner.paths import model_files

STDIN = "<stdin>"


@click.command("fmt")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--check", is_flag=True, help="Write nothing; name the files that would change, and exit 1.")
@click.option("--diff", is_flag=True, help="As --check, but show the changes.")
def command(paths: tuple[str, ...], check: bool, diff: bool) -> None:
    """Give files the standard layout, keeping comments and meaning.

    A folder stands for the .tpn files in it, and - for standard input and output.

    \b
    tpn fmt models/
    tpn fmt --check .
    """
    if "-" in paths and len(paths) > 1:
        raise click.UsageError("- cannot be combined with other paths.")
    changed: list[bool] = []
    errors: list[InputError] = []

    def report(error: InputError) -> None:
        errors.append(error)
        complain(error.diagnostics)

    for path in paths if "-" in paths else model_files(paths, on_error=report):
        try:
            changed.append(_format(path, check, diff))
        except InputError as error:
            report(error)
    count = sum(changed)
    if changed and paths != ("-",):
        verb = "would change" if check or diff else "formatted"
        click.echo(f"{counted(count, 'file')} {verb}, {len(changed) - count:,} unchanged", err=True)
    status = Status.BAD_INPUT if errors else Status.FAILS if count and (check or diff) else Status.DONE
    click.get_current_context().exit(status)


def _format(path: str, check: bool, diff: bool) -> bool:
    """Deals with one file, and tells whether its layout differed."""
    if path != "-" and os.path.isfile(path) and is_foreign(path):
        hint = "write it as one with `tpn convert FILE -o MODEL.tpn`"
        raise input_error("`tpn fmt` lays out .tpn models, and this is an XML file", Location(path), hint)
    name = STDIN if path == "-" else path
    result = format_bytes(_read_stdin() if path == "-" else read_bytes(path), file=name)
    differs = result.before != result.after
    if check or diff:
        if differs:
            emit(_diff(result, name) if diff else f"would format {printable(name)}")
    elif path == "-":
        _write_stdout(result.data)
    elif differs:
        write_whole(path, result.data)
        emit(f"formatted {printable(name)}")
    return differs


def _read_stdin() -> bytes:
    data = sys.stdin.buffer.read(MAX_TEXT_BYTES + 1) if sys.stdin else b""
    if len(data) > MAX_TEXT_BYTES:
        raise input_error(f"the input is larger than the limit of {MAX_TEXT_BYTES:,} bytes", Location(STDIN))
    return data


def _write_stdout(data: bytes) -> None:
    try:
        click.echo(data, nl=False)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise input_error(f"cannot write to standard output: {error.strerror}") from error


def _diff(result: Formatted, name: str) -> str:
    before, after = (_lines(text) for text in (result.before, result.after))
    lines = "".join(unified_diff(before, after, printable(name), printable(name))).split("\n")[:-1]
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)


def _lines(text: str) -> list[str]:
    *whole, rest = text.split("\n")
    return [f"{line}\n" for line in whole] + [f"{rest}\n\\ No newline at end of file\n"] * bool(rest)
