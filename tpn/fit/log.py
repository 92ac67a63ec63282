"""From a table to everything that is fitted to it."""

from dataclasses import replace

import numpy as np

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.fit import groups
from tpn.fit.cleaning import ABSURD, USED, Durations
from tpn.fit.extraction import Extract, Extraction
from tpn.fit.findings import TOWN, CallRates, StatutoryTable, TurnoutAndPace
from tpn.fit.options import Options
from tpn.fit.results import DroppedRows, LogFit, Sample, Stage
from tpn.fit.stages import KILOMETRES_IN, StageColumns, column_with_unit
from tpn.fit.statistics.correlation import correlations
from tpn.fit.statistics.pace import turnout_and_pace
from tpn.fit.statistics.rates import call_rates
from tpn.fit.statistics.statutory import statutory_table
from tpn.logs.cells import shown, texts
from tpn.logs.numbers import numbers
from tpn.logs.periods import HOURS
from tpn.logs.tables.table import Table
from tpn.timing.clock import ByHour

SUSPECT_SHARE = 0.05
REPEATED_CALLS_SHARE = 0.2


def fit_table(table: Table, options: Options, counted: str = "row") -> LogFit:
    if not len(table):
        raise input_error("the log has no rows", Location(table.file))
    log = Extraction(table, options, counted)
    extract = log.extract()
    try:
        stages = tuple(_stage(log, extract, columns) for columns in log.stages)
        calls, pace, statutory = _calls(log, extract), _pace(log, extract), _statutory(log, extract)
    except InputError as error:
        located = (
            replace(each, location=each.location or Location(table.file)) for each in error.diagnostics
        )
        raise InputError(*located) from None
    usable = {name: stage.usable for name, stage in extract.stages.items()}
    correlated = correlations(usable) if log.weights is None and len(usable) > 1 else ()
    for pair in correlated:
        log.warn(
            f"the stages {shown(pair.first)} and {shown(pair.second)} are correlated "
            f"(Spearman's rho {pair.rho:.2f} over {pair.count:,} {counted}s), "
            "but a model draws them independently",
            "fit their sum as one stage, or group the rows with --by",
        )
    return LogFit(
        file=table.file,
        rows=log.count(),
        filtered=extract.filtered,
        stages=stages,
        by=log.by,
        correlations=correlated,
        calls=calls,
        calls_column=log.calls,
        pace=pace,
        pace_stage=options.pace[0] if options.pace else None,
        statutory=statutory,
        statutory_stage=options.statutory,
        warnings=tuple(dict.fromkeys(log.warnings)),
        counted=counted,
    )


def _stage(log: Extraction, extract: Extract, columns: StageColumns) -> Stage:
    name, durations = columns.name, extract.stages[columns.name]
    weights = None if log.weights is None else log.weights[extract.rows]
    whole = groups.sample_of(durations, weights)
    dropped = _dropped_rows(log.table, extract, columns, durations)
    if whole.fit is None:
        raise InputError(_too_few(log, extract, whole, dropped))
    samples = groups.samples_of(durations, weights, extract.groupings[name]) if extract.groupings else ()
    hourly = groups.hourly(samples, whole) if log.period and log.by == "hour" else ()
    by_hour = ByHour(tuple(each.fit.best.timing for each in hourly if each.fit)) if hourly else None
    wrapped = 0 if durations.wrapped is None else int(durations.wrapped[durations.reasons == USED].sum())
    stage = Stage(name, columns.columns, whole, samples, durations.longest, wrapped, dropped, hourly, by_hour)
    _warn_of_doubts(log, stage, durations)
    return stage


def _dropped_rows(table: Table, extract: Extract, columns: StageColumns, durations: Durations) -> DroppedRows:
    dropped = durations.reasons != USED
    rows = extract.rows[dropped]
    cells = {name: np.array(texts(table.column(name).iloc[rows]), dtype=object) for name in columns.columns}
    return DroppedRows(columns.name, table.lines[rows], durations.reasons[dropped], cells)


def _too_few(log: Extraction, extract: Extract, whole: Sample, dropped: DroppedRows) -> Diagnostic:
    fates = [f"{count:,} {reason}" for reason, count in whole.dropped.items()]
    fates += [f"{n:,} left out by --{flag.replace('_', '-')}" for flag, n in extract.filtered.items() if n]
    message = (
        f"the stage {shown(dropped.stage)} can use {whole.used} of {log.count():,} {log.counted}s, "
        f"and a fit needs {groups.FEWEST_ROWS}" + (": " + ", ".join(fates) if fates else "")
    )
    commonest = max(whole.dropped, key=whole.dropped.__getitem__, default=None)
    hint = None
    if commonest == "backwards" and len(dropped.cells) == 2:
        hint = f"are its two {'columns' if log.counted == 'row' else 'activities'} the wrong way round?"
    elif example := next((row for row in dropped if row.reason == commonest != "missing"), None):
        hint = f"line {example.line} has " + " and ".join(map(shown, example.values.values()))
        if commonest == "unreadable" and len(dropped.cells) == 2:
            hint += "; state how stamps are written with --time-format"
    return Diagnostic(message, Location(log.table.file), hint)


