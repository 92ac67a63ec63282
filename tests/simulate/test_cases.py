"""Stays, queues, guards and passages in simulation."""

import math

import numpy as np
import pytest

from tests.simulate.test_rules import batch, simulator, steps, times, warnings
from tests.support.estimating import answer, simulate
from tpn.errors import InputError
from tpn.language import parse
from tpn.net.coverage import coverage
from tpn.net.trace import replay
from tpn.render.simulations.log import firing_log
from tpn.simulate.batch import Stop
from tpn.simulate.observers import Fate

MOVED = "place z tokens 1; place a; transition s { move z to a after 50 }\n"


@pytest.mark.parametrize(
    ("arc", "mean"),
    [
        ("lasting [2, 6]", 4),
        ("stayed [2, 6]", 4),
        ("lasting triangular(2, 3, 7)", 4),
        ("aged [0, 54] lasting [2, 6]", 3),
        ("aged [0, 54] lasting uniform(2, 6)", 3),
        ("stayed [2, 4] after uniform(0, 10)", 3),
    ],
)
def test_a_stay_counts_from_the_entry_whatever_the_age(arc, mean):
    stays = times(MOVED + f"transition t {{ take a {arc}; put done }}") - 50
    assert stays.min() >= 2 and stays.mean() == pytest.approx(mean, abs=0.03)


def test_lasting_draws_beside_a_partner_too():
    text = "place a tokens 1; place b tokens 1; transition t { take a lasting [2, 6]; take b; put done }"
    assert times(text).mean() == pytest.approx(4, abs=0.03)


def test_the_limit_of_a_lasting_does_not_cut_a_rival_short():
    text = """place a tokens 1; transition stage { take a lasting [1, 1] }
        transition worse { take a after exponential(1); put done }"""
    assert np.isfinite(times(text)).mean() == pytest.approx(1 - math.exp(-1), abs=0.015)


def test_a_stay_limit_stops_time():
    result = batch(MOVED.replace("place a", "place a stay <= 3") + "horizon 99", runs=1)
    assert (result.stops[0], result.ends[0]) == (Stop.TIMELOCK, 53)


@pytest.mark.parametrize("picks", ["oldest", "youngest", "random"])
def test_a_queue_is_served_in_order_of_entry_whatever_the_transition_picks(picks):
    fired = steps(f"""place a tokens {{5}}; place b tokens {{9}}; place q queue tokens {{1, 2}} age <= 99
        transition join after 1 {{ move a to q; put q; move b to q }}
        transition serve after 2 picks {picks} {{ take q }}""")
    assert [step.time - step.tokens[0].age for step in fired[1:]] == [-2, -1, -5, 1, -9]


def test_a_head_that_does_not_fit_holds_up_the_queue_until_it_leaves():
    fired = steps("""place q queue tokens {9, 0}
        transition serve after 0 { take q aged [0, 8] }
        transition give_up { take q anywhere aged [12, inf) }""")
    assert [(step.time, step.transition) for step in fired] == [(3, "give_up"), (3, "serve")]


def test_an_anywhere_arc_clears_the_way_for_a_later_head_arc():
    text = "place q queue tokens {9, 2, 1}; transition t after 0 picks youngest { take q anywhere; take q aged [0, 3] }"
    assert [token.age for token in steps(text)[0].tokens] == [9, 2]
    with pytest.raises(InputError, match="before it uses the head"):
        steps(text.replace("take q anywhere", "take 5 of q anywhere"))


def test_a_timer_runs_only_while_the_guard_holds():
    text = """place a tokens 1; place alarm; place once tokens 1
        transition ring after 2 { take once; put alarm }
        transition calm after 1 { take alarm }
        transition t after 5 { take a; put done; when not alarm }"""
    assert set(times(text)) == {8}


def test_enabled_gives_a_priority():
    fired = steps("""place red tokens 3; place green tokens 3
        transition low { take green; when not enabled(high) }
        transition high { take red }""")
    assert [step.transition for step in fired] == ["high"] * 3 + ["low"] * 3


def test_a_long_queue_replays():
    text = """place q queue tokens 150; horizon 1000
        transition serve after exponential(0.1) { take q stayed [0.5, inf) }
        transition leave { take q anywhere lasting exponential(20) }"""
    (trace,) = simulator(text).run(1, 0, 1, traced=True).log.traces()
    assert len(trace.steps) == 150 and not replay(parse(text), trace)[-1].tokens


SORTING = """place a; place b; place gone; place out
    transition arrive after 1 { put a }
    transition keep weight 3 { move a lasting [2, 2] to b }
    transition drop weight 1 { move a lasting [2, 2] to gone }
    transition finish { move b lasting [1, 1] to out }
    horizon 100
"""


