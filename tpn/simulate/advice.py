"""What a net's timings may do that their author does not expect."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from tpn.errors import Diagnostic, Location, input_error
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.measures import AgeAt
from tpn.net.model import Arc, Net, Transition
from tpn.net.predicates import TRUE, Compare, atoms
from tpn.simulate.rules import Rules, Wait, never_negative
from tpn.timing.source import Timing

NOTABLE_SHARE = 0.01


def stage_name(transition: Transition, arc: Arc) -> str:
    return f"the wait in {arc.place} for {transition.name}"


def refuse_empty_sources(rules: Rules) -> None:
    for name, location, timing, wait in _timed(rules):
        fixed_cut = wait is not None and not wait.may_overrun and not rules.varies(wait)
        low, high = wait.span if wait and fixed_cut else (0, math.inf)
        for source in timing.hours or (timing,):
            least, most = source.support()
            if (least < low or most > high) and not source.has_mass(low, high):
                where = wait.lengths if wait and fixed_cut else "[0, inf)"
                hint = "widen the interval, or write `may overrun`" if fixed_cut else None
                raise input_error(f"{name} has no chance of lying in {where}", location, hint)


def warnings(rules: Rules) -> list[Diagnostic]:
    kinds = _queued_waits, _shortest_stages, _endless_stages, _cut_sources, _idle_weights, _raced_stages
    return [*_open_decisions(rules.net), *(warning for kind in kinds for warning in kind(rules))]


def _open_decisions(net: Net) -> Iterator[Diagnostic]:
    """Nobody decides in a simulation."""
    steps = [step for step in net.transitions if step.controlled and not step.is_declined]
    if steps and not net.has_rules:
        names = list(dict.fromkeys(step.family.name if step.family else step.name for step in steps))
        listed = ", ".join(f"`{name}`" for name in names[:5]) + " and others" * (len(names) > 5)
        yield Diagnostic(
            f"a simulation follows no strategy: {listed} will fire as if not controlled",
            steps[0].location,
            "to simulate a way of deciding, give it rules: `tpn decide` writes them",
        )


def cut_tails(rules: Rules) -> Iterator[tuple[str, Location | None, float]]:
    """The share of each source that is longer than its arc allows."""
    for name, location, timing, wait in _timed(rules):
        if wait and not wait.may_overrun and (high := wait.span[1]) < timing.support()[1]:
            yield name, location, never_negative(timing).mass(math.nextafter(high, math.inf), math.inf)


def shortened_means(rules: Rules) -> Iterator[tuple[str, Location | None, float]]:
    """How much longer each wait would be on average, were its tail not cut off."""
    for name, location, timing, wait in _timed(rules):
        if wait and not wait.may_overrun and (high := wait.span[1]) < timing.support()[1]:
            whole = never_negative(timing)
            yield name, location, whole.mean() - whole.between(0, high).mean()


def other_exits(rules: Rules, measured: AgeAt) -> Iterator[tuple[Transition, Arc]]:
    """The arcs by which a token on its way to the measured step can leave."""
    on_the_way = rules.upstream(set(measured.places))
    for transition in rules.net.transitions:
        for arc in transition.consuming:
            is_measured = measured.covers(arc.place, transition.name)
            if arc.place in on_the_way and arc.target not in on_the_way and not is_measured:
                yield transition, arc


def _timed(rules: Rules) -> Iterator[tuple[str, Location | None, Timing, Wait | None]]:
    for transition in rules.net.transitions:
        if transition.after is not None:
            yield f"the timer of {transition.name}", transition.location, transition.after, None
        for arc, wait in rules.arcs(transition):
            if arc.after is not None:
                yield stage_name(transition, arc), arc.location, arc.after, wait


class _Flow:
    """Who fills each place, with how many tokens, and who empties it."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._filled: dict[str, Counter[str]] = defaultdict(Counter)
        self._emptied: dict[str, set[str]] = defaultdict(set)
        for step in net.transitions:
            for arc in step.producing:
                self._filled[arc.target or arc.place][step.name] += arc.count
            for arc in step.consuming:
                self._emptied[arc.place].add(step.name)

    def is_filled(self, place: str) -> bool:
        return bool(self._filled[place])

    def never_queues(self, transition: Transition, arc: Arc) -> bool:
        """Whatever else the transition takes comes with this arc's token, and leaves only with it."""
        return all(
            other.count == 1
            and len(self._net.place(other.place).tokens) >= len(self._net.place(arc.place).tokens)
            and self._filled[other.place] >= self._filled[arc.place]
            and self._emptied[other.place] <= self._emptied[arc.place]
            for other in transition.consuming
            if other is not arc
        )


