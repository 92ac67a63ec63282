"""Calls from district factors."""

from typing import TYPE_CHECKING

from tpn.runner.plans.service import ServiceSource, service_of

if TYPE_CHECKING:
    from tpn.plan.methods.forecast.method import Forecast


def plan_forecast(
    service: ServiceSource, /, *, factor: str | None = None, survey_error: float | None = None
) -> "Forecast":
    """Which factors go with calls, the trends, each station's calls, and the size of a survey.

    factor: the one that the trends follow; by default the one most correlated with calls.
    survey_error: the error that a survey may have; 0.05 by default.
    """
    from tpn.plan.methods.forecast.method import forecast

    return forecast(service_of(service), factor, survey_error)
