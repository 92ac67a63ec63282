"""A fitted log as a `.tpn` file of timings.

Text from the log reaches the file in two ways only: inside a comment, on one line, and as the letters and
digits of a name.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count

from tpn.fit.findings import CallRates, TurnoutAndPace
from tpn.fit.results import LogFit, Sample, Stage
from tpn.net.wording import RESERVED
from tpn.render.fits import words
from tpn.render.text import counted, printable
from tpn.timing.source import Timing

MARK = "# Written by `tpn fit`, which may write it again: include this file, and make changes in your own."
WIDTH = 100
LONGEST_NAME = 60
LONGEST_VALUE = 200
_DECIMAL = re.compile(r"\d+\.\d+(?:e[-+]?\d+)?")


@dataclass(frozen=True)
class TimingNames:
    """No two are the same. `samples` goes by stage and group, `by_hour` by stage."""

    samples: dict[tuple[str, str | None], str]
    by_hour: dict[str, str]
    calls: str
    turnout: str
    pace: str


def timing_names(fitted: LogFit) -> TimingNames:
    taken = set(RESERVED)

    def claim(*wishes: str) -> str:
        names = [_identifier(wish) for wish in wishes]
        numbered = (f"{names[-1]}_{number}" for number in count(2))
        name = next(name for name in chain(names, numbered) if name not in taken)
        taken.add(name)
        return name

    def claim_all(wishes: dict[tuple[str, str | None], str]) -> dict[tuple[str, str | None], str]:
        """A wish that is a name as it stands comes before one that only collapses to it."""
        order = sorted(wishes, key=lambda key: _identifier(wishes[key]) != wishes[key])
        return {key: claim(wishes[key]) for key in order}

    samples = claim_all({(stage.name, None): stage.name for stage in fitted.stages})
    whole = {stage.name: samples[stage.name, None] for stage in fitted.stages}
    calls = claim("calls", "call_stream") if fitted.calls else ""
    turnout, pace = (claim(n, f"{fitted.pace_stage}_{n}") if fitted.pace else "" for n in ("turnout", "pace"))
    by_hour = {stage.name: claim(f"{whole[stage.name]}_by_hour") for stage in fitted.stages if stage.hourly}
    samples |= claim_all(
        {
            (stage.name, sample.group): f"{whole[stage.name]}_{(sample.group or 'empty')[:LONGEST_NAME]}"
            for stage in fitted.stages
            for sample in stage.groups
        }
    )
    return TimingNames(samples, by_hour, calls, turnout, pace)


def timings_source(fitted: LogFit) -> str:
    """The file, before the formatter has seen it."""
    names = timing_names(fitted)
    origin = f"Source: {_quoted(words.log_name(fitted))}, {counted(fitted.rows, fitted.counted)}"
    warnings = (f"Warning: {w.message.replace(fitted.file, words.log_name(fitted))}" for w in fitted.warnings)
    blocks = [[MARK, *_comment(f"{origin}{words.filters_text(fitted)}.", *warnings)], ["unit min"]]
    for stage in fitted.stages:
        blocks += _stage_blocks(stage, fitted.by or "", names, fitted.counted)
    if fitted.calls:
        blocks.append(_call_lines(fitted.calls, fitted.calls_column or "", names))
    if fitted.pace:
        blocks.append(_pace_lines(fitted.pace, fitted.pace_stage or "", names))
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def is_timings_source(text: str) -> bool:
    """Whether `tpn fit` wrote this, and nobody has made a model of it since."""
    code = re.sub(r"#.*", "", text)
    statements = re.findall(r"(?:^|;)\s*([^\W\d]\w*)[ \t]+[\w\"`]", code, re.MULTILINE)
    return text.startswith(MARK) and set(statements) <= {"unit", "timing"}


def _stage_blocks(stage: Stage, by: str, names: TimingNames, row: str) -> Iterator[list[str]]:
    whole = names.samples[stage.name, None]
    yield _sample_lines(f"{stage.name}, {_quoted(words.columns_text(stage))}", stage.whole, whole, whole, row)
    for sample in stage.groups:
        about = f"{stage.name} where {_quoted(by)} is {_quoted(sample.group or '')}"
        yield _sample_lines(about, sample, names.samples[stage.name, sample.group], whole, row)
    if stage.hourly:
        hours = ", ".join(names.samples[stage.name, sample.group] for sample in stage.hourly)
        about = f"{stage.name} by the hour in which it starts. All rows stand in for an hour with too few."
        yield [*_comment(about), *_statement(names.by_hour[stage.name], f"by_hour([{hours}])")]


def _sample_lines(about: str, sample: Sample, name: str, whole: str, row: str) -> list[str]:
    dropped = f"; dropped {words.reasons_text(sample.dropped)}" if sample.dropped else ""
    rows = f"{about}: {counted(sample.used, row)} used{dropped}."
    if sample.fit is None:
        return [*_comment(rows, "Too few to fit: all rows stand in."), *_statement(name, whole)]
    fit = sample.fit
    figures = f"Median {words.figure(fit.median)}, third quartile {words.figure(fit.quantiles[1])}."
    small = ["A small sample: the fit is uncertain."] if sample.small else []
    return [
        *_comment(rows, f"{figures} Chosen: {words.choice_text(fit)}.", *small),
        *_statement(name, _expression(fit.best.timing)),
    ]


def _call_lines(calls: CallRates, column: str, names: TimingNames) -> list[str]:
    about = (
        f"{counted(calls.count, 'call')} in {_quoted(column)}, as calls a minute in each hour from midnight."
    )
    return [
        *_comment(about, f"Poisson test: {calls.test.explanation}", *calls.notes),
        *_statement(names.calls, _expression(calls.timing)),
    ]


def _pace_lines(pace: TurnoutAndPace, stage: str, names: TimingNames) -> list[str]:
    lines = _comment(
        f"Turnout, and the time for one kilometre, from {counted(pace.count, 'trip')} of {stage}.",
        f"Each kilometre is a draw of its own: 2 km take {names.turnout} + {names.pace} + {names.pace}.",
        *pace.notes,
    )
    for name, timing in ((names.turnout, pace.turnout), (names.pace, pace.pace)):
        if timing is None:
            lines += _comment(f"There is no {name}: its mean did not come out positive.")
        else:
            lines += _statement(name, _expression(timing))
    return lines


def _identifier(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    if all(part.isidentifier() for part in text.split(".")):
        return text
    name = "_".join("".join(c if c != "_" and f"_{c}".isidentifier() else " " for c in text).split())
    return name if name.isidentifier() else f"_{name}"


def _quoted(text: str) -> str:
    return '"' + (text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "…") + '"'


def _comment(*sentences: str) -> list[str]:
    return [
        f"# {line}"
        for sentence in sentences
        for line in textwrap.wrap(printable(sentence), WIDTH - 2, break_on_hyphens=False)
    ]


def _expression(timing: Timing) -> str:
    """With five digits, or more where that would make two numbers one."""
    text = str(timing)
    numbers = {float(number) for number in _DECIMAL.findall(text)}
    whole = {float(number) for number in re.findall(r"(?<![\d.])\d+(?![\d.])", text)}
    every = numbers | whole
    digits = next((n for n in range(5, 17) if len({f"{x:.{n}g}" for x in every}) == len(every)), 17)
    return _DECIMAL.sub(lambda number: f"{float(number[0]):.{digits}g}", text)


def _statement(name: str, expression: str) -> list[str]:
    """A line may end after any comma."""
    first, *rest = expression.split(", ")
    lines = [f"timing {name} = {first}"]
    for part in rest:
        if len(lines[-1]) + len(part) + 3 > WIDTH or (re.match(r"\w+ = \[", part) and len(lines) > 1):
            lines[-1] += ","
            lines.append(f"  {part}")
        else:
            lines[-1] += f", {part}"
    return lines