def _shortest_stages(rules: Rules) -> Iterator[Diagnostic]:
    """Stages with a range of lengths, for which nothing is drawn. A loop warns once."""
    flow, seen = _Flow(rules.net), set()
    for transition in rules.net.transitions:
        arcs = rules.arcs(transition)
        if transition.urgent or transition.after or any(wait.timing or wait.uniform for _, wait in arcs):
            continue
        opens = max((wait.lengths.low for _, wait in arcs), default=0)
        # Several windows on tokens that are there from the start say when these can meet.
        windows = [arc for arc, _ in arcs if arc.interval & arc.stayed != ANY_AGE]
        if len(windows) > 1 and not any(flow.is_filled(arc.place) for arc in windows):
            continue
        for arc, wait in arcs:
            window = wait.ages if arc.stayed == ANY_AGE else wait.stays
            low, high = window.low, window.high
            if high is None or high <= low or (arc.location and arc.location in seen):
                continue
            alone = flow.never_queues(transition, arc)
            # From 0, the bound is a deadline, if the token queues or has brought its age along.
            starts_at_0 = arc.stayed != ANY_AGE or arc.place not in rules.entered_with_age
            is_stage = alone and not opens and arc.consumes and starts_at_0
            if low or is_stage:
                seen.add(arc.location)
                law = f"`after uniform({format_number(low)}, {format_number(high)})`"
                law = law if arc.stayed == ANY_AGE else f"`lasting {window}`"
                yield Diagnostic(
                    f"{stage_name(transition, arc)} has no timing, so it always ends as early as "
                    f"{window} allows, at {format_number(low)}",
                    arc.location or transition.location,
                    f"give the arc a timing, such as {law}"
                    if alone and arc.consumes
                    else f"give the stage a step of its own, with one `take` and a timing such as {law}",
                )


def _endless_stages(rules: Rules) -> Iterator[Diagnostic]:
    seen = set()
    for transition in rules.net.transitions:
        for arc, wait in rules.arcs(transition):
            if arc.lasting and not (wait.timing or wait.uniform) and (arc.location or arc) not in seen:
                seen.add(arc.location or arc)
                low = format_number(arc.stayed.low)
                yield Diagnostic(
                    f"{stage_name(transition, arc)} cannot be drawn uniformly from {arc.stayed}, "
                    f"so it always ends at {low}",
                    arc.location,
                    f"give it an upper end, or a timing such as `lasting {low} + exponential(mean = 5)`",
                )


def _queued_waits(rules: Rules) -> Iterator[Diagnostic]:
    flow = _Flow(rules.net)
    for transition in rules.net.transitions:
        consuming = transition.consuming
        for arc in consuming:
            if arc.after is None and not arc.lasting:
                continue
            partners = [other for other in consuming if other is not arc]
            if arc.lasting:
                # It plainly counts from the entry, so only a server that is put straight back is suspect.
                partners = [other for other in partners if other.place not in transition.changes]
            if partners and not (flow.is_filled(arc.place) and flow.never_queues(transition, arc)):
                yield Diagnostic(
                    f"{stage_name(transition, arc)} runs while the token still queues for its partner, "
                    "so the stage can look faster than it is",
                    arc.location,
                    "write a start step that takes both tokens, and a finish step that has the "
                    + ("`lasting`" if arc.lasting else "`after`"),
                )
            elif rules.uses_head(arc) and not arc.lasting:
                yield Diagnostic(
                    f"{stage_name(transition, arc)} starts when the token enters the queue, "
                    "and can end only at its head",
                    arc.location,
                    "to serve one at a time, put the `after` on the transition; "
                    "to let any token leave, write `anywhere`",
                )


