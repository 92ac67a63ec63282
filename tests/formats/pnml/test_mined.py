"""Nets as process-mining tools save them."""

from xml.etree import ElementTree

import pytest

import tpn
from tpn.errors import InputError

HIDDEN = '<toolspecific tool="ProM" version="6.4" activity="$invisible$" localNodeID="1"/>'
STEPS = {"t-1": ("ER Triage", "in", "mid"), "t-2": ("ER Triage", "mid", "out"), "t-3": ("tau", "mid", "out")}


def marking(**counts):
    places = (f'<place idref="{place}"><text>{count}</text></place>' for place, count in counts.items())
    return f"<marking>{''.join(places)}</marking>"


def mined(tmp_path, *markings):
    page = '<place id="in"><initialMarking><text>1</text></initialMarking></place><place id="mid"/>'
    page += '<place id="out"><name><text>sink 2</text></name></place>'
    for key, (name, source, target) in STEPS.items():
        page += (
            f'<transition id="{key}"><name><text>{name}</text></name>{HIDDEN * (name == "tau")}</transition>'
        )
        page += f'<arc id="a{key}" source="{source}" target="{key}"/>'
        page += f'<arc id="b{key}" source="{key}" target="{target}"/>'
    final = f"<finalmarkings>{''.join(markings)}</finalmarkings>"
    path = tmp_path / "mined.pnml"
    path.write_text(f'<pnml><net id="n"><page id="p">{page}</page>{final}</net></pnml>')
    return path


def activities(net):
    return {step.name: None if step.invisible else step.label or step.name for step in net.transitions}


def test_the_meaning_survives_tpn_and_back(tmp_path):
    files = [
        mined(tmp_path, marking(mid=0, out=1), marking(mid=2, out=1)),
        tmp_path / "a.tpn",
        tmp_path / "b.pnml",
    ]
    tpn.convert(files[0], files[1])
    tpn.convert(files[1], files[2])
    for net in map(tpn.load, files):
        assert net.final_markings == ((("sink 2", 1),), (("mid", 2), ("sink 2", 1)))
        assert activities(net) == {"t-1": "ER Triage", "t-2": "ER Triage", "tau": None}
        assert not net.warnings
    written = ElementTree.parse(files[2]).iterfind(".//{*}transition/{*}name/{*}text")
    assert [name.text for name in written] == ["ER Triage", "ER Triage", "tau"]


def test_a_marking_of_zeros_is_none(tmp_path):
    assert tpn.load(mined(tmp_path, marking(mid=0, out=0))).final_markings == ()


@pytest.mark.parametrize(
    ("final", "words"),
    [({"gone": 1}, "`gone`"), ({"t-1": 1}, "not a place"), ({"out": "-1"}, "not a number")],
)
def test_a_bad_final_marking_is_refused(tmp_path, final, words):
    with pytest.raises(InputError, match=words):
        tpn.load(mined(tmp_path, marking(**final)))


def test_tapaal_is_told_what_it_lacks(tmp_path):
    notes = " ".join(tpn.convert(mined(tmp_path, marking(out=1)), to="tapn").notes)
    assert "final marking" in notes
    assert "become ordinary: tau" in notes


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("possible b == 1", "no count for `a`"),
        ("possible b and a == 0", "not of the form"),
        ("possible b == 1 and a + b == 0", "not of the form"),
        ("never b == 1 and a == 0", "not of the form"),
    ],
)
def test_a_check_that_fixes_no_marking_is_not_taken_for_one(question, words):
    net = tpn.parse(
        f'place a tokens 1; place b; transition t {{ take a; put b }}\ncheck "final marking": {question}'
    )
    assert net.final_markings == ()
    assert words in net.warnings[0].message


def test_an_audit_follows_labels_invisible_steps_and_the_final_marking(tmp_path):
    model, log = mined(tmp_path, marking(out=1)), tmp_path / "log.csv"
    model.write_text(model.read_text().replace("ER Triage", "ER Triage+complete"))
    rows = (f"{case},ER Triage,2024-03-01 10:0{minute}" for case in (1, 2, 3) for minute in range(case))
    log.write_text("\n".join(["case,activity,time", *rows]))
    verdicts = tpn.audit(model, log).verdicts
    assert (verdicts["conforms"], verdicts["deviates"]) == (2, 1)
