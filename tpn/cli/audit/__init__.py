"""`tpn audit`."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from tpn.api.auditing import audit
from tpn.cli import options
from tpn.cli.audit.flags import event_options, share_option
from tpn.cli.audit.outputs import check_outputs
from tpn.cli.audit.pictures import View, picture_options
from tpn.cli.output import emit, staged_progress_bar, status_of, warn
from tpn.errors import Location, input_error
from tpn.files import write_together
from tpn.render.text import printable
from tpn.runner.source import load

if TYPE_CHECKING:
    from tpn.auditing.results import Audit


@click.command("audit")
@click.argument("model", metavar="MODEL")
@click.argument("log", metavar="LOG")
@event_options
@click.option("--by", metavar="COLUMN", help="Also give the figures of each group: of a column, or month.")
@share_option
@click.option("--cases", "cases_file", metavar="FILE", help="List each case as CSV, with verdict and cause.")
@options.ask_option
@options.only_option
@options.query_option
@options.set_option
@click.option("--unit", metavar="UNIT", help="s, min, h or d, for a model that has times and no unit.")
@options.format_option("junit", "github")
@picture_options
@options.output_option("Write the result here; to an .svg, .png, .pdf or .dot file, the net with its counts.")
@click.option("-v", "--verbose", is_flag=True, help="List every deviation, bound, group and name.")
@options.limit_options
def command(
    model: str,
    log: str,
    at_least: Fraction | None,
    cases_file: str | None,
    query: str | None,
    constants: dict[str, str],
    format_name: str,
    show: str | None,
    occurrence_net: bool,
    roles: tuple[str, ...],
    members: bool,
    output: str | None,
    verbose: bool,
    **settings: Any,
) -> None:
    """Ask whether the cases of a log (CSV, xlsx or XES) followed a model and kept its deadlines.

    The model describes one case, and each case is replayed by itself.

    \b
    tpn audit sepsis.tpn events.csv --by month --cases cases.csv
    tpn audit sepsis.tpn events.csv --show A -o case.svg
    tpn audit callout.tpn incidents.csv --event call=Received --event arrive=OnScene
    tpn audit sepsis.tpn events.xes.gz --at-least 90% --format junit -o audit.xml
    """
    check_outputs({"-o": output, "--cases": cases_file}, log, model, query)
    net = load(model, constants=constants, query=query)
    view = View(show, occurrence_net, roles, members, output)
    view.check(net, format_name)
    annotates = format_name == "github" and output is None  # The runner obeys commands on standard error too.
    if not annotates:
        warn(net.warnings)
    with staged_progress_bar() as advance:
        found = audit(net, log, on_progress=lambda at: advance(at.stage, at.done, at.planned), **settings)
    if not annotates:
        warn(found.warnings)
    if at_least is not None and not found.checks and not found.unjudged:
        hint = "give it a check such as `whenever fired(call) then fired(arrive) within 10`, or use --ask"
        raise input_error(
            "--at-least needs a check with a deadline, and there is none", Location(model), hint
        )

    from tpn.render.audits.csv import cases_csv
    from tpn.render.audits.text import summary_text

    report = view.case_text(found) or _report(found, format_name, at_least, verbose)
    files = {output: click.unstyle(report) + "\n"} if output and not view.draws else {}
    if cases_file:
        files[cases_file] = cases_csv(found)
    if view.draws:
        view.draw(found)
    write_together(files)
    wrote = "wrote " + ", ".join(map(printable, filter(None, [output, cases_file])))
    if output and show is not None:
        emit(f"{report.splitlines()[0]}\n{wrote}")
    elif output:
        emit(f"{summary_text(found, at_least)}\n{wrote}")
    else:
        emit(report + (f"\n{wrote}" if files and format_name == "text" else ""))
    click.get_current_context().exit(status_of([] if at_least is None else found.against(at_least)))


def _report(found: "Audit", format_name: str, at_least: Fraction | None, verbose: bool) -> str:
    if format_name == "json":
        from tpn.render.audits.json import audit_json

        return audit_json(found, at_least)
    if format_name == "text":
        from tpn.render.audits.text import audit_text

        return audit_text(found, at_least, everything=verbose)
    from tpn.render.audits.ci import audit_github, audit_junit

    return (audit_github if format_name == "github" else audit_junit)(found, at_least)
