"""Finds the transitions that each activity of a log stands for."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from itertools import islice

import numpy as np

from tpn.auditing.cases import Cases
from tpn.auditing.orders.variants import first_events, until, variants_of, with_events
from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.logs.events.log import MICROSECONDS_IN_A_SECOND, EventLog
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Transition
from tpn.net.wording import caption

Steps = tuple[int, ...]

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_MOST_CANDIDATES, _MOST_LISTED = 2_000, 5
_LIKELY_TYPO = 0.8


def matched(
    net: Net,
    log: EventLog,
    *,
    mapping: Mapping[str, str] | None = None,
    first: bool = False,
    ties: str = "any",
    tolerance: int = 0,
    as_of: int | None = None,
) -> tuple[Cases, dict[str, int]]:
    """The cases, and the number of events of each activity that was left out, the commonest first.

    `mapping` gives activities their transitions, and an empty name leaves one out. `tolerance` and `as_of`
    are in microseconds. Doubts are added to the warnings of the cases' log.
    """
    if ties not in ("any", "file"):
        raise input_error(f"--ties is `any` or `file`, not {_quoted(str(ties))}")
    names = _Names(net)
    steps, promised, doubts = _steps(names, log.file, log.activities, mapping or {})
    counts = np.bincount(log.activity, minlength=len(steps)).tolist()
    if not any(count and found for count, found in zip(counts, steps, strict=True)):
        raise _nothing_matches(names, log)
    later = 0, 0
    if as_of is not None:
        seen = until(log, as_of)
        if not seen.cases:
            raise input_error("no case had begun by the time of --as-of", Location(log.file))
        later, log = (len(log.time) - len(seen.time), len(log.cases) - len(seen.cases)), seen
        counts = np.bincount(log.activity, minlength=len(steps)).tolist()
    left_out = [
        (name, n) for name, n, found in zip(log.activities, counts, steps, strict=True) if n and not found
    ]
    if left_out:
        log = with_events(log, np.array([bool(found) for found in steps])[log.activity])
    events = len(log.time)
    log = replace(first_events(log) if first else log, warnings=(*log.warnings, *doubts))
    log, variants, variant_of = variants_of(log, tied=ties == "any")
    logged = promised.union(*steps)
    silent = tuple(number for number in range(len(net.transitions)) if number not in logged)
    unit = Fraction(SECONDS_IN[net.unit or "s"] * MICROSECONDS_IN_A_SECOND)
    cases = Cases(
        net, log, tuple(steps), silent, variants, variant_of, unit, tolerance, events - len(log.time), *later
    )
    return cases, dict(sorted(left_out, key=lambda item: (-item[1], item[0])))


def unmatched_among(net: Net, file: str, mapping: Mapping[str, str], activities: Sequence[str]) -> list[str]:
    """The activities that `matched` will leave out."""
    steps, _, _ = _steps(_Names(net), file, activities, mapping)
    return [name for name, found in zip(activities, steps, strict=True) if not found]


class _Names:
    """All that the transitions of a net are called."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.exact: dict[str, list[int]] = {}
        for number, step in enumerate(net.transitions):
            for name in () if step.invisible else set(_spellings(step)):
                self.exact.setdefault(name, []).append(number)
        self._alike = _by_key(sorted(self.exact))

    def readings(self, text: str) -> dict[Steps, str]:
        """The sets of transitions that the text may mean, each with a name of it."""
        names = [text] if text in self.exact else self._alike.get(_key(text), [])
        found = {tuple(self.exact[name]): name for name in names}
        # `triage` and its label "Triage", which a second transition shares, are no two meanings.
        return {steps: name for steps, name in found.items() if not any({*steps} < {*more} for more in found)}

    def chosen(self, text: str) -> Steps:
        """What `--map` means by it. Here a transition's own name means it alone, even if it is invisible."""
        own = tuple(number for number, step in enumerate(self.net.transitions) if step.name == text)
        readings = {own: text} if own else self.readings(text)
        if len(readings) == 1:
            return next(iter(readings))
        if readings:
            raise input_error(f"--map: {_quoted(text)} may mean {_listed(readings.values(), ' or ')}")
        close = _closest(text, self.exact)
        hint = f"did you mean {_quoted(close)}?" if close else f"it has {self.listed()}"
        raise input_error(f"--map: the model has no transition {_quoted(text)}", None, hint)

    def listed(self) -> str:
        steps = self.net.transitions
        return (
            _listed(dict.fromkeys(step.family.name if step.family else step.name for step in steps)) or "none"
        )


