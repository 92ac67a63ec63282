"""The JSON document of `tpn margin`."""

from collections.abc import Iterable
from typing import Any

from tpn.net.results import Result
from tpn.render.checks.json import result_json
from tpn.render.documents import diagnostic_json, document, number_json, present
from tpn.render.margins.words import unit_of
from tpn.runner.margins.results import Margin, MarginEnd, Margins


def margins_json(found: Margins) -> str:
    return document(
        margins=[_margin(found, margin) for margin in found.margins],
        file=found.file,
        verdict=found.verdict,
        results=_results(found, found.results),
        warnings=[diagnostic_json(warning) for warning in found.warnings],
    )


def _margin(found: Margins, margin: Margin) -> dict[str, Any]:
    return present(
        name=margin.name,
        value=number_json(margin.value),
        low=number_json(margin.low),
        high=number_json(margin.high),
        step=number_json(margin.step),
        monotone=margin.monotone,
        unit=unit_of(found, margin),
        slack=number_json(margin.slack),
        stepped=margin.stepped,
        touches=margin.touches,
        lower=_end(found, margin.lower),
        upper=_end(found, margin.upper),
    )


def _end(found: Margins, end: MarginEnd) -> dict[str, Any]:
    return present(
        why=end.why,
        proved=end.proved,
        past=None if end.past is None else number_json(end.past),
        setting=end.setting,
        results=_results(found, end.results) or None,
        errors=[diagnostic_json(error) for error in end.errors] or None,
    )


def _results(found: Margins, results: Iterable[Result]) -> list[dict[str, Any]]:
    assert found.net
    return [result_json(found.file, result.net or found.net, result, found.seed or 0) for result in results]
