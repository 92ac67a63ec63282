"""`tpn plan coverage`, `rank` and `districts` on the invented service."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import tpn
from tpn.api.plan import load_service
from tpn.cli.plan import command
from tpn.render.plans.coverage import coverage_figure, coverage_text
from tpn.render.plans.districts import districts_figure, districts_text
from tpn.render.plans.rank import rank_figure, rank_text
from tpn.render.plots import svg_text

RIVERTON = str(Path(__file__).parents[3] / "models/riverton/service.toml")
CALL = ["--district", "Harbour", "--group", "fires", "--hour", "17", "--busy", "Docks", "--from-log"]


@pytest.mark.parametrize(
    ("method", "flags", "key", "count"),
    [
        ("coverage", [], "radii", 2),
        ("coverage", ["--time", "0.5"], "radii", 1),
        ("rank", CALL, "left_out", 2),
        ("districts", ["--clusters", "2"], "groups", 2),
    ],
)
def test_each_method_answers_in_three_forms(tmp_path, method, flags, key, count):
    picture = tmp_path / "answer.svg"
    shown = CliRunner().invoke(command, [method, RIVERTON, *flags, "-o", str(picture)])
    assert (shown.exit_code, "Harbour" in shown.stdout) == (0, True)
    assert "Harbour" in "".join(ElementTree.parse(picture).getroot().itertext())
    answer = CliRunner().invoke(command, [method, RIVERTON, *flags, "--format", "json"])
    assert len(json.loads(answer.stdout)[key]) == count


def test_names_stay_text():
    name, service = "<b>$x^$\x1b[2J", load_service(RIVERTON)
    service = replace(service, districts=(replace(service.districts[0], name=name), *service.districts[1:]))
    cover, groups = tpn.plan_coverage(service), tpn.plan_districts(service)
    ranking = tpn.plan_rank(service, district=name)
    texts = [coverage_text(service, cover), districts_text(service, groups), rank_text(service, ranking)]
    for figure in (coverage_figure(service, cover), districts_figure(service, groups), rank_figure(ranking)):
        texts.append("".join(ElementTree.fromstring(svg_text(figure)).itertext()))
    assert all("<b>$x^$\\x1b[2J" in text for text in texts)