def _warn_of_doubts(log: Extraction, stage: Stage, durations: Durations) -> None:
    name, whole = shown(stage.name), stage.whole
    faults = {reason: n for reason, n in whole.dropped.items() if reason not in ("missing", "zero")}
    if sum(faults.values()) > SUSPECT_SHARE * (whole.used + sum(faults.values())):
        listed = ", ".join(f"{count:,} {reason}" for reason, count in faults.items())
        unread = durations.from_stamps and faults.get("unreadable", 0) > sum(faults.values()) / 2
        log.warn(
            f"the stage {name} uses {whole.used:,} {log.counted}s and drops many that have values: {listed}",
            "list them with --dropped; --time-format states how stamps are written" if unread else None,
        )
    if "absurd" in whole.dropped and log.options.longest is None:
        log.warn(
            f"the stage {name} drops {whole.dropped['absurd']:,} over {stage.longest / 60:.3g} h as absurd; "
            f"the longest is {durations.minutes[durations.reasons == ABSURD].max() / 60:,.1f} h",
            "set the limit with --longest",
        )
    if whole.small:
        log.warn(f"the stage {name} has only {whole.used} usable {log.counted}s, so its fit is rough")
    elif stand_ins := [hour for hour, each in zip(HOURS, stage.hourly, strict=False) if each is whole]:
        log.warn(
            f"the stage {name} has under {groups.SMALL_BELOW} {log.counted}s "
            f"at {', '.join(stand_ins)} h, where its timing by hour uses the fit of the whole day"
        )
    elif small := [shown(str(each.group)) for each in stage.groups if each.small and each.used]:
        log.warn(
            f"the stage {name} has under {groups.SMALL_BELOW} {log.counted}s "
            f"in {len(small)} of {len(stage.groups)} groups: "
            f"{', '.join(small[:5])}{', ...' if len(small) > 5 else ''}"
        )


def _calls(log: Extraction, extract: Extract) -> CallRates | None:
    if extract.calls is None:
        return None
    times = extract.calls[np.isfinite(extract.calls)]
    column = shown(str(log.calls))
    if not len(times):
        raise input_error(
            f"no row has a usable date and time in {column}",
            hint="state how stamps are written with --time-format",
        )
    if lacking := len(extract.calls) - len(times):
        log.warn(
            f"the call rates leave out {lacking:,} {log.counted}s without a usable date and time in {column}"
        )
    rates = call_rates(times / 60)
    step = 1 if (times % 60).any() else 60
    by_chance = max(rates.per_hour) * step / 3600
    if log.incident is None and 1 - len(np.unique(times)) / len(times) > REPEATED_CALLS_SHARE + by_chance:
        log.warn(
            f"many rows share their {column}, and each is counted as a call",
            "if the log has one row a unit, give --first-by",
        )
    return rates


def _pace(log: Extraction, extract: Extract) -> TurnoutAndPace | None:
    if log.options.pace is None:
        return None
    stage, text = log.options.pace
    name, unit = column_with_unit(log.table, text, KILOMETRES_IN, "m, km or mi")
    column = numbers(log.table, name, decimal=log.options.decimal)
    log.warnings += column.warnings
    minutes, kilometres = extract.stages[stage].usable, column.values[extract.rows] * unit
    kilometres[kilometres < 0] = np.nan
    if lacking := int((np.isfinite(minutes) & np.isnan(kilometres)).sum()):
        log.warn(f"turnout and pace leave out {lacking:,} {log.counted}s without a usable {shown(name)}")
    return turnout_and_pace(minutes, kilometres)


def _statutory(log: Extraction, extract: Extract) -> StatutoryTable | None:
    if log.options.statutory is None or extract.months is None:
        return None
    minutes = extract.stages[log.options.statutory].usable
    table = statutory_table(minutes, extract.months, log.options.targets or TOWN)
    if not table.months:
        raise input_error("--statutory needs dates, and no usable row has one", hint="name them with --date")
    if lacking := int((np.isfinite(minutes) & np.isnat(extract.months)).sum()):
        log.warn(f"the statutory table leaves out {lacking:,} {log.counted}s without a usable date")
    return table
