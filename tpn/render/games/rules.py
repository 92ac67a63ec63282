"""Rules, or why there are none, as text and as JSON."""

from collections.abc import Iterator
from dataclasses import replace

from click import style

from tpn.net.model import Net
from tpn.render.checks.json import result_json
from tpn.render.checks.text import COLOURS, VERDICT_WIDTH, command_text, headline
from tpn.render.documents import diagnostic_json, document, number_json, present
from tpn.render.games.plays import play_lines, wrapped
from tpn.render.text import counted, duration, printable
from tpn.render.traces import trace_fields
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.deciding.results import Decision
from tpn.simulate.sampling import DEFAULT_SEED

_GAME = {"holds": "is won", "fails": "is lost", "unknown": "is not settled"}
_MOST_LISTED = 12


def decision_text(
    decision: Decision, constants: dict[str, str], output: str | None, table: str | None
) -> str:
    net, game = decision.net, decision.game
    title = style(printable(f"{net.file}: {net.title}" if net.title else str(net.file)), bold=True)
    step = f" of {duration(game.tick, net.unit)}" if game.tick else ""
    lines = [f"The game {_GAME[game.verdict]}, in whole steps{step}."]
    if decision.ruled:
        lines += _proved_lines(decision, decision.ruled)
    else:
        reason = decision.reason or "a search was cut"
        lines += wrapped(
            f"Unknown: {reason}." if decision.outcome == "unknown" else f"{reason[0].upper()}{reason[1:]}."
        )
        if game.trace:
            lines += ["", *play_lines(net, game.trace, abridged=True)]
    model = FileOutcome(str(net.file), constants=constants)
    last = [f"wrote {printable(output)}"] if decision.ruled and output else []
    if decision.ruled and not output:
        last.append("to save the rules: " + command_text("decide", model, "-o", "rules.tpn"))
    if decision.outcome == "lost":
        last.append("to play against the environment: " + command_text("step", model, "--play"))
    if decision._strategy and table:
        last.append(f"wrote the strategy to {printable(table)}")
    elif game.verdict == "holds" and not (decision.ruled or table):
        last.append("to save the strategy: " + command_text("decide", model, "--table", "strategy.csv"))
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), *[""] * bool(last), *last])


def _proved_lines(decision: Decision, ruled: Net) -> Iterator[str]:
    yield ""
    yield from (f"  {printable(rule)}" for rule in decision.rules)
    yield ""
    if never := decision.never:
        more = f" and {len(never) - _MOST_LISTED:,} more" if len(never) > _MOST_LISTED else ""
        yield printable(f"Never fired: {', '.join(never[:_MOST_LISTED])}{more}.")
    yield f"With {counted(len(decision.rules), 'rule')}, in dense time:"
    for result in decision.results:
        verdict = style(result.verdict.ljust(VERDICT_WIDTH), fg=COLOURS[result.verdict], bold=True)
        yield verdict + headline(ruled, replace(result, trace=None))


def decision_json(decision: Decision, output: str | None, table: str | None) -> str:
    net, ruled, game = decision.net, decision.ruled, decision.game
    about_game = present(
        verdict=game.verdict,
        time_model=game.time_model,
        tick=game.tick and number_json(game.tick),
        states=game.states,
    )
    return document(
        **present(
            file=net.file,
            unit=net.unit,
            outcome=decision.outcome,
            reason=decision.reason,
            game=about_game | (trace_fields(net, game.trace) if game.trace else {}),
            rules=decision.rules,
            never=decision.never,
            left=decision.left,
            tried=decision.tried,
            text=decision.text,
            output=output if ruled else None,
            table=table if decision._strategy else None,
            results=[result_json(str(ruled.file), ruled, one, DEFAULT_SEED) for one in decision.results]
            if ruled
            else [],
            warnings=[diagnostic_json(warning) for warning in decision.warnings],
        )
    )
