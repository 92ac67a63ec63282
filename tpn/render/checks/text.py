"""The results of `tpn check`, for a person."""

import math
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, assert_never

from click import style, unstyle

from tpn.limits import Limits
from tpn.net import questions as q
from tpn.net.families import Round
from tpn.net.interval import format_number
from tpn.net.measures import AgeAt, Level, Mean, Passage, Probability, Quantile, Share, TimeUntil
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, SpanCoverage, alike, was_too_large
from tpn.net.wording import capacity_text
from tpn.render.families import Families, grouped, rounds_text
from tpn.render.simulations.numbers import basis_text, estimate_text, share_text
from tpn.render.text import counted, duration, printable, table
from tpn.render.traces import trace_lines
from tpn.runner.checks.outcome import FileOutcome
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, Sampling

COLOURS = {"holds": "green", "fails": "red", "unknown": "yellow", "shown": "cyan"}
VERDICT_WIDTH = 9
_SWEPT_SIZES, _SWEEP_SECONDS = 10, 30


class Flags(NamedTuple):
    """What a command needs to get the same proof, or the same estimate, again.

    `timeout` is that of the checks. With `verbose`, a result says what settled it.
    """

    proof: Sequence[str]
    estimate: Sequence[str]
    timeout: float | None = None
    verbose: bool = False


NO_FLAGS = Flags((), ())


def file_text(outcome: FileOutcome, flags: Flags) -> str:
    net = outcome.net
    title = f": {net.title}" if net and net.title else ""
    lines = [style(printable(outcome.file + title), bold=True)]
    if net is None or outcome.errors:
        lines.append(f"  not checked: {counted(len(outcome.errors), 'error')}")
    elif not outcome.results:
        lines.append("  This file has no checks. Add one, or ask a question with --ask.")
        if outcome.net and outcome.net.has_rules:
            lines.append("  Those of an included model are left out, so restate them beside the rules.")
    else:
        for group in alike(outcome.results):
            results = [outcome.results[index] for index in group]
            lines += [f"  {line}" for line in _result_lines(outcome, results, flags)]
        covered = next((result.coverage for result in outcome.results if result.coverage), ())
        lines += [f"  {line}" for line in coverage_lines(net, covered)]
    return "\n".join(lines) + "\n"


def summary_text(outcomes: Sequence[FileOutcome]) -> str:
    verdicts = Counter(result.verdict for outcome in outcomes for result in outcome.results)
    parts = []
    for verdict, count in sorted(verdicts.items(), key=lambda item: list(COLOURS).index(item[0])):
        word = verdict if count == 1 else verdict.removesuffix("s")
        parts.append(style(f"{count} {word}", fg=COLOURS[verdict]))
    if estimates := sum(result.estimated for outcome in outcomes for result in outcome.results):
        parts[-1] += f" ({estimates} estimated)"
    if bad := sum(bool(outcome.errors) for outcome in outcomes):
        parts.append(style(f"{counted(bad, 'file')} not checked", fg="red"))
    skipped = Counter(outcome.skipped for outcome in outcomes if outcome.skipped)
    notes = [f"{counted(files, 'file')} skipped: {reason}" for reason, files in skipped.items()]
    return "\n".join([*notes, ", ".join(parts) or "nothing was checked"])


def unit_of(net: Net, result: Result) -> str | None:
    """The unit of the result's value. A count of tokens has none, nor has a share."""
    if net.unit is None:
        return None
    subject = q.subject_of(result.check.question)
    if isinstance(subject, q.PlainClaim):
        return net.unit
    match subject:
        case q.Earliest() | q.Response() | q.Oldest() | Passage() | q.Best():
            return net.unit
        case q.Extreme() | Probability() | Share():
            return None
        case Mean(name) | Quantile(name):
            observed = subject.inline or next(m.observed for m in net.measures if m.name == name)
            match observed:
                case AgeAt() | TimeUntil() | Passage():
                    return net.unit
                case Level():
                    return None
                case _:
                    assert_never(observed)
        case _:
            assert_never(subject)


def line_of(net: Net, result: Result) -> int | None:
    """The check's line in its file. A question that was asked apart has none."""
    location = result.check.location
    return location.line or None if location and location.file == net.file else None


def headline(net: Net, result: Result) -> str:
    """The check's name, its question and its value, on one printable line."""
    return heading(result.check) + _value_text(net, result)


def heading(check: Check | Round) -> str:
    question = " ".join(check.text.split())
    return printable(
        question if check.name == check.text else f"{check.name}: {question}" if question else check.name
    )


