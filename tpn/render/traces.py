"""A concrete run, as a table and as JSON."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from tpn.net.game import Token, entering, token_arcs
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.trace import Followed, Step, Trace
from tpn.render.documents import present
from tpn.render.text import printable, table

NO_STEP = "No step is taken: this is the initial state."
LONGEST_SHOWN = 100
FOLLOWED = "*"
_KEPT_AT_EACH_END = 15
_KEPT_BESIDE = 3


def ages_text(ages: Iterable[Fraction]) -> str:
    """`5, 0 (x3)`: each age once, with its number of tokens."""
    return ", ".join(format_number(age) + (f" (x{n})" if n > 1 else "") for age, n in Counter(ages).items())


def tokens_text(tokens: Iterable[Token]) -> str:
    texts = Counter(f"{token.place} {token_text(token)}" for token in tokens)
    return ", ".join(("" if count == 1 else f"{count} of ") + text for text, count in texts.items())


def token_text(token: Token) -> str:
    """`aged 9 stayed 4 (number 2 in the queue)`. A stay as long as the age, and the head, go unsaid."""
    stay = "" if token.stay in (None, token.age) else f" stayed {format_number(token.stay or Fraction(0))}"
    behind = f" (number {token.position + 1} in the queue)" if token.position else ""
    return f"aged {format_number(token.age)}{stay}{behind}"


def held_text(tokens: Sequence[Token]) -> str:
    """The tokens of one place: the oldest first or, in a queue, from its head."""
    queued = tokens[0].position is not None
    line = sorted(tokens, key=lambda token: token.position or 0) if queued else sorted(tokens, reverse=True)

    def said(token: Token) -> str:
        return format_number(token.age) + (
            "" if token.stay is None else f" stayed {format_number(token.stay)}"
        )

    alike = [(text, len(list(group))) for text, group in groupby(line, said)]
    texts = ", ".join(text + (f" (x{count})" if count > 1 else "") for text, count in alike)
    return f"{'from the head: ' * queued}aged {texts}"


def order_text(net: Net, step: Step) -> str:
    """How unlike tokens of the firing line up in a queue; empty where there is no choice."""
    new = entering(net.transition(step.transition), step.tokens) if net.queues else []
    ages: dict[str, list[str]] = {}
    for token in [new[at] for at in step.order if new] or new:
        if token.place in net.queues:
            ages.setdefault(token.place, []).append(format_number(token.age))
    lines = (f"into {queue} aged {' then '.join(own)}" for queue, own in ages.items() if len(set(own)) > 1)
    return "; ".join(lines)


def used_text(net: Net | None, step: Step) -> str:
    return "; ".join(filter(None, [tokens_text(step.tokens), order_text(net, step) if net else ""]))


def followed_text(net: Net | None, trace: Trace, index: int | None) -> str:
    """What the step of this index, or with None the start, does with the token that the run follows."""
    followed = trace.followed
    if followed is None:
        return ""
    if index == followed.entered:
        return f"{'is in' if index is None else 'enters'} {followed.place} aged {format_number(followed.age)}"
    if index is None or (at := dict(followed.uses).get(index)) is None:
        return ""
    step = trace.steps[index]
    used = tokens_text([step.tokens[at]])
    if net is None:
        return used
    arc = token_arcs(net.transition(step.transition))[at]
    if arc.target is not None:
        return f"moves from {used} to {arc.target}"
    return f"is {'read in' if arc.reads else 'taken from'} {used}"


def trace_rows(net: Net | None, trace: Trace, *, abridged: bool = False) -> list[list[str]]:
    """The header and the steps, or nothing for an empty run. The labels and the unit come from the net.

    `abridged` leaves out steps in which a followed token has no part, where many come together.
    """
    followed, rows = trace.followed, []
    if start := followed_text(net, trace, None):
        rows.append([FOLLOWED, "0", "(start)", "", start])
    gaps = {gap.start: gap for gap in asides(trace)} if abridged else {}
    hidden = {index for gap in gaps.values() for index in gap}
    for index, step in enumerate(trace.steps):
        if index in gaps:
            rows.append(["", "", f"({len(gaps[index]):,} other steps)", "", ""])
        if index in hidden:
            continue
        in_loop = trace.loop_start is not None and index >= trace.loop_start
        mark = "loop >" if index == trace.loop_start else "|" if in_loop else ""
        label = (net.transition(step.transition).label or "") if net else ""
        used = followed_text(net, trace, index) if followed else used_text(net, step)
        mark = f"{FOLLOWED} {mark}".strip() if followed and used else mark
        rows.append([mark, format_number(step.time), step.transition, label, used])
    if trace.end > (trace.steps[-1].time if trace.steps else 0):
        rows.append(["", format_number(trace.end), "(time passes)", "", ""])
    last = "the token followed" if followed else "tokens used"
    titles = ["", f"time ({net.unit})" if net and net.unit else "time", "step", "label", last]
    header = [title if any(row[i] for row in rows) else "" for i, title in enumerate(titles)]
    return [header, *rows] if rows else []


def asides(trace: Trace) -> list[range]:
    """The steps that a short account of the followed token leaves out. A loop is always told whole."""
    if trace.followed is None:
        return []
    end = len(trace.steps) if trace.loop_start is None else trace.loop_start
    own = sorted(index for index in trace.followed.steps if index < end)
    gaps = [
        range(last + 1 + _KEPT_BESIDE, following - _KEPT_BESIDE)
        for last, following in pairwise([-1, *own, end])
    ]
    if trace.followed.entered is not None:
        gaps[0] = range(own[0] if own else end)
    return [gap for gap in gaps if len(gap) > 2]


def trace_lines(net: Net, trace: Trace, *, abridged: bool = False) -> list[str]:
    """`abridged` also leaves out the middle of a long run, unless its loop starts there."""
    rows = trace_rows(net, trace, abridged=abridged)
    lines = table(rows, right={0, 1}) or [NO_STEP]
    if trace.followed:
        middle = range(_KEPT_AT_EACH_END, len(rows) - 1 - _KEPT_AT_EACH_END)
        cut = len(rows) > LONGEST_SHOWN and not any(">" in rows[1 + at][0] for at in middle)
        noun = "lines"
    else:
        middle = range(_KEPT_AT_EACH_END, len(trace.steps) - _KEPT_AT_EACH_END)
        cut, noun = len(trace.steps) > LONGEST_SHOWN and trace.loop_start not in middle, "steps"
    if abridged and cut:
        note = f"... {len(middle):,} more {noun}: --format json and --save-trace give them all"
        lines[1 + middle.start : 1 + middle.stop] = [note]
    import textwrap  # A check that holds has no use for it.

    return lines + textwrap.wrap(
        printable(trace.explanation), 96, break_long_words=False, break_on_hyphens=False
    )


def trace_fields(net: Net, trace: Trace) -> dict[str, Any]:
    """The fields that a run adds to a result. Times and ages are exact, as text."""
    return present(
        trace=[_step_json(net, step) for step in trace.steps],
        end=str(trace.end),
        ending=trace.ending,
        loop_start=trace.loop_start,
        explanation=trace.explanation or None,
        followed=trace.followed and _followed_json(trace.followed),
    )


def _followed_json(followed: Followed) -> dict[str, Any]:
    uses = [{"step": step, "token": token} for step, token in followed.uses]
    return present(place=followed.place, age=str(followed.age), entered=followed.entered, uses=uses)


def _step_json(net: Net, step: Step) -> dict[str, Any]:
    transition = net.transition(step.transition)
    tokens = [
        present(
            arc=arc.kind,
            place=token.place,
            age=str(token.age),
            stay=None if token.stay is None else str(token.stay),
            position=token.position,
        )
        for arc, token in zip(token_arcs(transition), step.tokens, strict=True)
    ]
    return present(
        time=str(step.time),
        transition=step.transition,
        label=transition.label,
        tokens=tokens,
        order=list(step.order) or None,
    )
