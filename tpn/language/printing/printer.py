"""Writes a net as a `.tpn` text in the standard layout. Reading that text gives an equal net."""

import textwrap
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from typing import NamedTuple, TypeVar

from tpn.language.formatting.formatter import format_text
from tpn.language.formatting.words import WIDTH
from tpn.language.printing.values import Values, decimal_text
from tpn.language.printing.words import (
    backticked,
    guard_text,
    name_text,
    observed_text,
    one_line,
    question_text,
    string_text,
    with_members,
)
from tpn.language.timings import whole_range
from tpn.net.final import with_final_check
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Role, Transition
from tpn.net.predicates import TRUE
from tpn.net.questions import Claim, Refused
from tpn.net.wording import capacity_text

Node = TypeVar("Node", Place, Transition)


class _Section(NamedTuple):
    heading: str | None
    places: Sequence[Place]
    transitions: Sequence[Transition]


def net_text(net: Net, *, comments: Sequence[str] = (), declarations: Sequence[str] = ()) -> str:
    """`comments` open the text. `declarations` stand in place of its sets, values, places and transitions."""
    values = Values(net)
    paragraphs: list[Iterable[str]] = [
        [line for comment in comments for line in _comment(comment)],
        _header(net),
    ]
    if declarations:
        paragraphs.append(declarations)
    else:
        paragraphs += [values.set_lines(), values.constant_lines(), values.timing_lines()]
        paragraphs += _by_role(net, values) if net.roles else _by_heading(net, values)
    paragraphs += [_rules(net), _experiment(net), _checks(with_final_check(net))]
    texts = ("\n".join(paragraph) for paragraph in paragraphs)
    text = with_members("\n\n".join(filter(None, texts)) + "\n", values.members)
    return format_text(text, file=f"<{net.name} as .tpn>")


def grouped(net: Net) -> Net:
    """The net with the nodes of each role or component together, between shared places and transitions."""
    nodes: list[Place | Transition] = [*net.places, *net.transitions]
    group = (lambda node: node.role or "") if net.roles else _component
    groups = dict.fromkeys([*(role.name for role in net.roles), *filter(None, map(group, nodes))])
    ranks = {name: rank for rank, name in enumerate(groups)}
    return replace(
        net,
        places=tuple(sorted(net.places, key=lambda place: ranks.get(group(place), -1))),
        transitions=tuple(sorted(net.transitions, key=lambda one: ranks.get(group(one), len(ranks)))),
    )


def _by_heading(net: Net, values: Values) -> Iterator[list[str]]:
    for heading, places, transitions in _sections(net):
        title = [f"# {one_line(heading)}"] if heading else []
        yield [*(title if places else []), *(_place(place, values) for place in places)]
        yield [*([] if places else title), *(_transition(one, values) for one in transitions)]


def _by_role(net: Net, values: Values) -> Iterator[list[str]]:
    """A role gets as many blocks as it takes to leave the places and the transitions in their order."""
    sections = list(_role_sections(net))
    unlabelled = {role.name: role for role in net.roles}
    order = dict.fromkeys(section.heading for section in sections if section.heading)
    if list(order) != list(unlabelled):  # Roles stand in the order of their first mention.
        yield [f"{role_head(unlabelled.pop(role.name))} {{}}" for role in net.roles]
    for name, places, transitions in sections:
        parts = [_place(place, values) for place in places], [_transition(one, values) for one in transitions]
        if name is None:
            yield from parts
            continue
        head = role_head(unlabelled.pop(name, Role(name)))
        if len(sections) == 1:
            yield from ([head], *parts)
        else:
            yield [f"{head} {{", *parts[0], "", *parts[1], "}"]


def _role_sections(net: Net) -> Iterator[_Section]:
    ranks: dict[str | None, int] = {role.name: rank for rank, role in enumerate(net.roles)}
    places = deque((role, list(run)) for role, run in groupby(net.places, lambda place: place.role))
    steps = deque((role, list(run)) for role, run in groupby(net.transitions, lambda step: step.role))
    while places or steps:
        if places and steps and places[0][0] == steps[0][0]:
            yield _Section(*places.popleft(), steps.popleft()[1])
        elif places and (not steps or ranks.get(places[0][0], -1) < ranks.get(steps[0][0], len(ranks))):
            yield _Section(*places.popleft(), ())
        else:
            role, own = steps.popleft()
            yield _Section(role, (), own)


def role_head(role: Role) -> str:
    # The name may be that of a file or of a component, which can hold any character.
    name = unicodedata.normalize("NFC", one_line(role.name))
    return f"role {name_text(name if name.strip() else 'role')}{_label(role.label)}"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(one_line(text), WIDTH - 2, break_on_hyphens=False)] or ["#"]


def _header(net: Net) -> Iterator[str]:
    name = unicodedata.normalize("NFC", one_line(net.name) if net.name.strip() else "net")
    yield f"net {backticked(name) if '[' in name else name_text(name)}{_label(net.title)}"
    if net.unit:
        yield f"unit {net.unit}"
    if any(place.limit_assumed or place.stay_limit_from == "assumption" for place in net.places):
        yield "assume deadlines"


