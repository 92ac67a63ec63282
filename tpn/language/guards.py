"""Reads the `when` of transitions, and checks that waiting can never change one."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from tpn.errors import Diagnostic, Location, input_error
from tpn.language.checks import CheckReader
from tpn.language.scope import Context, Scope
from tpn.language.suggestions import shortened
from tpn.language.syntax.tree import Node
from tpn.language.values import BadValue, joined, negated
from tpn.net import predicates as p
from tpn.net.bounds import MAX_GUARD_TERMS, MAX_NESTING
from tpn.net.interval import ANY_AGE
from tpn.net.model import Place, Transition


class GuardReader(CheckReader):
    """`asked_at` says where the guard of one transition first asks whether another is enabled."""

    _folds = True
    _adds_constants = False

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.asked_at: dict[tuple[str, str], Location] = {}
        self._owners: Sequence[str] = ()

    def guard(self, transitions: Sequence[str], whens: list[tuple[Node, Context]]) -> p.Predicate:
        """All must hold. Those after one that is false on constants are not read."""
        self._owners = transitions
        return self._folded(p.And, [(when.children[1], context) for when, context in whens])

    def _refuse_unless_counts(self, node: Node, context: Context) -> None:
        raise BadValue(
            f"a guard cannot ask for {context.quote(node)}, since waiting can change it",
            "a guard has constants, token counts and enabled(T); for an age or a stay, "
            "write an arc: read PLACE aged [5, 15]",
        )

    def _enabled(self, transition: str, node: Node, context: Context) -> p.Atom:
        where = context.source.locate(node)
        self.scope.spend(node, context, steps=len(self._owners) - 1)
        for owner in self._owners:
            self.asked_at.setdefault((owner, transition), where)
        return p.Enabled(transition)


def without(guard: p.Predicate, left_out: frozenset[str]) -> p.Predicate:
    """A member that is left out is never enabled."""
    match guard:
        case p.Not(operand):
            return negated(without(operand, left_out))
        case p.And(operands) | p.Or(operands):
            return joined(type(guard), [without(operand, left_out) for operand in operands])
        case _:
            return p.FALSE if isinstance(guard, p.Enabled) and guard.transition in left_out else guard


def guard_faults(
    places: list[Place], transitions: list[Transition], asked_at: Mapping[tuple[str, str], Location]
) -> Iterator[Diagnostic]:
    by_name = {step.name: step for step in transitions}
    limited = {place.name for place in places if place.limit.high is not None}
    needs = {
        step.name: [atom.transition for atom in p.atoms(step.guard) if isinstance(atom, p.Enabled)]
        for step in transitions
        if step.guard != p.TRUE
    }
    reasons = {name: _why_timed(by_name[name], limited) for name in set().union(*needs.values())}
    for name, others in needs.items():
        for other in others:
            if reason := reasons[other]:
                message = f"a guard cannot ask whether `{shortened(other)}` is enabled: {reason}"
                hint = "waiting must not change a guard; ask for the token counts that it needs instead"
                yield Diagnostic(message, asked_at[name, other], hint)
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = [shortened(name) for name in reversed(error.args[1])]
        path = " -> ".join(cycle if len(cycle) <= 8 else [*cycle[:4], "...", *cycle[-2:]])
        message = f"the guard of `{cycle[0]}` depends on itself, in the cycle of `enabled` {path}"
        hint = "a priority goes one way: delete one `enabled`, or ask for token counts"
        yield Diagnostic(message, asked_at[error.args[1][-1], error.args[1][-2]], hint)
    else:
        _check_sizes([by_name[name] for name in order])


def _why_timed(transition: Transition, limited: set[str]) -> str | None:
    for arc in transition.inputs:
        if arc.interval != ANY_AGE or arc.stayed != ANY_AGE:
            return f"its arc from `{shortened(arc.place)}` has an interval"
        if arc.target in limited:
            return f"it moves a token into `{shortened(arc.target)}`, which has an age limit"
    return None


def _check_sizes(transitions: list[Transition]) -> None:
    """Each `enabled` is written out, so a few lines can describe a guard of any size."""
    extents: dict[str, tuple[int, int]] = {}

    def extent(guard: p.Predicate) -> tuple[int, int]:
        if isinstance(guard, p.Enabled):
            return extents[guard.transition]
        if isinstance(guard, p.Compare):
            return len(guard.count.terms), 0
        operands = (guard.operand,) if isinstance(guard, p.Not) else getattr(guard, "operands", ())
        parts = [extent(operand) for operand in operands]
        return sum(terms for terms, _ in parts), 1 + max((depth for _, depth in parts), default=0)

    total = 0
    for step in transitions:
        terms, depth = extent(step.guard)
        extents[step.name] = (terms + max(1, len(step.testing)), depth + 1)
        total += terms
        if total > MAX_GUARD_TERMS:
            fault = f"the guards pass the limit of {MAX_GUARD_TERMS:,} terms"
        elif depth > MAX_NESTING:
            fault = f"this guard is nested deeper than the limit of {MAX_NESTING} levels"
        else:
            continue
        hint = "ask for token counts in place of long chains of `enabled`"
        raise input_error(f"with each `enabled` written out, {fault}", step.location, hint)
