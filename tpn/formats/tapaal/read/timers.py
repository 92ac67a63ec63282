"""The timers, weights and firing modes of TAPAAL's stochastic transitions."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import cast

from tpn.errors import Diagnostic
from tpn.formats.tapaal.read.values import Names, Values, is_infinite, literal, name_of, quoted
from tpn.formats.xml_file import Element
from tpn.net.model import Picks, Transition
from tpn.timing.source import BadTiming, Timing

# For each of TAPAAL's distributions: our law, and the attribute that holds each of its parameters.
DISTRIBUTIONS = {
    "constant": ("constant", {"value": "value"}),
    "uniform": ("uniform", {"low": "a", "high": "b"}),
    "discrete uniform": ("discrete_uniform", {"low": "a", "high": "b"}),
    "triangular": ("triangular", {"low": "a", "mode": "c", "high": "b"}),
    "exponential": ("exponential", {"rate": "rate"}),
    "normal": ("normal", {"mean": "mean", "sd": "stddev"}),
    "log normal": ("lognormal", {"mu": "logMean", "sigma": "logStddev"}),
    "gamma": ("gamma", {"shape": "shape", "scale": "scale"}),
    "erlang": ("erlang", {"shape": "shape", "scale": "scale"}),
    "geometric": ("geometric", {"p": "p"}),
}


def has_own_timer(element: Element) -> bool:
    """The editor writes the default timer into every net, stochastic or not."""
    default = 0 if element.get("urgent") == "true" else 1
    return _distribution(element) != "constant" or literal(element.get("value") or "1") not in (1, default)


def has_own_odds(element: Element) -> bool:
    return has_own_timer(element) or literal(element.get("weight") or "1") != 1


def default_timer() -> Timing:
    from tpn.timing.builders import constant

    return constant(1)


class Timers:
    def __init__(self, root: Element, values: Values, picks: Picks, warnings: list[Diagnostic]) -> None:
        self.values, self.picks, self.warnings = values, picks, warnings
        self.lists = {one.get("name"): one for one in root.descendants() if one.tag == "custom_distribution"}

    def timed(self, transition: Transition, element: Element) -> tuple[Transition, Names]:
        """An urgent transition has no timer: like TAPAAL's timer of 0, it fires at once."""
        names: Names = {}
        timer = None
        if not transition.urgent:
            try:
                timer = self._timer(element, names)
            except BadTiming as error:
                message = f"the distribution of {quoted(name_of(element))} is wrong: {error.message}"
                raise element.error(message) from None
        elif has_own_timer(element):
            message = f"{quoted(name_of(element))} is urgent, so its distribution is not used, as in TAPAAL"
            self.warnings.append(Diagnostic(message, element.location))
        weight = self._weight(element, names)
        return replace(transition, after=timer, weight=weight, picks=self._picks(element)), names

    def _weight(self, element: Element, names: Names) -> Fraction | float | None:
        text = element.get("weight") or "1"
        if is_infinite(text):
            return math.inf
        weight, names["weight"] = self.values.not_negative(text, element, "the weight")
        return None if weight == 1 and not names["weight"] else weight

    def _picks(self, element: Element) -> Picks:
        mode = element.get("firingMode") or self.picks
        if mode.strip().lower() not in ("oldest", "youngest", "random"):
            raise element.error(f"unknown firing mode {quoted(mode)}", "write Oldest, Youngest or Random")
        return cast(Picks, mode.strip().lower())

    def _timer(self, element: Element, names: Names) -> Timing:
        if not element.get("distribution"):
            return default_timer()
        distribution = _distribution(element)
        if distribution == "custom":
            return self._listed(element)
        if distribution not in DISTRIBUTIONS:
            hint = f"the distributions are {', '.join(DISTRIBUTIONS)} and custom"
            raise element.error(f"unknown distribution {quoted(distribution)}", hint)
        law, attributes = DISTRIBUTIONS[distribution]
        given, constants = {}, {}
        for parameter, attribute in attributes.items():
            text = element.get(attribute)
            if text is None:
                raise element.error(f"the distribution `{distribution}` needs the attribute `{attribute}`")
            given[parameter], constants[parameter] = self.values.real(text, element, f"`{attribute}`")
        if (rewritten := _rewritten(law, given)) is not None:
            return rewritten
        names.update(constants)
        return _clamped(law, given)

    def _listed(self, element: Element) -> Timing:
        from tpn.timing.builders import empirical

        name = element.get("distributionName") or ""
        if name not in self.lists:
            raise element.error(f"the custom distribution {quoted(name)} is not declared")
        listed = self.lists[name]
        waits = [self.values.real(one.text, one, "this value").number for one in listed.find_all("value")]
        message = (
            f"TAPAAL takes the values of the custom distribution {quoted(name)} in turn; "
            "tpn draws each wait from them at random"
        )
        if len(set(waits)) > 1:
            self.warnings.append(
                Diagnostic(message, listed.location, "estimates differ if the order matters")
            )
        return empirical([max(wait, Fraction(0)) for wait in waits])


def _distribution(element: Element) -> str:
    return (element.get("distribution") or "constant").strip().lower()


def _clamped(law: str, given: dict[str, Fraction]) -> Timing:
    from tpn.timing import builders

    return builders.clamped(getattr(builders, law)(**given))


def _rewritten(law: str, given: dict[str, Fraction]) -> Timing | None:
    """The same waits in other words, where TAPAAL's engine takes parameters that our law does not."""
    from tpn.timing import builders

    if law == "constant" and given["value"] < 0:
        return builders.constant(0)
    if law == "erlang" and given["shape"].denominator != 1:
        return builders.gamma(**given)
    if law not in ("uniform", "discrete_uniform"):
        return None
    low, high = given["low"], given["high"]
    discrete = law == "discrete_uniform"
    if discrete:
        low, high = Fraction(int(low)), Fraction(int(high))
    if low < 0 and low <= high <= 0:
        return builders.constant(0)
    if low < 0 < high:
        rest = _clamped(law, {"low": Fraction(0), "high": high})
        return builders.mixture([builders.constant(0), rest], [-low, high + discrete])
    whole = {"low": low, "high": high}
    return None if whole == given else _clamped(law, whole)
