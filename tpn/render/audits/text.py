"""An audit for a terminal."""

import math
import shlex
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from textwrap import wrap

from click import style

from tpn.auditing.results import VERDICTS, Audit, AuditedBound, AuditedCheck
from tpn.net.interval import format_number
from tpn.render.checks.text import COLOURS
from tpn.render.text import counted, printable, table

MOST_ROWS, MOST_GROUPS, MOST_NAMES = 8, 24, 12
WIDTH = 108
MEANINGS = {
    "conforms": "a run of the model, at its logged times",
    "mistimed": "in the right order, but breaks a bound",
    "unfinished": "in the right order, but stops short",
    "deviates": "no run of the model, even with time set aside",
    "unknown": "could not be decided",
}
ALONE = "Each case is replayed by itself, so crews that cases share are not seen."


def audit_text(found: Audit, at_least: Fraction | None = None, *, everything: bool = False) -> str:
    """Long lists are cut short, unless `everything` is asked for."""
    rows, groups, names = (None, None, None) if everything else (MOST_ROWS, MOST_GROUPS, MOST_NAMES)
    sections = (
        [_sizes(found), *verdict_lines(found)],
        _deadline_lines(found, rows),
        deviation_lines(found, rows),
        bound_lines(found, rows),
        _group_lines(found, groups),
        [*_wrapped(blind_spots(found, names)), *_how_to_show(found)],
        [] if at_least is None else _gate_lines(found, at_least),
    )
    body = "\n\n".join("\n".join(f"  {line}" for line in lines) for lines in map(list, sections) if lines)
    title = f": {found.net.title}" if found.net.title else ""
    heading = printable(f"{found.log} against {model_file(found)}{title}")
    return f"{heading}\n{body}\n\n{summary_text(found, at_least)}"


def summary_text(found: Audit, at_least: Fraction | None = None) -> str:
    """Holds no text of the user's."""
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in found.verdicts.items() if count)
    text = f"{counted(found.cases, 'case')}: {counts}"
    if at_least is not None:
        verdicts = found.against(at_least)
        tally = ", ".join(f"{verdicts.count(each)} {each}" for each in COLOURS if each in verdicts)
        text += f"; deadlines at {required_text(at_least)}: {tally}"
    return text


def model_file(found: Audit) -> str:
    return found.net.file or found.net.name


def share_text(part: int, whole: int) -> str:
    """Rounded down, so that a share never seems to reach a target that it misses."""
    if not whole:
        return "-"
    tenths = part * 1000 // whole
    return "100%" if part == whole else "<0.1%" if part and not tenths else f"{tenths / 10:.1f}%"


def required_text(share: Fraction) -> str:
    return f"{format_number(share * 100)}%"


def time_text(value: Fraction | float | None, unit: str | None) -> str:
    """To two decimals, or four digits where it is small."""
    if value is None:
        return ""
    digits = max(2, 2 - math.floor(math.log10(abs(float(value))))) if value and math.isfinite(value) else 2
    return f"{float(value):,.{digits}f}".rstrip("0").rstrip(".") + (f" {unit}" if unit else "")


def check_line(check: AuditedCheck, at_least: Fraction | None) -> str:
    """One check's counts, and what they say of the share that is asked for."""
    if check.judged:
        share = share_text(check.kept, check.judged)
        text = f"{check.kept:,} of {counted(check.judged, 'case')} kept it ({share})"
    elif check.pending or check.left_out:
        text = "no case could be judged"
    else:
        text = "no case triggers it"
    rest = {"late": check.late, "never": check.never, "pending": check.pending, "left out": check.left_out}
    text += "".join(f", {count:,} {word}" for word, count in rest.items() if count)
    if at_least is not None and check.judged:
        verdict, wanted = check.reaches(at_least), required_text(at_least)
        if verdict == "fails":
            text += f"; that is below {wanted}"
        elif verdict == "unknown" and check.from_first_event:
            text += f"; but waits count from each case's first event, so {wanted} is not sure without --start"
        elif verdict == "unknown":
            text += f"; those left out could bring it below {wanted}"
    return text


