"""Warnings about what the runs left out."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tpn.errors import Diagnostic, Location
from tpn.net.measures import AgeAt, Level, Mean, Passage, Quantile
from tpn.net.model import Arc, Transition
from tpn.net.questions import Check, Threshold
from tpn.net.results import Result
from tpn.simulate import advice
from tpn.simulate.batch import Stop
from tpn.simulate.estimates.agenda import Agenda, quantity_of
from tpn.simulate.estimates.tally import MeasureTally, Tally
from tpn.simulate.estimates.verdicts import counted, verdict_of
from tpn.simulate.routes import DEAD_END, Route

if TYPE_CHECKING:
    from tpn.simulate.simulator import Simulator

NOTABLE_SHARE = 0.01
_KEEP_THEM = "add `may overrun` to keep them"
_Cut = tuple[str, Location | None, float]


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
                _KEEP_THEM,
            )
        if empty:
            yield Diagnostic(f"{wait}: for {empty:,} of {asked:,} tokens no wait could end in time", location)


def check_warnings(
    result: Result, simulator: "Simulator", agenda: Agenda, tally: Tally, alpha: float
) -> Iterator[Diagnostic]:
    """What the estimate leaves out, wherever that is much, or enough to overturn the verdict."""
    check, quantity = result.check, quantity_of(result.check)
    index = agenda.index(quantity)
    part, observed = tally.parts[index], agenda.wanted[index].observed
    tail = tail_of(check)

    def overturns(unseen: float) -> bool:
        if not unseen or not isinstance(check.question, Threshold) or result.verdict == "unknown":
            return False
        found = agenda.assess(quantity, tally, alpha, unseen)
        return found is not None and verdict_of(check.question, found) != result.verdict

    left = 0.0
    if isinstance(part, MeasureTally) and isinstance(observed, AgeAt) and part.left:
        left = part.left / (part.left + part.samples)
        decisive = overturns(left)
        if decisive or left > NOTABLE_SHARE or (result.verdict == "shown" and tail and left > tail):
            yield _left_out(check, left, decisive, list(advice.other_exits(simulator.rules, observed)))
    if isinstance(part, MeasureTally) and isinstance(observed, Passage):
        if not part.samples:
            yield _never_begun(observed, tally, check.location)
        elif part.lost and (
            result.value == math.inf or result.verdict == "fails" or part.lost == part.samples
        ):
            yield _lost(check, part, Route(simulator.rules, observed))
    if isinstance(quantity, Mean):
        if not isinstance(observed, Level):
            yield from _shortened_mean(result, simulator)
        return
    if tail is None:
        return
    varying = zip(simulator.varying_waits, tally.cuts, strict=True)
    measured = [(wait, location, row[1] / row[0]) for (wait, location), row in varying if row[0]]
    cuts = _largest_first([*simulator.cut_tails, *measured])
    for wait, location, cut in cuts:
        if cut > tail:
            yield Diagnostic(
                f"{wait}: {_percent(cut)} of the waits are cut off, more than the {_percent(tail)} "
                f'that "{check.name}" leaves out',
                location,
                _KEEP_THEM,
            )
    if cuts and cuts[0][2] <= tail and result.verdict == "holds" and not overturns(left):
        wait, location, cut = cuts[0]
        unseen = 1 - (1 - left) * math.prod(1 - share for _, _, share in cuts)
        if overturns(unseen):
            in_all = f" ({_percent(unseen)} with all else that is left out)" if len(cuts) > 1 or left else ""
            yield Diagnostic(
                f"{wait}: {_percent(cut)} of the waits are cut off{in_all}, "
                f'which could overturn "{check.name}"',
                location,
                _KEEP_THEM,
            )


def measure_warnings(agenda: Agenda, checks: Iterable[Check], tally: Tally) -> Iterator[Diagnostic]:
    """About the measures that no check is there to warn of."""
    asked = {agenda.index(quantity_of(check)) for check in checks}
    for index, (measure, part) in enumerate(zip(agenda.measures, tally.parts, strict=False)):
        if (
            index not in asked
            and isinstance(measure.observed, Passage)
            and isinstance(part, MeasureTally)
            and not part.samples
        ):
            yield _never_begun(measure.observed, tally, measure.location)


def _never_begun(passage: Passage, tally: Tally, location: Location | None) -> Diagnostic:
    sources = " or ".join(passage.sources[:3]) + " or ..." * (len(passage.sources) > 3)
    return Diagnostic(
        f"no token entered {sources} in {counted(tally.runs, 'run')}, so the passage has no samples",
        location,
        "a token counts if it enters between the warmup and the horizon",
    )


def _lost(check: Check, part: MeasureTally, route: Route) -> Diagnostic:
    lost = f"{_percent(part.lost / part.samples)} of the tokens are lost"
    if DEAD_END in part.causes:
        cause = f"no `move` leads from {route.dead_ends[0]} to the goal"
        hint = "a passage follows one token: `take` ends it and `put` makes another, so write `move`"
        return Diagnostic(f"{lost}: {cause}", check.location, hint)
    exits, places = route.losses(part.causes), route.stranded_in(part.causes)
    where = " or ".join(places[:3]) + " or ..." * (len(places) > 3)
    stranded = [f"left in {where} when the run came to rest"] if places else []
    return Diagnostic(
        f"{lost}{_listed(exits, *stranded)}, and count as infinitely long",
        check.location,
        "if such a step ends the passage too, add it to the goals with `or`" if exits else None,
    )


def _listed(exits: list[tuple[Transition, Arc]], *others: str) -> str:
    ways = [f"from {arc.place} by {step.name}" for step, arc in exits]
    ways = [*ways[:3], *["..."] * (len(ways) > 3), *others]
    return f" ({', '.join(ways)})" if ways else ""


def _left_out(check: Check, share: float, decisive: bool, exits: list[tuple[Transition, Arc]]) -> Diagnostic:
    return Diagnostic(
        f"{_percent(share)} of the tokens left another way{_listed(exits)}, and are not in this estimate"
        + (f'; they could overturn "{check.name}"' if decisive else ""),
        check.location,
        "check those tokens too, or `move` them on to the measured step so that they count",
    )


def _shortened_mean(result: Result, simulator: "Simulator") -> Iterator[Diagnostic]:
    claim = result.check.question
    if not isinstance(claim, Threshold) or result.verdict != "holds" or claim.operator not in ("<", "<="):
        return
    assert result.interval
    losses = _largest_first(advice.shortened_means(simulator.rules))
    if losses and result.interval[1] + sum(loss for _, _, loss in losses) > claim.value:
        wait, location, loss = losses[0]
        yield Diagnostic(
            f"{wait}: its longest waits are cut off, which takes {loss:.3g} from its mean "
            f'and could overturn "{result.check.name}"',
            location,
            _KEEP_THEM,
        )


def _largest_first(cuts: Iterable[_Cut]) -> list[_Cut]:
    """One for each arc as it was written: a token passes only one of the copies that a loop makes."""
    largest: dict[object, _Cut] = {}
    for cut in sorted(cuts, key=lambda cut: -cut[2]):
        if cut[2] > 0:
            largest.setdefault(cut[1] or cut[0], cut)
    return list(largest.values())


def tail_of(check: Check) -> float | None:
    """The share of the samples that a quantile, or a check on a share, leaves out."""
    if isinstance(check.estimated, Quantile):
        return float(1 - check.estimated.share)
    if isinstance(check.question, Threshold) and not isinstance(check.estimated, Mean):
        return max(0.0, float(min(check.question.value, 1 - check.question.value)))
    return None


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
