"""A family is one row of a timeline, and that row is true."""

import random
from dataclasses import replace

import tpn
from tests.support.random_nets import CaseNet, Pathway
from tpn.net.arcs import Arc
from tpn.net.model import Place
from tpn.net.roles import lanes
from tpn.render.processes.merged.rows import timeline_bands
from tpn.render.processes.run.rows import run_lanes
from tpn.unfold.merged.deadlines import deadlines
from tpn.unfold.merged.overview import Overview
from tpn.unfold.merged.pooling import pooled_events

SMALL = tpn.Limits(max_states=4000, max_tokens=8)
TRIPS = """set Way = 1..5
place call tokens 2; place road[Way] "On the road"; place there
transition send[w in Way] "Send" urgent { move call to road[w] }
transition arrive[w in Way] "Arrive" { move road[w] lasting [w, w + 1] to there }
place own[Way] tokens 1
transition apart[w in Way] { take own[w] lasting [w, w] }
for w in Way {
  check "soon": never road[w] aged (9, inf) and there >= 0
  check "done": eventually there == 2 and own[w] >= 0 within 9
}
"""


def rows(text):
    process = tpn.merged_process(tpn.parse(text))
    overview = Overview(process, deadlines(process.net, SMALL), pooled_events(process, SMALL))
    bands = timeline_bands(overview, lanes(process.net), "labels")
    return {row.words: [(str(e.window), e.certain) for e in row.events] for b in bands for row in b.rows}


def test_like_members_are_drawn_once_and_others_are_counted_together_or_named():
    found = rows(TRIPS)
    assert found["Send (each of 5)"] == [("[0, 0]", False)] * 2
    assert found["Arrive (any of 5)"] == [("[1, 6]", True)] * 2
    assert (found["apart [1]"], found["… [5]"]) == ([("[1, 1]", True)], [("[5, 5]", True)])


def test_the_deadlines_of_a_loop_are_one_row_only_if_they_agree():
    words = list(rows(TRIPS))
    assert "done (each of 5)" in words
    assert sum(each.startswith("soon") for each in words) == 5


def test_the_firings_of_a_pool_are_the_verifiers_on_a_net_with_one_counter_for_it():
    compared = 0
    for seed in range(60):
        net = tpn.parse((CaseNet, Pathway)[seed % 2](random.Random(seed)).text)
        pool, family = ["t0", "t1"], tpn.parse("transition t[i in 1..2] {}").transitions[0].family
        members = (replace(t, family=family) if t.name in pool else t for t in net.transitions)
        net = replace(net, transitions=tuple(members))
        process = tpn.merged_process(net, max_events=20, limits=SMALL)
        steps = (replace(t, arcs=t.arcs + (Arc("put", "n"),) * (t.name in pool)) for t in net.transitions)
        counted = replace(net, places=(*net.places, Place("n")), transitions=tuple(steps))
        for event in pooled_events(process, SMALL).get("t0", ()):
            done = f"n >= {event.number}"
            first, last, sure = tpn.check(
                counted, ask=[f"earliest({done})", f"latest({done})", f"eventually {done}"]
            )
            assert (first.value, sure.verdict == "holds") == (event.earliest, event.certain), seed
            assert not event.certain or last.value == event.latest, seed
            compared += 1
    assert compared > 30


def test_the_places_of_a_large_family_share_a_row_of_a_run():
    process = tpn.run_process(tpn.parse(TRIPS), run=1)
    shared = [row for lane in run_lanes(process, 6.0) for row in lane.rows if row.shared]
    assert [(row.title, len(row.bars)) for row in shared] == [("own (5 together)", 5)]
