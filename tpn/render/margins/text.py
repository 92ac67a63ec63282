"""The result of `tpn margin`, for a person."""

from collections.abc import Iterator, Mapping

from click import style

from tpn.render.checks.text import COLOURS, NO_FLAGS, Flags, coverage_lines, detail_lines, file_text, headline
from tpn.render.margins import words
from tpn.render.simulations.numbers import basis_text
from tpn.render.text import counted, printable, table
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.margins.results import Margin, MarginEnd, Margins


def margins_text(found: Margins, fixed: Mapping[str, str] | None = None, flags: Flags = NO_FLAGS) -> str:
    """`fixed` is `--set`. The tightest failure comes with its run; with `flags.verbose`, all do."""
    net, fixed = found.net, fixed or {}
    assert net
    if found.verdict != "holds":
        others = tuple(result for result in found.results if result.verdict != "holds")
        advice = "look for values that hold with tpn sweep" if found.verdict == "fails" else "raise its limit"
        return (
            file_text(FileOutcome(found.file, net, others, constants=fixed), flags)
            + f"\n{summary_text(found)}\n  hint: {advice}, or choose other checks with --only"
        )
    tight = [margin for margin in found.margins if margin.tightest]
    lines = [f"{_checks(found)} at the present values.{' The tightest margin is first.' * (len(tight) > 1)}"]
    for margin in tight:
        lines += ["", *_margin_lines(found, margin)]
    if loose := [margin for margin in found.margins if not margin.tightest]:
        lines += ["", *_loose_lines(found, loose)]
    failing = [(margin, end) for margin in tight for end in words.breaking_ends(margin) if end.why == "fails"]
    shown = failing if flags.verbose or len(found.margins) == 1 else failing[:1]
    for margin, end in shown:
        lines += ["", *_failure_lines(found, margin, end, fixed, flags)]
    lines += ["", *words.notes(found)]
    if len(shown) < len(failing):
        lines.append("To see how each of the others fails, add -v.")
    lines += coverage_lines(net, next((result.coverage for result in found.results if result.coverage), ()))
    title = style(printable(found.file + (f": {net.title}" if net.title else "")), bold=True)
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), "", summary_text(found)])


def summary_text(found: Margins) -> str:
    if found.verdict != "holds":
        why = "fails" if found.verdict == "fails" else "is unknown"
        return f"no margins: a check {why} at the present values"
    count = counted(len(found.margins), "margin")
    if cut := sum("unknown" in (margin.lower.why, margin.upper.why) for margin in found.margins):
        count += f", {cut} with an unknown end"
    for margin in found.margins:
        if margin.tightest:
            return printable(f"{count}; tightest: {words.room_text(found, margin, margin.tightest)}")
    return f"{count}; no check breaks in the ranges above"


def _checks(found: Margins) -> str:
    checks = printable(words.checks_text(found))
    return f"All {checks} hold" if found.results[1:] else f"The check {checks} holds"


def _margin_lines(found: Margins, margin: Margin) -> Iterator[str]:
    yield style(printable(words.verdict_text(found, margin)), bold=True)
    extent = filter(None, [words.range_text(found, margin), words.stepped_text(found, margin)])
    yield printable(
        f"  {margin.name} is {words.amount(found, margin, margin.value)}; safe {', '.join(extent)}"
    )
    for end in (margin.lower, margin.upper):
        if not words.is_worth_telling(margin, end):
            continue
        if end.past is not None and end.why in ("fails", "unknown", "invalid"):
            why = style(end.why, fg=COLOURS.get(end.why))
            yield f"  at {words.amount(found, margin, end.past)} {why}: {printable(words.cause_text(end))}"
            if end.why == "unknown" and (reason := words.broken(end)[0].reason):
                yield f"    {printable(reason)}"
        elif end.why == "range":
            side = "above" if end is margin.upper else "below"
            yield f"  not tried {side} {words.amount(found, margin, end.value)}"


def _loose_lines(found: Margins, margins: list[Margin]) -> list[str]:
    rows = [
        [
            margin.name,
            words.amount(found, margin, margin.value),
            words.range_text(found, margin),
            "; ".join(_loose_notes(found, margin)),
        ]
        for margin in margins
    ]
    lines = table([["constant", "now", "safe", ""], *rows], right=[1])
    return ["These break no check in their ranges:", *(f"  {line}" for line in lines)]


def _loose_notes(found: Margins, margin: Margin) -> Iterator[str]:
    if not margin.touches:
        yield "no check depends on it"
    yield from filter(None, [words.stepped_text(found, margin)])
    for end, side in ((margin.lower, "below"), (margin.upper, "above")):
        if end.why in ("range", "invalid") and words.is_worth_telling(margin, end):
            yield f"{'not tried' if end.why == 'range' else 'the model is invalid'} {side}"


def _failure_lines(
    found: Margins, margin: Margin, end: MarginEnd, fixed: Mapping[str, str], flags: Flags
) -> list[str]:
    assert end.past is not None and found.net
    outcome = words.outcome_past(found, margin, end, fixed)
    result = outcome.results[0]
    heading = f'With {margin.name} at {words.amount(found, margin, end.past)}, "{result.check.name}" fails:'
    details = detail_lines(outcome, result, flags._replace(verbose=False))
    if end.setting is None:  # No --set gives this net.
        details = [line for line in details if not line.startswith("reproduce: ")]
    if result.estimated:
        details[:0] = [headline(outcome.net or found.net, result), basis_text(result)]
    return [style(printable(heading), bold=True), *(f"  {line}" for line in details)]
