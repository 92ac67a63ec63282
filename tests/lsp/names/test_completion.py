import random
from pathlib import Path

import pytest

from tests.support.names import at_cursor, project_of
from tpn.lsp.names.completion import completions
from tpn.lsp.names.cursor import word_in_broken_statement
from tpn.lsp.names.hover import hover_text
from tpn.lsp.names.index import file_at
from tpn.lsp.names.outline import outline

MODELS = Path(__file__).parents[3] / "models"
PART = """unit min
set Class = {red, yellow}
set Site = {near, far}
const crews = 2
timing drive = uniform(4, 9)
place waiting[Class]
place `Room 2`
transition send { take `Room 2` }
measure wait = time until fired(send)
"""
PLACES = {"waiting", "`Room 2`"}


def offered(folder, text):
    return [
        offer.text for offer in completions(*at_cursor(folder, f'include "part.tpn"\n{text}', part=PART))[1]
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("transition t { take |", PLACES),
        ("transition t {\n  take wa|\n}", PLACES),
        ("transition t { put `Room 2`; move `Room 2` to | }", PLACES),
        ("transition t { take 2 of |", PLACES),
        ("transition t { take `Ro|", {"`waiting`", "`Room 2`"}),
        ("transition t { |", {"take", "put", "read", "move", "unless", "when", "for", "if"}),
        ("transition t { take waiting[red] |", {"aged", "stayed", "lasting", "anywhere", "after"}),
        ("transition t picks |", {"oldest", "youngest", "random"}),
        ("place p |", {"tokens", "age", "stay", "queue"}),
        ("check: never fired(|)", {"send"}),
        ("check: each waiting reaches |", {*PLACES, "send"}),
        ("check: no |", {"deadlock", "timelock", "expiry", "dead"}),
        ("measure m = age of waiting at |", {"send"}),
        ("refine |", {"send"}),
        ("show: mean(|", {"wait", "passage"}),
        ("unit |", {"s", "min", "h", "d"}),
        ("place |", set()),
        ("# take |", set()),
        ('place p "a |', set()),
        ("place p tokens 1|", set()),
        ("const a = (1 +\nplace ) ?\ntransition t {\n  take ] x\n  put |", PLACES),
        ("transition t {\n  take `Room 2`\ncheck: never enabled(|", {"send", "t"}),
    ],
)
def test_exactly_these_are_offered(tmp_path, text, expected):
    assert set(offered(tmp_path, text)) - {"t"} == expected - {"t"}


@pytest.mark.parametrize(
    ("text", "present", "absent"),
    [
        ("|", "place transition check include", "take crews"),
        ("place p tokens |", "crews floor", "waiting drive uniform"),
        ("transition t after |", "drive crews gamma", "waiting send"),
        ("timing x = exponential(|", "crews", "waiting always"),
        ("check: |", "never eventually latest waiting AG", "send drive"),
        ("check: never waiting |", "within and aged", "take"),
        ("check: never waiting within |", "crews", "waiting"),
        ("transition t[c in Class] { take waiting[|", "c red yellow Class", "near Site waiting"),
        ("for i in 1..2 {\n for j in 1..2 { place a[i, j] }\n place b tokens |", "i", "j"),
        ("for i in 1..2 { place a[i] }\nplace b tokens |", "crews", "i"),
        ("check: always sum(k in Class: waiting[|", "k", "near"),
        ("for i in |", "Class crews", "i waiting"),
        ("if crews > 1 { place a }\n|", "place", "take"),
        ("transition t { when |", "waiting enabled not", "fired"),
    ],
)
def test_these_are_among_the_offers(tmp_path, text, present, absent):
    offers = set(offered(tmp_path, text))
    assert (set(present.split()) - offers, set(absent.split()) & offers) == (set(), set())


@pytest.mark.parametrize(
    "model", ["mass_casualty/ambulances.tpn", "start_triage/start_triage.tpn", "station.tpn"]
)
def test_each_word_of_a_model_is_offered_where_it_stands(model):
    project, path = project_of({}), str(MODELS / model)
    file = file_at(project.buffers, path)
    leaves = [word.leaf for word in file.words if not word.declares]
    leaves += [leaf for leaf in file.tree.leaves() if leaf.kind.isalpha() and leaf.kind.islower()]
    assert len(leaves) > 50
    for leaf in leaves:
        offers = completions(project, path, leaf.start + 1)[1]
        assert leaf.text in [offer.text for offer in offers], file.source.locate(leaf)


def test_any_damage_leaves_every_answer_within_the_text(tmp_path):
    whole, chance = (MODELS / "start_triage/start_triage.tpn").read_text("utf-8"), random.Random(21)
    path = str(tmp_path / "main.tpn")
    for _ in range(60):
        at, other = chance.randrange(len(whole)), chance.randrange(len(whole))
        text = whole[:at] + whole[other : other + chance.randrange(20)] + whole[at + chance.randrange(40) :]
        project, offset = project_of({path: text}), min(at + chance.randrange(10), len(text))
        assert 0 <= completions(project, path, offset)[0] <= offset
        file = file_at(project.buffers, path)
        assert all(entry.name.strip() for entry in outline(file.source, file.tree))
        if found := word_in_broken_statement(text, path, offset):
            assert found[1] <= offset <= found[2]
            assert bool(hover_text(project, found[0])) == bool(project.declarations(found[0]))
