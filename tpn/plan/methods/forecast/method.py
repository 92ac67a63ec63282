"""Calls from district factors, and the size of a survey (Kovalenko and others, 2019)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.methods.forecast.trends import Trend, correlation, fit_trends
from tpn.plan.service.model import District, Service

SURVEY_ERROR = 0.05
LEVEL = 0.05
FEWEST_DISTRICTS = 3


@dataclass(frozen=True)
class Factor:
    """Pearson's `r` with calls and with the `others`. `significant` allows for the number of factors."""

    name: str
    r: float
    p_value: float
    significant: bool
    others: Mapping[str, float]


@dataclass(frozen=True)
class DistrictForecast:
    """`forecast` is the best trend at the factor's `future` value, or else at its present `value`."""

    name: str
    calls: float | None
    value: float | None = None
    future: float | None = None
    forecast: float | None = None


@dataclass(frozen=True)
class StationForecast:
    """`forecast` is its district's times its `share`."""

    name: str
    district: str | None
    share: float | None
    calls: float | None
    forecast: float | None


@dataclass(frozen=True)
class Forecast:
    """Calls are by the year. `factors` and `trends` come best first; the trends follow `factor`."""

    file: str
    calls: float
    factors: tuple[Factor, ...]
    factor: str | None
    trends: tuple[Trend, ...]
    districts: tuple[DistrictForecast, ...]
    stations: tuple[StationForecast, ...]
    survey_error: float
    survey_size: int
    notes: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]


def survey_size(calls: float, error: float) -> int:
    """1/(Δ² + 1/D), rounded up."""
    return math.ceil(calls / (1 + calls * error**2) - 1e-9)


def forecast(service: Service, factor: str | None, survey_error: float | None) -> Forecast:
    error = next(e for e in (survey_error, service.settings.survey_error, SURVEY_ERROR) if e is not None)
    if not 0 < error < 1:
        raise input_error(f"the survey's error must lie between 0 and 1, not {error:g}", hint="5% is 0.05")
    known = [district for district in service.districts if district.calls is not None]
    if len(known) < FEWEST_DISTRICTS:
        service.needs("forecast", "calls")
    calls = service.calls or math.fsum(district.calls or 0 for district in known)
    factors, notes = _factors(known)
    factor = _chosen(service, factor or service.settings.factor, factors, notes)
    trends: tuple[Trend, ...] = ()
    districts = tuple(DistrictForecast(district.name, district.calls) for district in service.districts)
    cautions = []
    if factor is not None:
        values = np.array([district.factors[factor] for district in known], dtype=float)
        trends, left_out = fit_trends(values, np.array([district.calls for district in known], dtype=float))
        notes += [f"the {family} trend is left out: {why}" for family, why in left_out.items()]
        if not next(each for each in factors if each.name == factor).significant:
            cautions.append(f"`{factor}` may go with calls by chance alone, so its forecast is doubtful")
        if trends:
            districts = tuple(_district(district, factor, trends[0]) for district in service.districts)
            cautions += _cautions(service, districts, factor, float(values.min()), float(values.max()))
    ahead = {district.name: district.forecast for district in districts}
    stations = []
    for station in service.stations:
        whole = ahead.get(station.district or "")
        part = None if whole is None or station.share is None else whole * station.share
        stations.append(StationForecast(station.name, station.district, station.share, station.calls, part))
    return Forecast(
        file=service.file,
        calls=calls,
        factors=factors,
        factor=factor,
        trends=trends,
        districts=districts,
        stations=tuple(stations),
        survey_error=error,
        survey_size=survey_size(calls, error),
        notes=tuple(notes),
        warnings=tuple(Diagnostic(text, Location(service.file)) for text in cautions),
    )


def _factors(districts: list[District]) -> tuple[tuple[Factor, ...], list[str]]:
    """The factors that can be set against calls, and why the rest cannot."""
    if not districts or not districts[0].factors:
        return (), ["correlations and trends need `districts.factors`, such as `factors.population = 52000`"]
    calls = np.array([district.calls for district in districts], dtype=float)
    if len(districts) < FEWEST_DISTRICTS or not np.ptp(calls):
        return (), [f"correlations and trends need {FEWEST_DISTRICTS} districts, not all with the same calls"]
    columns = {name: np.array([each.factors[name] for each in districts]) for name in districts[0].factors}
    varying = {name: column for name, column in columns.items() if np.ptp(column)}
    found = {name: correlation(column, calls) for name, column in varying.items()}
    factors, significant = [], True
    for place, name in enumerate(sorted(found, key=lambda name: -abs(found[name][0]))):
        r, p_value = found[name]
        # Holm's rule: among many factors, one would pass the plain test by chance.
        significant = significant and p_value * (len(found) - place) < LEVEL
        others = {other: correlation(varying[name], varying[other])[0] for other in varying if other != name}
        factors.append(Factor(name, r, p_value, significant, others))
    return tuple(factors), [
        f"`{name}` is the same in every district" for name in columns if name not in found
    ]


def _chosen(service: Service, asked: str | None, factors: tuple[Factor, ...], notes: list[str]) -> str | None:
    names = [factor.name for factor in factors]
    if asked is None:
        return names[0] if names else None
    if asked not in names:
        hint = "; ".join([*(["choose from " + ", ".join(names)] if names else []), *notes])
        raise input_error(f"no trend can follow the factor `{asked}`", Location(service.file), hint)
    return asked


def _district(district: District, factor: str, trend: Trend) -> DistrictForecast:
    value, future = district.factors[factor], district.future.get(factor)
    calls = trend.at(value if future is None else future)
    usable = math.isfinite(calls) and calls >= 0
    return DistrictForecast(district.name, district.calls, value, future, calls if usable else None)


def _cautions(
    service: Service, districts: tuple[DistrictForecast, ...], factor: str, low: float, high: float
) -> list[str]:
    used = {each.name: each.value if each.future is None else each.future for each in districts}
    beyond = [name for name, value in used.items() if value is not None and not low <= value <= high]
    lists = {
        f"the trend is carried beyond the range of `{factor}` that it was fitted to": beyond,
        "the trend gives no possible number of calls": [d.name for d in districts if d.forecast is None],
    }
    cautions = [
        f"{what}, for " + ", ".join(f"`{name}`" for name in names[:5]) + (" and more" if names[5:] else "")
        for what, names in lists.items()
        if names
    ]
    expected = {name for district in service.districts for name in district.future}
    if expected and factor not in expected:
        cautions.append(f"the trends follow `{factor}`, which has no future values; choose with --factor")
    return cautions
