"""The `tpn` command. Each subcommand is the `command` of the module that bears its name."""

import gc
import io
import os
import sys
from importlib import import_module
from itertools import pairwise
from typing import Any, NoReturn

import click

from tpn.budget import Budget, OverBudget
from tpn.cli.interrupts import end_soon_after_ctrl_c
from tpn.cli.output import WANTS_JSON, Status, report_bad_input, report_bad_usage
from tpn.errors import InputError, input_error
from tpn.version import __version__

COMMANDS = [
    "audit",
    "check",
    "convert",
    "decide",
    "draw",
    "fit",
    "fmt",
    "init",
    "lsp",
    "margin",
    "plan",
    "report",
    "runs",
    "simulate",
    "step",
    "sweep",
    "unfold",
    "watch",
]


class LazyGroup(click.Group):
    """Imports only the command that runs, and turns whatever stops it into an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"tpn.cli.{cmd_name}").command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        # Read here, since a mistyped flag stops Click before it gets to any other.
        ctx.meta[WANTS_JSON] = "--format=json" in args or ("--format", "json") in pairwise(args)
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            report_bad_input(error)
            ctx.exit(Status.BAD_INPUT)
        except OverBudget as over:
            report_bad_input(input_error(str(over)))
            ctx.exit(Status.UNKNOWN)
        except click.UsageError as error:
            report_bad_usage(error)
            raise
        except (click.exceptions.Exit, click.ClickException):
            raise
        except (KeyboardInterrupt, click.Abort):
            click.echo("\ninterrupted", err=True)
            ctx.exit(Status.INTERRUPTED)
        except BrokenPipeError:
            ctx.exit(Status.BROKEN_PIPE)
        except Exception:
            import traceback

            traceback.print_exc()
            click.echo(
                f"This is a fault in tpn {__version__}, not in your model. Please report it.", err=True
            )
            ctx.exit(Status.FAULT)


@click.group(
    cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="tpn", message="%(prog)s %(version)s")
def cli() -> None:
    """Prove and draw procedures written as timed-arc Petri nets.

    \b
    Exit status: 0 done, and every check holds; 1 a check fails; 2 bad input;
    3 a limit cut the search; 70 a fault in tpn.
    """


def main() -> NoReturn:
    # Start-up makes many objects and no garbage, and tpn has no use for BLAS threads.
    gc.freeze()
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    Budget.owns_process = True
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe a legacy code page, which has no θ or ≤ and few of the letters in names.
            legacy = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")
    end_soon_after_ctrl_c()
    try:
        cli.main(prog_name="tpn")
    finally:
        _drop_unwritable_output()
        gc.freeze()  # Spares the collection at exit.


def _drop_unwritable_output() -> None:
    """Python flushes at exit; if that fails it complains and changes the exit status."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
