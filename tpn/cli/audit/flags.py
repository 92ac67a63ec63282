"""The flags that say how a log's rows become the events of a model."""

import re
from collections.abc import Iterable
from fractions import Fraction

import click

from tpn.cli.options import Command, reading_options


def _pairs(_context: click.Context, flag: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        # The log's word may hold an equals sign, and the transition's hardly does.
        parts = text.rpartition("=") if flag.name == "mapping" else text.partition("=")
        name, _, value = (part.strip() for part in parts)
        if not name or not (value or flag.name == "mapping"):  # `--map ACTIVITY=` leaves it out.
            raise click.BadParameter(f"{text!r} is not of the form {flag.metavar}.")
        if pairs.setdefault(name, value) != value:
            raise click.BadParameter(f"{name!r} is given twice.")
    return pairs


def _share(_context: click.Context, _flag: click.Parameter, text: str | None) -> Fraction | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{0,9}\.?[0-9]{1,30})\s*(%?)", text.strip())
    share = Fraction(match[1]) if match else None
    if match and share is not None and (match[2] or share > 1):
        share /= 100
    if share is None or share > 1:
        raise click.BadParameter(f"{text!r} is not a share from 0% to 100%, such as 90% or 0.9.")
    return share


share_option = click.option(
    "--at-least", metavar="SHARE", callback=_share, help="Fail if fewer cases keep a deadline: 90% or 0.9."
)

_EVENT_OPTIONS = (
    click.option("--case", metavar="COLUMN", help="Names each event's case, where the guess fails."),
    click.option("--activity", metavar="COLUMN", help="Says what happened, where the guess fails."),
    click.option("--time", metavar="COLUMN", help="Holds each event's stamp, where the guess fails."),
    click.option("--lifecycle", metavar="COLUMN", help="Says start or complete, where the guess fails."),
    click.option(
        "--map",
        "mapping",
        multiple=True,
        metavar="ACTIVITY=TRANSITION",
        callback=_pairs,
        help="Match an activity that is no transition's name or label. Repeatable.",
    ),
    click.option(
        "--event",
        "events",
        multiple=True,
        metavar="TRANSITION=COLUMN",
        callback=_pairs,
        help="With one row a case: the stamps of this transition. Repeatable.",
    ),
    click.option("--start", metavar="COLUMN", help="When each case began.  [default: not known]"),
    click.option("--first", is_flag=True, help="Keep only the first event of each activity in a case."),
    click.option(
        "--ties",
        type=click.Choice(["any", "file"]),
        default="any",
        help="The order of events with equal stamps.  [default: any]",
    ),
    click.option("--tolerance", metavar="TIME", help="How far a stamp may be from the true time: 30s, 1min."),
    click.option(
        "--as-of", metavar="STAMP", help="Audit the log as it stood then.  [default: the last stamp]"
    ),
    click.option(
        "--where", multiple=True, metavar="TEST", help="Keep such rows: A=x,y, A!=x, A<3. Repeatable."
    ),
    reading_options,
)


def event_options(command: Command) -> Command:
    """Each is passed under the name of its keyword in `tpn.audit`."""
    for option in reversed(_EVENT_OPTIONS):
        command = option(command)
    return command