def _sections(net: Net) -> list[_Section]:
    """One for each component, if that leaves the places and the transitions in their order."""
    whole = [_Section(None, net.places, net.transitions)]
    places, transitions = _by_component(net.places), _by_component(net.transitions)
    for runs in (places, transitions):
        named = [component for component, _ in runs if component]
        if len(named) != len(set(named)):
            return whole
    if len({component for runs in (places, transitions) for component, _ in runs}) < 2:
        return whole
    sections = []
    with_places = {component for component, _ in places}
    while places or transitions:
        has_own = transitions and transitions[0][0] in with_places
        first = places[0][0] if places and (has_own or not transitions or not places[0][0]) else None
        component = transitions[0][0] if first is None else first
        own_places = places.pop(0)[1] if first is not None else []
        with_places.discard(component)
        own = transitions.pop(0)[1] if transitions and transitions[0][0] == component else []
        sections.append(_Section(component or "Shared", own_places, own))
    return sections


def _by_component(nodes: Sequence[Node]) -> list[tuple[str, list[Node]]]:
    return [(component, list(run)) for component, run in groupby(nodes, _component)]


def _component(node: Place | Transition) -> str:
    return node.name.partition(".")[0] if "." in node.name else ""


def _label(text: str | None) -> str:
    return "" if text is None else f" {string_text(text)}"


def _place(place: Place, values: Values) -> str:
    text = f"place {name_text(place.name)}{_label(place.label)}" + " queue" * place.queue
    if any(place.tokens):
        text += f" tokens {{{', '.join(map(decimal_text, place.tokens))}}}"
    elif (tokens := values.number(len(place.tokens), place.name, "tokens")) != "0":
        text += f" tokens {tokens}"
    if place.limit.high is not None and not place.limit_assumed:
        bound = values.number(place.limit.high, place.name, "limit")
        text += f" age {'<' if place.limit.high_open else '<='} {bound}"
    if place.stay_limit.high is not None and place.stay_limit_from == "place":
        text += f" stay {'<' if place.stay_limit.high_open else '<='} {decimal_text(place.stay_limit.high)}"
    return text


def transition_options(transition: Transition, values: Values) -> str:
    """What stands between its name and its arcs."""
    head = _label("" if transition.invisible else transition.label)
    if transition.controlled:
        head += " controlled"
    if transition.urgent:
        head += " urgent"
    if transition.weight is not None:
        head += f" weight {values.number(transition.weight, transition.name, 'weight')}"
    if transition.after:
        head += f" after {values.timer(transition, transition.after)}"
    if transition.picks != "oldest":
        head += f" picks {transition.picks}"
    return head


def _transition(transition: Transition, values: Values) -> str:
    head = f"transition {name_text(transition.name)}{transition_options(transition, values)}"
    arcs = [_arc(arc, transition.name, index, values) for index, arc in enumerate(transition.arcs)]
    if transition.guard != TRUE:
        arcs.append(f"when {guard_text(transition.guard)}")
    return f"{head} {{ {'; '.join(arcs)} }}"


def _arc(arc: Arc, owner: str, index: int, values: Values) -> str:
    amount = values.number(arc.count, owner, "count", index)
    text = f"{arc.kind} {'' if amount == '1' else f'{amount} of '}{name_text(arc.place)}"
    ages = arc.interval
    low = values.number(ages.low, owner, "low", index)
    if ages != ANY_AGE or low != "0":
        high = "inf" if ages.high is None else values.number(ages.high, owner, "high", index)
        text += f" aged {'(' if ages.low_open else '['}{low}, {high}{')' if ages.high_open else ']'}"
    timing = arc.after and values.timing(arc.after)
    if arc.lasting and arc.after and not arc.may_overrun and whole_range(arc.after) == arc.stayed:
        text, timing = f"{text} lasting {timing}", None
    elif arc.lasting or arc.stayed != ANY_AGE:
        text += f" {'lasting' if arc.lasting else 'stayed'} {_interval(arc.stayed)}"
    text += " anywhere" * arc.anywhere
    if arc.target is not None:
        text += f" to {name_text(arc.target)}"
    if timing:
        text += f" after {timing}" + " may overrun" * arc.may_overrun
    return text


def _interval(times: Interval) -> str:
    ends = f"{decimal_text(times.low)}, {'inf' if times.high is None else decimal_text(times.high)}"
    return f"{'(' if times.low_open else '['}{ends}{')' if times.high_open else ']'}"


def _rules(net: Net) -> Iterator[str]:
    """They add nothing to the transitions as printed, but say that the decisions are made."""
    if net.has_rules and (steps := [step for step in net.transitions if step.controlled]):
        yield "# The conditions of the rules stand in their transitions."
        for step in steps:
            yield f"rule {name_text(step.name)} when {'false' if step.is_declined else 'true'}"


def _experiment(net: Net) -> Iterator[str]:
    for measure in net.measures:
        yield f"measure {name_text(measure.name)} = {observed_text(measure.observed)}"
    if net.horizon is not None:
        yield f"horizon {decimal_text(net.horizon)}"
    if net.warmup:
        yield f"warmup {decimal_text(net.warmup)}"


def _checks(net: Net) -> Iterator[str]:
    names: set[str] = set()
    grows = any(sum(transition.changes.values()) > 0 for transition in net.transitions)
    tokens = sum(len(place.tokens) for place in net.places)
    for check in net.checks:
        if isinstance(check.question, Refused):
            yield f"check{_label(check.name)}: unknown {string_text(check.question.reason)}"
            continue
        if grows and check.capacity is not None:
            yield from _comment(f"{capacity_text(check.capacity, tokens)}.")
        text, name = question_text(check.question), one_line(check.name)
        label = ""
        if name and name != text:
            numbered = (f"{name} ({copy})" if copy > 1 else name for copy in count(1))
            names.add(name := next(free for free in numbered if free not in names))
            label = _label(name)
        yield f"{'check' if isinstance(check.question, Claim) else 'show'}{label}: {text}"
