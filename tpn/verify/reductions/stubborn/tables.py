"""The lists from which the kernel (`zones/_kernel/stubborn.py`) closes a stubborn set."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, chain

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Arc, Transition
from tpn.net.questions import Response
from tpn.verify.query import Goal
from tpn.verify.reductions.stubborn.effects import Change, Effects, excludes_zero, is_choosy, moving, restless
from tpn.verify.reductions.stubborn.scope import is_timeless
from tpn.zones.bounds import WATCH
from tpn.zones.flat import FlatNet
from tpn.zones.formulas import Program

_FIRES, _AS_KEY, _FITTERS, _SUPPLIERS, _ENABLERS, _DISABLERS, _PER_TRANSITION = range(1, 8)
_MORE, _FEWER, _LEAVERS, _PER_LANE = range(4)
_EVERYTHING = -1


class StubbornTables:
    """Needs lowered goals that `scope.is_sound` accepts. The list of node n starts at `entries[starts[n]]`.

    A transition's lists hold what a set must have if it has the transition and that can fire, if it is the
    key, if its tokens are too young, if it lacks the tokens of each place, and to keep it off or on.

    With `numbered` tokens, two firings commute only if each keeps the numbers of all that it touches,
    and no key is put before a loop that would never have fired it. So a merged process loses nothing.
    """

    def __init__(
        self,
        flat: FlatNet,
        goals: Sequence[Goal],
        observer: Response | None = None,
        fires_all: bool = False,
        numbered: bool = False,
        spare: Collection[str] = (),
    ) -> None:
        self._flat, self._net, self._number = flat, flat.net, flat.transition_number
        self._effects = Effects(flat, numbered)
        self._numbered = numbered
        steps = self._net.transitions
        self._lanes_from = _PER_TRANSITION * len(steps)
        self._lists: list[list[int]] = [[] for _ in range(self._lanes_from + _PER_LANE * len(flat.places))]
        self._own = {step.name: self._effects.of(step) for step in steps}
        self._timeless = is_timeless(flat, goals, observer)
        self._restless, finite = restless(self._net, spare)
        program = Program(flat, ())
        self.program, self.goals = program.words, list[int]()
        self._goal_nodes = [self._goal_node(goal, program) for goal in goals]
        self._when_restless = [_EVERYTHING] if observer or fires_all or numbered else self._goal_nodes
        self._just_fired = _fired_in(goal for goal in goals if not isinstance(goal, p.Count))
        self._spoiling = self._spoiled_goals(goals)
        self._easing, self._worsening = self._observed(observer)
        self._has_one_wait = observer is not None and observer.trigger is None
        self._victims = self._transitions_harmed()
        self._followers = {} if numbered else self._find_followers(finite)
        self.followers = sorted(self._number[step.name] for step in self._followers.values())
        following = {step.name for step in self._followers.values()}
        self._leaders = [step for step in steps if step.name not in following]
        self.keys = [self._number[step.name] for step in self._leaders if step.urgent or self._timeless]
        self._fill(finite, following)
        self.starts = list(accumulate(map(len, self._lists), initial=0))
        self.entries = list(chain.from_iterable(self._lists))

    def _goal_node(self, goal: Goal, program: Program) -> int:
        if isinstance(goal, p.Count):
            return self._node(map(self._causes, moving(goal, True)))
        self.goals.append(program.add(goal))
        return _EVERYTHING - len(self.goals)

    def _spoiled_goals(self, goals: Sequence[Goal]) -> dict[Change, list[int]]:
        spoiling: dict[Change, list[int]] = {}
        for node, goal in zip(self._goal_nodes, goals, strict=True):
            if isinstance(goal, p.Count):
                changes = moving(goal, False)
            else:
                changes = self._effects.making(_while_key_can_fire(goal), False)
            for change in changes:
                spoiling.setdefault(change, []).append(node)
        return spoiling

    def _observed(self, observer: Response | None) -> tuple[set[str], set[str]]:
        """The transitions that can end a wait or keep one from starting, and those that do the reverse."""
        if observer is None:
            return set(), set()
        waiting = p.And((observer.trigger or p.TRUE, p.Not(observer.goal)))
        named = _fired_in([waiting])
        easing, worsening = (
            named | {name for name, changes in self._own.items() if not changes.isdisjoint(wanted)}
            for wanted in (self._effects.making(waiting, False), self._effects.making(waiting, True))
        )
        return easing, worsening

    def _transitions_harmed(self) -> dict[Change, set[str]]:
        """Those that a change can disable, or whose tokens it can overtake on the way into a queue."""
        victims: dict[Change, set[str]] = {}
        for name, changes in self._own.items():
            queued = {(place, True) for place, more in changes if more and self._effects.keeps_order(place)}
            for change in self._effects.disabling[name] | queued:
                victims.setdefault(change, set()).add(name)
        return victims

    def _find_followers(self, finite: Iterable[str]) -> dict[str, Transition]:
        """By the place that each waits for."""
        losing = {place for changes in self._own.values() for place, more in changes if not more}
        followers = {}
        for step in map(self._net.transition, finite):
            name, needs = step.name, Counter[str]()
            if not (step.urgent or self._timeless) or step.inhibitors or step.guard != p.TRUE:
                continue
            for arc in step.inputs:
                needs[arc.place] += arc.count
            awaited = [
                place
                for place, count in needs.items()
                if place in losing or len(self._net.place(place).tokens) < count
            ]
            if len(awaited) != 1 or needs[awaited[0]] != 1 or step.changes.get(awaited[0]) != -1:
                continue
            harms = any(
                change in self._spoiling
                or len(self._victims.get(change, ())) > (change == (awaited[0], False))
                for change in self._own[name]
            )
            eases = name in self._easing and (self._worsening or self._restless)
            delays = name in self._worsening and self._has_one_wait
            if not (harms or eases or delays or name in self._just_fired):
                followers[awaited[0]] = step
        return followers

    def _with_followers(
        self, finite: Sequence[str], following: set[str]
    ) -> dict[str, tuple[Counter[str], set[Change], set[bool]]]:
        """With its followers, a step's change of counts, of distinct tokens, and if it eases or worsens."""
        whole: dict[str, tuple[Counter[str], set[Change], set[bool]]] = {}
        last_first = [name for name in reversed(finite) if name in following]
        for step in chain(map(self._net.transition, last_first), self._leaders):
            checkpoint()
            counts, tokens = Counter(step.changes), self._effects.on_distinct(step)
            eases = {True} if step.name in self._easing else set()
            eases |= {False} if step.name in self._worsening else set()
            for place, times in step.changes.items():
                if times > 0 and place in self._followers:
                    their_counts, their_tokens, their_easing = whole[self._followers[place].name]
                    counts.update({name: times * change for name, change in their_counts.items()})
                    tokens |= their_tokens
                    eases |= their_easing
            whole[step.name] = Counter({name: n for name, n in counts.items() if n}), tokens, eases
        return whole

    def _fill(self, finite: Sequence[str], following: set[str]) -> None:
        whole, number = self._with_followers(finite, following), self._number
        changes = {
            step.name: self._effects.of_counts(whole[step.name][0]) | whole[step.name][1]
            for step in self._leaders
        }
        carriers: dict[str, list[int]] = {}
        for step in self._leaders:
            for change in changes[step.name]:
                self._lists[self._causes(change)].append(number[step.name])
            # A follower may carry on a token that the step has moved.
            for place, more in changes[step.name] if step.carrying else ():
                carriers.setdefault(place, []).extend([number[step.name]] * more)
        for place, twin in self._flat.twins.items():
            for more in (True, False):
                self._lists[self._causes((twin, more))] = self._lists[self._causes((place, more))]
        self._carriers = {place: self._node(carriers[place]) for place in sorted(carriers)}
        self._nobody = self._node([])
        victims = {
            change: self._node(number[name] for name in names if name not in following)
            for change, names in sorted(self._victims.items())
        }
        easing, worsening = self._causes((WATCH, False)), self._causes((WATCH, True))
        for node, eases in ((easing, True), (worsening, False)):
            self._lists[node] = [number[step.name] for step in self._leaders if eases in whole[step.name][2]]
        endless = self._node(number[name] for name in self._restless)
        for step in self._net.transitions:
            self._set(_ENABLERS, step, map(self._causes, self._effects.enabling[step.name]))
            self._set(_DISABLERS, step, map(self._causes, self._effects.disabling[step.name]))
        for step in self._leaders:
            checkpoint()
            own, eases = changes[step.name], True in whole[step.name][2]
            self._fill_inputs(step)
            fires = [self._of(_FITTERS, step), *(victims[change] for change in own if change in victims)]
            fires += [worsening] * eases + [_EVERYTHING] * (step.name in self._just_fired)
            fires += (self._causes((arc.place, False)) for arc in step.inputs if self._numbered)
            self._set(_FIRES, step, fires)
            as_key = [self._of(_DISABLERS, step), *[endless] * (eases or self._numbered)]
            # Where loops in no time are set aside, the end of the only wait is a goal like any other.
            as_key += [easing] * (self._has_one_wait and False in whole[step.name][2])
            as_key += (goal for change in own for goal in self._spoiling.get(change, ()))
            self._set(_AS_KEY, step, as_key + self._when_restless * (step.name in self._restless))

    def _fill_inputs(self, step: Transition) -> None:
        arcs: dict[str, list[Arc]] = {}
        for arc in step.inputs:
            arcs.setdefault(arc.place, []).append(arc)
            for lane in {pick.lane for pick in self._flat.picks_of(arc)} if not step.urgent else ():
                leavers = self._lanes_from + _PER_LANE * self._flat.place_number[lane] + _LEAVERS
                self._lists[leavers].append(self._number[step.name])
        self._lists[self._of(_SUPPLIERS, step)] = [self._suppliers(*each) for each in arcs.items()]
        choosy = [arc for arc in step.inputs if is_choosy(arc, self._effects)]
        fitters = [self._suppliers(arc.place, [arc]) for arc in choosy]
        fitters += (self._causes((arc.place, False)) for arc in choosy if arc.place in self._effects.queues)
        self._set(_FITTERS, step, fitters)

    def _suppliers(self, place: str, arcs: Sequence[Arc]) -> int:
        """Those that can bring a token that one of the arcs can use at once."""
        usable = [arc for arc in arcs if not excludes_zero(arc.stayed)]
        if not all(excludes_zero(arc.interval) for arc in usable):
            return self._causes((place, True))
        return self._carriers.get(place, self._nobody) if usable else self._nobody

    def _causes(self, change: Change) -> int:
        place, more = change
        return self._lanes_from + _PER_LANE * self._flat.place_number[place] + (_MORE if more else _FEWER)

    def _of(self, kind: int, step: Transition) -> int:
        return kind * len(self._net.transitions) + self._number[step.name]

    def _set(self, kind: int, step: Transition, nodes: Iterable[int]) -> None:
        self._lists[self._of(kind, step)] = sorted(set(nodes))

    def _node(self, nodes: Iterable[int]) -> int:
        self._lists.append(sorted(nodes))
        return len(self._lists) - 1


def _fired_in(predicates: Iterable[p.Predicate]) -> set[str]:
    return {atom.transition for each in predicates for atom in p.atoms(each) if isinstance(atom, p.Fired)}


def _while_key_can_fire(goal: p.Predicate) -> p.Predicate:
    """Without the parts that need a deadlock or a delay."""
    match goal:
        case p.Deadlock() | p.CanWaitForEver():
            return p.FALSE
        case p.And(operands):
            parts = tuple(map(_while_key_can_fire, operands))
            return p.FALSE if p.FALSE in parts else p.And(parts)
        case p.Or(operands):
            parts = tuple(part for part in map(_while_key_can_fire, operands) if part != p.FALSE)
            return p.Or(parts) if parts else p.FALSE
        case p.Not(p.Not(operand)):
            return _while_key_can_fire(operand)
        case _:
            return goal
