"""The rows of a report's assumptions. A family has one row where its members agree."""

from collections.abc import Iterable, Sequence

from tpn.language.indices import split
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Place, Transition
from tpn.render.families import Families, Part, grouped, listed
from tpn.render.report.words import ages_words, condition_text, timing_text
from tpn.render.simulations.numbers import share_text
from tpn.render.text import duration
from tpn.runner.report.content import Content, Stage

Row = Sequence[Part | str]

MOST_GUARDS = 4
_STAY_LIMIT_FROM = {
    "place": "its own limit",
    "lasting": "how long the stage lasts",
    "assumption": "assumed deadlines",
}


class Assumptions:
    def __init__(self, content: Content) -> None:
        net = self._net = content.net
        self._families = Families(net)
        arcs = [(step, net.place(arc.place), arc) for step in net.transitions for arc in step.inputs]
        spans = [stage for stage in content.stages if stage.interval]
        self.numbers = _numbers(content)
        self.spans = self._rows(map(self._span, spans))
        self.partly_covered = len(self._rows(self._span(stage) for stage in spans if (stage.share or 0) < 1))
        self.ranges = self._rows(
            (step, place, self._range(arc)) for step, place, arc in arcs if self._range(arc)
        )
        self.limits = self._rows(row for place in net.places for row in self._limits(place))
        self.limits_assumed = any(
            place.limit_assumed or place.stay_limit_from == "assumption" for place in net.places
        )
        self.endless = self._rows([place] for _, place, arc in arcs if arc.lasting and not place.is_limited)
        self.urgent = self._rows([step] for step in net.transitions if step.urgent)
        leaving = {
            group[0][1].name: _without_indices([step for step, _, _ in group])
            for group in grouped((use for use in arcs if use[2].anywhere), lambda use: use[1].name)
        }
        self.queues = self._rows(
            (place, leaving.get(place.name, "none")) for place in net.places if place.queue
        )
        self.guards = self._guards([step for step in net.transitions if step.guard != p.TRUE])
        self.timings = self._rows(
            (net.place(stage.place) if stage.place else "", stage.transition, timing_text(stage.timing, 200))
            for stage in content.stages
        )

    def stage_titles(self, stages: Sequence[Stage]) -> list[str]:
        parts = [self._net.place(stage.place) if stage.place else stage.transition for stage in stages]
        return [title for (title,) in self._rows([part] for part in parts)]

    def _rows(self, rows: Iterable[Row]) -> list[list[str]]:
        def said(row: Row) -> tuple[object, ...]:
            return tuple(c if isinstance(c, str) else (self._families.key(c), c.label) for c in row)

        def cell(column: Sequence[Part | str]) -> str:
            parts = [part for part in column if not isinstance(part, str)]
            return self._families.title(parts) if parts else str(column[0])

        return [list(map(cell, zip(*group, strict=True))) for group in grouped(rows, said)]

    def _span(self, stage: Stage) -> Row:
        assert stage.place and stage.interval
        ages = ages_words(stage.interval, self._net.unit)
        return self._net.place(stage.place), ages, share_text(stage.share or 0)

    def _range(self, arc: Arc) -> str:
        ranges = ("at an age of", arc.interval), ("after a stay of", arc.stayed)
        return ", and ".join(
            f"{words} {ages_words(times, self._net.unit)}" for words, times in ranges if times != ANY_AGE
        )

    def _limits(self, place: Place) -> Iterable[Row]:
        def most(limit: Interval) -> str:
            return "under " * limit.high_open + duration(limit.high or 0, self._net.unit)

        if place.limit != ANY_AGE:
            source = "assumed deadlines" if place.limit_assumed else "its own limit"
            yield place, f"an age of {most(place.limit)}", source
        if place.stay_limit != ANY_AGE:
            yield place, f"a stay of {most(place.stay_limit)}", _STAY_LIMIT_FROM[place.stay_limit_from]

    def _condition(self, step: Transition) -> str:
        return "never: no rule allows it" if step.is_declined else condition_text(self._net, step.guard)

    def _guards(self, steps: Sequence[Transition]) -> list[list[str]]:
        """Where a family's members have many guards, the one that their author wrote serves for all."""
        rows = []
        for group in grouped(steps, lambda step: (step.family, step.location, step.guard_text)):
            first, own = group[0], self._rows((step, self._condition(step)) for step in group)
            if len(own) > MOST_GUARDS and first.family and first.guard_text:
                variables = ", ".join(first.family.indices)
                own = [
                    [self._families.title(group), f"for [{variables}]: {' '.join(first.guard_text.split())}"]
                ]
            rows += own
        return rows


def _without_indices(steps: Sequence[Transition]) -> str:
    return listed(list(dict.fromkeys(step.label or split(step.name)[0] for step in steps)))


def _numbers(content: Content) -> list[tuple[str, str, bool]]:
    """Each constant's name and value, and whether it was set for this report."""
    rows = [(name, value, name in content.outcome.constants) for name, value in content.constants.items()]
    found = []
    for group in grouped(rows, lambda row: (split(row[0])[0], len(split(row[0])[1]))):
        name, indices = split(group[0][0])
        if len(group) > 1 and len({row[1:] for row in group}) == 1:
            group = [(f"{name}[{', '.join(['any'] * len(indices))}]", *group[0][1:])]
        found += group
    return found
