"""Applies `refine`, which gives timings and odds to a transition that is declared elsewhere."""

from dataclasses import replace

from tpn.errors import Diagnostic
from tpn.language.scope import Scope
from tpn.language.suggestions import shortened
from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, Transition


def with_waits(transition: Transition, waits: tuple[Arc, ...], scope: Scope) -> tuple[Arc, ...]:
    """The transition's arcs, each with the `after` of the one among `waits` that names it."""
    arcs = list(transition.arcs)
    refined: set[int] = set()
    name = shortened(transition.name)
    for wait in waits:
        matches = [index for index, arc in enumerate(transition.arcs) if _names(wait, arc)]
        if wait.lasting:
            message = "`refine` changes no interval or limit, so it cannot have `lasting`"
            hint = "write `after TIMING`, or change the `lasting` where the transition is declared"
        elif wait.after is None:
            message = "an arc in `refine` needs an `after`"
            hint = "`refine` gives timings to `take` and `move` arcs; it adds no arcs and changes no interval"
        elif not matches:
            message = f"`{name}` has no such arc"
            hint = f"repeat one of its arcs, as declared at {transition.location}"
        elif len(matches) > 1:
            message, hint = f"`{name}` has several such arcs", "repeat the interval of the one that is meant"
        elif matches[0] in refined:
            message, hint = "this arc is refined twice", "delete one of them"
        else:
            refined.add(index := matches[0])
            arcs[index] = replace(
                arcs[index], after=wait.after, may_overrun=wait.may_overrun, location=wait.location
            )
            continue
        scope.add_error(wait.location, Diagnostic(message, wait.location, hint))
    return tuple(arcs)


def _names(wait: Arc, arc: Arc) -> bool:
    """The count, the intervals and `anywhere` may be left out."""
    same_way = (wait.kind, wait.place, wait.target) == (arc.kind, arc.place, arc.target)
    same_times = wait.interval in (ANY_AGE, arc.interval) and wait.stayed in (ANY_AGE, arc.stayed)
    return same_way and same_times and wait.count in (1, arc.count) and wait.anywhere <= arc.anywhere
