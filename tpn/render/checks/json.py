"""The JSON document of `tpn check`."""

import math
from collections.abc import Sequence
from typing import Any

from tpn.net.model import Net
from tpn.net.results import Result, SpanCoverage
from tpn.render.checks.text import NO_FLAGS, Flags, line_of, sweep_command, unit_of
from tpn.render.documents import diagnostic_json, document, number_json, present
from tpn.render.traces import trace_fields
from tpn.runner.checks.outcome import FileOutcome


def check_json(outcomes: Sequence[FileOutcome], seed: int, flags: Flags = NO_FLAGS) -> str:
    return document(
        results=[
            result_json(o.file, o.net, result, seed) | present(sweep=sweep_command(o, result, flags))
            for o in outcomes
            if o.net
            for result in o.results
        ],
        errors=[diagnostic_json(error) for o in outcomes for error in o.errors],
        warnings=[diagnostic_json(warning) for o in outcomes for warning in o.warnings],
        skipped=[{"file": o.file, "reason": o.skipped} for o in outcomes if o.skipped],
    )


def result_json(file: str, net: Net, result: Result, seed: int) -> dict[str, Any]:
    value, interval = result.value, result.interval
    fields = present(
        file=file,
        line=line_of(net, result),
        name=result.check.name,
        question=result.check.text or None,
        verdict=result.verdict,
        value=None if value is None else number_json(value),
        exact=None if value is None or result.estimated else str(value),
        interval=None if interval is None else [number_json(end) for end in interval],
        unit=None if value is None and interval is None else unit_of(net, result),
        attained=result.attained,
        durations=result.durations and [number_json(end) for end in result.durations],
        time_model=result.time_model,
        tick=result.tick and number_json(result.tick),
        states=result.states,
        settled_by=result.settled_by,
        reason=result.reason,
        coverage=[_coverage(stage) for stage in result.coverage] or None,
        warnings=[diagnostic_json(warning) for warning in result.warnings] or None,
    )
    if result.estimated:
        fields |= present(
            estimated=True,
            runs=result.runs,
            seed=seed,
            confidence=result.confidence,
            censored=result.censored,
            lower_bound=result.lower_bound,
        )
    return fields | (trace_fields(net, result.trace) if result.trace else {})


def _coverage(stage: SpanCoverage) -> dict[str, Any]:
    ends = stage.interval.low, math.inf if stage.interval.high is None else stage.interval.high
    return {
        "transition": stage.transition,
        "place": stage.place,
        "interval": [number_json(end) for end in ends],
        "share": stage.share,
    }
