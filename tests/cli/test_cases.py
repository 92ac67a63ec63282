"""Stays, queues, guards and families, as the commands show them."""

import json
import re
from fractions import Fraction
from html import unescape
from pathlib import Path

import pytest

import tpn as api

EVACUATION = """unit min
set Class = {red, yellow}
set Hospital = {near, far}
const casualties[red] = 2;  const casualties[yellow] = 1
timing drive[near] = uniform(8, 14)
timing drive[far] = uniform(14, 20)
place waiting[c in Class] "Ready to leave" queue tokens casualties[c]
place aboard[Class, Hospital] "In an ambulance"
place admitted[Class] "In hospital"
place crew tokens 1
place returning
transition load[c in Class, h in Hospital] "Load" urgent {
  move waiting[c] to aboard[c, h]; take crew
  when c == red or not waiting[red]
}
transition admit[c in Class, h in Hospital] "Hand over" {
  move aboard[c, h] lasting drive[h] to admitted[c]; put returning
}
transition come_back { take returning lasting [12, 20]; put crew }
for c in Class {
  check "few": always waiting[c] <= 2
  check "none": never admitted[c]
  show "most": max(admitted[c])
}
check "soon": each waiting[yellow] reaches admitted within 90
"""
LINE = """place old tokens 1
place young
place ticket tokens 1
place line queue stay <= 9
place served
place gone
transition make { take ticket aged [2, 2]; put young }
transition join { move old to line; move young to line }
transition serve { move line aged [0, 1] to served }
transition leave { move line anywhere stayed [3, 9] to gone }
transition sweep { take gone; when served >= 1 }
"""


@pytest.fixture
def run(tpn):
    Path("evacuation.tpn").write_text(EVACUATION)
    Path("line.tpn").write_text(LINE)
    return tpn


def words(text):
    return " ".join(text.split())


def nodes(dot):
    return set(re.findall(r"^\s*([pt][\d_]+) \[", dot, re.MULTILINE))


def test_a_family_is_drawn_once_with_its_indices_on_the_arcs(run):
    dot = run("draw", "evacuation.tpn").stdout
    assert len(nodes(dot)) == 5 + 3
    for text in ("\u2039c, h\u203a", "lasting drive[h]", "lasting [12, 20]", "when c == red", "queue"):
        assert text in dot
    apart = run("draw", "evacuation.tpn", "--members").stdout
    assert len(nodes(apart)) == 10 + 9
    assert "lasting [8, 14]" in apart and "when not" in apart and "c == red" not in apart
    assert run("draw", "evacuation.tpn", "--members", "--states").exit_code == 2


def test_a_loop_is_drawn_once_with_its_roles_and_the_arcs_that_few_have(tmp_path):
    net = api.parse("""place boss tokens 1
        for i in 1..4 { role crew[i] {
          place at[i] tokens 1
          transition pass[i] { take at[i]; put at[i mod 4 + 1]; take (i - 1) of boss }
        } }
        role chief { transition stop { for j in 1..4 { take at[j] } } }""")
    assert api.draw(net).dot.count("subgraph") == 5  # Programs read this, and had every member in 0.1.0.
    dot = api.draw(net, tmp_path / "net.svg").dot
    assert dot.count("subgraph") == 2
    assert "i mod 4 + 1" in dot and "only \u20392\u203a" in dot and "\u2039*\u203a" in dot
    assert api.draw(net, tmp_path / "net.svg", members=True).dot.count("subgraph") == 5
    assert api.draw(net, roles="crew[2]").dot.count("subgraph") == 1


def test_members_with_different_guards_are_drawn_with_each():
    net = api.parse("""place a; place b; place c
        transition t[i in 1..3] { take c; if i == 1 { when a } else { when b >= i } }""")
    dot = api.draw(net).dot
    assert "\u20391\u203a: when a" in dot and "\u20392\u203a, \u20393\u203a: when b &gt;= i" in dot


def test_the_checks_of_a_loop_stand_together_but_programs_get_each(run):
    text = run("check", "evacuation.tpn").stdout
    assert "few: always waiting[c] <= 2 (c in {red, yellow})" in text
    assert "most: max(admitted[c]) (c in {red, yellow}) c = red: 2 c = yellow: 1" in words(text)
    assert text.count("none: never") == 1
    assert "This is the run for c = red; the other fails alike." in text
    assert "2 hold, 3 fail, 2 shown" in text
    assert len(json.loads(run("check", "evacuation.tpn", "--format", "json").stdout)["results"]) == 7


