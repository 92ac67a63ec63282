"""A net as it is drawn: each family once, and the words that stand beside its parts."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from tpn.language.indices import split
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Arc, Net, Place, Role, Transition
from tpn.net.wording import predicate_text
from tpn.render.families import ANY, Families, Indices, domains, grouped, listed, patterns
from tpn.render.traces import ages_text

Member = TypeVar("Member", Place, Transition)

MOST_VARIANTS = 4
MOST_RULES = 12
_OPEN, _CLOSE = (
    "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
    "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
)


class ArcWords(NamedTuple):
    """Which members an arc joins, at its place and at its target; what it asks; and for whom it is there."""

    place: str
    target: str
    times: str
    asks: str
    only: str


class Mark(NamedTuple):
    """What a picture adds to a step: lines with their colours, the look of its box, its arcs' width."""

    lines: Sequence[tuple[str, str]] = ()
    look: tuple[tuple[str, str], ...] = ()
    width: float | None = None


class Words(NamedTuple):
    title: str
    notes: list[str]
    arcs: Sequence[ArcWords] = ()
    mark: Mark = Mark()


@dataclass(frozen=True)
class Folded:
    """In `net`, the first member of a family stands for all. It is only for drawing, and cannot be played.

    `places` and `transitions` give what stands for each name of the real net.
    """

    net: Net
    places: dict[str, str]
    transitions: dict[str, str]
    place_words: dict[str, Words]
    transition_words: dict[str, Words]


def folded(net: Net, *, members: bool = False, keep_roles: bool = False) -> Folded:
    """With `members`, each stands for itself. With `keep_roles`, a family of roles keeps its frames."""
    families = Families(net)
    roles = _roles(net, apart=members or keep_roles)

    def role_of(part: Place | Transition) -> str | None:
        return roles[part.role].name if part.role in roles else part.role

    def statement(step: Transition) -> Hashable:
        return (step.family, step.location, role_of(step)) if step.family and not members else step.name

    place_groups = grouped(net.places, lambda place: place.name if members else families.key(place))
    step_groups = grouped(net.transitions, statement)
    group_of = {place.name: group for group in place_groups for place in group}
    places, steps, step_words = [], [], {}
    for group in place_groups:
        homes = set(map(role_of, group))
        tokens = tuple(age for place in group for age in place.tokens)
        role, queue = homes.pop() if len(homes) == 1 else None, all(place.queue for place in group)
        places.append(replace(group[0], tokens=tokens, role=role, queue=queue))
    for own in step_groups:
        arcs = _arcs(own, group_of)
        steps.append(
            replace(
                own[0],
                arcs=tuple(arc for arc, _ in arcs),
                role=role_of(own[0]),
                urgent=any(step.urgent for step in own),
                controlled=any(step.controlled for step in own),
            )
        )
        step_words[own[0].name] = _step_words(own)._replace(arcs=[words for _, words in arcs])
    return Folded(
        replace(
            net, places=tuple(places), transitions=tuple(steps), roles=tuple(dict.fromkeys(roles.values()))
        ),
        {name: group[0].name for name, group in group_of.items()},
        {step.name: own[0].name for own in step_groups for step in own},
        {group[0].name: _place_words(group) for group in place_groups},
        step_words,
    )


def _roles(net: Net, *, apart: bool) -> dict[str, Role]:
    """The frame of each role. Roles with indices share one if a family of transitions runs through them."""
    families = grouped((step for step in net.transitions if step.family), lambda s: (s.family, s.location))
    spread = [{step.role for step in own if step.role} for own in families]
    shared = {split(name)[0] for names in spread if len(names) > 1 and not apart for name in names}
    frames = {}
    for group in grouped(net.roles, lambda role: split(role.name)[0]):
        name = split(group[0].name)[0]
        for role in group:
            frames[role.name] = Role(f"{name}[{ANY}]", group[0].label) if name in shared else role
    return frames


def indices_text(indices: Indices) -> str:
    """Square brackets would read as an interval."""
    return f"{_OPEN}{', '.join(indices)}{_CLOSE}"


def _which(chosen: Sequence[str], group: Sequence[Member]) -> str:
    found = patterns((split(name)[1] for name in chosen), [split(member.name)[1] for member in group])
    return listed([indices_text(indices) for indices in found])


def _variants(
    group: Sequence[Member], say: Callable[[Member], str], *, each: str = "", most: int = MOST_VARIANTS
) -> list[str]:
    """One line if the members agree; else one for each thing that is said, with those of whom it is."""
    kinds = grouped(group, say)
    if len(kinds) == 1:
        text = say(group[0])
        return [text + each * (len(group) > 1)] if text else []
    lines: list[str] = [
        f"{_which([m.name for m in kind], group)}: {say(kind[0])}" for kind in kinds if say(kind[0])
    ]
    return lines if len(lines) <= most else [*lines[: most - 1], "and others"]


