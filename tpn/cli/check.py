"""`tpn check`."""

from collections.abc import Sequence

import click

from tpn.api.checking import check_file
from tpn.api.outcome import FileOutcome
from tpn.cli.options import format_option, limit_options, output_option, refuse_to_overwrite, set_option
from tpn.cli.output import Status, complain, emit, progress_line, warn
from tpn.limits import Limits
from tpn.render.check_json import check_json
from tpn.render.check_text import file_text, summary_text


@click.command("check")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--ask", multiple=True, metavar="QUESTION", help="Ask this instead of the file's checks. Repeatable."
)
@set_option
@format_option()
@output_option()
@limit_options
def command(
    paths: tuple[str, ...],
    ask: tuple[str, ...],
    constants: dict[str, str],
    format_name: str,
    output: str | None,
    limits: Limits,
) -> None:
    """Prove or refute the checks of each file.

    \b
    tpn check dispatcher.tpn
    tpn check dispatcher.tpn --ask 'possible direct within 19.5'
    """
    refuse_to_overwrite(output, *paths)
    flags = [word for name, value in constants.items() for word in ("--set", f"{name}={value}")]
    flags += _limit_flags(limits)
    as_it_comes = format_name == "text" and output is None
    outcomes = []
    for path in dict.fromkeys(paths):
        with progress_line() as on_progress:
            outcome = check_file(path, constants=constants, ask=ask, limits=limits, on_progress=on_progress)
        outcomes.append(outcome)
        warn(outcome.warnings)
        complain(outcome.errors)
        if as_it_comes and (len(paths) > 1 or not outcome.errors):
            emit(file_text(outcome, flags))
    if format_name == "json":
        emit(check_json(outcomes), output)
    else:
        files = [] if as_it_comes else [file_text(outcome, flags) for outcome in outcomes]
        emit("\n".join([*files, summary_text(outcomes)]), output)
    click.get_current_context().exit(exit_status(outcomes))


def exit_status(outcomes: Sequence[FileOutcome]) -> Status:
    verdicts = {result.verdict for outcome in outcomes for result in outcome.results}
    if any(outcome.errors for outcome in outcomes):
        return Status.BAD_INPUT
    return Status.FAILS if "fails" in verdicts else Status.UNKNOWN if "unknown" in verdicts else Status.DONE


def _limit_flags(limits: Limits) -> list[str]:
    """The limits that a search may need to get as far again. Without a timeout it only gets further."""
    memory = limits.max_memory and -(-limits.max_memory // 2**20)
    values = {"--max-states": limits.max_states, "--max-tokens": limits.max_tokens, "--max-memory": memory}
    return [word for flag, value in values.items() if value for word in (flag, str(value))]