def test_checks_that_fail_in_different_ways_keep_their_own_runs(run):
    Path("ways.tpn").write_text("""for i in 1..3 { place a[i] tokens 1 stay <= 5; place b[i] }
        transition go[i in 1..2] { move a[i] stayed [4, 5] to b[i] }
        transition drop { take a[3] }
        for i in 1..3 { check "way": each a[i] reaches b[i] within 3 }""")
    headings = re.findall(r"fails +way: .* \((.*)\)", run("check", "ways.tpn").stdout)
    assert headings == ["i in 1..2", "i = 3"]


def test_a_counterexample_follows_one_token_and_replays(run):
    text = run("check", "evacuation.tpn", "--only", "soon", "--save-trace", "run.json").stdout
    marked = [line for line in text.splitlines() if line.strip().startswith("*")]
    assert "is in waiting[yellow]" in marked[0] and "to aboard[yellow, " in marked[1]
    assert not any("red" in line for line in marked)
    [result] = api.check("evacuation.tpn", only="soon")
    assert api.load_trace("evacuation.tpn", "run.json") == result.trace
    replay = run("step", "evacuation.tpn", "--replay", "run.json")
    assert replay.exit_code == 0 and "the token followed moves from waiting[yellow]" in replay.stdout


def test_an_order_of_entry_is_saved_and_replayed(run):
    run("check", "line.tpn", "--ask", "possible served", "--save-trace", "run.json")
    saved = json.loads(Path("run.json").read_text())
    assert [step.get("order") for step in saved["trace"]] == [None, [1, 0], None]
    assert run("step", "line.tpn", "--replay", "run.json").exit_code == 0
    del saved["trace"][1]["order"]
    Path("run.json").write_text(json.dumps(saved))
    assert "but the head is aged 2" in run("step", "line.tpn", "--replay", "run.json").stderr


@pytest.mark.parametrize(
    ("step", "token", "more", "cause"),
    [
        ({"order": [0, 0]}, {}, {}, '"order"'),
        ({"order": "10"}, {}, {}, '"order"'),
        ({"order": [1, 0]}, {}, {}, "order of entry"),
        ({}, {"stay": "-1"}, {}, '"stay"'),
        ({}, {"position": -1}, {}, '"position"'),
        ({}, {}, {"followed": 3}, '"place"'),
        ({}, {}, {"followed": {"place": "old", "age": "0", "uses": [{"step": 0, "token": 1}]}}, '"token"'),
        ({}, {}, {"followed": {"place": "old", "age": "0", "uses": [], "entered": 1}}, '"entered"'),
    ],
)
def test_a_bad_new_field_of_a_trace_is_named(run, step, token, more, cause):
    make = {"time": "2", "transition": "make", "tokens": [{"place": "ticket", "age": "2", **token}], **step}
    Path("run.json").write_text(json.dumps({"format": 1, "trace": [make], **more}))
    refused = run("step", "line.tpn", "--replay", "run.json")
    assert refused.exit_code == 2 and cause in refused.stderr


def test_step_asks_for_the_order_and_shows_the_queue(run):
    played = run("step", "line.tpn", input="wait 2\nmake\njoin\n1\nundo\njoin\n2\nwait 1\n")
    assert played.exit_code == 0
    assert "1) into line aged 2 then 0 2) into line aged 0 then 2" in words(played.stdout)
    assert "from the head: aged 2 stayed 0, 0 stayed 0" in played.stdout
    last = words(played.stdout.rpartition("\n> ")[2])
    assert "(at most 8 more can pass)" in last and "aged 1 stayed 1, 3 stayed 1" in last
    assert "serve now" in last and "leave after waiting [2, 8]" in last


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        ("serve", "from the queue line, but the head is aged 2"),
        ("leave", "needs a token stayed [3, 9] in line, which has none"),
        ("wait 10", "would pass its stay limit"),
        ("wait 3\nfire leave aged 3 stayed 3 number 2\nsweep", "`when served`, and served holds none"),
        ("wait 3\nfire leave aged 3 stayed 2", "lacks a token of age 3 that has stayed 2"),
    ],
)
def test_a_refusal_says_why(run, moves, reason):
    played = run("step", "line.tpn", input=f"wait 2\nmake\nfire join order 1, 2\n{moves}\n")
    assert played.stderr.count("error") == 1 and reason in played.stderr


