"""The observations of TAPAAL's statistical queries: each becomes a measure, or is named in a warning."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.errors import Diagnostic, InputError
from tpn.formats.tapaal.read.formulas import FormulaReader, Vocabulary
from tpn.formats.tapaal.read.values import quoted
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net.measures import Level, Measure, Probability
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.wording import count_text


def watches_of(query: Element) -> tuple[Element, ...]:
    return tuple(one for one in query.descendants() if one.tag == "watch" and one.get("isEnabled") != "false")


def with_observations(net: Net, watches: Sequence[Sequence[Element]], vocabulary: Vocabulary) -> Net:
    """`watches` has those of each check. A net has one horizon, which is the latest time bound."""
    if not any(watches):
        return net
    reader = FormulaReader(net, _with_underscores(vocabulary))
    chances = [check.estimated for check in net.checks if isinstance(check.estimated, Probability)]
    horizon = max((chance.within for chance in chances), default=None)
    measures: dict[str, Measure] = {}
    warnings = []
    for check, own in zip(net.checks, watches, strict=True):
        for watch in own:
            name, hint = " ".join((watch.get("name") or "").split()) or "observation", None
            try:
                if len(watch.children) != 1:
                    raise watch.error("it needs one expression")
                count = reader.count(watch.children[0])
            except InputError as error:
                cause = error.diagnostics[0].message
            else:
                measure = Measure(name, Level(count), watch.location)
                if not _runs_last(check, horizon):
                    cause = "it ends when a run decides the query, and a measure goes on to the horizon"
                elif measures.setdefault(name, measure) != measure:
                    cause = "another observation has its name"
                else:
                    continue
                hint = f"in a .tpn file, write: measure NAME = level of {count_text(count)}"
            message = f'the observation {quoted(name)} of the query "{check.name[:200]}" is left out: {cause}'
            warnings.append(Diagnostic(message, watch.location, hint))
    return replace(
        net,
        measures=tuple(measures.values()),
        horizon=horizon if measures else None,
        warnings=(*net.warnings, *warnings),
    )


def _runs_last(check: Check, horizon: Fraction | None) -> bool:
    """Whether no run decides the query before the horizon."""
    chance = check.estimated
    if not isinstance(chance, Probability) or not horizon or chance.within != horizon:
        return False
    return chance.predicate == (p.TRUE if chance.always else p.FALSE)


def _with_underscores(vocabulary: Vocabulary) -> Vocabulary:
    """An observation spells a place `Component__Place`, or in older files with one underscore."""
    places = {}
    for joint in ("_", "__"):
        for spelling, name in vocabulary.places.items():
            component, dot, place = spelling.partition(".")
            places[component + joint + place if dot else f"Shared{joint}{spelling}"] = name
    return vocabulary._replace(places={**places, **vocabulary.places})
