"""Each kind of check, on cases whose outcome can be read off."""

import random

import pandas as pd
import pytest

from tests.auditing.deadlines.judged import MINUTE, cases_of, judged, outcomes
from tpn.auditing.alignment import Alignment
from tpn.auditing.deadlines import judging
from tpn.language import parse
from tpn.limits import Limits

LINE = """
place idle tokens 1
place waiting
place driving
place there
transition call   { take idle; put waiting }
transition send   { move waiting to driving }
transition cancel { take waiting; put idle }
transition arrive { move driving to there }
transition clear  { take there; put idle }
"""
STEPS = ["call", "send", "cancel", "arrive", "clear"]
STAMPED = "whenever fired(call) then fired(arrive) within 10"


def one(check, cases, model=LINE, logged=STEPS, **options):
    (deadline,) = judged(f"{model}\ncheck: {check}", cases, logged=logged, **options).judged
    return deadline


@pytest.mark.parametrize(
    "check",
    [
        STAMPED,
        "response(fired(call), fired(arrive)) <= 10",
        "whenever waiting then there within 10",
        "each waiting reaches there within 10",
        "each driving or waiting reaches arrive by age 10",
        "passage(waiting, there) <= 10",
        "share(passage(waiting, there) <= 10) >= 90%",
        "quantile(passage(waiting, there), 90%) <= 10",
        "never waiting aged (10, inf) or driving aged (10, inf)",
    ],
)
def test_the_worst_wait_decides(check):
    cases = {
        "call@0 send@1 arrive@10": ("kept", 10),
        "call@0 send@1 arrive@10.5": ("late", 10.5),
        "arrive@3 call@3 send@3": ("kept", 0),
        "call@0 send@1 arrive@12 clear@20 call@30 send@31 arrive@32": ("late", 12),
        "call@0 send@1 arrive@12 clear@20 call@30": ("never", None),
        "call@0 send@1 arrive@12 clear@20 call@995": ("late", 12),
        "call@0 send@1 arrive@2 clear@20 call@995": ("pending", None),
        "call@990": ("never", None),
        "": ("not triggered", None),
    }
    deadline = one(check, list(cases))
    took = [None if time < 0 else time / MINUTE for time in deadline.took]
    assert list(zip(outcomes(deadline), took, strict=True)) == list(cases.values())


def test_a_strict_bound_and_one_between_microseconds():
    case = ["call@0 send@1 arrive@10"]
    assert outcomes(one("passage(waiting, there) < 10", case)) == ["late"]
    assert outcomes(one("passage(waiting, there) < 10 + 1e-12", case)) == ["kept"]
    assert outcomes(one("passage(waiting, there) <= 10 - 1e-12", case)) == ["late"]
    assert outcomes(one("passage(waiting, there) <= 1e50", case)) == ["kept"]


def test_stamps_judge_a_deviating_case_and_the_replay_counts_it():
    cases = ["call@0 arrive@5", "arrive@0 call@5"]
    assert outcomes(one(STAMPED, cases)) == ["kept", "never"]
    assert one("whenever waiting then there within 10", cases).left_out() == {judging.DEVIATES: 2}


def test_a_case_whose_search_was_cut_is_left_out_of_the_replay_only():
    net = parse(f"unit min\n{LINE}\ncheck: {STAMPED}\ncheck: each waiting reaches there within 10")
    cases = cases_of(net, ["call@0 send@1 arrive@2"], STEPS)
    stamped, replayed = judging.deadlines(cases, [Alignment("unknown", None)]).judged
    assert (outcomes(stamped), replayed.left_out()) == (["kept"], {judging.UNKNOWN: 1})


def test_ties_in_the_order_of_the_file():
    assert outcomes(one(STAMPED, ["arrive@0 call@0", "call@0 arrive@0"], ties="file")) == ["never", "kept"]
    cases = ["send@0 call@0 arrive@1", "call@0 send@0 arrive@1"]
    assert outcomes(one("each waiting reaches there within 5", cases, ties="file")) == ["left out", "kept"]


def test_a_lost_token_never_arrives_but_has_left_its_place():
    case = ["call@998 cancel@999"]
    assert outcomes(one("each waiting reaches there within 10", case)) == ["never"]
    assert outcomes(one("max(stay of waiting) <= 10", case)) == ["kept"]


