"""The results of `tpn fit`, for a person."""

import textwrap
from collections.abc import Iterable

from click import style

from tpn.fit.findings import SHARES, CallRates, Fit, PaceFigures, StageFit, StatutoryTable, TurnoutAndPace
from tpn.fit.results import LogFit, Sample, Stage
from tpn.render.fits import words
from tpn.render.fits.words import figure
from tpn.render.text import counted, printable, table

WIDTH = 100


def fit_text(fitted: LogFit) -> str:
    blocks = [[f"{counted(fitted.rows, fitted.counted)}{words.filters_text(fitted)}; times are in minutes"]]
    for stage in fitted.stages:
        blocks.append(_stage_lines(stage))
        if stage.groups:
            blocks.append(_block(f"{stage.name} by {fitted.by}", "", _group_lines(stage)))
    if fitted.calls:
        about = f"{fitted.calls.count:,} in {fitted.calls_column}"
        blocks.append(_block("calls", about, _call_lines(fitted.calls)))
    if fitted.pace:
        about = f"from {counted(fitted.pace.count, 'trip')} of {fitted.pace_stage}"
        blocks.append(_block("turnout and pace", about, _pace_lines(fitted.pace)))
    if fitted.statutory:
        about = f"{fitted.statutory_stage}, without each month's slowest 0.5%"
        blocks.append(_block("statutory targets", about, _statutory_lines(fitted.statutory)))
    body = "\n\n".join("\n".join(f"  {line}".rstrip() for line in block) for block in blocks)
    return style(printable(fitted.file), bold=True) + "\n" + body


def _block(title: str, about: str, lines: Iterable[str]) -> list[str]:
    heading = style(printable(title), bold=True) + (f": {printable(about)}" if about else "")
    return [heading, *(f"  {line}" for line in lines)]


def _sentences(*sentences: str) -> list[str]:
    return [
        line for text in sentences for line in textwrap.wrap(printable(text), WIDTH, subsequent_indent="  ")
    ]


def _stage_lines(stage: Stage) -> list[str]:
    whole, fit = stage.whole, stage.fit
    among = [(whole.zeros, "of zero"), (stage.wrapped, "past midnight")]
    special = ", ".join(f"{count:,} {what}" for count, what in among if count)
    used = f"{whole.used:,} used" + (f" ({special})" if special else "")
    limit = f" (absurd is over {figure(stage.longest)})" if "absurd" in whole.dropped else ""
    dropped = f"{sum(whole.dropped.values()):,} dropped: {words.reasons_text(whole.dropped)}{limit}"
    spread = {
        "median": fit.median,
        "mean": fit.mean,
        "sd": fit.sd,
        "least": fit.minimum,
        "most": fit.maximum,
    }
    lines = [
        f"{used}; {dropped if whole.dropped else 'none dropped'}",
        ", ".join(f"{name} {figure(value)}" for name, value in spread.items()),
        "",
        *_ranking_lines(fit),
        "",
        *_sentences(f"chosen: {words.choice_text(fit)}", *fit.notes),
    ]
    return _block(stage.name, words.columns_text(stage), lines)


def _ranking_lines(ranking: StageFit) -> list[str]:
    rows = [
        ["", "gap", *map(words.quantile_name, SHARES), "", ""],
        ["the log", "", *(figure(offset.observed) for offset in ranking.best.offsets), "", ""],
    ]
    for fit in ranking.fits:
        offsets = [
            f"{offset.relative:+.0%}".replace("+0%", "0%").replace("-0%", "0%") for offset in fit.offsets
        ]
        verdict = "chosen" if fit is ranking.best else "poor" if fit.objection else "fits"
        rows.append([words.family_text(fit), f"{fit.distance:.1%}", *offsets, verdict, _parameters(fit)])
    header, log, best, *others = table(rows, right=range(1, len(SHARES) + 2))
    return [header, log, style(best, bold=True), *others]


def _parameters(fit: Fit) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in fit.parameters.items())


def _group_lines(stage: Stage) -> list[str]:
    def row(sample: Sample) -> list[str]:
        fit = sample.fit
        return [
            sample.group or "(empty)",
            f"{sample.used:,}",
            f"{sum(sample.dropped.values()):,}",
            "" if sample.median is None else figure(sample.median),
            *([figure(value) for value in fit.quantiles[1:3]] if fit else ["", ""]),
            words.family_text(fit.best) if fit else "",
            "too few rows to fit" if fit is None else "small" if sample.small else "",
        ]

    header = ["", "used", "dropped", *map(words.quantile_name, SHARES[:3]), "chosen", ""]
    return table([header, *map(row, stage.groups)], right=range(1, 6))


def _call_lines(calls: CallRates) -> list[str]:
    rows = []
    for hours in (range(12), range(12, 24)):
        rows.append(["from hour", *(f"{hour:02}" for hour in hours)])
        rows.append(["calls an hour", *(figure(calls.per_hour[hour]) for hour in hours)])
    answer = {"poisson": "yes", "unknown": "unknown"}.get(calls.test.verdict, "no")
    return [
        *table(rows, right=range(1, 13)),
        *_sentences(f"Poisson: {answer}; {calls.test.explanation}", *calls.notes),
    ]


def _pace_lines(pace: TurnoutAndPace) -> list[str]:
    def row(name: str, of: PaceFigures) -> list[str]:
        return [name, *map(figure, (of.turnout_mean, of.turnout_variance, of.pace_mean, of.pace_variance))]

    groups = [[f"{g.kilometre} km", f"{g.count:,}", figure(g.mean), figure(g.variance)] for g in pace.groups]
    estimates = [
        ["", "turnout", "variance", "pace a km", "variance"],
        row("by moments", pace.moments),
        row("by PERT", pace.pert),
        row("corrected, for the timings", pace.corrected),
    ]
    return [
        *table([["", "trips", "trimmed mean", "variance"], *groups], right=range(4)),
        "",
        *table(estimates, right=range(1, 5)),
        *_sentences(*pace.notes),
    ]


def _statutory_lines(statutory: StatutoryTable) -> list[str]:
    targets = statutory.targets
    rows = [
        ["", "calls", "left out", "median", "third quartile", "maximum", ""],
        ["target", "", "", *map(figure, (targets.median, targets.third_quartile, targets.maximum)), ""],
    ]
    for month in statutory.months:
        verdict = "missed: " + ", ".join(month.missed).replace("_", " ") if month.missed else "met"
        figures = map(figure, (month.median, month.third_quartile, month.maximum))
        rows.append([month.month, f"{month.count:,}", f"{month.left_out:,}", *figures, verdict])
    met = sum(not month.missed for month in statutory.months)
    return [*table(rows, right=range(1, 6)), f"met in {met} of {counted(len(statutory.months), 'month')}"]
