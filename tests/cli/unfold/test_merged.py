import base64
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pygraphviz import AGraph

import tpn as api

CALLOUT = """
net callout "A <b>call</b> & $its$ crew"
unit min
role desk "The <desk>" {
  place call tokens 2 age <= 3
  transition send "Send \\"a\\" crew" { take call aged [1, 3]; put driving }
}
role crew {
  place driving age <= 9
  place there
  transition arrive { take driving aged [4, 9]; put there }
  transition turn_back { take driving aged [9, 9] }
}
check "sent": eventually not call within 5
check "fresh": never driving aged (7, inf)
"""


@pytest.fixture
def merged(tpn):
    Path("callout.tpn").write_text(CALLOUT)
    return lambda *arguments: tpn("unfold", "callout.tpn", "--merged", *arguments)


def words_of(path):
    return [text.text for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_the_table_and_the_json_hold_each_firing(merged):
    run = merged()
    assert run.exit_code == 0
    assert "need not be a run" in run.stdout
    assert re.search(r"crew +arrive#2 +\[5, 12\] +no +driving#2 +there#2", run.stdout)
    found = json.loads(merged("--format", "json").stdout)
    assert (found["view"], found["exact"], len(found["events"]), len(found["conditions"])) == (
        "merged",
        True,
        6,
        6,
    )
    assert [(e["transition"], e["number"]) for e in found["events"] if e["certain"]] == [
        ("send", 1),
        ("send", 2),
    ]


def test_a_role_narrows_every_form(merged):
    assert "arrive#" not in merged("--role", "desk").stdout
    found = json.loads(merged("--role", "desk", "--format", "json").stdout)
    assert {condition["place"] for condition in found["conditions"]} == {"call", "driving"}
    merged("--role", "desk", "-o", "desk.dot")
    assert len(AGraph("desk.dot").nodes()) == 6
    unknown = merged("--role", "pilot")
    assert (unknown.exit_code, "desk, crew" in unknown.stderr) == (2, True)


def test_the_timeline_says_who_acts_and_how_near_each_deadline_is(merged):
    assert merged("-o", "timeline.svg").exit_code == 0
    assert {
        "A <b>call</b> & $its$ crew",
        "The <desk>",
        'Send "a" crew',
        "twice, 1–3 min",
        "up to twice, 5–12 min",
        "kept, 2 min to spare",
        "MISSED by up to 2 min",
    } <= set(words_of("timeline.svg"))


def test_the_occurrence_net_is_the_second_picture(merged):
    assert merged("--occurrence-net", "-o", "net.svg").exit_code == 0
    assert {'Send "a" crew', "send#2", "[1, 3]", "driving#1"} <= set(words_of("net.svg"))


def test_a_cut_search_is_marked_in_every_form(merged):
    run = merged("--max-states", "1", "--format", "json")
    assert (run.exit_code, json.loads(run.stdout)["exact"]) == (3, False)
    assert merged("--max-states", "1", "-o", "cut.svg").exit_code == 3
    words = " ".join(words_of("cut.svg"))
    assert "Incomplete" in words
    assert "kept" not in words


def test_a_net_whose_runs_never_end_is_told_what_it_needs(tpn):
    run = tpn("unfold", "dispatcher.tpn", "--merged")
    assert (run.exit_code, "needs --until" in run.stderr) == (3, True)
    assert tpn("unfold", "dispatcher.tpn", "--merged", "--until", "60").exit_code == 0


@pytest.mark.parametrize("flags", ["--depth 2", "--constraints", "--check sent", "--occurrence-net"])
def test_a_flag_that_does_not_apply_is_refused_by_name(merged, flags):
    run = merged(*flags.split())
    assert (run.exit_code, flags.split()[0] in run.stderr) == (2, True)


def test_python_and_a_notebook_draw_it(tmp_path):
    process = api.merged_process(api.parse(CALLOUT))
    assert "send#1" in api.draw(process).dot
    api.draw(process, tmp_path / "crew.svg", roles=["crew"])
    assert "The <desk>" not in words_of(tmp_path / "crew.svg")
    html = process._repr_html_()
    assert "6 events, 2 of them certain" in html
    assert "<img" in html
    assert "<b>call" not in html


@pytest.mark.parametrize(
    ("model", "said"), [("callout.tpn", "MISSED by up to 2 min"), ("dispatcher.tpn", "only up to")]
)
def test_the_report_shows_the_timeline_also_where_runs_never_end(tpn, merged, model, said):
    tpn("report", model, "-o", "page.html")
    address = re.search(r'id="who-acts-when".*?base64,([^"]+)', Path("page.html").read_text(), re.DOTALL)[1]
    picture = base64.b64decode(address).decode()
    assert said in picture
    assert "Incomplete" not in picture