def check_notes(check: AuditedCheck) -> list[str]:
    reasons = (f"{counted(count, 'case')} left out: {reason}" for reason, count in check.reasons.items())
    own = [] if check.required is None else [f"the check itself asks for {required_text(check.required)}"]
    return [printable(note) for note in (*reasons, *own, *check.notes)]


def _sizes(found: Audit) -> str:
    sizes = (found.cases, "case"), (found.events, "matched event"), (found.variants, "variant")
    filtered = f"; --where leaves out {found.filtered:,} more" if found.filtered else ""
    return ", ".join(counted(*size) for size in sizes) + filtered


def verdict_lines(found: Audit) -> list[str]:
    counts = [(each, count) for each, count in found.verdicts.items() if count or each != "unknown"]
    rows = [(each, f"{count:,}", share_text(count, found.cases), MEANINGS[each]) for each, count in counts]
    reasons = (
        f"  {counted(count, 'case')}: {printable(reason)}" for reason, count in found.undecided.items()
    )
    return [*table(rows, right=(1, 2)), *reasons]


def _titled(rows: Sequence[Sequence[str]], right: Iterable[int]) -> list[str]:
    """A table under its first row. A column that has nothing but its title is left out."""
    used = [any(column[1:]) for column in zip(*rows, strict=True)]
    head = [title * kept for title, kept in zip(rows[0], used, strict=True)]
    first, *lines = table([head, *rows[1:]], right=set(right))
    return [style(first, bold=True), *lines]


def _more(items: Sequence[object], most: int | None) -> list[str]:
    return [f"and {len(items) - most:,} more: -v lists all"] if most and len(items) > most else []


def _deadline_lines(found: Audit, most: int | None) -> Iterator[str]:
    checks, unit = found.checks, found.net.unit
    columns = {
        "kept": [each.kept for each in checks],
        "late": [each.late for each in checks],
        "never": [each.never for each in checks],
        "pending": [each.pending for each in checks],
        "not triggered": [each.not_triggered for each in checks],
        "left out": [each.left_out for each in checks],
    }
    columns = {title: counts for at, (title, counts) in enumerate(columns.items()) if at < 4 or any(counts)}
    rows = [
        (
            each.name,
            time_text(each.within, unit),
            share_text(each.kept, each.judged),
            *(f"{counts[at]:,}" for counts in columns.values()),
            each.example or "",
        )
        for at, each in enumerate(checks)
    ]
    if rows:
        yield from _titled(
            [("deadline", "within", "share", *columns, "example"), *rows], range(1, 3 + len(columns))
        )
    else:
        yield "No deadline was judged."
    notes = [f'"{printable(each.name)}": {note}' for each in checks for note in check_notes(each)]
    notes += [printable(f'"{each.name}" is not judged: {each.reason}') for each in found.unjudged]
    yield from (*_wrapped(notes[:most]), *_more(notes, most))
    if found.without_deadline:
        yield f"{counted(len(found.without_deadline), 'check')} without a deadline, left to `tpn check`."


def deviation_lines(found: Audit, most: int | None) -> list[str]:
    rows = [(f"{each.kind} {each.name}", f"{each.cases:,}", each.example) for each in found.deviations[:most]]
    return (
        [*_titled([("deviation", "cases", "example"), *rows], [1]), *_more(found.deviations, most)]
        if rows
        else []
    )


