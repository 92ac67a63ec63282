"""Warns where time can stop inside a margin, so that checks may hold only because nothing comes later."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from tpn.budget import Stop
from tpn.errors import Diagnostic, InputError, Location
from tpn.limits import Limits
from tpn.net import questions as q
from tpn.net.interval import format_number
from tpn.net.results import Verdict
from tpn.runner.margins.ranges import MOST_STEPS, Ray
from tpn.runner.margins.results import Margin
from tpn.runner.margins.varying import Model
from tpn.verify.checks import verify_with
from tpn.verify.query import SECOND_OF_WORK, Effort
from tpn.verify.questions.assumptions import rules_out_timelock
from tpn.verify.questions.each.route import listed
from tpn.verify.runs.explain import time_text

_VALUES_TO_A_SIDE = 10
_MOST_NAMED = 5
_HINT = "have `check: time advances` among the checks, and a margin ends where time can stop"


def standstills(
    model: Model, margins: Sequence[Margin], claims: Sequence[q.Check], limits: Limits
) -> Iterator[Diagnostic]:
    if any(rules_out_timelock(check.question) for check in claims) or not any(map(_can_gain, claims)):
        return
    where, doubted = Location(model.path), []
    for margin in margins:
        ends = (Fraction(end) if math.isfinite(end) else None for end in (margin.low, margin.high))
        if not margin.touches or model.keeps_limits(margin.name, *ends):
            continue
        values, is_settled = _values(margin)
        for value in values:
            verdict = _advances(model, margin.name, value, limits)
            if verdict == "fails":
                shown = time_text(model.net, value) if margin.is_time else format_number(value)
                message = f"time can stop with {margin.name} at {shown}, inside its margin"
                yield Diagnostic(f"{message}: checks may hold there only for that reason", where, _HINT)
            if verdict != "holds":
                is_settled = verdict == "fails"
                break
        if not is_settled:
            doubted.append(margin.name)
    if doubted:
        names = doubted[:_MOST_NAMED] + ["others"] * (len(doubted) > _MOST_NAMED)
        message = f"no check rules out that time stops inside the margin of {listed(names, 'or')}"
        yield Diagnostic(f"{message}: checks could then hold only for that reason", where, _HINT)


def _can_gain(check: q.Check) -> bool:
    """Whether stopped time can make it hold. Estimates tell of their stopped runs themselves."""
    match check.question.claim if isinstance(check.question, q.Ensure) else check.question:
        case q.LeadsTo(None) | q.Reach("possible"):
            return False
        case _:
            return not check.estimated


def _values(margin: Margin) -> tuple[list[Fraction], bool]:
    """Steps spread over each side, from the present value outward, and whether they are all."""
    values, is_all = [margin.value], True
    for end in margin.low, margin.high:
        last = Fraction(end) if math.isfinite(end) else margin.value + MOST_STEPS * margin.step
        ray = Ray(margin.value, last, margin.step)
        count = min(ray.steps, _VALUES_TO_A_SIDE)
        values += (ray.at(ray.steps * part // count) for part in range(1, count + 1))
        is_all &= count == ray.steps
    return values, is_all


def _advances(model: Model, name: str, value: Fraction, limits: Limits) -> Verdict:
    check = q.Check("time advances", q.TimeAdvances())
    try:
        net = model.at(name, value)
        return verify_with(net, [check], Effort(limits, most_work=SECOND_OF_WORK // 10))[0].verdict
    except (InputError, Stop):
        return "unknown"
