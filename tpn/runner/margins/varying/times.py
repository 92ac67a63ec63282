"""Tells the constants that are times from other numbers, by how they are used."""

from collections.abc import Collection, Iterable, Iterator

from tpn.language.expressions import CHOICE, ROUNDINGS
from tpn.language.values import Number
from tpn.runner.margins.varying.readings import Reading, Recorder
from tpn.runner.margins.varying.slopes import factors, signed_terms
from tpn.timing.source import Timing


def time_units(
    recorder: Recorder, times: Iterable[Reading], counts: Collection[str]
) -> dict[str, set[str | None]]:
    """The constants that go into these times as times, each with the units in which it is read.

    In `n * 5` the `n` may be the time or the factor. It is the time unless it is among the `counts`.
    """
    found: dict[str, set[str | None]] = {}
    pending = [(reading, False, reading.context.unit) for reading in times]
    seen = set()
    while pending:
        if (item := pending.pop()) in seen:
            continue
        seen.add(item)
        reading, is_factor, unit = item
        if isinstance(reading.value, Timing) or _is_duration(reading):
            unit = reading.context.unit
        for name in reading.names if reading.node.kind == "name" else ():
            if not (is_factor and name in counts):
                found.setdefault(name, set()).add(unit)
            if definition := recorder.definitions.get(name):
                pending.append(
                    (
                        definition,
                        is_factor,
                        definition.context.unit if name in recorder.scope.timings else unit,
                    )
                )
        is_factor |= reading.node.kind == "product" and not isinstance(reading.value, Timing)
        pending += ((part, is_factor, unit) for part in _time_parts(recorder, reading))
    return found


def _time_parts(recorder: Recorder, time: Reading) -> Iterator[Reading]:
    if time.node.kind == "group" or time.function in ROUNDINGS:
        yield from time.parts
    elif time.function == CHOICE:
        yield time.parts[-1]
    elif time.node.kind == "product":
        above = [part for operator, part in factors(time) if operator == "*"]
        yield from [part for part in above if isinstance(part.value, Timing) or _is_duration(part)] or above
    else:
        yield from (term for _, term in signed_terms(time))
        yield from (part for parameter, part in recorder.arguments(time) if parameter.kind.startswith("tim"))


def _is_duration(reading: Reading) -> bool:
    return isinstance(reading.value, Number) and reading.value.dimension == 1
