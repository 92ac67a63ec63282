"""TAPAAL's games, read and written."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import tpn
from tests.formats.tapaal.test_reading import flat
from tests.formats.tapaal.test_round_trip import there_and_back
from tests.support.games import can_ensure
from tests.support.random_games import RandomGame
from tests.support.regions import TooLarge
from tests.support.tapaal_files import TAPAAL, needs_tapaal
from tpn.errors import InputError
from tpn.formats.reading import read_net
from tpn.formats.writing import write_net
from tpn.language import parse, parse_question

CROSSING = Path(__file__).parent / "samples" / "crossing.tapn"
GATE = """
    place near tokens 1 age <= 5; place open tokens 1; place down; place gone
    transition lower controlled { take open; put down }
    transition pass { take near aged [3, 5]; put gone }
"""


def controlled(net):
    return {step.name for step in net.transitions if step.controlled}


def questions(*nets):
    return [check.question for net in nets for check in net.checks]


def meanings(net, *texts):
    return [parse_question(net, text).question for text in texts]


def wins(*nets, **options):
    return [can_ensure(net, check.question.claim, **options) for net in nets for check in net.checks]


@pytest.fixture
def read(tmp_path):
    def reading(text, query=None):
        (tmp_path / "net.xml").write_text(text)
        (tmp_path / "net.q").write_text(query or "")
        return read_net(tmp_path / "net.xml", query=query and tmp_path / "net.q")

    return reading


def test_a_games_queries_are_to_be_ensured_and_a_shared_declaration_names_the_player():
    net = read_net(CROSSING)
    assert controlled(net) == {"lower"}
    assert questions(net) == meanings(
        net, "can ensure always gone == 0 or down == 1", "can ensure eventually down == 1"
    )
    assert wins(net) == [True, True]
    assert wins(read_net(CROSSING, constants={"Notice": 2})) == [False, True]


def test_without_the_feature_a_transition_of_the_environment_makes_a_game(read):
    net = read(CROSSING.read_text().replace('isGame="true"', ""))
    assert (controlled(net), questions(net)) == ({"lower"}, questions(read_net(CROSSING)))


def test_a_net_that_says_it_is_no_game_has_no_players(read):
    net = read(CROSSING.read_text().replace('isGame="true"', 'isGame="false"'))
    assert not controlled(net)
    assert questions(net) == meanings(net, "always gone == 0 or down == 1", "eventually down == 1")


def test_a_game_has_no_query_about_some_run(read):
    net = read(CROSSING.read_text().replace('query="AF', 'query="EF'))
    assert '"Closes" is refused: a game\'s query has one AG or AF' in net.warnings[0].message
    assert tpn.check(net)[1].verdict == "unknown"


def test_a_query_file_asks_a_game_only_with_control(read):
    net = read(flat('player="1"'), "AG b = 0\ncontrol: AG not deadlock\ncontrol : AF b = 1")
    assert questions(net) == meanings(
        net, "always b == 0", "can ensure never deadlock", "can ensure eventually b == 1"
    )
    assert controlled(net) == controlled(read(flat(), "AG b = 0")) == set()
    assert controlled(read(flat(), "control: AG b = 0")) == {"t"}


def test_control_is_an_element_too(read):
    formula = "<control><all-paths><globally><true/></globally></all-paths></control>"
    net = read(flat(), f"<property-set><property><formula>{formula}</formula></property></property-set>")
    assert questions(net) == meanings(net, "can ensure always true")


def test_a_place_may_be_named_control(read):
    net = read(flat().replace('"b"', '"control"'), "control: AG control = 0")
    assert questions(net) == meanings(net, "can ensure always control == 0")


def test_pnml_has_no_game(read):
    with pytest.raises(InputError, match=r"net.q:1.*PNML has no players"):
        read(write_net(parse(GATE), "pnml").text, "control: AG gone = 0")
    assert "PNML cannot hold `controlled`: lower" in write_net(parse(GATE), "pnml").losses


def test_an_untimed_game_is_not_won_by_waiting(read):
    timed, untimed = (
        read(flat(beside=f'<feature isGame="true" isTimed="{flag}"/>'), "control: AG b = 0")
        for flag in ("true", "false")
    )
    assert wins(timed, untimed) == [True, False]
    assert "made urgent" in untimed.warnings[0].message


@pytest.mark.parametrize("format", ["tapn", "xml"])
def test_a_game_survives_a_trip_through_text(format, tmp_path):
    net = read_net(CROSSING)
    back = there_and_back(parse(tpn.convert(CROSSING).text), format, tmp_path)
    assert (back[0].transitions, questions(*back)) == (net.transitions, questions(net))


@pytest.mark.parametrize(
    ("question", "lack"),
    [
        ("check: can ensure eventually down within 2", "time bounds"),
        ("check: can ensure each near reaches pass within 5", "follow one token"),
        ("check: can ensure never near aged [4, 5]", "`near aged"),
        ("check: best(latest(down)) <= 2", "`best`"),
        ("show: best(passage(near, pass))", "`best`"),
    ],
)
def test_what_tapaal_cannot_ask_of_a_game_is_named(question, lack):
    [loss] = write_net(parse(GATE + question), "xml").losses
    assert question.partition(": ")[2] in loss and lack in loss


def test_the_editor_never_asks_an_ordinary_check_as_a_game(read):
    plain, both = (
        parse(GATE + "check: never gone and open" + more) for more in ("", "; check: can ensure never down")
    )
    written = write_net(plain, "tapn")
    assert not written.losses and any("`controlled` is left out" in note for note in written.notes)
    assert tpn.check(read(written.text))[0].verdict == "fails"
    written = write_net(both, "tapn")
    [loss] = written.losses
    assert "never gone and open" in loss
    assert [check.name for check in read(written.text).checks] == ["can ensure never down"]
    assert not write_net(both, "xml").losses


@pytest.mark.parametrize("format", ["tapn", "xml"])
@pytest.mark.parametrize(("rule", "verdict"), [("near", "holds"), ("gone", "fails"), ("false", "fails")])
def test_rules_are_built_in(format, rule, verdict, tmp_path):
    net = parse(GATE.replace(" age <= 5", "") + f"rule lower when {rule}\ncheck: never gone and open")
    assert any("the rules are built" in note for note in write_net(net, format).notes)
    [back] = there_and_back(net, format, tmp_path)
    assert tpn.check(back)[0].verdict == tpn.check(net)[0].verdict == verdict


def writable_games(seeds):
    """Each with one check, and whether the plain solver wins it."""
    for seed in seeds:
        game = RandomGame(seed)
        for kind in ("never", "always", "eventually") * 2:
            text = f"can ensure {kind} {game.predicate(ages=kind == 'always')}"
            net = replace(game.net, checks=(parse_question(game.net, text),))
            try:
                if not write_net(net, "xml").losses:
                    yield net, wins(net, most_positions=150)[0]
            except TooLarge:
                break


def test_random_games_keep_their_winners(tmp_path):
    games = list(writable_games(range(20)))
    assert {won for _, won in games} == {True, False}
    for number, (net, won) in enumerate(games):
        assert wins(*there_and_back(net, ("tapn", "xml")[number % 2], tmp_path)) == [won]


def engine_wins(net, folder):
    """None where verifydtapn refuses the net, as it does a transition with only inhibitor arcs."""
    written = write_net(net, "xml")
    (folder / "net.xml").write_text(written.text)
    (folder / "net.q").write_text(written.queries[0].text)
    command = ["verifydtapn", "-k", "30", folder / "net.xml", folder / "net.q"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=10).stdout
    found = re.search(r"Query is (NOT )?satisfied", output)
    return found and not found[1]


@pytest.mark.skipif(not shutil.which("verifydtapn"), reason="verifydtapn is not on the PATH")
@pytest.mark.parametrize("notice", [2, 3])
def test_verifydtapn_gives_the_same_verdicts(notice, tmp_path):
    net = read_net(CROSSING, constants={"Notice": notice})
    assert [engine_wins(replace(net, checks=(check,)), tmp_path) for check in net.checks] == wins(net)


@needs_tapaal
def test_tapaals_own_games_are_won_where_tapaal_wins_them():
    def verdict(name, **constants):
        return tpn.check(read_net(TAPAAL / name, constants=constants))[0].verdict

    assert [verdict("game-harddisk.tapn", D=d) for d in range(6, 12)] == ["fails"] * 3 + ["holds"] * 3
    assert verdict("package-delivery.tapn") == "holds"
