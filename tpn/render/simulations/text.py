"""The results of `tpn simulate`, for a person."""

from collections.abc import Iterator

from click import style

from tpn.net.model import Net
from tpn.render.checks.text import COLOURS, heading, unit_of, which_rounds
from tpn.render.families import grouped
from tpn.render.simulations.numbers import confidence_text, estimate_text
from tpn.render.text import counted, duration, printable, table
from tpn.simulate.results import Simulation, Summary


def simulation_text(file: str, net: Net, simulation: Simulation, *, everything: bool) -> str:
    """`everything` says that the whole file was asked for, so that what is left out gets a note."""
    title = style(printable(file + (f": {net.title}" if net.title else "")), bold=True)
    span = "" if net.horizon is None else f", horizon {duration(net.horizon, net.unit)}"
    span += f", warmup {duration(net.warmup, net.unit)}" if net.warmup else ""
    effort = f"{counted(simulation.runs, 'run')}, {counted(simulation.firings, 'firing')}"
    blocks = [
        [f"{effort}, seed {simulation.seed}{span}"],
        *(_measure_lines(net, simulation, summary) for summary in simulation.measures),
        _result_lines(net, simulation),
        [printable(note) for note in simulation_notes(net, simulation, everything)],
    ]
    return title + "\n" + "\n\n".join("\n".join(f"  {line}" for line in block) for block in blocks if block)


def samples_text(summary: Summary) -> str:
    parts = ["tokens, weighted by time" if summary.kind == "level" else counted(summary.samples, "sample")]
    if summary.censored:
        parts.append(f"{summary.censored:,} censored")
    if summary.lost:
        parts.append(f"{summary.lost:,} lost")
    if summary.left:
        parts.append(f"{summary.left:,} more left another way")
    return ", ".join(parts)


def _measure_lines(net: Net, simulation: Simulation, summary: Summary) -> list[str]:
    first = f"{style(printable(summary.name), bold=True)}: {samples_text(summary)}"
    if summary.mean is None:
        return [first]
    unit = None if summary.kind == "level" else net.unit
    named = [("mean", summary.mean)]
    named += [("median" if share == 0.5 else f"{share:.0%} quantile", at) for share, at in summary.quantiles]
    rows = [("", "estimate", f"{confidence_text(simulation.confidence)} interval")]
    rows += [(name, *estimate_text(at.value, at.interval, at.lower_bound, unit)) for name, at in named]
    if summary.maximum is not None:
        rows.append(("largest seen", *estimate_text(summary.maximum, None, unit=unit)))
    return [first, *(f"  {line}" for line in table(rows))]


def _result_lines(net: Net, simulation: Simulation) -> list[str]:
    results = simulation.results
    if not results:
        return []
    censored = "censored" if any(result.censored for result in results) else ""
    fewer = "runs" if any(result.runs != simulation.runs for result in results) else ""
    rows = [
        ("", "question", "estimate", f"{confidence_text(simulation.confidence)} interval", censored, fewer)
    ]
    statements = grouped(
        results, lambda one: (one.check.location, one.check.round.text) if one.check.round else id(one)
    )
    loops = {id(one): same for same in statements if len(same) > 1 for one in same}
    results = tuple(one for same in statements for one in same)
    for result in results:
        name = f"  {which_rounds([result])}" if id(result) in loops else heading(result.check)
        cells = ("none", "")
        if result.value is not None:
            cells = estimate_text(result.value, result.interval, result.lower_bound, unit_of(net, result))
        count = f"{result.censored:,}" if result.censored else ""
        rows.append((result.verdict, name, *cells, count, fewer and f"{result.runs:,}"))
    header, *body = table(rows, right=[4, 5])
    lines = [header]
    for result, line in zip(results, body, strict=True):
        if result.check.round and id(result) in loops and loops[id(result)][0] is result:
            lines.append(" " * header.index("question") + heading(result.check.round))
        coloured = style(result.verdict, fg=COLOURS[result.verdict], bold=True)
        lines.append(coloured + line.removeprefix(result.verdict))
        if result.reason:
            lines.append(" " * (header.index("question") + 2) + printable(result.reason))
    return lines


def simulation_notes(net: Net, simulation: Simulation, everything: bool) -> Iterator[str]:
    if simulation.reason:
        yield f"Cut short: {simulation.reason}"
    stops = simulation.stopped
    for count, cause in (
        (stops.timelock, "by a timelock"),
        (stops.endless_instant, "by firing without end at one instant"),
        (stops.token_limit, "at the limit on tokens"),
    ):
        if count:
            yield f"{counted(count, 'run')} stopped {cause}."
    if any(m.censored for m in simulation.measures) or any(r.censored for r in simulation.results):
        yield "A censored sample did not finish: it is known only to be longer than what was seen."
    if any(summary.lost for summary in simulation.measures):
        yield "A lost token can never reach the goal of its passage, so its sample is infinite."
    if simulation.uniform_stages:
        yield "Stages of unknown length, uniform over their intervals: " + ", ".join(
            simulation.uniform_stages
        )
    if everything and (proved := sum(not check.estimated for check in net.checks)):
        yield f"Left to `tpn check`: {counted(proved, 'question')} for a proof."
