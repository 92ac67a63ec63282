"""Judges a model's checks on cases that are written as `a@0 b@5`, in minutes."""

import numpy as np

from tpn.auditing.alignment import Alignment
from tpn.auditing.deadlines.judging import deadlines
from tpn.auditing.deadlines.results import OUTCOMES
from tpn.auditing.matching import matched
from tpn.language import parse
from tpn.logs.events.log import EventLog

MINUTE = 60_000_000


def cases_of(net, cases, logged=(), start=None, end=1000, **options):
    events = [[event.split("@") for event in case.split()] for case in cases]
    flat = [event for case in events for event in case]
    names = sorted({*logged, *(name for name, _ in flat)})
    log = EventLog(
        "log.csv",
        tuple(map(str, range(len(cases)))),
        tuple(names),
        np.cumsum([0, *map(len, events)]),
        np.array([names.index(name) for name, _ in flat], np.int64),
        np.array([round(float(time) * MINUTE) for _, time in flat], np.int64),
        np.arange(len(flat)),
        end * MINUTE,
        None if start is None else np.full(len(cases), start * MINUTE),
    )
    return matched(net, log, **options)[0]


def judged(model, cases, as_of=None, limits=None, **options):
    """No case is said to deviate beforehand, so the replay must find that by itself."""
    found = cases_of(parse(f"unit min\n{model}"), cases, **options)
    alignments = [Alignment("fits", 0)] * len(found.variants)
    return deadlines(found, alignments, None if as_of is None else as_of * MINUTE, limits)


def outcomes(deadline):
    return [OUTCOMES[outcome] for outcome in deadline.outcome]
