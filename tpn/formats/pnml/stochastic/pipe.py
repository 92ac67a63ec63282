"""PIPE's generalised stochastic nets.

A rate that follows the marking becomes several copies of its transition. Rates and weights add up, so each
copy has one step of the rate, and a guard that says when the rate has come that far.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from tpn.errors import Diagnostic, InputError
from tpn.formats.pnml.labels import described, is_set, label, number, quoted, refusal
from tpn.formats.pnml.stochastic.priorities import also_when, needed_tokens, with_priorities
from tpn.formats.pnml.stochastic.rates import BadRate, parse_rate
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net.model import Net, Transition

MAX_COPIES = 200
_TIMED = Fraction(-1)  # The rank below every priority.
_ENABLING_DEGREE = re.compile(r"ED\(.*\)")  # PIPE 4's rate of an infinite server.

_Share = tuple[Fraction, list[p.Predicate]]
"""A part of a rate, and when it counts."""


def rate_sections(net: Element) -> dict[Element, Element]:
    """Each `toolspecific` that names a declared rate parameter, with the parameter."""
    declared = {one.get(key): one for key in ("name", "id") for one in net.find_all("definition")}
    return {
        section: declared[name]
        for section in net.descendants()
        if section.tag == "toolspecific" and (name := section.get("rateDefinition")) and name in declared
    }


class Pipe:
    def __init__(
        self,
        net: Net,
        names: Mapping[Element, str],
        capacities: Mapping[str, int],
        parameters: Mapping[Element, Element],
        colour: str | None,
    ) -> None:
        self.net, self.names, self.capacities = net, names, capacities
        self.parameters, self.colour = parameters, colour
        self.warnings: list[Diagnostic] = []

    def read(self) -> Net:
        nodes = [node for node in self.names if node.tag == "transition"]
        mixed = len({is_set(node, "timed") for node in nodes}) > 1
        steps, ranks = [], {}
        for node, step in zip(nodes, self.net.transitions, strict=True):
            timed = is_set(node, "timed")
            priority = number(node, "priority", label(node, "priority") or "1")
            for copy in self._rated(replace(step, urgent=mixed and not timed), node):
                steps.append(copy)
                ranks[copy.name] = _TIMED if timed else priority
        warnings = (*self.net.warnings, *self.warnings)
        return replace(self.net, transitions=tuple(with_priorities(steps, ranks)), warnings=warnings)

    def _rated(self, step: Transition, node: Element) -> list[Transition]:
        """`rate` is that of a timed transition's exponential timer, and an immediate one's weight."""
        timed, infinite = is_set(node, "timed"), is_set(node, "infiniteServer")
        if not (text := self._rate_text(node)) and not timed and not infinite:
            return [step]
        if text and not label(node, "timed"):
            raise refusal(node, f"{described(node)} has a `rate` but no `timed`", "a stochastic annotation")
        rate = self._rate(node, "1" if not text or (infinite and _ENABLING_DEGREE.fullmatch(text)) else text)
        if infinite and not timed:
            message = f"{described(node)} is immediate, so its `infiniteServer` is left out"
            hint = "its weight does not grow with the tokens that wait"
            self.warnings.append(Diagnostic(message, node.location, hint))
        if rate.terms and infinite and timed:
            raise self._refused(node, "an infinite server's rate must be constant")
        if not rate.terms and (rate.constant < 0 or (timed and not rate.constant)):
            raise self._refused(node, "it must be above 0")
        if timed and (each := _rate_of_each_token(step, rate, infinite)):
            return [_each_token_waits(step, each)]
        if rate.terms:
            shares = self._shares_of_rate(node, rate)
        elif timed and infinite:
            shares = self._shares_of_servers(node, step, rate.constant)
        else:
            shares = [(rate.constant, [])]
        copies = [_with_rate(also_when(step, *when), share, timed) for share, when in shares]
        return copies if len(copies) == 1 else self._numbered(node, copies)

    def _rate_text(self, node: Element) -> str:
        for section in node.find_all("toolspecific"):
            if parameter := self.parameters.get(section):
                if not (expression := label(parameter, "expression")):
                    raise parameter.error(f"{described(parameter)} has no `expression`")
                return expression
        return label(node, "rate")

    def _refused(self, node: Element, reason: str) -> InputError:
        what = f"the rate {quoted(self._rate_text(node) or '1')} of {described(node)}"
        return node.error(f"{what} is not supported: {reason}")

    def _rate(self, node: Element, text: str) -> p.Count:
        try:
            rate = parse_rate(text, self._lookup)
        except BadRate as error:
            raise self._refused(node, str(error)) from None
        numbers = (rate.constant, *(weight for _, weight in rate.terms))
        if any(one and not 1e-200 < abs(one) < 1e200 for one in numbers):
            raise self._refused(node, "it is too large or too small")
        return rate

    def _lookup(self, kind: str, word: str, colour: str | None) -> p.Count:
        """PIPE 5 means an id, and PIPE 4 a name without its spaces."""
        places = {
            name
            for node, name in self.names.items()
            if node.tag == "place" and word in (node.get("id"), "".join(label(node, "name").split()))
        }
        if len(places) != 1:
            raise BadRate(f"{quoted(word)} is the id or name of {len(places) or 'no'} places")
        if colour and colour != (self.colour or colour):
            raise BadRate(f"the net has no tokens of the colour {quoted(colour)}")
        if kind == "cap":
            return p.Count((), Fraction(self.capacities.get(places.pop(), 0)))
        return p.Count(((places.pop(), Fraction(1)),))

    def _shares_of_servers(self, node: Element, step: Transition, rate: Fraction) -> list[_Share]:
        """As many servers work as the transition could fire at once."""
        if not (needed := needed_tokens(step)):
            raise node.error(f"{described(node)} is an `infiniteServer` without an input place")
        bounds = [
            most // count for place, count in needed.items() if (most := self._bound(place)) is not None
        ]
        if not bounds or min(bounds) > MAX_COPIES:
            message = (
                f"{described(node)} is an `infiniteServer` that needs several tokens or can be blocked, "
                f"and nothing keeps it to the limit of {MAX_COPIES} servers"
            )
            raise node.error(message, "give one of its input places a capacity")
        shares: list[_Share] = [(rate, [])]
        for servers in range(2, min(bounds) + 1):
            shares.append((rate, [p.at_least(place, servers * count) for place, count in needed.items()]))
        return shares

    def _shares_of_rate(self, node: Element, rate: p.Count) -> list[_Share]:
        values = {rate.constant}
        for place, weight in rate.terms:
            if (most := self._bound(place)) is None:
                raise self._refused(node, f"it is marking-dependent, and {quoted(place)} needs a capacity")
            counts = range(min(most, MAX_COPIES + 1) + 1)
            values = {value + weight * count for value in values for count in counts}
            if len(values) > MAX_COPIES + 1:
                raise self._refused(node, f"it may take more than the limit of {MAX_COPIES} values")
        if not (levels := sorted(value for value in values if value > 0)):
            raise self._refused(node, "it is never above 0")
        terms, factor = rate.whole_weights()
        whole = tuple((place, Fraction(weight)) for place, weight in terms)
        return [
            (level - below, [p.Compare(p.Count(whole, (rate.constant - level) / factor), ">=")])
            for below, level in zip([Fraction(0), *levels], levels, strict=False)
        ]

    def _bound(self, place: str) -> int | None:
        """The most tokens that the state equation and the capacities allow, if there is a most."""
        from scipy.optimize import linprog

        places, steps = self.net.places, self.net.transitions
        rows, limits = [], []
        for one in places:
            changes = [step.changes.get(one.name, 0) for step in steps]
            rows.append([-change for change in changes])
            limits.append(len(one.tokens))
            if one.name in self.capacities:
                rows.append(changes)
                limits.append(self.capacities[one.name] - len(one.tokens))
        best = linprog([-step.changes.get(place, 0) for step in steps], A_ub=rows, b_ub=limits)
        start = len(self.net.place(place).tokens)
        bounds = [math.floor(start - best.fun + 1e-4)] if best.success and best.fun is not None else []
        # A place that each of its producers tests with an inhibitor arc cannot outgrow those.
        after = [
            min((arc.count - 1 for arc in step.inhibitors if arc.place == place), default=math.inf) + change
            for step in steps
            if (change := step.changes.get(place, 0)) > 0
        ]
        if math.isfinite(most := max([start, *after])):
            bounds.append(int(most))
        return min(bounds, default=None)

    def _numbered(self, node: Element, copies: list[Transition]) -> list[Transition]:
        """The first copy is enabled when any is, so it has the location by which a query's id finds it."""
        first = copies[0]
        named = [
            replace(copy, name=f"{first.name}[{index}]", location=first.location if index == 1 else None)
            for index, copy in enumerate(copies, 1)
        ]
        if taken := {copy.name for copy in named} & set(self.names.values()):
            raise node.error(f"a copy of {described(node)} needs the name {quoted(min(taken))}", "rename one")
        return named


def _rate_of_each_token(step: Transition, rate: p.Count, infinite: bool) -> Fraction | None:
    """If nothing can block it, and it serves all tokens of one place side by side."""
    if step.inhibitors or len(step.inputs) != 1 or (arc := step.inputs[0]).reads or arc.count != 1:
        return None
    if infinite:
        return rate.constant
    weights = dict(rate.terms)
    is_multiple = not rate.constant and list(weights) == [arc.place] and weights[arc.place] > 0
    return weights[arc.place] if is_multiple else None


def _each_token_waits(step: Transition, rate: Fraction) -> Transition:
    from tpn.timing.laws import Exponential

    wait = Exponential(float(rate))
    return replace(step, arcs=tuple(replace(arc, after=wait) if arc.needs else arc for arc in step.arcs))


def _with_rate(step: Transition, rate: Fraction, timed: bool) -> Transition:
    from tpn.timing.laws import Exponential

    if timed:
        return replace(step, after=Exponential(float(rate)))
    return step if rate == 1 else replace(step, weight=rate)
