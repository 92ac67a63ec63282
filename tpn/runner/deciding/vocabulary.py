"""The words of which rules are made: patterns of transitions, and token counts, as the model names them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import TypeVar

from tpn.language.indices import EVERY, indexed, split
from tpn.language.printing.words import name_text
from tpn.language.values import Member
from tpn.net.model import Net, Place, Transition

_MOST_COMPARED = 8
"""Any two of so few places are compared. In a larger net, only the members of a family as small are."""
_MOST_STARRED = 4

Part = TypeVar("Part", Place, Transition)
Name = tuple[str, tuple[str, ...]]
Weights = tuple[tuple[str, int], ...]


@dataclass(frozen=True, eq=False)
class Subject:
    """A token count or, with a `rival`, the difference of two. `weights` has it for each transition.

    One with a `variable` follows that index of the transition: its text has `{}` for it.
    """

    text: str
    weights: Mapping[str, Weights] = field(repr=False)
    variable: int | None = None
    rival: str | None = None


@dataclass(frozen=True, eq=False)
class Pattern:
    """Some transitions that one rule can name. `binders` has the variable and the set of each named index."""

    stem: str
    indices: tuple[str, ...]
    members: tuple[str, ...] = field(repr=False)
    binders: Mapping[int, tuple[str, str]] = field(repr=False)
    subjects: Sequence[Subject] = field(repr=False)


@dataclass(frozen=True)
class Condition:
    """The subject is at `least` so much or, if not `affirmed`, less."""

    subject: Subject
    least: int
    affirmed: bool

    @property
    def oddness(self) -> int:
        """Whether a place is empty is the easiest thing to see."""
        return 3 if self.subject.rival else 2 * (self.least != 1)

    def text(self, index: str = "") -> str:
        subject, least = self.subject, self.least
        count = subject.text if subject.variable is None else index.join(subject.text.rsplit("{}", 1))
        if subject.rival:
            return f"{count} {(('<', '>='), ('<=', '>'))[least][self.affirmed]} {subject.rival}"
        if least == 1:
            return count if self.affirmed else f"not {count}"
        return f"{count} {'>=' if self.affirmed else '<'} {least}"


@dataclass(frozen=True)
class Rule:
    pattern: Pattern
    conditions: tuple[Condition, ...] = ()

    @property
    def text(self) -> str:
        pattern, indices, parts = self.pattern, list(self.pattern.indices), []
        for condition in self.conditions:
            if (at := condition.subject.variable) is None:
                parts.append(condition.text())
            else:
                variable, domain = pattern.binders[at]
                indices[at] = f"{variable} in {domain}"
                parts.append(condition.text(variable))
        return f"rule {indexed(pattern.stem, indices)} when {' and '.join(parts) or 'true'}"


Rules = tuple[Rule, ...]


def size_of(rules: Rules) -> int:
    return sum(1 + len(rule.conditions) for rule in rules)


def spelled(net: Net, name: str) -> str:
    return indexed(*_name_parts(net, name))


def patterns_of(net: Net, ruled: Sequence[Transition]) -> list[Pattern]:
    """Those that name only transitions of `ruled`, the widest first."""
    names = [step.name for step in ruled]
    changing = {place for step in net.transitions for place in step.changes}
    common = list(_common_subjects(net, changing, names))
    places = _grouped(net, net.places)
    patterns, seen = [], set()
    for (stem, indices), members in _grouped(net, net.transitions).items():
        own = tuple(step.name for step in members)
        if own in seen or not set(own) <= set(names):
            continue
        seen.add(own)
        binders = {at: one for at, one in _binders(members).items() if indices[at : at + 1] == (EVERY,)}
        values = {at: {name: _name_parts(net, name)[1][at] for name in own} for at in binders}
        following = [subject for at in binders for subject in _following(places, changing, values[at], at)]
        patterns.append(Pattern(stem, indices, own, binders, [*following, *common]))
    return sorted(patterns, key=lambda pattern: -len(pattern.members))


def _name_parts(net: Net, name: str) -> Name:
    """The stem and the indices, as they are written. Brackets may also be part of a backticked name."""
    stem, indices = split(name)
    members = [isinstance(net.scope.get(index), Member) for index in indices]
    if not all(
        known or re.fullmatch(r"0|-?[1-9]\d*", one) for one, known in zip(indices, members, strict=True)
    ):
        return name_text(name), ()
    texts = (name_text(one) if known else one for one, known in zip(indices, members, strict=True))
    return name_text(stem), tuple(texts)


def _grouped(net: Net, parts: Sequence[Part]) -> dict[Name, list[Part]]:
    """What each name stands for, with `*` for some indices. Names with fewer stars come first."""
    groups: dict[Name, list[Part]] = {}
    for part in parts:
        stem, member = _name_parts(net, part.name)
        choices = [(index, EVERY) for index in member]
        for indices in product(*choices) if len(member) <= _MOST_STARRED else zip(*choices, strict=True):
            groups.setdefault((stem, indices), []).append(part)
    return dict(sorted(groups.items(), key=lambda group: group[0][1].count(EVERY)))


def _binders(members: Sequence[Transition]) -> dict[int, tuple[str, str]]:
    """The indices that are a variable over a set that depends on no other."""
    family = members[0].family
    if family is None or any(step.family != family for step in members):
        return {}
    domains = dict(family.binders)
    return {
        at: (name, domains[name])
        for at, name in enumerate(family.indices)
        if name in domains
        and family.indices.count(name) == 1
        and domains.keys().isdisjoint(re.findall(r"\w+", domains[name]))
    }


def _common_subjects(net: Net, changing: set[str], ruled: Sequence[str]) -> Iterator[Subject]:
    """The counts that the decisions use come first, so that they win a tie."""
    near = {arc.place for name in ruled for arc in net.transition(name).arcs}
    groups = _grouped(net, net.places).items()
    for (stem, indices), places in sorted(groups, key=lambda group: group[1][0].name not in near):
        if any(place.name in changing for place in places):
            weights = tuple((place.name, 1) for place in places)
            yield Subject(indexed(stem, indices), dict.fromkeys(ruled, weights))
    kin: dict[str, list[Place]] = {}
    for place in net.places:
        if place.name in changing and len(changing) <= _MOST_COMPARED:
            kin.setdefault("", []).append(place)
        elif place.name in changing:
            kin.setdefault(split(place.name)[0], []).append(place)
    for places in kin.values():
        for one, other in combinations(places, 2) if len(places) <= _MOST_COMPARED else ():
            difference = dict.fromkeys(ruled, ((one.name, 1), (other.name, -1)))
            yield Subject(spelled(net, one.name), difference, rival=spelled(net, other.name))


def _following(
    places: Mapping[Name, list[Place]],
    changing: set[str],
    values: Mapping[str, str],
    at: int,
) -> Iterator[Subject]:
    """The counts, like `aboard[*, h]`, that follow an index. `values` has it for each transition."""
    first = next(iter(values.values()))
    for stem, indices in places:
        for slot in (slot for slot, index in enumerate(indices) if index == first):
            before, after = indices[:slot], indices[slot + 1 :]
            counted = {name: places.get((stem, (*before, value, *after))) for name, value in values.items()}
            if all(counted.values()) and any(place.name in changing for place in places[stem, indices]):
                weights = {name: tuple((one.name, 1) for one in its or ()) for name, its in counted.items()}
                yield Subject(indexed(stem, (*before, "{}", *after)), weights, at)
