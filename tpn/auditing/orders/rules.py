"""A net with time set aside, in the numbers that the kernel reads."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from tpn.auditing.cases import Cases
from tpn.net import predicates as p
from tpn.net.model import Net, Transition


class Rules:
    """`needs`, `blocks` and `changes` give each transition a flat list of places, each with a count."""

    def __init__(self, cases: Cases) -> None:
        net, silent = cases.net, set(cases.silent)
        self._numbers = {place.name: number for number, place in enumerate(net.places)}
        self.initial = [len(place.tokens) for place in net.places]
        self.finals = [
            [final.get(name, 0) for name in self._numbers] for final in map(dict, net.final_markings)
        ]
        self.needs = [self._flat(_needs(step).items()) for step in net.transitions]
        self.blocks = [
            self._flat((arc.place, arc.count) for arc in step.inhibitors) for step in net.transitions
        ]
        self.changes = [self._flat(step.changes.items()) for step in net.transitions]
        self.guards = [
            None if step.guard == p.TRUE else net.guard_on_counts(step) for step in net.transitions
        ]
        self._counted = [sorted(p.counted_places(guard or p.TRUE)) for guard in self.guards]
        self._judged: dict[tuple[int, ...], bool] = {}
        self.silent = [number in silent for number in range(len(net.transitions))]
        self.steps = cases.steps
        self.activities: list[list[int]] = [[] for _ in net.transitions]
        for activity, steps in enumerate(cases.steps):
            for number in steps:
                self.activities[number].append(activity)
        self.unrivalled = [alone and number not in silent for number, alone in enumerate(_unrivalled(net))]

    def guard_holds(self, transition: int, counts: Sequence[int]) -> bool:
        marking = {name: counts[self._numbers[name]] for name in self._counted[transition]}
        key = (transition, *marking.values())
        if key not in self._judged:
            self._judged[key] = p.holds_in(self.guards[transition] or p.TRUE, marking)
        return self._judged[key]

    def _flat(self, pairs: Iterable[tuple[str, int]]) -> list[int]:
        return [number for place, count in pairs for number in (self._numbers[place], count)]


def _needs(step: Transition) -> Counter[str]:
    needed = Counter[str]()
    for arc in step.inputs:
        needed[arc.place] += arc.count
    return needed


def _unrivalled(net: Net) -> list[bool]:
    """Which logged transitions, once enabled, fire in every finished run, and could as well fire at once.

    Nothing else can disable such a one, it disables nothing else, and no run ends while it is enabled.
    """
    needing, draining, filling, watching = (defaultdict[str, set[str]](set) for _ in range(4))
    for step in net.transitions:
        for arc in step.inputs:
            needing[arc.place].add(step.name)
        for place, change in step.changes.items():
            (draining if change < 0 else filling)[place].add(step.name)
        for place in {arc.place for arc in step.inhibitors} | p.counted_places(net.guard_on_counts(step)):
            watching[place].add(step.name)

    def has_tokens(step: Transition, marking: Mapping[str, int]) -> bool:
        return all(marking.get(place, 0) >= count for place, count in _needs(step).items())

    initial = {place.name: len(place.tokens) for place in net.places}
    may_return = any(
        has_tokens(step, initial)
        and all(filling[place] for place, change in step.changes.items() if change < 0)
        for step in net.transitions
    )
    ends = [dict(final) for final in net.final_markings] or [initial] * may_return
    return [
        not step.inhibitors
        and step.guard == p.TRUE
        and all(draining[arc.place] <= {step.name} for arc in step.inputs)
        and all(needing[place] <= {step.name} for place, change in step.changes.items() if change < 0)
        and not any(watching[place] for place in step.changes)
        and not any(has_tokens(step, end) for end in ends)
        for step in net.transitions
    ]
