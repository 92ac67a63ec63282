"""The distributions of the `StochasticPetriNet` form. ProM and pm4py give them different parameters."""

import math
import re
from collections.abc import Callable
from fractions import Fraction

from tpn.formats.pnml.labels import described, quoted
from tpn.formats.xml_file import Element
from tpn.timing import builders
from tpn.timing.source import BadTiming, Timing

_REAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")


def _uniform(low: Fraction, high: Fraction) -> Timing:
    """Both tools draw a negative wait again."""
    return builders.uniform(0 if low < 0 <= high else low, high)


def _lognormal(s: Fraction, loc: Fraction, scale: Fraction) -> Timing:
    if float(scale) <= 0:
        raise BadTiming("`scale` must be above 0")
    return builders.shifted(builders.lognormal(math.log(scale), s), loc)


_Laws = dict[str, tuple[str, Callable[..., Timing]]]
_SHARED: _Laws = {"DETERMINISTIC": ("value", builders.constant), "NORMAL": ("mean;sd", builders.normal)}
_LAWS: dict[str, _Laws] = {
    "pm4py": {  # SciPy's parameters.
        **_SHARED,
        "EXPONENTIAL": ("rate", builders.exponential),
        "UNIFORM": ("loc;scale", lambda loc, scale: _uniform(loc, loc + scale)),
        "LOGNORMAL": ("s;loc;scale", _lognormal),
        "GAMMA": ("a;loc;scale", lambda a, loc, scale: builders.shifted(builders.gamma(a, scale), loc)),
    },
    "ProM": {  # Those of Apache Commons Math.
        **_SHARED,
        "EXPONENTIAL": ("mean", builders.exponential_by_mean),
        "UNIFORM": ("low;high", _uniform),
        "LOGNORMAL": ("mu;sigma", builders.lognormal),
        "GAMMA": ("shape;scale", builders.gamma),
    },
}


def law(tool: str, node: Element, kind: Element, parameters: Element | None) -> Timing | None:
    """The wait of a transition, or None for an immediate one."""
    if (name := kind.text.upper()) == "IMMEDIATE":
        return None
    if name not in _LAWS[tool]:
        message = f"the distribution {quoted(kind.text)} of {described(node)} is not supported"
        raise kind.error(message, f"the distributions are IMMEDIATE, {', '.join(_LAWS[tool])}")
    names, build = _LAWS[tool][name]
    where, text = (parameters, parameters.text) if parameters else (kind, "")
    texts = [part.strip() for part in text.removesuffix(";").split(";")]
    what = f"the distribution `{name}` of {described(node)}"
    if len(texts) != len(names.split(";")) or not all(map(_REAL.fullmatch, texts)):
        raise where.error(
            f"{what} has the parameters {quoted(text)}, and {tool} writes the numbers `{names}`"
        )
    try:
        if not all(math.isfinite(float(part)) for part in texts):
            raise BadTiming("a parameter is too large")
        timing = build(*map(Fraction, texts))
    except BadTiming as error:
        raise where.error(f"{what} is wrong: {error.message}") from None
    return None if timing.fixed == 0 else timing
