"""The flags that commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Any

import click

from tpn.cli.output import warn
from tpn.errors import Location, input_error
from tpn.limits import SWITCHES, Limits
from tpn.net.model import Net
from tpn.runner.source import MODEL_SUFFIXES, load
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED, MAX_JOBS, MAX_RUNS, MAX_SEED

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
        "--max-memory", metavar="SIZE", callback=_memory, help="Memory for a check: 500M, 2G; bare, in MB."
    )
    @click.option(
        "--timeout", metavar="TIME", callback=_timeout, help="Time for a check: 90s, 5min; bare, in seconds."
    )
    @wraps(command)
    def with_limits(**arguments: Any) -> Any:
        limits = {name: arguments.pop(name) for name in ("max_states", "max_tokens", "max_memory", "timeout")}
        return command(limits=Limits(**limits), **arguments)

    return with_limits


def without_option(command: Command) -> Command:
    """`--without`, which joins the `limits`. It goes below `limit_options`."""

    @click.option(
        "--without",
        multiple=True,
        type=click.Choice(list(SWITCHES)),
        metavar="REDUCTION",
        help=f"Prove without one of: {', '.join(SWITCHES)}. Repeatable.",
    )
    @wraps(command)
    def with_switches(limits: Limits, without: tuple[str, ...], **arguments: Any) -> Any:
        return command(limits=replace(limits, without=without), **arguments)

    return with_switches


def _confidence(_context: click.Context, _flag: click.Parameter, text: str | None) -> float:
    if text is None:
        return DEFAULT_CONFIDENCE
    match = re.fullmatch(r"([0-9]*\.?[0-9]+)\s*(%?)", text.strip())
    share = float(match[1] + ("e-2" if match[2] or float(match[1]) > 1 else "")) if match else 0
    if not 0.5 <= share < 1:
        raise click.BadParameter(f"{text!r} is not a share from 50% to below 100%, such as 99% or 0.99.")
    return share


def _between(least: int, most: int) -> Callable[[click.Context, click.Parameter, int | None], int | None]:
    def checked(_context: click.Context, _flag: click.Parameter, number: int | None) -> int | None:
        if number is not None and not least <= number <= most:
            raise click.BadParameter(f"{number} is not from {least} to {most:,}.")
        return number

    return checked


def sampling_options(command: Command) -> Command:
    """`--runs`, `--seed` and `--confidence`, each passed by its name."""
    for option in (
        click.option(
            "--confidence", metavar="SHARE", callback=_confidence, help="Of the estimates.  [default: 95%]"
        ),
        click.option(
            "--seed",
            type=int,
            default=DEFAULT_SEED,
            callback=_between(0, MAX_SEED),
            metavar="N",
            help=f"One seed gives one result.  [default: {DEFAULT_SEED}]",
        ),
        click.option(
            "--runs",
            type=int,
            callback=_between(1, MAX_RUNS),
            metavar="N",
            help="Estimate from N runs.  [default: as many as the checks need]",
        ),
    ):
        command = option(command)
    return command


def worker_options(work: str) -> Callable[[Command], Command]:
    """`--jobs` and `--cluster`. `work` names what goes to a cluster."""
    jobs = click.option(
        "--jobs",
        type=int,
        default=1,
        callback=_between(1, MAX_JOBS),
        metavar="N",
        help="Work on N cores.  [default: 1]",
    )
    cluster = click.option("--cluster", metavar="ADDRESS", help=f"Send the {work} to this Dask scheduler.")
    return lambda command: jobs(cluster(command))


ask_option = click.option(
    "--ask", multiple=True, metavar="QUESTION", help="Ask this instead of the file's checks. Repeatable."
)
only_option = click.option(
    "--only", multiple=True, metavar="NAME", help="Run only the check of this name. Repeatable."
)
query_option = click.option(
    "--query", metavar="FILE", help="Add the queries of this TAPAAL file to a TAPAAL or PNML net."
)


def reading_options(command: Command) -> Command:
    """How a log is written, for where the guess fails."""
    flags = (
        click.option(
            "--date", metavar="COLUMN", help="The dates that go with times of day, or Day,Month,Year."
        ),
        click.option("--date-order", metavar="ORDER", help="dmy, mdy or ymd, where the dates leave it open."),
        click.option(
            "--time-format",
            multiple=True,
            metavar="FORMAT",
            help="How stamps are written: %y%m%d%H%M, unix or excel. Repeatable.",
        ),
        click.option(
            "--timezone", metavar="ZONE", help="Of the stamps, for changes of the clock: Europe/Dublin."
        ),
        click.option("--decimal", metavar="MARK", help="The decimal mark, where the numbers leave it open."),
        click.option(
            "--encoding", metavar="NAME", help="The file's encoding, where the guess is wrong: cp1250."
        ),
        click.option("--separator", metavar="MARK", help="What parts the cells, where the guess is wrong."),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    )
    for flag in reversed(flags):
        command = flag(command)
    return command


def plot_path(output: str | None, format_name: str) -> str | None:
    """Where `-o` names a plot. A name that cannot be written is refused before the work starts."""
    if output is not None and not os.path.isdir(os.path.dirname(output) or "."):
        raise input_error("cannot write the file: its folder does not exist", Location(output))
    if output is None or format_name == "json":
        return None
    from tpn.render.plots import plot_format

    plot_format(output)
    return output


def load_net(path: str, constants: dict[str, str], query: str | None = None) -> Net:
    """Reads a command's FILE and shows its warnings."""
    net = load(path, constants=constants, query=query)
    warn(net.warnings)
    return net


def refuse_to_overwrite(output: str | None, *inputs: str | None) -> None:
    """A slip of the hand after `-o` must not cost a model."""
    if output is None or not os.path.isfile(output):
        return
    is_input = any(path and os.path.exists(path) and os.path.samefile(path, output) for path in inputs)
    if is_input or output.endswith(MODEL_SUFFIXES):
        raise input_error("the output would overwrite a model", Location(output), "give -o another name")
