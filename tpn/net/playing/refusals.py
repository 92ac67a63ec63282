"""Why a transition cannot fire in a state, in words."""

from collections import Counter
from fractions import Fraction

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.game import State, Token
from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Arc, Net, Transition
from tpn.net.wording import predicate_text


def why_not(net: Net, state: State, step: Transition) -> str:
    if blocker := game.blocking_arc(state, step):
        return f"it is blocked while {blocker.place} holds {blocker.count} or more"
    for arc in step.inputs:
        fitting = sum(game.fits(net, arc, token) for token in state.by_place.get(arc.place, ()))
        if fitting < arc.count:
            wanted = "a token" if arc.count == 1 else f"{arc.count} tokens"
            return f"it needs {wanted}{_asked(net, arc)} in {arc.place}, which has {fitting or 'none'}"
    if not game.guard_holds(net, state, step):
        return f"it waits for `when {predicate_text(step.guard)}`, and {_facts(net, state, step.guard)}"
    if head := _unfit_head(net, state, step):
        arc, token = head
        stay = "" if arc.stayed == ANY_AGE else f" and has stayed {format_number(token.stay or Fraction(0))}"
        which = f"number {token.position + 1}" if token.position else "the head"
        needs = f"it needs a token{_asked(net, arc)} from the queue {arc.place}"
        return f"{needs}, but {which} is aged {format_number(token.age)}{stay}"
    return "two of its arcs need the same token"


def _asked(net: Net, arc: Arc) -> str:
    bounds = ("aged", net.usable_ages(arc)), ("stayed", arc.stayed)
    return "".join(f" {word} {interval}" for word, interval in bounds if interval != ANY_AGE)


def _facts(net: Net, state: State, guard: p.Predicate) -> str:
    facts = []
    for atom in p.atoms(guard):
        if isinstance(atom, p.Compare):
            facts += [f"{place} holds {state.marking[place] or 'none'}" for place, _ in atom.count.terms]
        elif isinstance(atom, p.Enabled):
            facts.append(f"{atom.transition} is {'' if game.satisfies(net, state, atom) else 'not '}enabled")
    return ", ".join(dict.fromkeys(facts)) or "that never holds"


def _unfit_head(net: Net, state: State, step: Transition) -> tuple[Arc, Token] | None:
    """The first arc that must use a token of a queue which does not fit it."""
    served = Counter[str]()
    for arc in step.inputs:
        if arc.place in net.queues and not arc.anywhere:
            line = sorted(state.by_place[arc.place], key=lambda token: token.position or 0)
            for token in line[served[arc.place] :][: arc.count]:
                if not game.fits(net, arc, token):
                    return arc, token
            served[arc.place] += arc.count
    return None
