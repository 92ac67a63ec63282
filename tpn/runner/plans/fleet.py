"""The fleet of a service, with a test of the calls in its log."""

from dataclasses import replace

from tpn.plan.methods.fleet.method import Fleet, fleet
from tpn.plan.service.model import Service


def planned_fleet(service: Service, threshold: float | None) -> Fleet:
    log = service.log
    if log is None or log.received is None:
        return fleet(service, threshold, None)
    from tpn.fit.options import Options
    from tpn.logs.stamps.time_formats import time_formats
    from tpn.runner.fitting import fitted_log

    options = Options(
        stages={},
        calls=log.received,
        date=log.date,
        date_order=log.date_order,
        timezone=log.timezone,
        decimal=log.decimal,
        time_formats=time_formats(log.time_format),
    )
    fitted = fitted_log(log.file, options, encoding=log.encoding, separator=log.separator, sheet=log.sheet)
    plan = fleet(service, threshold, fitted.calls.test if fitted.calls else None)
    return replace(plan, warnings=(*fitted.warnings, *plan.warnings))
