"""`tpn plan forecast`."""

import click

from tpn.api.plan import plan_forecast
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service


@click.command("forecast")
@click.option("--factor", metavar="NAME", help="The factor that the trends follow. [default: the strongest]")
@click.option("--survey-error", type=float, metavar="SHARE", help="The error of a survey. [default: 0.05]")
@method_options
def command(service: Service, factor: str | None, survey_error: float | None) -> Answer:
    """Forecast calls from district factors, and size a survey.

    Needs calls; for correlations and trends, also the factors of three districts or more.
    """
    from tpn.render.plans.forecast import forecast_figure, forecast_json, forecast_text

    plan = plan_forecast(service, factor=factor, survey_error=survey_error)
    return Answer(
        lambda: forecast_text(plan),
        lambda: forecast_json(service, plan),
        lambda: forecast_figure(plan),
        plan.warnings,
    )
