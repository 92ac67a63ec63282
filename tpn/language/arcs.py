"""Reads one arc of a transition."""

from dataclasses import replace
from typing import assert_never, cast

from tpn.language.program import Program
from tpn.language.scope import Context, each
from tpn.language.syntax.tree import Node
from tpn.net.arcs import EFFECTS, Arc, ArcKind
from tpn.net.interval import ANY_AGE, Interval
from tpn.timing.source import Timing


class ArcReader:
    def __init__(self, program: Program) -> None:
        self.scope = program.scope
        self.evaluator = program.evaluator
        self.timings = program.timings
        self._spellings: dict[Node, list[tuple[str, ...]]] = {}

    def arc(self, node: Node, context: Context, urgent: bool) -> Arc:
        self.scope.spend(node, context, steps=3)
        kind = cast(ArcKind, node.kind)
        names: list[Node] = []
        places: list[str] = []
        options: dict[str, Node] = {}
        count, interval = 1, ANY_AGE
        span_of: Timing | None = None

        def read(part: Node) -> None:
            nonlocal count, interval, span_of
            if part.kind == "name":
                names.append(part)
                places.append(self.evaluator.reference(part, context, "place"))
            elif options.setdefault(part.kind, part) is not part:
                message = f"`{part.children[0].text}` is given twice"
                raise self.scope.fault(part, context, message, "delete one of them")
            elif part.kind == "count":
                count = self._count(kind, part.children[0], context)
            elif part.kind == "ages":
                interval, span_of = self._interval(part, context, urgent)
            elif part.kind == "after":
                waits.append(self.wait(part, context, urgent))
            elif part.kind == "stays":
                stays.append(self._interval(part, context, urgent))
            elif part.kind == "lasting":
                stays.append(self._stage(kind, part, context, urgent))

        waits: list[Timing] = []
        stays: list[tuple[Interval, Timing | None]] = []
        each(read, node.parts)
        match kind:
            case "move":
                target: str | None = places[1]
            case "take" | "read" | "unless" | "put":
                target = None
            case _:
                assert_never(kind)
        after, may_overrun = (waits[0], len(options["after"].children) > 2) if waits else (None, False)
        where = context.source.locate(node)
        if node not in self._spellings:
            self._spellings[node] = _spellings(names, options, context)
        indices, target_indices, written = self._spellings[node]
        arc = Arc(
            kind,
            places[0],
            count,
            interval,
            target,
            where,
            after,
            may_overrun,
            span_of,
            indices=indices,
            target_indices=target_indices,
            written=written,
        )
        if stays:
            arc = self._staying(arc, *stays[0], options, context)
        return replace(arc, anywhere=True) if "anywhere" in options else arc

    def wait(self, node: Node, context: Context, urgent: bool) -> Timing:
        if urgent:
            message = "an urgent transition fires at once, so it cannot have a timing"
            raise self.scope.fault(node, context, message, "delete `urgent` or the `after`")
        return self.timings.wait(node.children[1], context)

    def _staying(
        self, arc: Arc, stayed: Interval, timing: Timing | None, options: dict[str, Node], context: Context
    ) -> Arc:
        if "lasting" not in options:
            return replace(arc, stayed=stayed, span_of=arc.span_of or timing)
        if "stays" in options:
            message = "`lasting` already says how long the token stays"
            raise self.scope.fault(options["stays"], context, message, "delete `stayed` or `lasting`")
        if timing and arc.after:
            hint = "delete the `after`, or give `lasting` an interval"
            raise self.scope.fault(
                options["after"], context, "`lasting` already gives this arc a timing", hint
            )
        return replace(
            arc, stayed=stayed, lasting=True, after=timing or arc.after, span_of=timing or arc.span_of
        )

    def _interval(self, node: Node, context: Context, urgent: bool) -> tuple[Interval, Timing | None]:
        interval, timing = self.timings.ages(node, context)
        if urgent and interval != ANY_AGE and node.kind == "ages":
            hint = "delete `urgent`, and give the place an age limit to force the step"
            self.scope.fault(node, context, "an urgent transition cannot have an interval", hint)
        elif urgent and interval != ANY_AGE:
            message = "an urgent transition fires at once, so it cannot have `stayed`"
            self.scope.fault(node, context, message, "delete `urgent`, and write `lasting` to force the step")
        return interval, timing

    def _stage(self, kind: str, node: Node, context: Context, urgent: bool) -> tuple[Interval, Timing | None]:
        if urgent:
            message = "an urgent transition fires at once, so it cannot have `lasting`"
            raise self.scope.fault(
                node, context, message, "delete `urgent`: `lasting` forces the step in time"
            )
        if not EFFECTS[kind].consumes:
            message = f"`lasting` ends a stay, but `{kind}` leaves its token in the place"
            raise self.scope.fault(node, context, message, "write `stayed`, or use `take` or `move`")
        return self.timings.stage(node, context)

    def _count(self, kind: str, node: Node, context: Context) -> int:
        """A count that works out as 0 drops its arc, so that a constant can switch one off."""
        count = self.evaluator.count(node, context)
        if count == 0 and EFFECTS[kind].inhibits:
            message = "`unless 0 of` would always block the transition"
            raise self.scope.fault(node, context, message, "`unless PLACE` blocks while it holds any token")
        if count == 0 and node.kind == "NUMBER":
            raise self.scope.fault(node, context, "an arc needs a count of 1 or more", "delete the arc")
        return count


def _spellings(names: list[Node], options: dict[str, Node], context: Context) -> list[tuple[str, ...]]:
    """The indices of an arc's place and of its target, and its options, as they were written."""
    if not context.variables and len(names[0].children) == len(names[-1].children) == 1:
        return [(), (), ()]
    target = names[1].children[2::2] if len(names) > 1 else ()
    groups = names[0].children[2::2], target, options.values() if context.variables else ()
    return [tuple(map(context.source.spelling, nodes)) for nodes in groups]