def which_rounds(results: Sequence[Result]) -> str:
    """The values of a loop's variables for which these are the results."""
    return printable(rounds_text([result.check.round for result in results if result.check.round]))


def group_lines(net: Net, results: Sequence[Result]) -> list[str]:
    """The headline of results that are alike, and then what is each one's own."""
    first = results[0]
    if first.check.round is None:
        return [headline(net, first), *([basis_text(first)] if first.estimated else [])]
    about = f"{heading(first.check.round)} ({which_rounds(results)})"
    values = grouped(results, lambda one: (_value_text(net, one), one.estimated and basis_text(one)))
    if len(values) == 1:
        return [about + _value_text(net, first), *([basis_text(first)] if first.estimated else [])]
    lines = [about]
    for same in values:
        value = _value_text(net, same[0])
        own = value.replace(" = ", ": ", 1) if value.startswith(" = ") else value
        lines.append(which_rounds(same) + own)
        lines += [f"  {basis_text(same[0])}"] if first.estimated else []
    return lines


def serves_text(results: Sequence[Result]) -> str:
    """Says whose run is shown, where it stands for several."""
    if len(results) == 1 or results[0].trace is None:
        return ""
    whose = f"This is the run for {which_rounds(results[:1])}"
    if results[0].verdict != "fails":
        return f"{whose}."
    return f"{whose}; {'the other fails' if len(results) == 2 else 'the others fail'} alike."


def coverage_lines(net: Net, stages: Sequence[SpanCoverage]) -> list[str]:
    stages = [stage for stage in stages if stage.share < 1]
    if not stages:
        return []
    rows = [
        [names, f"{stage.interval} {net.unit or ''}", share_text(stage.share)]
        for names, stage in _stages_once(net, stages)
    ]
    return [
        "The proofs cover only this share of these stages:",
        *(f"  {row}" for row in table(rows, right=[2])),
    ]


def _stages_once(net: Net, stages: Sequence[SpanCoverage]) -> list[tuple[str, SpanCoverage]]:
    """The members of a family that agree are named together. A result may have come without its net."""
    if not net.places:
        return [(f"{stage.transition} from {stage.place}", stage) for stage in stages]
    families = Families(net)
    uses = [(net.transition(stage.transition), net.place(stage.place), stage) for stage in stages]
    groups = grouped(
        uses, lambda use: (families.key(use[0]), families.key(use[1]), use[2].interval, use[2].share)
    )
    return [
        (f"{families.name([use[0] for use in own])} from {families.name([use[1] for use in own])}", own[0][2])
        for own in groups
    ]


def detail_lines(outcome: FileOutcome, result: Result, flags: Flags) -> list[str]:
    """The reason, the run and, for a failure, how to get it again. Each line is printable."""
    assert outcome.net
    details = []
    if result.tick:
        details.append(printable(f"in whole steps of {duration(result.tick, outcome.net.unit)}"))
    if result.reason:
        details.append(printable(result.reason))
        if result.check.capacity is not None and "--max-tokens" in result.reason:
            tokens = sum(len(place.tokens) for place in outcome.net.places)
            details.append(capacity_text(result.check.capacity, tokens))
    if flags.verbose and not result.estimated:
        details.append(_effort_text(result))
    if result.trace:
        if result.verdict == "unknown" and _is_wait(result):
            details.append("the worst run seen:")
        details += trace_lines(outcome.net, result.trace, abridged=True)
    if sweep := sweep_command(outcome, result, flags):
        details += ["to find the largest size that is proved:", f"  {sweep}"]
    if result.verdict == "fails" and result.check.text:
        if line := line_of(outcome.net, result):
            details.append(printable(f"at {outcome.file}:{line}"))
        needed = flags.estimate if result.estimated else flags.proof
        details.append("reproduce: " + command_text("check", outcome, *needed, "--ask", result.check.text))
    return details