def bound_lines(found: Audit, most: int | None) -> Iterator[str]:
    """Those that were broken most often come first."""
    bounds, unit = sorted(found.bounds, key=lambda each: (-each.broken, -each.suspected)), found.net.unit
    shown = bounds[:most]
    suspected, unseen = any(each.suspected for each in shown), any(each.unseen for each in shown)
    rows = [
        (
            each.name,
            kept_text(each),
            f"{each.cases:,}",
            f"{each.broken:,}",
            f"{each.suspected:,}" * suspected,
            f"{each.unseen:,}" * unseen,
            *(time_text(cover, unit) for cover in (each.cover95, each.cover99)),
            each.example or "",
        )
        for each in shown
    ]
    if rows:
        head = ("bound", "kept by", "of", "broken", "suspected", "unseen", "95% need", "99% need", "example")
        yield from (*_titled([head, *rows], range(1, 8)), *_more(bounds, most))
    if suspected:
        yield "suspected: this or another bound broke, and no stamp lies between them."
    if unseen and found._replay.cases.tolerance:
        yield "unseen: it is too close to tell, given the tolerance, or its start or end is not logged."
    elif unseen:
        yield "unseen: nothing speaks against it, but its start or end is not logged."
    yield from waiting_notes(shown)


def waiting_notes(bounds: Iterable[AuditedBound]) -> Iterator[str]:
    for each in bounds:
        if each.waiting:
            how = "leaves out" if each.base == each.cases else "is in doubt for"
            yield printable(f"{each.name} {how} {each.waiting:,} unfinished, which never ended that stage.")


def kept_text(bound: AuditedBound) -> str:
    least, most = share_text(bound.kept, bound.base), share_text(bound.base - bound.broken, bound.base)
    return (
        "?"
        if bound.cases and not bound.kept + bound.broken
        else least
        if least == most
        else f"{least} to {most}"
    )


def _group_lines(found: Audit, most: int | None) -> list[str]:
    if not found.groups:
        return []
    groups = found.groups
    if most and len(groups) > most:
        largest = {each.name for each in sorted(groups, key=lambda each: -each.cases)[:most]}
        groups = groups[-most:] if found.by == "month" else tuple(e for e in groups if e.name in largest)
    verdicts = [each for each in VERDICTS if found.verdicts[each]]
    rows = [
        (
            group.name or "(empty)",
            f"{group.cases:,}",
            *(share_text(group.verdicts[each], group.cases) for each in verdicts),
            *(f"{share_text(each.kept, each.judged)} of {each.judged:,}" for each in group.checks),
        )
        for group in groups
    ]
    head = (found.by or "", "cases", *verdicts, *(each.name for each in found.checks))
    return [*_titled([head, *rows], range(1, len(head))), *_more(found.groups, most)]


def blind_spots(found: Audit, most: int | None) -> Iterator[str]:
    if found.silent:
        steps = _listed(found.silent, most)
        yield f"Silent steps, which the log never names, are taken as done whenever allowed: {steps}."
    if found.unmatched:
        names = [f"{name} ({count:,})" for name, count in found.unmatched.items()]
        yield f"Events left out, as they match no transition (see --map): {_listed(names, most)}."
    if found.repeats:
        yield f"--first drops {counted(found.repeats, 'repeated event')}. Nothing is judged on those."
    if found.later_events or found.later_cases:
        events, cases = counted(found.later_events, "later event"), counted(found.later_cases, "case")
        yield f"--as-of leaves out {events}, and {cases} that had not begun."
    yield ALONE


def _wrapped(sentences: Iterable[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from wrap(
            sentence, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )


def _listed(names: Sequence[str], most: int | None) -> str:
    return printable(", ".join([*names[:most], *_more(names, most)]))


def _how_to_show(found: Audit) -> list[str]:
    examples = [each.example for kind in (found.bounds, found.deviations, found.checks) for each in kind]
    example = next(filter(None, examples), None)
    return [f"To see a case, add --show {printable(shlex.quote(example))}"] if example else []


def _gate_lines(found: Audit, at_least: Fraction) -> Iterator[str]:
    yield style(f"at least {required_text(at_least)}", bold=True)
    said = [f'"{each.name}": {check_line(each, at_least)}' for each in found.checks]
    said += [f'"{each.name}": not judged' for each in found.unjudged]
    for verdict, line in zip(found.against(at_least), said, strict=True):
        yield style(verdict, fg=COLOURS[verdict]) + " " * (9 - len(verdict)) + printable(line)
