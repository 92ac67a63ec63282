import pickle
import signal
from fractions import Fraction

import pytest

from tpn.errors import InputError
from tpn.language import parse
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.unfold.full.unfolder import unfold

DISPATCHERS = """
place able tokens 1
for i in 1..{count} {{
  place watch[i] tokens 1; place talk[i]; place qualify[i]; place decide[i]; place direct[i]
  transition answer[i]    {{ take watch[i] aged [5, 60]; put talk[i] }}
  transition hang_up[i]   {{ take talk[i] aged [5, 15]; put qualify[i] }}
  transition mass[i]      {{ take qualify[i] aged [5, 15]; put decide[i] }}
  transition ordinary[i]  {{ take qualify[i] aged [5, 15]; put watch[i] }}
  transition hand_over[i] {{ take decide[i] aged [5, 5]; put watch[i] }}
  transition lead[i]      {{ take decide[i] aged [5, 5]; read able; put direct[i] }}
  transition finish[i]    {{ take direct[i] aged [120, 180]; put watch[i] }}
}}
"""
GROWING = "place p tokens 1; place q; transition t { take p; put p; put q }"
MANY_HISTORIES = """
place flag tokens 1
transition clear { take flag }
for i in 1..60 { place a[i] tokens 1; transition look[i] { take a[i]; read flag } }
"""


def windows(process):
    return {event.transition: str(event.window) for event in process.events}


def test_the_dispatcher_has_the_prefix_of_the_paper():
    process = unfold(parse(DISPATCHERS.format(count=1)))
    assert len(process.conditions) == 9
    assert [(e.transition, e.earliest, e.latest, e.cutoff) for e in process.events] == [
        ("answer[1]", 5, 60, False),
        ("hang_up[1]", 10, 75, False),
        ("mass[1]", 15, 90, False),
        ("ordinary[1]", 15, 90, True),
        ("hand_over[1]", 20, 95, True),
        ("lead[1]", 20, 95, False),
        ("finish[1]", 140, 275, True),
    ]
    assert [str(gap) for gap in process.constraints(process.event(2))] == ["5 ≤ θ(e2) − θ(e1) ≤ 15"]
    assert process.lacking == ()
    assert "behind a cut-off" in process.inexact[0]
    assert pickle.loads(pickle.dumps(process.events)) == tuple(process.events)


def test_dispatchers_that_read_one_token_are_not_interleaved():
    process = unfold(parse(DISPATCHERS.format(count=20)))
    assert len(process.events) == 140
    assert len(process.readers(1)) == 20


def test_a_moved_token_keeps_its_birth():
    net = parse("""place a tokens {1/2}; place b
        transition go { move a aged (1, 2] to b }
        transition end { take b aged [3, 4) }""")
    process = unfold(net)
    assert windows(process) == {"go": "(0.5, 1.5]", "end": "[2.5, 3.5)"}
    moved = process.condition(2)
    assert (moved.producer, moved.born_at, moved.birth_age, moved.moved_from) == (1, 0, Fraction(1, 2), 1)


@pytest.mark.parametrize("extent", [{}, {"depth": 5}])
def test_a_reader_fires_no_later_than_the_consumer(extent):
    net = parse("""place flag tokens 1; place a tokens 1; place b; place c
        transition look { take a aged [3, 9]; read flag; put b }
        transition clear { take flag aged [0, 2]; put c }
        transition both { take b; take c }""")
    assert unfold(net, **extent).lacking == ("both",)


@pytest.mark.parametrize("extent", [{}, {"depth": 5}])
def test_events_that_must_each_precede_the_other_share_no_run(extent):
    net = parse("""place a tokens 1; place b tokens 1; place c; place d
        transition left { take a; read b; put c }
        transition right { take b; read a; put d }
        transition both { take c; take d }""")
    assert unfold(net, **extent).lacking == ("both",)


def test_an_event_is_no_cutoff_while_one_history_goes_on():
    net = parse("""place flag tokens 1; place a tokens 1; place b; place off; place done
        transition look { take a; read flag; put b }
        transition first { take flag; read a; put off }
        transition second { take flag; put off }
        transition end { take b; take off; put done }""")
    process = unfold(net)
    assert process.lacking == ()
    assert [event.cutoff for event in process.events if event.transition == "second"] == [False]