def _raced_stages(rules: Rules) -> Iterator[Diagnostic]:
    """Ways out of one stage that each draw its length."""
    first: dict[tuple[str, Timing, Interval], Transition] = {}
    seen = set()
    for transition in rules.net.transitions:
        if len(transition.testing) != 1 or transition.guard != TRUE:
            continue
        for arc, wait in rules.arcs(transition):
            if not (arc.lasting and wait.timing and wait.is_random):
                continue
            rival = first.setdefault((arc.place, wait.timing, wait.ages), transition)
            if (
                rival is not transition
                and None in (rival.weight, transition.weight)
                and arc.place not in seen
            ):
                seen.add(arc.place)
                yield Diagnostic(
                    f"{rival.name} and {transition.name} each draw the stay in {arc.place} and the shorter "
                    "wins, so the stage can look faster than it is",
                    arc.location,
                    "give each a `weight`: they then share one draw, and the weights are the odds",
                )


def _cut_sources(rules: Rules) -> Iterator[Diagnostic]:
    seen = set()
    # `lasting span(X, 98%)` asks for its cut.
    arcs = (pair for transition in rules.net.transitions for pair in rules.arcs(transition))
    spanned = {
        wait for arc, wait in arcs if arc.lasting and arc.after == arc.span_of and wait.lengths == arc.stayed
    }
    for name, location, timing, wait in _timed(rules):
        least, most = timing.support()
        if least < 0 and timing not in seen:
            seen.add(timing)
            if (share := 1 - timing.mass(0, math.inf)) > NOTABLE_SHARE:
                yield Diagnostic(
                    f"{share:.1%} of {name} is negative and is drawn again, which moves its mean "
                    f"from {timing.mean():.4g} to {never_negative(timing).mean():.3g}",
                    location,
                    "a lognormal or gamma law has no negative part",
                )
        if wait and not wait.may_overrun and not rules.varies(wait):
            low, high = wait.span
            cuts = max(least, 0) < low or most > high
            if (
                cuts
                and wait not in spanned
                and (share := 1 - never_negative(timing).mass(low, high)) > NOTABLE_SHARE
            ):
                yield Diagnostic(
                    f"{share:.1%} of {name} lies outside {wait.lengths} and is cut off",
                    location,
                    "widen the interval, or write `may overrun` to let a long wait miss it",
                )


def _idle_weights(rules: Rules) -> Iterator[Diagnostic]:
    users: dict[str, list[Transition]] = {}
    for transition in rules.net.transitions:
        for place in _touched(rules.net, transition):
            users.setdefault(place, []).append(transition)
    for transition in rules.net.transitions:
        touched = _touched(rules.net, transition)
        rivals = (other for place in touched for other in users[place] if other is not transition)
        if transition.weight is not None and not any(_can_tie(rules, transition, other) for other in rivals):
            yield Diagnostic(
                f"the weight of {transition.name} can decide no tie: no rival is ready at the same instant",
                transition.location,
                "for odds, give the alternatives one place, one timing and one interval, and a weight each",
            )


def _touched(net: Net, transition: Transition) -> set[str]:
    return {place for arc in transition.arcs for place in (arc.place, arc.target) if place} | _guarding(
        net, transition
    )


def _guarding(net: Net, transition: Transition) -> set[str]:
    tests = atoms(net.guard_on_counts(transition))
    return {place for test in tests if isinstance(test, Compare) for place, _ in test.count.terms}


def _can_tie(rules: Rules, first: Transition, second: Transition) -> bool:
    if any(step.after is not None and step.after.fixed is None for step in (first, second)):
        return False
    if not (_disturbs(rules.net, first, second) or _disturbs(rules.net, second, first)):
        return False
    waits, others = rules.waits[first.name], rules.waits[second.name]
    if any(wait.is_random and wait in others for wait in waits):
        return first.after == second.after
    # A transition that hangs on one random wait alone fires at an instant of its own.
    free = (
        step
        for step in (first, second)
        if not step.inhibitors and step.guard == TRUE and not any(map(rules.uses_head, step.inputs))
    )
    return not any(len(own := rules.waits[step.name]) == 1 and own[0].is_random for step in free)


def _disturbs(net: Net, first: Transition, second: Transition) -> bool:
    """A firing of the first can disable the second."""
    taken = {arc.place for arc in first.consuming}
    if not _guarding(net, second).isdisjoint(first.changes):
        return True
    return any(arc.place in taken for arc in second.inputs) or any(
        first.changes.get(arc.place, 0) > 0 for arc in second.inhibitors
    )
