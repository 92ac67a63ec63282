"""The results of `tpn fit`, for a program, and its dropped rows as CSV."""

import math
from dataclasses import asdict
from itertools import chain
from typing import Any

from tpn.fit.findings import SHARES, CallRates, Fit, StageFit, TurnoutAndPace
from tpn.fit.results import LogFit, Sample, Stage
from tpn.render.csv_text import csv_text
from tpn.render.documents import diagnostic_json, document, number_json, present
from tpn.render.fits.timings import TimingNames, timing_names

Json = dict[str, Any]


def fit_json(fitted: LogFit) -> str:
    names, table = timing_names(fitted), fitted.statutory
    fields = present(
        file=fitted.file,
        rows=fitted.rows,
        counted=None if fitted.counted == "row" else fitted.counted,
        filtered=fitted.filtered,
        by=fitted.by,
        stages=[
            _sample(stage, sample, names)
            for stage in fitted.stages
            for sample in (stage.whole, *stage.groups)
        ],
        correlations=[asdict(correlation) for correlation in fitted.correlations],
        calls=fitted.calls and {"column": fitted.calls_column, **_calls(fitted.calls, names)},
        pace=fitted.pace and {"stage": fitted.pace_stage, **_pace(fitted.pace)},
        statutory=table and {"stage": fitted.statutory_stage, "met": table.met, **asdict(table)},
        warnings=[diagnostic_json(warning) for warning in fitted.warnings],
    )
    return document(**_plain(fields))


def dropped_csv(fitted: LogFit) -> str:
    """A row for each row that a stage dropped, with the cells that the stage read."""
    own = ("line", "stage", "reason")
    columns = list(dict.fromkeys(column for stage in fitted.stages for column in stage.dropped_rows.cells))
    header = [*own, *(f"{column} in the log" if column in own else column for column in columns)]
    rows = ([row.line, row.stage, row.reason, *map(row.values.get, columns)] for row in fitted.dropped_rows())
    return csv_text(chain([header], rows))


def _sample(stage: Stage, sample: Sample, names: TimingNames) -> Json:
    whole = sample is stage.whole
    return {
        "name": stage.name,
        "group": sample.group,
        "unit": "min",
        "timing": names.samples[stage.name, sample.group],
        "columns": stage.columns,
        "used": sample.used,
        "dropped": sample.dropped,
        "zeros": sample.zeros,
        "wrapped": stage.wrapped if whole else None,
        "longest": stage.longest,
        "small": sample.small,
        "median": sample.median,
        **(_ranking(sample.fit) if sample.fit else {"fits": []}),
    }


def _ranking(fit: StageFit) -> Json:
    return {
        "mean": fit.mean,
        "sd": fit.sd,
        "minimum": fit.minimum,
        "maximum": fit.maximum,
        "quantiles": [{"share": s, "value": value} for s, value in zip(SHARES, fit.quantiles, strict=True)],
        "resolution": fit.resolution,
        "fits": list(map(_fit, fit.fits)),
        "best": fit.best.family,
        "notes": fit.notes,
    }


def _fit(fit: Fit) -> Json:
    return {
        "family": fit.family,
        "parameters": fit.parameters,
        "source": str(fit.timing),
        "zero_share": fit.zero_share,
        "distance": fit.distance,
        "aic": fit.aic,
        "offsets": [{**asdict(offset), "relative": offset.relative} for offset in fit.offsets],
        "objection": fit.objection,
    }


def _calls(calls: CallRates, names: TimingNames) -> Json:
    return {
        "timing": names.calls,
        "count": calls.count,
        "calls": calls.calls,
        "exposure": calls.exposure,
        "per_hour": calls.per_hour,
        "test": asdict(calls.test),
        "gaps": calls.gaps,
        "notes": calls.notes,
    }


def _pace(pace: TurnoutAndPace) -> Json:
    return {
        "count": pace.count,
        "groups": list(map(asdict, pace.groups)),
        "moments": asdict(pace.moments),
        "pert": asdict(pace.pert),
        "corrected": asdict(pace.corrected),
        "turnout": pace.turnout and str(pace.turnout),
        "pace": pace.pace and str(pace.pace),
        "notes": pace.notes,
    }


def _plain(value: Any) -> Any:
    """Without NumPy's types, and without the fields that have no value."""
    if isinstance(value, dict):
        return present(**{name: _plain(part) for name, part in value.items()})
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return None if math.isnan(value) else number_json(value)
    return value.item() if hasattr(value, "item") else value
