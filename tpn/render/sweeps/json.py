"""The JSON document of `tpn sweep`."""

from collections.abc import Sequence
from typing import Any

from tpn.render.checks.json import result_json
from tpn.render.documents import diagnostic_json, document, number_json
from tpn.runner.sweeps.results import Least, Sweep, SweepPoint


def sweep_json(sweep: Sweep) -> str:
    return document(
        file=sweep.file,
        over=[{"name": name, "values": values} for name, values in sweep.over.items()],
        points=[_point(sweep, point) for point in sweep.points],
        passing=[point.constants for point in sweep.passing],
        least=_least(sweep.least),
        checks=[{"name": name, "least": _least(least)} for name, least in sweep.least_by_check.items()],
    )


def _point(sweep: Sweep, point: SweepPoint) -> dict[str, Any]:
    return {
        "constants": point.constants,
        "numbers": {name: number_json(number) for name, number in point.numbers.items()},
        "verdict": point.verdict,
        "results": [
            result_json(sweep.file, point.net, result, sweep.seed) | {"name": name}
            for name, result in point.results.items()
            if point.net
        ],
        "errors": [diagnostic_json(error) for error in point.errors],
        "warnings": [diagnostic_json(warning) for warning in point.warnings],
    }


def _least(found: Sequence[Least]) -> list[dict[str, Any]]:
    return [
        {"constants": least.constants, "certain": least.certain, "undecided": least.undecided}
        for least in found
    ]