def test_the_prefix_lists_what_ages_hide_behind_a_cutoff():
    net = parse("""place clock tokens 1; place p tokens 1
        transition tick { take p aged [1, 1]; put p }
        transition late { take p aged [0, 0]; take clock aged [3, 3] }""")
    assert unfold(net).lacking == ("late",)
    assert not unfold(net).exact
    assert windows(unfold(net, until=Fraction(3)))["late"] == "[3, 3]"


def test_only_until_is_exact_with_an_age_limit_elsewhere():
    net = parse("place a tokens 1 age <= 2; place b tokens 1; transition t { take b aged [3, 4] }")
    assert "age limits" in unfold(net).inexact[0]
    process = unfold(net, until=Fraction(10))
    assert process.exact
    assert process.lacking == ("t",)


def test_independent_parts_are_searched_apart_but_stop_together():
    text = "assume deadlines" + DISPATCHERS.format(count=20)
    assert len(unfold(parse(text), until=Fraction(15)).events) == 80
    process = unfold(
        parse(text + "place fuse tokens 1 age < 15; transition fizz { take fuse aged [20, inf) }"),
        until=Fraction(20),
    )
    assert process.exact
    assert {str(event.window) for event in process.events} == {"[5, 15)", "[10, 15)"}


def test_the_prefix_uses_local_urgency_and_inhibitors():
    net = parse("""place a tokens 1; place b; place done
        transition start { take a aged [1, 2]; put b; put done }
        transition now urgent { take b }
        transition slow { take b aged [1, 5] }
        transition blocked { take b; unless done }""")
    assert windows(unfold(net)) == {"start": "[1, 2]", "now": "[1, 2]"}


def test_a_long_chain_keeps_its_times():
    net = parse("""place a tokens 1; place b tokens 1; place c; place d
        transition left { take a aged [1, 2]; put c }
        transition right { take b aged [2, 3]; put d }
        transition meet { take c aged [0, 1]; take d aged [0, 0]; put a; put b }""")
    last = unfold(net, depth=20_000).events[-1]
    assert (last.id, last.earliest, last.latest) == (30_000, 20_000, 30_000)


@pytest.mark.parametrize("text", [GROWING, GROWING + "; place never; transition u urgent { take never }"])
@pytest.mark.parametrize("until", [None, Fraction(1)])
def test_the_limit_on_events_keeps_what_was_built(text, until):
    process = unfold(parse(text), until=until, max_events=50)
    assert (len(process.events), len(process.conditions)) == (50, 101)
    assert process.incomplete.limit == "events"
    assert not process.exact


@pytest.mark.parametrize(
    ("limits", "name"),
    [
        (Limits(timeout=0.05), "timeout"),
        (Limits(max_memory=5_000_000), "memory"),
        (Limits(max_states=1000), "states"),
        (Limits(max_tokens=1000), "tokens"),
    ],
)
def test_other_limits(limits, name):
    process = unfold(parse(GROWING), max_events=10**9, limits=limits)
    assert process.incomplete.limit == name
    assert process.events[-1].puts[-1] == len(process.conditions)


def test_each_history_is_found_once():
    net, histories = parse(MANY_HISTORIES.replace("60", "6")), 6 + 2**6
    assert unfold(net, limits=Limits(max_states=histories)).exact
    assert not unfold(net, limits=Limits(max_states=histories - 1)).exact


def test_a_horizon_needs_no_histories():
    assert len(unfold(parse(MANY_HISTORIES), until=Fraction(1)).events) == 61


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_an_interrupt_stops_the_kernel():
    net = parse(MANY_HISTORIES)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            unfold(net)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_a_transition_that_consumes_nothing_is_refused():
    with pytest.raises(InputError, match=r"net\.tpn:2:.*arrive consumes nothing.*take ready; put ready"):
        unfold(parse("place p\ntransition arrive { put p }", file="net.tpn"))


@pytest.mark.parametrize("bound", [10**17, 10**30])
def test_times_that_would_overflow_are_refused(bound):
    with pytest.raises(InputError, match="too large"):
        unfold(
            parse(f"place p tokens 1; transition t {{ take p aged [{bound}, {bound}]; put p }}"), depth=100
        )


def test_an_empty_net():
    process = unfold(Net("empty"))
    assert process.exact
    assert not process.events


def test_a_loop_in_no_time_that_piles_up_aging_tokens_ends_by_itself():
    process = unfold(parse(GROWING.replace("place q", "place q age <= 5")), until=Fraction(1))
    assert process.incomplete.limit == "memory"
    assert windows(process) == {"t": "[0, 1]"}
