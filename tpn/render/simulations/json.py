"""The JSON document of `tpn simulate`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from tpn.errors import Diagnostic
from tpn.net.model import Net
from tpn.render.checks.json import result_json
from tpn.render.documents import diagnostic_json, document, number_json, present
from tpn.simulate.results import Estimate, Simulation, Summary


def simulation_json(file: str, net: Net, simulation: Simulation, warnings: Sequence[Diagnostic]) -> str:
    return document(
        **present(
            file=file,
            unit=net.unit,
            warmup=number_json(net.warmup),
            horizon=None if net.horizon is None else number_json(net.horizon),
            runs=simulation.runs,
            firings=simulation.firings,
            seed=simulation.seed,
            confidence=simulation.confidence,
            reason=simulation.reason,
            results=[result_json(file, net, result, simulation.seed) for result in simulation.results],
            measures=[_measure(net, summary) for summary in simulation.measures],
            stopped=asdict(simulation.stopped),
            uniform_stages=simulation.uniform_stages,
            warnings=[diagnostic_json(warning) for warning in warnings],
        )
    )


def _measure(net: Net, summary: Summary) -> dict[str, Any]:
    return present(
        name=summary.name,
        kind=summary.kind,
        unit=None if summary.kind == "level" else net.unit,
        samples=summary.samples,
        censored=summary.censored,
        left=summary.left,
        lost=summary.lost or None,
        mean=summary.mean and _estimate(summary.mean),
        quantiles=[{"share": share, **_estimate(estimate)} for share, estimate in summary.quantiles],
        minimum=None if summary.minimum is None else number_json(summary.minimum),
        maximum=None if summary.maximum is None else number_json(summary.maximum),
    )


def _estimate(estimate: Estimate) -> dict[str, Any]:
    return {
        "value": number_json(estimate.value),
        "interval": [number_json(end) for end in estimate.interval],
        "lower_bound": estimate.lower_bound,
    }
