"""The `StochasticPetriNet` annotations that ProM defines and pm4py also writes.

Nothing is made urgent, and a timed transition gets no guard: a step without a wait fires at once in a
simulation anyway, a guard would restart timers, and an audit must still find every order of events.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.errors import Diagnostic
from tpn.formats.names import listed
from tpn.formats.pnml.labels import described, is_set, label, number, quoted
from tpn.formats.pnml.stochastic.priorities import with_priorities
from tpn.formats.xml_file import Element
from tpn.net.model import Arc, Net, Place, Transition

_STOCHASTIC = ("distributionType", "distributionParameters", "priority", "weight")
_OF_A_TRANSITION = (*_STOCHASTIC, "invisible", "trainingData")
_OF_THE_NET = ("executionPolicy", "timeUnit")
_OUR_POLICY = "race (enabling memory)"
_RACES = (_OUR_POLICY, "race (age memory)", "race (resampling)")
_UNITS: dict[str, tuple[str | None, Fraction]] = {
    "unspecified": (None, Fraction(1)),
    "nanoseconds": ("s", Fraction(1, 10**9)),
    "microseconds": ("s", Fraction(1, 10**6)),
    "milliseconds": ("s", Fraction(1, 1000)),
    "seconds": ("s", Fraction(1)),
    "minutes": ("min", Fraction(1)),
    "hours": ("h", Fraction(1)),
    "days": ("d", Fraction(1)),
    "weeks": ("d", Fraction(7)),
    "years": ("d", Fraction(365)),
}


class _Step(NamedTuple):
    node: Element
    transition: Transition
    priority: Fraction | None


def mined_sections(net: Element) -> list[Element]:
    """The annotations of the net and its transitions; none unless one of them is stochastic."""
    own = [section for node in net.descendants() if node.tag == "transition" for section in _sections(node)]
    stochastic = any(part.get("key") in _STOCHASTIC for section in own for part in section.children)
    return [*_sections(net), *own] if stochastic else []


def read_mined(net: Net, source: Element, names: Mapping[Element, str]) -> Net:
    nodes = [node for node in names if node.tag == "transition"]
    given = [_properties(node, _OF_A_TRANSITION) for node in nodes]
    # ProM always annotates the net itself, and pm4py never does.
    by_prom = bool(_sections(source)) or any("trainingData" in properties for properties in given)
    tool = "ProM" if by_prom else "pm4py"
    steps = [_step(tool, *each) for each in zip(nodes, net.transitions, given, strict=True)]
    return _racing(net, steps, _properties(source, _OF_THE_NET)) if by_prom else _choosing(net, steps)


def _sections(owner: Element) -> list[Element]:
    return [one for one in owner.find_all("toolspecific") if one.get("tool") == "StochasticPetriNet"]


def _properties(owner: Element, known: tuple[str, ...]) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for part in (part for section in _sections(owner) for part in section.children):
        if (key := (part.get("key") or part.tag).strip()) not in known:
            message = f"{described(owner)} has the stochastic property {quoted(key)}, which tpn does not know"
            raise part.error(message, f"the properties are {', '.join(known)}")
        if found.setdefault(key, part).text != part.text:
            raise part.error(f"{described(owner)} has two values for `{key}`", "delete one")
    return found


def _step(tool: str, node: Element, step: Transition, given: dict[str, Element]) -> _Step:
    from tpn.formats.pnml.stochastic.laws import law

    if label(node, "rate", "priority") or is_set(node, "timed"):
        raise node.error(f"{described(node)} has PIPE's labels in a net with {tool}'s", "keep one kind")
    kind, parameters = given.get("distributionType"), given.get("distributionParameters")
    if parameters and not kind:
        raise parameters.error(f"{described(node)} has `distributionParameters` but no `distributionType`")
    weight, priority = (
        number(node, key, given[key].text) if key in given else None for key in ("weight", "priority")
    )
    step = replace(
        step,
        after=law(tool, node, kind, parameters) if kind else None,
        weight=None if weight == 1 else weight,
        invisible=step.invisible or ("invisible" in given and given["invisible"].text.lower() == "true"),
    )
    return _Step(node, step, priority)


def _ranks(steps: list[_Step]) -> dict[str, Fraction]:
    """Those of the immediate transitions. Both tools give them 1 unless told otherwise."""
    return {
        step.name: Fraction(1) if priority is None else priority
        for _, step, priority in steps
        if not step.after
    }


def _rivals(step: Transition, needing: Counter[str], taking: Counter[str]) -> bool:
    """Whether it can take a token that another needs, or the other way round. Both counts include it."""
    own = Counter(arc.place for arc in step.inputs)
    taken = {arc.place for arc in step.consuming}
    return any(needing[place] > own[place] if place in taken else taking[place] for place in own)


def _choosing(net: Net, steps: list[_Step]) -> Net:
    """pm4py chooses among the enabled transitions by weight, and only then draws the wait."""
    needing = Counter(arc.place for step in net.transitions for arc in step.inputs)
    taking = Counter(arc.place for step in net.transitions for arc in step.consuming)
    taken = {place.name for place in net.places} | {step.name for step in net.transitions}
    places, transitions, split = list(net.places), [], []
    for _, step, _ in steps:
        if not _rivals(step, needing, taking):
            transitions.append(replace(step, weight=None))
        elif not step.after or not step.consuming:
            transitions.append(step)
        else:
            choose, chosen = (_fresh(f"{word} {step.name}", taken) for word in ("choose", "chosen"))
            places.append(Place(chosen))
            start = (*(arc for arc in step.arcs if arc.tests), Arc("put", chosen))
            transitions.append(Transition(choose, start, weight=step.weight, invisible=True))
            transitions.append(replace(step, arcs=(Arc("take", chosen), *step.creating), weight=None))
            split.append(step)
    warnings = list(net.warnings)
    if split:
        message = (
            f"pm4py chooses by weight before it waits, so {listed(step.name for step in split)} "
            "each get a silent step `choose NAME` and a place `chosen NAME`"
        )
        warnings.append(Diagnostic(message, split[0].location, "during the wait the token is in that place"))
    ranks = _ranks(steps)
    usual = [(node, rank in (None, 0, 1)) for node, step, rank in steps if step.after]
    if unusual := next((node for node, is_usual in usual if not is_usual), None):
        message = f"the priority of the timed {described(unusual)} is left out, as in pm4py's simulation"
        warnings.append(Diagnostic(message, unusual.location))
    if len(set(ranks.values())) > 1:
        message = (
            "the immediate transitions differ in priority: tpn follows that, and pm4py's simulation does not"
        )
        first = next(node for node, step, _ in steps if ranks.get(step.name, 1) != 1)
        warnings.append(Diagnostic(message, first.location))
    ranked = tuple(with_priorities(transitions, ranks))
    return replace(net, places=tuple(places), transitions=ranked, warnings=tuple(warnings))


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _racing(net: Net, steps: list[_Step], settings: dict[str, Element]) -> Net:
    """In ProM the timers race, and an immediate transition goes before them."""
    from tpn.timing.combined import Scaled

    timed = [one for one in steps if one.transition.after]
    _check_policy(settings.get("executionPolicy"), timed)
    for node, _, priority in timed:
        if (priority or 0) != (timed[0].priority or 0):
            both = f"{described(timed[0].node)} and {described(node)}"
            raise node.error(f"{both} are timed and differ in `priority`, which is not supported")
    unit, factor = _unit(settings.get("timeUnit"))
    ranks, warnings = _ranks(steps), list(net.warnings)
    at_once = {arc.place for _, step, _ in steps if not step.after for arc in step.consuming}
    if late := [step for _, step, _ in timed if at_once & {arc.place for arc in step.inputs}]:
        message = (
            f"an immediate transition competes with {listed(step.name for step in late)}: "
            "it goes first in a simulation, while proofs and audits allow either"
        )
        warnings.append(Diagnostic(message, late[0].location))
    # Only fixed waits tie. With the weight 0 they follow the immediate transitions, and tie evenly.
    fixed = [step for _, step, _ in timed if step.after and step.after.fixed is not None]
    weights = {step.name: step.weight for step in fixed}
    if ranks and len(set(weights.values())) > 1:
        message = "a fixed wait that ends while an immediate transition is enabled ties with it by weight"
        warnings.append(Diagnostic(message, fixed[0].location, "in ProM the immediate one goes first"))
    elif ranks and len(fixed) > 1:
        weights = dict.fromkeys(weights, Fraction(0))
    transitions = []
    for _, step, _ in steps:
        if step.after:
            wait = step.after if factor == 1 else Scaled(step.after, factor)
            step = replace(step, after=wait, weight=weights.get(step.name))
        transitions.append(step)
    ranked = tuple(with_priorities(transitions, ranks))
    return replace(net, transitions=ranked, unit=unit, warnings=tuple(warnings))


def _check_policy(policy: Element | None, timed: list[_Step]) -> None:
    """An exponential wait has no memory, so among those all races are alike."""
    from tpn.timing.laws import Exponential

    if policy is None or not timed or policy.text.lower() == _OUR_POLICY:
        return
    if policy.text.lower() in _RACES and all(isinstance(one.transition.after, Exponential) for one in timed):
        return
    hint = f"tpn simulates `{_OUR_POLICY}`, and the other races where every wait is exponential"
    raise policy.error(f"the execution policy {quoted(policy.text)} is not supported", hint)


def _unit(given: Element | None) -> tuple[str | None, Fraction]:
    if given and given.text.lower() not in _UNITS:
        raise given.error(f"unknown time unit {quoted(given.text)}", f"the units are {', '.join(_UNITS)}")
    return _UNITS[given.text.lower() if given else "unspecified"]