def test_the_game_offers_tokens_that_differ_only_in_their_stay():
    game = api.Game(
        api.parse(
            "place a tokens 2; place b\ntransition t { move a to b }\ntransition u { take b stayed [0, 9] }"
        )
    )
    game.fire("t")
    game.fire("t", after=2)
    assert [(token.age, token.stay) for (token,) in game.choices("u")] == [(2, 2), (2, 0)]
    game.fire("u", tokens=game.choices("u")[1])
    assert [option.delays.high for option in game.options()] == [Fraction(7)]


def test_the_report_shows_a_family_once_and_replays_on_the_drawn_net(run):
    assert "lacks" not in run("report", "evacuation.tpn", "-o", "page.html").stderr
    page = Path("page.html").read_text("utf-8")
    text = words(unescape(re.sub("<[^>]*>", " ", page)))
    for said in (
        "In an ambulance [any Class, near] a stay of 14 min",
        "Ready to leave [any Class] none",
        "Load [yellow, any Hospital] “Ready to leave [red]” is empty",
        "90 min The deadline passes",
        "min in “Ready to leave [yellow]”",
        "This follows each one, from entering “Ready to leave [yellow]” to “In hospital [any Class]”.",
    ):
        assert said in text
    assert page.count("<article id=") == 2
    drawn = set(re.findall(r'data-id="(\w+)"', page.partition('id="net"')[2]))
    runs = re.findall(r'<script type="application/json">(.*?)</script>', page)
    frames = [frame for one in runs for frame in json.loads(one)]
    assert {node for frame in frames for node in (*frame["tokens"], frame["step"]) if node} <= drawn
    assert sorted(tokens[0] for tokens in frames[0]["tokens"].values()) == [1, 3]


@pytest.mark.parametrize(("ages", "orders"), [([0, 0, 1, 2], 12), ([3, 3], 1), (range(14), 1000)])
def test_each_order_of_entry_is_offered_once_and_many_do_not_hang(ages, orders):
    game = api.Game(
        api.parse(
            f"place a tokens {{{', '.join(map(str, ages))}}}\nplace line queue\n"
            f"transition t {{ move {len(ages)} of a to line }}"
        )
    )
    [tokens], lines = game.choices("t"), []
    for order in game.orders("t", tokens):
        game.fire("t", tokens=tokens, order=order)
        lines.append(game.tokens)
        game.undo()
    assert len(set(lines)) == len(lines) == orders


ROUNDS = """place w[1..2] tokens 1; place d
transition go[i in 1..2] { move w[i] lasting [1, 2] to d }
for i in 1..2 { check "out": each w[i] reaches d within 1 }
check "other": no timelock
"""


@pytest.mark.parametrize(
    "question", ["passage(w[1] or d, w[1])", "each w reaches w[1] or d", "mean(passage(w[1], w[*]))"]
)
def test_a_place_cannot_be_both_a_source_and_a_goal(question):
    with pytest.raises(api.InputError, match=r"`w\[1\]` is both a source and a goal"):
        api.check(api.parse(ROUNDS), ask=question)


def test_only_keeps_all_the_rounds_of_a_loop(tpn):
    def kept(text):
        return [result.check.name for result in api.check(api.parse(text), only="out")]

    assert kept(ROUNDS) == ["out (i = 1)", "out (i = 2)"]
    assert kept(ROUNDS + 'check "out": no timelock') == ["out"]
    Path("rounds.tpn").write_text("const n = 1\n" + ROUNDS)
    for command in (["check"], ["sweep", "--over", "n=1,2"], ["report", "-o", "rounds.html"]):
        run = tpn(command[0], "rounds.tpn", *command[1:], "--only", "out")
        assert run.exit_code in (0, 1) and "timelock" not in run.stdout, run.stderr
    assert 'as in "out (i = 1)"' in tpn("unfold", "rounds.tpn", "--only-run", "--check", "out").stderr


def test_simulate_shows_the_question_of_a_loop_once(tpn):
    shows = 'for i in 1..2 { show "mean": mean(passage(w[i], d)); show "mid": median(passage(w[i], d)) }'
    Path("rounds.tpn").write_text(f"{ROUNDS}{shows}\nhorizon 5")
    lines = tpn("simulate", "rounds.tpn", "--runs", "20").stdout.partition("question")[2].splitlines()
    assert [" ".join(line.split()[:4]) for line in lines[1:7]] == [
        *("mean: mean(passage(w[i], d))", "shown i = 1", "shown i = 2"),
        *("mid: median(passage(w[i], d))", "shown i = 1", "shown i = 2"),
    ]