def _steps(
    names: _Names, file: str, activities: Sequence[str], mapping: Mapping[str, str]
) -> tuple[list[Steps], set[int], list[Diagnostic]]:
    """Each activity's transitions; those that only an absent activity is mapped to; and the doubts."""
    where, doubts = Location(file), []
    alike, present = _by_key(activities), set(activities)
    given: dict[str, Steps] = {}
    promised: set[int] = set()
    for activity, target in mapping.items():
        if activity in present:
            meant = [activity]
        else:
            meant = [name for name in alike.get(_key(activity), []) if name not in mapping]
        if not meant and names.readings(activity) and target in present and not names.readings(target):
            hint = f"write the activity first: --map {_quoted(f'{target}={activity}')}"
            raise input_error(f"--map: the log has no activity {_quoted(activity)}", where, hint)
        chosen = names.chosen(target) if target else ()
        given |= dict.fromkeys(meant, chosen)
        if not meant:
            # One month's export may lack a rare activity, so only a likely typo is an error.
            free = (name for name in activities if name not in mapping and not names.readings(name))
            message = f"--map: the log has no activity {_quoted(activity)}"
            if close := _closest(activity, free, _LIKELY_TYPO):
                raise input_error(message, where, f"did you mean {_quoted(close)}?")
            doubts.append(Diagnostic(message, where, f"it has {_listed(activities)}"))
            promised.update(chosen)
    steps = []
    for activity in activities:
        readings = {given[activity]: activity} if activity in given else names.readings(activity)
        steps.append(next(iter(readings)) if len(readings) == 1 else ())
        if len(readings) > 1:
            message = f"{_quoted(activity)} may mean {_listed(readings.values(), ' or ')}, so it is left out"
            doubts.append(Diagnostic(message, where, "choose with --map ACTIVITY=TRANSITION"))
    return steps, promised, doubts


def _nothing_matches(names: _Names, log: EventLog) -> InputError:
    if not len(log.activity):
        return input_error("the log has no events", Location(log.file))
    pairs = ((name, _closest(name, names.exact)) for name in log.activities[:20])
    example = next((_quoted(f"{name}={close}") for name, close in pairs if close), "ACTIVITY=TRANSITION")
    hint = f"the log has {_listed(log.activities)}, and the model {names.listed()}"
    hint += f": pair them with --map {example}"
    return input_error("no activity of the log matches a transition of the model", Location(log.file), hint)


def _spellings(step: Transition) -> Iterator[str]:
    yield step.name
    # ProM names a mined transition after its activity and its stage in the lifecycle.
    if activity := re.fullmatch(r"(.+?)(\+|\\n)complete", step.label or step.name, re.IGNORECASE):
        yield activity[1]
    if step.family:
        yield step.family.name
    if step.label:
        yield from (step.label, caption(step.name, step.label))


def _key(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _by_key(names: Sequence[str]) -> dict[str, list[str]]:
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(_key(name), []).append(name)
    return alike


def _closest(text: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    keys = {_key(name)[:60]: name for name in sorted(islice(names, _MOST_CANDIDATES))}
    return next((keys[key] for key in get_close_matches(_key(text)[:60], keys, 1, cutoff)), None)


def has_times(net: Net) -> bool:
    arcs = (arc for step in net.transitions for arc in step.arcs)
    return (
        any(place.is_limited for place in net.places)
        or any(arc.interval != ANY_AGE or arc.stayed != ANY_AGE for arc in arcs)
        or any(getattr(check.question, "within", None) is not None for check in net.checks)
    )


def _quoted(text: str) -> str:
    printable = "".join(char if char.isprintable() else " " for char in text[:80])
    return f'"{printable}{"..." * (len(text) > 80)}"'


def _listed(names: Iterable[str], joint: str = ", ") -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_LISTED:,} more" if len(every) > _MOST_LISTED else ""
    return joint.join(map(_quoted, every[:_MOST_LISTED])) + more
