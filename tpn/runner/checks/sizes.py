"""Finds the constant that sets a model's size, so that an `unknown` can say how to try smaller ones."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from tpn.budget import OverBudget, budgeted, checkpoint
from tpn.errors import InputError
from tpn.language.values import Number
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.results import was_too_large
from tpn.runner.checks.outcome import FileOutcome, Size
from tpn.runner.source import load

_MOST_TRIED = 8
_TIME = Limits(timeout=0.2)


def with_size(outcome: FileOutcome) -> FileOutcome:
    if outcome.net is None or not any(map(was_too_large, outcome.results)):
        return outcome
    return replace(outcome, size=_size_of(outcome.net, outcome.file, outcome.constants))


def _size_of(net: Net, file: str, constants: Mapping[str, str]) -> Size | None:
    """Of the largest whole constants, that which shrinks the net most when it is halved."""
    wholes = [
        Size(name, int(number.value))
        for name, number in net.scope.items()
        if isinstance(number, Number)
        and not number.dimension
        and number.value.denominator == 1 < number.value
    ]
    if not wholes or not os.path.isfile(file):  # A pipe cannot be read again.
        return None
    best, least = None, _bulk(net)
    with suppress(OverBudget), budgeted(_TIME):
        for size in sorted(wholes, key=lambda size: -size.value)[:_MOST_TRIED]:
            checkpoint()
            with suppress(InputError):
                smaller = load(file, constants={**constants, size.constant: str(size.value // 2)})
                if _bulk(smaller) < least:
                    best, least = size, _bulk(smaller)
    return best


def _bulk(net: Net) -> int:
    arcs = (arc for transition in net.transitions for arc in transition.arcs)
    return sum(len(place.tokens) for place in net.places) + sum(arc.count for arc in arcs)