def sweep_command(outcome: FileOutcome, result: Result, flags: Flags) -> str | None:
    """For a check whose search was too large: the command that tries it on smaller nets."""
    if outcome.size is None or not was_too_large(result) or not outcome.net:
        return None
    name, value = outcome.size.constant, outcome.size.value
    step = -(-value // _SWEPT_SIZES)
    others = replace(outcome, constants={key: text for key, text in outcome.constants.items() if key != name})
    over = f"{name}={step}..{value - 1}" + (f":{step}" if step > 1 else "")
    check = result.check
    named = check in outcome.net.checks and check.name != check.text
    which = ["--only", check.name] if named else ["--ask", " ".join(check.text.split())]
    timeout = f"{flags.timeout or _SWEEP_SECONDS:g}"
    return command_text("sweep", others, "--over", over, *which, *flags.proof, "--timeout", timeout)


def _effort_text(result: Result) -> str:
    states = counted(result.states or 0, "state")
    if result.verdict == "unknown":
        return f"not settled, with {states} stored"
    search = "the solver of games" if result.tick else "the search over zones"
    return f"settled by {result.settled_by or search}, with {states} stored"


def _is_wait(result: Result) -> bool:
    return isinstance(q.subject_of(result.check.question), q.LeadsTo | q.Each | q.Response | Passage)


def result_text(outcome: FileOutcome, result: Result, flags: Flags) -> str:
    """One result by itself, without colour."""
    assert outcome.net
    first = f"{result.verdict}: {headline(outcome.net, result)}"
    basis = [basis_text(result)] if result.estimated else []
    details = [*basis, *detail_lines(outcome, result, flags), *coverage_lines(outcome.net, result.coverage)]
    return unstyle("\n".join([first, *details]))


def command_text(command: str, outcome: FileOutcome, *arguments: str) -> str:
    """A shell command on the outcome's file, with its constants."""
    path = f"./{outcome.file}" if outcome.file.startswith("-") else outcome.file
    settings = [word for name, value in outcome.constants.items() for word in ("--set", f"{name}={value}")]
    return " ".join(map(_quoted, ["tpn", command, path, *settings, *arguments]))


def flags_of(limits: Limits, sampling: Sampling, query: str | None = None) -> Flags:
    """A query file counts even under `--ask`: it can give the net timers, or make it urgent."""
    needed = [*(["--query", query] if query else []), *_limit_flags(limits)]
    runs = ["--runs", str(sampling.runs)] if sampling.runs else []
    confidence = (
        [] if sampling.confidence == DEFAULT_CONFIDENCE else ["--confidence", str(sampling.confidence)]
    )
    return Flags(needed, [*needed, "--seed", str(sampling.seed), *runs, *confidence], limits.timeout)


def _limit_flags(limits: Limits) -> list[str]:
    """The limits that a search may need to get as far again. Without a timeout it only gets further."""
    memory = limits.max_memory and -(-limits.max_memory // 2**20)
    values = {"--max-states": limits.max_states, "--max-tokens": limits.max_tokens, "--max-memory": memory}
    given = [*values.items(), *(("--without", name) for name in limits.without)]
    return [word for flag, value in given if value for word in (flag, str(value))]


def _result_lines(outcome: FileOutcome, results: Sequence[Result], flags: Flags) -> list[str]:
    assert outcome.net
    first = results[0]
    verdict = style(first.verdict.ljust(VERDICT_WIDTH), fg=COLOURS[first.verdict], bold=True)
    about, *details = group_lines(outcome.net, results)
    details += filter(None, [serves_text(results), *detail_lines(outcome, first, flags)])
    return [verdict + about, *(" " * (VERDICT_WIDTH + 2) + line for line in details)]


def _value_text(net: Net, result: Result) -> str:
    unit = unit_of(net, result)
    if result.estimated:
        if result.value is None:
            return " (no estimate)"
        value = estimate_text(result.value, result.interval, result.lower_bound, unit)[0]
        return f" (estimated: {value})"
    if result.value is not None:
        value = duration(result.value, unit) + (
            ", approached but never reached" if result.attained is False else ""
        )
        return f" = {value}" if result.verdict == "shown" else f" (it is {value})"
    if result.interval is not None:
        low, high = result.interval
        if isinstance(result.check.question, q.LeadsTo | q.Each):
            return f" ({worst_case_text(low, high, unit)})"
        return f" (it is {bounds_text(low, high, unit)})"
    return ""


def worst_case_text(low: Fraction | float, high: Fraction | float, unit: str | None) -> str:
    """A lower bound alone must not read like a deadline that is kept."""
    if high == math.inf:
        return f"the slowest run seen takes {duration(low, unit)}; slower ones may exist"
    return f"the worst case is {bounds_text(low, high, unit)}"


def bounds_text(low: Fraction | float, high: Fraction | float, unit: str | None) -> str:
    if high == math.inf:
        return f"at least {duration(low, unit)}"
    return f"between {format_number(low)} and {duration(high, unit)}"


def _quoted(word: str) -> str:
    """A word for a shell, with no control character in it."""
    if printable(word) == word:
        return shlex.quote(word)
    return "$'" + printable(word.replace("\\", "\\\\").replace("'", "\\'")) + "'"
