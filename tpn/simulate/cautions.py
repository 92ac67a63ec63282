"""Warnings about what the runs left out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tpn.errors import Diagnostic
from tpn.net.measures import Mean, Quantile
from tpn.net.questions import Check, Threshold
from tpn.simulate.batch import Stop
from tpn.simulate.tally import MeasureTally, ShareTally, Tally

if TYPE_CHECKING:
    from tpn.simulate.simulator import Simulator

NOTABLE_SHARE = 0.01


def token_limit_text(simulator: "Simulator", tally: Tally) -> str:
    return (
        f"{tally.stops[Stop.TOKEN_LIMIT]:,} of {tally.runs:,} runs reached the limit of "
        f"{simulator.max_tokens:,} tokens (--max-tokens)"
    )


def run_warnings(simulator: "Simulator", tally: Tally) -> Iterator[Diagnostic]:
    if tally.stops[Stop.TOKEN_LIMIT]:
        yield Diagnostic(token_limit_text(simulator, tally), hint="a queue may be overloaded")
    for stop, text in (
        (Stop.TIMELOCK, "in a timelock"),
        (Stop.ENDLESS_INSTANT, "firing without end at one instant"),
    ):
        if tally.stops[stop]:
            yield Diagnostic(f"{tally.stops[stop]:,} of {tally.runs:,} runs stopped {text}")
    for (wait, location), (asked, missed, empty) in zip(simulator.varying_waits, tally.cuts, strict=True):
        if missed > NOTABLE_SHARE * asked:
            yield Diagnostic(
                f"{wait}: the ages that the arc allows cut off {_percent(missed / asked)} of the waits",
                location,
                "add `may overrun` to keep them",
            )
        if empty:
            yield Diagnostic(f"{wait}: for {empty:,} of {asked:,} tokens no wait could end in time", location)


def check_warnings(
    check: Check, simulator: "Simulator", tally: Tally, part: MeasureTally | ShareTally
) -> Iterator[Diagnostic]:
    if isinstance(part, MeasureTally) and part.left > NOTABLE_SHARE * (part.left + part.samples):
        share = _percent(part.left / (part.left + part.samples))
        yield Diagnostic(
            f"{share} of the tokens left another way, and are not in this estimate", check.location
        )
    left_out = tail_of(check)
    if left_out is None:
        return
    varying = zip(simulator.varying_waits, tally.cuts, strict=True)
    measured = [(wait, location, row[1] / row[0]) for (wait, location), row in varying if row[0]]
    for wait, location, cut in (*simulator.cut_tails, *measured):
        if cut > left_out:
            yield Diagnostic(
                f"{wait}: {_percent(cut)} of the waits are cut off, more than the {_percent(left_out)} "
                f'that "{check.name}" leaves out',
                location,
                "add `may overrun` to keep them",
            )


def tail_of(check: Check) -> float | None:
    """The share of the samples that a quantile, or a check on a share, leaves out."""
    if isinstance(check.estimated, Quantile):
        return float(1 - check.estimated.share)
    if isinstance(check.question, Threshold) and not isinstance(check.estimated, Mean):
        return max(0.0, float(min(check.question.value, 1 - check.question.value)))
    return None


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
