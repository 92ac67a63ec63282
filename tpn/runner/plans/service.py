"""A service from its file, with its timings read by the language."""

import os
from typing import TypeAlias

from tpn.plan.service.model import Service

ServiceSource: TypeAlias = "Service | str | os.PathLike[str]"


def service_at(path: str | os.PathLike[str]) -> Service:
    from tpn.plan.service.file import read_service
    from tpn.runner.plans.timings import TimingReader

    return read_service(os.fspath(path), TimingReader())


def service_of(source: ServiceSource) -> Service:
    return source if isinstance(source, Service) else service_at(source)
