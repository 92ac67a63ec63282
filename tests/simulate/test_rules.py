"""Each rule of docs/background/simulation.md, against what it gives in closed form."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from tpn.errors import InputError
from tpn.language import parse
from tpn.simulate.batch import Stop
from tpn.simulate.observers import Fate
from tpn.simulate.simulator import EndlessRun, Simulator


def simulator(text, **options):
    net = parse(text)
    return Simulator(net, [measure.observed for measure in net.measures], **options)


def batch(text, runs=20_000, **options):
    return simulator(text, **options).run(1, 0, runs)


def times(text, goal="done"):
    samples = batch(f"place done\n{text}\nmeasure m = time until {goal}\nhorizon 1000").samples[0]
    return np.where(samples.fate == Fate.FINISHED, samples.value, np.inf)


def steps(text):
    return next(simulator(text + "\nhorizon 100").run(1, 0, 1, traced=True).log.traces()).steps


def warnings(text):
    return " ".join(warning.message for warning in simulator(text + "\nhorizon 1").warnings)


def test_tokens_wait_side_by_side_on_an_arc_and_in_turn_for_a_timer():
    on_arc = times("place a tokens 3; transition t { take a after exponential(1); put done }", "done == 3")
    timer = times("place a tokens 3; transition t after exponential(1) { take a; put done }", "done == 3")
    assert (on_arc.mean(), timer.mean()) == pytest.approx((1 + 1 / 2 + 1 / 3, 3), rel=0.02)


@pytest.mark.parametrize("start", [1, 20])
def test_a_wait_is_conditioned_on_its_interval_for_fresh_and_for_moved_tokens(start):
    arc = f"aged [{start + 1}, {start + 2}] after exponential(1); put done"
    fresh = times(f"place a tokens 1; transition t {{ take a {arc} }}")
    moved = times(
        f"place z tokens 1; place a; transition s {{ move z to a after 0.5 }}; transition t {{ take a {arc} }}"
    )
    for waits in (fresh, moved):
        assert start + 1 <= waits.min() and waits.max() <= start + 2
        assert waits.mean() - start - 1 == pytest.approx(1 - 1 / (np.e - 1), abs=0.01)


def test_a_moved_token_with_no_time_left_misses_the_arc_and_is_counted():
    result = batch("""place z tokens 1; place a; place done; measure m = time until done; horizon 99
        transition s { move z to a after uniform(0, 10) }
        transition t { take a aged [0, 10] after uniform(4, 5); put done }""")
    assert np.mean(result.samples[0].fate == Fate.NEVER) == pytest.approx(0.4, abs=0.015)
    assert result.cuts[0] / 20_000 == pytest.approx([1, 0.45, 0.4], abs=0.015)


def test_may_overrun_waits_for_the_opening_or_misses():
    waits = times(
        "place a tokens 1; transition t { take a aged [2, 7] after uniform(0, 10) may overrun; put done }"
    )
    assert (np.mean(waits == 2), np.mean(waits == np.inf)) == pytest.approx((0.2, 0.3), abs=0.015)


def test_a_timer_survives_other_firings_and_is_dropped_when_disabled():
    slow = "place a tokens 1; place b; place done; transition slow after 5 { take a; put done }\n"
    kept = steps(slow + "place once tokens 1; transition touch after 2 { take once; take a; put a }")
    assert (kept[-1].transition, kept[-1].time) == ("slow", 5)
    dropped = steps(
        slow
        + """place once tokens 1; transition away after 2 { take once; take a; put b }
        transition back after 1 { take b; put a }"""
    )
    assert (dropped[-1].transition, dropped[-1].time) == ("slow", 8)


def test_a_stage_of_unknown_length_is_uniform_over_what_is_left():
    text = "place a tokens {4}; transition t { take a aged [2, 10]; put done }"
    waits = times(text)
    assert (waits.mean(), waits.max()) == pytest.approx((3, 6), abs=0.05)
    assert simulator(f"place done; {text}; horizon 1").uniform_stages == ("t",)
    assert set(
        times("place a tokens 1; place b tokens 1; transition t { take a aged [2, 9]; take b; put done }")
    ) == {2}


@pytest.mark.parametrize(
    ("first", "second", "wait", "share", "mean"),
    [
        ("weight 3", "weight 1", "after uniform(0, 6)", 0.75, 3),
        ("weight 3", "", "aged [0, 6]", 0.75, 3),
        ("weight 3", "", "after uniform(0, 6)", 0.5, 2),
        ("weight inf", "weight 9", "after 1", 1, 1),
        ("weight inf", "weight inf", "after 1", 0.5, 1),
        ("weight inf", "weight 1000000000", "after discrete_uniform(1, 3)", 1, 2),
        ("weight 0.1", "weight 0", "after 1", 1, 1),
    ],
)
def test_alternatives_share_a_draw_or_race(first, second, wait, share, mean):
    waits = times(f"""place a tokens 1
        transition t {first} {{ take a {wait}; put done }}; transition u {second} {{ take a {wait} }}""")
    assert np.isfinite(waits).mean() == pytest.approx(share, abs=0.015)
    assert waits[np.isfinite(waits)].mean() == pytest.approx(mean, abs=0.05)


def test_decimal_times_tie():
    waits = times("""place a tokens 1; place b; place c tokens 1; place prize tokens 1; place late; place other
        transition s { take a after 0.1; put b }; transition t { take b after 0.2; put late }
        transition u { take c after 0.3; put other }
        transition win { take late; take prize; put done }; transition lose { take other; take prize }""")
    assert np.isfinite(waits).mean() == pytest.approx(0.5, abs=0.015)


@pytest.mark.parametrize("extra", ["", "read a aged [0, 50]"])
def test_picks(extra):
    def ages(picks):
        text = f"""place a tokens {{1, 2, 3}}; place once tokens 1; measure m = age of a at t; horizon 5
            transition t picks {picks} {{ take a; take once; {extra} }}"""
        samples = batch(text, 3000).samples[0]
        return Counter(samples.value[samples.fate == Fate.FINISHED])

    assert (set(ages("oldest")), set(ages("youngest"))) == ({3}, {1})
    assert [ages("random")[age] / 3000 for age in (1, 2, 3)] == pytest.approx([1 / 3] * 3, abs=0.04)


def test_competing_arcs_find_distinct_tokens():
    (step,) = steps("place a tokens {0, 5}; transition t { take a aged [0, 9]; take a aged [5, 9] }")
    assert (step.time, [token.age for token in step.tokens]) == (0, [0, 5])


def test_a_negative_draw_is_drawn_again_with_a_warning():
    text = "place a tokens 1; transition t { take a after normal(79.05, 73.44); put done }"
    assert times(text).mean() == pytest.approx(98.2, abs=1.5)
    assert "to 98.2" in warnings("place done\n" + text)


def test_the_other_warnings():
    places = "place a tokens 1; place b tokens 1\n"
    assert "queues for its partner" in warnings(places + "transition t { take a after 3; take b }")
    assert "30.0% of the wait" in warnings(
        places + "transition t { take a aged [0, 7] after uniform(0, 10) }"
    )
    race = (
        places
        + "transition t weight 2 { take a after uniform(0, 1) }; transition u weight 1 { take a after uniform(0, X) }"
    )
    assert "can decide no tie" in warnings(race.replace("X", "2"))
    assert warnings(race.replace("X", "1")) == ""


def test_a_poisson_stream_follows_the_hour():
    rates = ", ".join("2" if hour == 3 else "0.5" if hour == 4 else "0" for hour in range(24))
    text = f"""unit h; place a tokens 1; horizon 48
        transition ring {{ take a after poisson(rates = [{rates}]); put a }}"""
    traces = simulator(text).run(1, 0, 1000, traced=True).log.traces()
    hours = Counter(int(step.time) for trace in traces for step in trace.steps)
    assert {hour: n / 1000 for hour, n in hours.items()} == pytest.approx(
        {3: 2, 4: 0.5, 27: 2, 28: 0.5}, abs=0.13
    )


def test_age_of_follows_the_tokens_born_between_warmup_and_horizon():
    samples = batch(
        """place line tokens 1; place queue; place served; place server tokens 1
        transition ring { take line after 1; put line; put queue }
        transition start { move queue to served; take server }
        transition end { take served after 4; put server }
        transition quit { take queue aged [7, 7] after 7; unless 9 of line }
        measure m = age of served at end; warmup 2; horizon 6""",
        1,
    ).samples[0]
    # Calls 2 to 6 are followed up to 12. Call 2 is served from 5 to 9 and call 3 is still being served.
    assert sorted(zip(samples.fate, samples.value, strict=True)) == [
        (Fate.FINISHED, 7), (Fate.CENSORED, 6), (Fate.CENSORED, 9), (Fate.LEFT, 7), (Fate.LEFT, 7),
    ]  # fmt: skip


def test_a_level_is_weighted_by_time_after_the_warmup():
    result = batch(
        """place a tokens 2; place b; transition t after 4 { take a; put b }
        measure m = level of b / 2 + 1; warmup 3; horizon 10""",
        2,
    )
    samples = result.samples[0]
    assert sorted(zip(samples.value, samples.weight, strict=True))[::2] == [(1, 1), (1.5, 4), (2, 2)]
    assert (result.curves[0] / result.curve_cover)[[0, 100, 199]] == pytest.approx([1, 1.5, 2])


@pytest.mark.parametrize(
    ("text", "stop", "end"),
    [
        ("place a tokens 1 age <= 3; transition t after 5 { take a; put done }", Stop.TIMELOCK, 3),
        ("place a tokens 1; transition t { take a; put a }", Stop.ENDLESS_INSTANT, 0),
        ("place a tokens 1; transition t { take a aged (0, inf); put a }", Stop.ENDLESS_INSTANT, 0),
        ("place a; transition t after 1 { put a }; transition u { take 99 of a }", Stop.TOKEN_LIMIT, 11),
    ],
)
def test_a_stopped_run_is_censored(text, stop, end):
    result = batch(f"place done; {text}; measure m = time until done; horizon 50", 2, max_tokens=10)
    assert (list(result.stops), list(result.samples[0].fate)) == ([stop] * 2, [Fate.CENSORED] * 2)
    assert result.samples[0].value == pytest.approx([end] * 2, abs=1e-3)


def test_an_endless_model_without_a_horizon_is_noticed():
    with pytest.raises(EndlessRun):
        batch("place a tokens 1; transition t after 1 { take a; put a }; measure m = level of a")


def test_a_source_with_no_mass_in_its_interval_is_refused():
    with pytest.raises(InputError):
        simulator("place a tokens 1; transition t { take a aged [5, 6] after uniform(0, 1) }")


def test_fired_holds_only_at_its_instant():
    text = "place a tokens 1; transition t { take a after 2; put done }"
    assert set(times(text, "fired(t)")) == {2}
    assert 2 < min(times(text, "done and not fired(t)")) < 2 + Fraction(1, 10**6)