def test_a_silent_step_is_known_only_to_lie_between_its_neighbours():
    cases = ["call@0 arrive@4", "call@0 arrive@6"]
    deadline = one("whenever fired(call) then fired(send) within 5", cases, logged=["cancel", "clear"])
    assert outcomes(deadline) == ["kept", "left out"]
    assert deadline.left_out() == {judging.AMBIGUOUS: 1}
    assert "no stamp for `send`" in deadline.notes[0]
    assert deadline.took[0] == -1


@pytest.mark.parametrize("check", [STAMPED, "each waiting reaches there within 10"])
def test_events_after_as_of_are_not_seen(check):
    cases = [
        "call@0 send@1 arrive@30",
        "call@15 send@16 arrive@21 arrive@22",
        "call@25",
        "call@0 send@1 arrive@5",
    ]
    assert outcomes(one(check, cases, as_of=20)) == ["never", "pending", "not triggered", "kept"]
    assert outcomes(one(check, cases, as_of=-5)) == ["not triggered"] * 4


@pytest.mark.parametrize(
    "check",
    ["eventually there within 10", "latest(fired(arrive)) <= 10", "probability(there within 10) >= 0.9"],
)
def test_an_unknown_start_is_said(check):
    cases = ["call@5 send@6 arrive@12", ""]
    guessed, known = one(check, cases), one(check, cases, start=0)
    assert (outcomes(guessed), guessed.notes) == (["kept", "left out"], (judging.FROM_FIRST_EVENT,))
    assert (outcomes(known), known.notes) == (["late", "never"], ())


def test_a_first_event_that_ends_the_wait_measures_nothing():
    assert one("eventually fired(call) within 1", ["call@5"]).left_out() == {judging.UNDATED: 1}


def test_the_age_of_an_initial_token_counts():
    model = "place a queue tokens {0, 4}\nplace b\ntransition go { move a to b }"
    deadline = one("each a reaches b by age 6", ["go@2 go@6", "go@3 go@4"], model, ["go"], start=0)
    assert outcomes(deadline) == ["kept", "late"]


def test_within_the_tolerance_a_case_is_too_close_to_tell():
    cases = [f"call@0 arrive@{time}" for time in (9, 9.5, 11, 11.5)]
    deadline = one(STAMPED, cases, tolerance=MINUTE // 2)
    assert outcomes(deadline) == ["kept", "left out", "left out", "late"]
    assert deadline.left_out() == {judging.TOO_CLOSE: 2}


def test_silent_steps_without_end_are_cut():
    model = f"{LINE}\nplace heap\ntransition pile {{ read waiting; put heap }}"
    deadline = one("whenever waiting then there within 5", ["call@0"], model, limits=Limits(max_states=50))
    assert deadline.left_out() == {"its replay reached the limit of 50 states (--max-states)": 1}


def test_every_other_check_is_named_with_its_reason():
    checks = ["no deadlock", "eventually there", "possible there within 5", "latest(there) >= 5"]
    checks += [
        "probability(there within 5) <= 0.1",
        "never waiting aged [2, 3]",
        "mean(passage(waiting, there)) <= 4",
    ]
    found = judged(LINE + "".join(f"check: {check}\n" for check in checks), ["call@0"])
    assert not found.judged
    assert [skipped.check.name for skipped in found.not_judged] == checks
    assert len({skipped.reason for skipped in found.not_judged}) == 5


def test_recurring_triggers_agree_with_pandas():
    rng = random.Random(1)
    rows = [
        (n, rng.choice(STEPS[::3]), rng.randrange(40)) for n in range(500) for _ in range(rng.randint(1, 6))
    ]
    frame = pd.DataFrame(rows, columns=["case", "step", "time"]).sort_values("time")
    calls, arrivals = frame[frame.step == "call"], frame[frame.step == "arrive"]
    pairs = pd.merge_asof(
        calls, arrivals.assign(met=arrivals.time), on="time", by="case", direction="forward"
    )
    ranks = (pairs.met - pairs.time > 10) * 2 + pairs.met.isna() * (1 + 2 * (pairs.time <= 30))
    names = ranks.groupby(pairs.case).max().map(dict(enumerate(["kept", "pending", "late", "never"])))
    cases = (frame.step + "@" + frame.time.astype(str)).groupby(frame.case).agg(" ".join)
    assert outcomes(one(STAMPED, list(cases), end=40)) == list(
        names.reindex(cases.index).fillna("not triggered")
    )
