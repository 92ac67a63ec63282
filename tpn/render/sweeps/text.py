"""The results of `tpn sweep`, for a person."""

import re
from collections.abc import Iterator, Mapping, Sequence

from click import style

from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Each, LeadsTo
from tpn.net.results import Result, was_too_large
from tpn.render.checks.text import COLOURS, coverage_lines, heading, unit_of, worst_case_text
from tpn.render.simulations.numbers import confidence_text, estimate_text
from tpn.render.text import counted, duration, printable, table
from tpn.runner.sweeps.results import Least, Sweep, SweepPoint

MOST_LISTED = 12
LONGEST_HEADER = 24
_VERDICT = re.compile(r"(?<=  )(?:holds|fails|unknown)\b")


def sweep_text(sweep: Sweep) -> str:
    net = first_net(sweep)
    title = style(printable(sweep.file + (f": {net.title}" if net.title else "")), bold=True)
    blocks = [_table(sweep), [*_notes(sweep)], [printable(line) for line in _conclusions(sweep)]]
    indented = ("\n".join(line and f"  {line}" for line in block) for block in blocks if block)
    return title + "\n" + "\n\n".join(indented)


def first_net(sweep: Sweep) -> Net:
    return next(point.net for point in sweep.points if point.net)


def points_text(points: Sequence[Mapping[str, str]]) -> str:
    """`fleet=4, 5` for one constant; `a=1 b=2; a=2 b=1` for several."""
    shown = points[:MOST_LISTED]
    more = f" and {len(points) - len(shown):,} more" if len(points) > len(shown) else ""
    if len(points[0]) == 1:
        [name] = points[0]
        return f"{name}=" + ", ".join(point[name] for point in shown) + more
    return "; ".join(" ".join(f"{name}={value}" for name, value in point.items()) for point in shown) + more


def least_sentences(found: Sequence[Least]) -> list[str]:
    sentences = []
    if certain := [least.constants for least in found if least.certain]:
        lead = "least that passes is" if len(certain) == 1 else "least that pass are"
        sentences.append(f"The {lead} {points_text(certain)}.")
    for least in found:
        if not least.certain:
            sentences.append(
                f"{points_text([least.constants])} passes, but less may do: "
                f"it is unknown at {points_text(least.undecided)}."
            )
    return sentences


def _table(sweep: Sweep) -> list[str]:
    """A long name gives way to a number, which a line above the table explains."""
    names, legend, headers = sweep.names, [], []
    for number, name in enumerate(names, 1):
        check = next(point.results[name].check for point in sweep.points if name in point.results)
        headers.append(name if len(name) <= LONGEST_HEADER else f"#{number}")
        if len(name) > LONGEST_HEADER:
            legend.append(f"#{number}  {heading(check)}")
    together = len(names) > 1 and bool(sweep.least_by_check)
    rows = [[*sweep.over, *(["all"] if together else []), *headers]]
    for point in sweep.points:
        cells = [_cell(point, name) for name in names]
        if together or point.errors:
            cells = [point.verdict, *cells][: len(names) + together]
        rows.append([*point.constants.values(), *cells])
    header, *body = table(rows, right=range(len(sweep.over)))
    coloured = [_VERDICT.sub(lambda word: style(word[0], fg=COLOURS[word[0]]), line) for line in body]
    return [*legend, *([""] if legend else []), style(header, bold=True), *coloured]


def _cell(point: SweepPoint, name: str) -> str:
    if point.net is None or (result := point.results.get(name)) is None:
        return ""
    verdict = "" if result.verdict == "shown" else result.verdict
    return f"{verdict} {_value(result, unit_of(point.net, result))}".strip()


def _value(result: Result, unit: str | None) -> str:
    if result.value is None:
        ends = None if result.estimated else result.interval
        if ends and isinstance(result.check.question, LeadsTo | Each):
            return f"({worst_case_text(*ends, unit)})"
        return f"{format_number(ends[0])} to {duration(ends[1], unit)}" if ends else ""
    if not result.estimated:
        return duration(result.value, unit) + (" (not attained)" if result.attained is False else "")
    value, interval = estimate_text(result.value, result.interval, result.lower_bound, unit)
    return f"{value} ({interval})" + ("*" if result.censored else "")


def _notes(sweep: Sweep) -> Iterator[str]:
    results = [(point, name, result) for point in sweep.points for name, result in point.results.items()]
    if runs := [result.runs for _, _, result in results if result.runs is not None]:
        span = counted(max(runs), "run") if min(runs) == max(runs) else f"{min(runs):,} to {max(runs):,} runs"
        confidence = confidence_text(sweep.confidence)
        yield f"Estimates have a {confidence} interval in brackets: {span} a point, seed {sweep.seed}."
    if any(result.censored for _, _, result in results):
        yield "* Some samples are censored: they are known only to be longer than what was seen."
    reasons: dict[tuple[str, str], list[Mapping[str, str]]] = {}
    for point, name, result in results:
        if result.reason and (result.verdict == "unknown" or result.estimated):
            reasons.setdefault((name, result.reason), []).append(point.constants)
    for (name, reason), points in list(reasons.items())[:MOST_LISTED]:
        yield printable(f'"{name}" at {points_text(points)}: {reason}')
    if len(reasons) > MOST_LISTED:
        yield f"--format json gives {counted(len(reasons) - MOST_LISTED, 'more reason')}."
    coverages = {result.coverage for _, _, result in results if result.coverage}
    if len(coverages) == 1:
        yield from coverage_lines(first_net(sweep), coverages.pop())
    elif any(stage.share < 1 for stages in coverages for stage in stages):
        yield "The proofs cover only a share of some stages; --format json gives it for each point."


def _conclusions(sweep: Sweep) -> Iterator[str]:
    if invalid := [point.constants for point in sweep.points if point.errors]:
        yield f"The model is invalid at {points_text(invalid)}."
    yield from _largest_proved(sweep)
    if not sweep.least_by_check:
        return
    if len(sweep.least_by_check) > 1:
        for name, least in sweep.least_by_check.items():
            verdicts = [(p, p.results[name].verdict) for p in sweep.points if name in p.results]
            yield f'"{name}": ' + " ".join(least_sentences(least) or [_where("It holds", verdicts)])
    yield _where("All checks hold", [(point, point.verdict) for point in sweep.points])
    yield from least_sentences(sweep.least)


def _largest_proved(sweep: Sweep) -> Iterator[str]:
    """Where the searches end up to some value of one constant, and are too large at the next."""
    if len(sweep.over) > 1:
        return
    points = [point for point in sweep.points if not point.errors]
    cut = [any(map(was_too_large, point.results.values())) for point in points]
    proved = [at for at, point in enumerate(points) if point.verdict == "holds"]
    if proved and any(cut[proved[-1] + 1 : proved[-1] + 2]) and _rises(points):
        last, beyond = (points_text([point.constants]) for point in points[proved[-1] : proved[-1] + 2])
        yield f"The largest that is proved is {last}; at {beyond} the search is too large."


def _rises(points: Sequence[SweepPoint]) -> bool:
    values = [value for point in points for value in point.constants.values()]
    return all(map(str.isdecimal, values)) and values == sorted(values, key=int)


def _where(claim: str, verdicts: Sequence[tuple[SweepPoint, str]]) -> str:
    if passing := [point.constants for point, verdict in verdicts if verdict == "holds"]:
        return f"{claim} at {points_text(passing)}."
    if unknown := [point.constants for point, verdict in verdicts if verdict == "unknown"]:
        return f"No point is known to pass: it is unknown at {points_text(unknown)}."
    return "No point passes."
