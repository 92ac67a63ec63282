"""Turns a run of a marked net into the same run of the net itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tpn.net.model import Transition
from tpn.net.trace import Step, Trace
from tpn.verify.questions.each.marked import MARKED, MarkedNet, Part
from tpn.verify.runs.individuals import Cast, Individual


def lifted(marked: MarkedNet, trace: Trace) -> tuple[Trace, Individual]:
    """The run, and the life of the marked token in it."""
    net = marked.route.net
    copied, real = Cast(marked.net), Cast(net)
    twin: dict[Individual, Individual] = {}
    for place in net.places:
        initial = [token for copy in marked.copies(place.name) for token in copied.held[copy]]
        twin.update(zip(sorted(initial, key=lambda token: token.born), real.held[place.name], strict=True))
    own = None
    if marked.start:
        own = twin[copied.held[marked.copies(marked.start.place)[1]][0]]
    steps = []
    for step in trace.steps:
        if step.transition not in marked.origins:
            break
        transition, parts = marked.origins[step.transition]
        used, entering = copied.play(step)
        tokens = [twin[token] for token in used[: sum(arc.count for arc in transition.inputs)]]
        sides = list(_sides(transition, parts))
        # A token that is taken for good enters a place only in the marked net.
        kept = [at for at, side in enumerate(sides) if side is not None]
        turn = {at: rank for rank, at in enumerate(step.order)}
        order = sorted(range(len(kept)), key=lambda n: (sides[kept[n]], turn.get(kept[n], 0)))
        matters = net.queues and order != sorted(order)
        binding = tuple(real.described(token, step.time) for token in tokens)
        steps.append(Step(step.time, transition.name, binding, tuple(order) if matters else ()))
        for at, token in zip(kept, real.fire(steps[-1], tokens), strict=True):
            twin[entering[at]] = token
            own = token if sides[at] == MARKED else own
    assert own is not None, "no token was marked"
    return replace(trace, steps=tuple(steps)), own


def _sides(transition: Transition, parts: Sequence[Part]) -> Iterator[int | None]:
    """That of each token that enters a place of the marked net; None if it enters none of the real one."""
    for part in parts:
        arc = transition.arcs[part.origin]
        if arc.produces:
            yield from [part.side] * part.tokens
        elif arc.discards and part.side == MARKED:
            yield None
