"""`tpn decide`."""

import click

from tpn.api.deciding import decide
from tpn.cli import options
from tpn.cli.output import Status, emit, staged_progress_bar, warn
from tpn.limits import Limits
from tpn.render.games.rules import decision_json, decision_text

_STATUS = {"proved": Status.DONE, "lost": Status.FAILS, "no rules": Status.FAILS, "unknown": Status.UNKNOWN}


@click.command("decide")
@click.argument("path", metavar="FILE")
@options.output_option("Write the proved rules to this .tpn file.")
@click.option(
    "--table", metavar="FILE", help="If the game is won, write its strategy to this CSV or JSON file."
)
@options.set_option
@options.format_option()
@options.limit_options
@options.without_option
def command(
    path: str,
    output: str | None,
    table: str | None,
    constants: dict[str, str],
    format_name: str,
    limits: Limits,
) -> None:
    """Find a few rules that ensure the `can ensure` checks, and prove them.

    The exit status is 0 with proved rules, 1 if there are none, and 3 if a search was cut.
    --timeout is for all the work.

    \b
    tpn decide dispatch.tpn -o rules.tpn
    tpn decide dispatch.tpn --set ambulances=1 --table strategy.csv
    """
    with staged_progress_bar() as show:
        show("solving the game", 0, 0)
        decision = decide(
            path,
            output=output,
            table=table,
            constants=constants,
            limits=limits,
            on_progress=lambda at: show(f"sets of rules tried: {at.tried:,}", 0, 0),
        )
    warn(decision.warnings)
    if format_name == "json":
        emit(decision_json(decision, output, table))
    else:
        emit(decision_text(decision, constants, output, table))
    status = _STATUS[decision.outcome]
    lacks_table = table is not None and decision._strategy is None
    click.get_current_context().exit(status or (Status.UNKNOWN if lacks_table else Status.DONE))