def test_a_lost_token_is_infinitely_long():
    run = simulate(parse(SORTING), "mean(passage(a, out)) <= 99", "share(passage(a, out) <= 3)", runs=200)
    mean, share = run.results
    assert (mean.verdict, mean.value, mean.censored) == ("fails", math.inf, 0)
    assert "are lost (from a by drop)" in mean.warnings[0].message
    assert share.value == pytest.approx(0.75, abs=0.01) and not share.warnings
    assert run.measures[0].lost / run.measures[0].samples == pytest.approx(1 - share.value)


def test_a_goal_that_no_move_leads_to_is_explained():
    net = parse(SORTING.replace("move b lasting [1, 1] to out", "take b lasting [1, 1]; put out"))
    assert "no `move` leads from a" in answer(net, "median(passage(a, out))", runs=2).warnings[0].message


def test_a_passage_counts_the_entries_from_the_warmup_to_the_horizon():
    samples = batch(SORTING + "warmup 91; measure m = passage(a, out or drop)", runs=1).samples[0]
    assert len(samples.value) == 10 and set(samples.fate) == {Fate.FINISHED}


def test_a_token_on_its_way_is_censored():
    result = answer(parse(SORTING.replace("[1, 1]", "[500, 500]")), "mean(passage(b, out))", runs=5)
    assert result.lower_bound and result.censored


def test_a_passage_that_no_token_begins_warns():
    net = parse(SORTING + "place empty; measure m = passage(empty, out)")
    result = answer(net, "mean(m) <= 1", runs=5)
    assert result.verdict == "unknown" and "no token entered empty" in result.warnings[0].message


@pytest.mark.parametrize(
    "length", ["[2, 6]", "triangular(2, 3, 7)", "exponential(3)", "span(lognormal(1, 1), 98%)"]
)
def test_a_model_with_lasting_gets_no_warning(length):
    text = MOVED + f"place b tokens 1; transition t {{ take a lasting {length}; take b }}"
    assert not warnings(text) and not simulator(text + "\nhorizon 1").uniform_stages
    shares = [stage.share for stage in coverage(parse(text))]
    assert shares == ([pytest.approx(0.99, abs=0.009)] if "span" in length else [1] * (length[0] != "["))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("place a; place b; transition t { take a lasting [1, 2]; take b; put b }", "queues for its partner"),
        ("place a; transition t { take a lasting [5, inf) }", "always ends at 5"),
        ("place q queue; transition t { take q after exponential(1) }", "can end only at its head"),
        ("place a; place b; transition t { take a stayed [2, 4]; take b }", "always ends as early as [2, 4]"),
        ("place a; transition t { take a stayed [0, 1] after exponential(1) }", "lies outside [0, 1]"),
        (
            "place a; transition t { take a lasting uniform(1, 2) }; transition u { take a lasting uniform(1, 2) }",
            "each draw the stay in a",
        ),
    ],
)
def test_timings_that_may_surprise(text, warning):
    assert warning in warnings(text)


def test_the_log_gives_stays(tmp_path):
    text = MOVED + "transition t { take a lasting [2, 2] }; horizon 99"
    log = simulator(text).run(1, 0, 1, traced=True).log
    with firing_log(parse(text), tmp_path / "log.csv") as add:
        add(log.runs(), log.ticks_per_unit)
    assert (tmp_path / "log.csv").read_text().splitlines()[-1] == "1,52,t,,a aged 52 stayed 2"


STRANDED = """place b; place w tokens 2; place d; place crew tokens 1
    transition start urgent { move w to b; take crew }
    transition finish { move b lasting [4, 6] to d }
    transition cancel { take w; when crew >= 2 }
    horizon 60
"""


@pytest.mark.parametrize(
    ("more", "ways"),
    [
        ("", "left in w when the run came to rest"),
        ("transition quit { take w lasting [9, 9] }", "from w by quit"),
        ("transition fail { take b lasting [4, 6] }", "from b by fail, left in w when the run came to rest"),
    ],
)
def test_a_loss_is_put_down_to_what_happened(more, ways):
    run = simulate(parse(STRANDED + more), "mean(passage(w, d)) <= 10", runs=50)
    assert f"are lost ({ways})," in run.results[0].warnings[0].message
    assert 4 <= run.measures[0].minimum <= run.measures[0].maximum <= 6


def test_lost_samples_have_no_extremes():
    run = simulate(parse(STRANDED.replace("crew tokens 1", "crew")), "mean(passage(w, d))", runs=5)
    assert (run.measures[0].lost, run.measures[0].maximum) == (10, None)
