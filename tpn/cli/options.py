"""The flags that commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import click

from tpn.cli.output import warn
from tpn.errors import Location, input_error
from tpn.language import load
from tpn.limits import Limits
from tpn.net.model import Net

Command = Callable[..., Any]

MEMORY_UNITS = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
TIMEOUT_UNITS = {"s": 1, "min": 60, "h": 3600}
LARGEST_AMOUNT = 2**62


def _amount(text: str, units: dict[str, int], suffix: str, default: str, examples: str) -> float:
    """A positive number with an optional unit, in the smallest unit."""
    pattern = rf"([0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\s*(?:({'|'.join(units)}){suffix})?"
    match = re.fullmatch(pattern, text.strip().lower())
    amount = float(match[1]) * units[match[2] or default] if match else 0
    if amount <= 0:
        raise click.BadParameter(f"{text!r} is not a positive amount such as {examples}.")
    return min(amount, LARGEST_AMOUNT)


def _count(_context: click.Context, _flag: click.Parameter, count: int | None) -> int | None:
    if count is not None and count < 1:
        raise click.BadParameter(f"{count} is not 1 or more.")
    return count and min(count, LARGEST_AMOUNT)


def _memory(_context: click.Context, _flag: click.Parameter, text: str | None) -> int | None:
    return None if text is None else math.ceil(_amount(text, MEMORY_UNITS, "(?:i?b)?", "m", "500M or 2G"))


def _timeout(_context: click.Context, _flag: click.Parameter, text: str | None) -> float | None:
    return None if text is None else _amount(text, TIMEOUT_UNITS, "", "s", "30, 2.5s or 5min")


def _constants(_context: click.Context, _flag: click.Parameter, settings: Iterable[str]) -> dict[str, str]:
    constants: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise click.BadParameter(f"{setting!r} is not of the form NAME=VALUE, such as fleet=4.")
        constants[name] = value
    return constants


set_option = click.option(
    "--set",
    "constants",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_constants,
    help="Override a constant. Repeatable.",
)


def format_option(*others: str) -> Callable[[Command], Command]:
    """`--format text|json`, passed as `format_name`."""
    return click.option(
        "--format",
        "format_name",
        type=click.Choice(["text", "json", *others]),
        default="text",
        help="The form of the result.  [default: text]",
    )


def output_option(help: str = "Write the result to this file.") -> Callable[[Command], Command]:
    """`-o FILE`, passed as `output`."""
    return click.option("-o", "--output", metavar="FILE", help=help)


def limit_options(command: Command) -> Command:
    """The four limits on a search, passed together as `limits`."""

    @click.option(
        "--max-states", type=int, callback=_count, metavar="N", help="Stop a search after N states."
    )
    @click.option(
        "--max-tokens", type=int, callback=_count, metavar="N", help="Leave out states of over N tokens."
    )
    @click.option(
        "--max-memory", metavar="SIZE", callback=_memory, help="Memory for a search: 500M, 2G; bare, in MB."
    )
    @click.option(
        "--timeout", metavar="TIME", callback=_timeout, help="Time for a search: 90s, 5min; bare, in seconds."
    )
    @wraps(command)
    def with_limits(**arguments: Any) -> Any:
        limits = {name: arguments.pop(name) for name in ("max_states", "max_tokens", "max_memory", "timeout")}
        return command(limits=Limits(**limits), **arguments)

    return with_limits


def load_net(path: str, constants: dict[str, str]) -> Net:
    """Reads a command's FILE and shows its warnings."""
    net = load(path, constants=constants)
    warn(net.warnings)
    return net


def refuse_to_overwrite(output: str | None, *inputs: str) -> None:
    """A slip of the hand after `-o` must not cost a model."""
    if output is None or not os.path.isfile(output):
        return
    if output.endswith(".tpn") or any(os.path.exists(p) and os.path.samefile(p, output) for p in inputs):
        raise input_error("the output would overwrite a model", Location(output), "give -o another name")
