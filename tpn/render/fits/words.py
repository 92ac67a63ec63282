"""The phrases that the table, the timings file and the plot of a fitted log share."""

import re
from collections.abc import Mapping

from tpn.fit.findings import Fit, StageFit
from tpn.fit.results import LogFit, Stage

_FAMILIES = {"pert": "PERT", "gamma_peak": "gamma by peak", "weibull": "Weibull"}
_FILTERS = {"where": "left out by --where", "first_by": "left out by --first-by"}


def log_name(fitted: LogFit) -> str:
    """Without its folders, which belong to one machine."""
    return re.split(r"[/\\]", fitted.file)[-1]


def family_text(fit: Fit) -> str:
    return _FAMILIES.get(fit.family, fit.family)


def columns_text(stage: Stage) -> str:
    return "..".join(stage.columns)


def figure(value: float) -> str:
    return f"{value:,.2f}" if abs(value) < 100 else f"{value:,.0f}"


def reasons_text(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())


def filters_text(fitted: LogFit) -> str:
    """Starts with a comma, to follow the count of rows."""
    return "".join(f", {n:,} {_FILTERS.get(name, name)}" for name, n in fitted.filtered.items() if n)


def quantile_name(share: float) -> str:
    return "median" if share == 0.5 else f"{share:.0%}"


def choice_text(fit: StageFit) -> str:
    """The chosen source, and why."""
    best = fit.best
    if best.family == "constant":
        return "constant, since the durations do not vary"
    if best.family == "empirical":
        return "empirical, since no law fits well enough"
    spike = f", with {best.zero_share:.1%} at zero" if best.zero_share else ""
    gap = f"its cumulative shares are within {best.distance:.1%} of the log's"
    return f"{family_text(best)}{spike}, the best of the laws that fit: {gap}"