def _limit_text(clock: str, limit: Interval) -> str:
    return (
        "" if limit.high is None else f"{clock} {'<' if limit.high_open else '≤'} {format_number(limit.high)}"
    )


def _place_words(group: Sequence[Place]) -> Words:
    """The first note is the label. The stay limit that a `lasting` gives stands on its arc."""
    first = group[0]
    title = first.name if len(group) == 1 else f"{split(first.name)[0]}[{', '.join(domains(group))}]"
    notes = ["; ".join(_variants(group, lambda place: place.label or ""))]
    notes += _variants(group, lambda place: "(a queue)" * place.queue)
    notes += _variants(group, lambda place: _limit_text("age", place.limit))
    notes += _variants(group, lambda q: _limit_text("stay", q.stay_limit) * (q.stay_limit_from != "lasting"))
    if len(group) > 1:
        notes += _variants(group, lambda place: str(len(place.tokens) or ""), each=" in each")
    notes += _variants(group, lambda place: f"aged {ages_text(place.tokens)}" * any(place.tokens))
    return Words(title, notes)


def _step_words(group: Sequence[Transition]) -> Words:
    first = group[0]
    title, notes = first.name, [first.label or ""]
    if len(group) > 1 and first.family:
        title = f"{first.family.name}[{', '.join(first.family.indices)}]"
        notes += [f"{variable} in {over}" for variable, over in first.family.binders]
    firing = [step for step in group if not step.is_declined] or group
    notes += _variants(group, lambda step: "controlled" * step.controlled)
    notes += _variants(firing, lambda step: "urgent" * step.urgent)
    notes += _variants(
        group, lambda step: "" if step.weight is None else f"weight {format_number(step.weight)}"
    )

    def guard(step: Transition) -> str:
        """Under an `if`, members may have different `when` lines. One that stands alone has no variables."""
        if step.is_declined:
            return "never"
        if step.guard_text and (len(group) > 1 or not step.family):
            return f"when {' '.join(step.guard_text.split())}"
        return f"when {predicate_text(step.guard)}" * (step.guard != p.TRUE)

    notes += _variants(group, guard, most=MOST_RULES if first.controlled else MOST_VARIANTS)
    return Words(title, notes)


def _arcs(steps: Sequence[Transition], group_of: dict[str, list[Place]]) -> list[tuple[Arc, ArcWords]]:
    """The arcs that one line of the model gave these members are drawn as one."""

    def line(use: tuple[Transition, int, Arc]) -> Hashable:
        _, at, arc = use
        ends = [group_of[name] for name in (arc.place, arc.target) if name]
        if len(steps) == 1 and all(len(end) == 1 for end in ends):
            return at
        apart = (arc.count, _asks(arc)) if len(steps) == 1 else None
        # The terms of one coloured arc share its location.
        spelling = arc.indices, arc.target_indices, arc.written
        return arc.location or at, spelling, arc.kind, apart, *(end[0].name for end in ends)

    found = []
    for uses in grouped(((step, *pair) for step in steps for pair in enumerate(step.arcs)), line):
        arcs, users = [arc for _, _, arc in uses], list(dict.fromkeys(step.name for step, _, _ in uses))
        first = arcs[0]

        def end(names: list[str], written: Indices, users: list[str] = users) -> str:
            group = group_of[names[0]]
            if len(group) == 1:
                return ""
            if len(users) == 1 or len(set(names)) == 1 or not written:
                return _which(names, group)
            return "each " * (len(names) > len(users)) + indices_text(written)

        place = end([arc.place for arc in arcs], first.indices)
        target = end([str(arc.target) for arc in arcs], first.target_indices) if first.target else ""
        if len({(arc.count, _asks(arc)) for arc in arcs}) == 1:
            # A loop may repeat an arc to one place, and for some members more often than for others.
            copies = {1} if place or first.inhibits else set(Counter(use[0].name for use in uses).values())
            fewest, most = first.count * min(copies), first.count * max(copies)
            count, asks = f"{fewest} to " * (fewest < most) + f"{most}×" * (most > 1), _asks(first)
        else:
            count, asks = "", " ".join(text for text in first.written if not text.startswith("after"))
        only = f"only {_which(users, steps)}" if len(users) < len(steps) else ""
        drawn = replace(
            first, place=group_of[first.place][0].name, target=first.target and group_of[first.target][0].name
        )
        found.append((drawn, ArcWords(place, target, count, asks, only)))
    return found


def _asks(arc: Arc) -> str:
    words = [] if arc.interval == ANY_AGE else [str(arc.interval)]
    if arc.lasting or arc.stayed != ANY_AGE:
        words.append(f"{'lasting' if arc.lasting else 'stayed'} {arc.stayed}")
    return " ".join([*words, *["anywhere"] * arc.anywhere]).replace("inf", "∞")
