"""Stochastic PNML against closed formulas, a plain token game and pm4py's own sampler."""

import json
import math
import os
import random
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import tpn
from tests.support.asking import ask
from tpn.errors import InputError

ENABLING = "race (enabling memory)"


def labels(**values):
    return "".join(f"<{tag}><value>{text}</value></{tag}>" for tag, text in values.items())


def place(name, tokens=0, capacity=0):
    return f'<place id="{name}">{labels(initialMarking=f"Default,{tokens}", capacity=capacity)}</place>'


def step(name, inside, takes="", puts=""):
    ends = [(source, name) for source in takes.split()] + [(name, target) for target in puts.split()]
    arcs = "".join(f'<arc source="{source}" target="{target}"/>' for source, target in ends)
    return f'<transition id="{name}">{inside}</transition>{arcs}'


def timed(rate, servers="false"):
    return labels(rate=rate, timed="true", infiniteServer=servers, priority=1)


def immediate(weight=1, priority=1):
    return labels(rate=weight, timed="false", infiniteServer="false", priority=priority)


def section(**values):
    inside = "".join(f'<property key="{key}">{text}</property>' for key, text in values.items())
    return f'<toolspecific tool="StochasticPetriNet" version="0.2">{inside}</toolspecific>'


def law(kind, parameters=None, **more):
    given = {} if parameters is None else {"distributionParameters": parameters}
    return section(distributionType=kind, **given, **more)


def prom(policy=ENABLING, unit="unspecified"):
    return section(executionPolicy=policy, timeUnit=unit)


@pytest.fixture
def saved(tmp_path):
    def save(*parts):
        path = tmp_path / "model.pnml"
        path.write_text(f'<pnml><net id="n">\n{"".join(parts)}</net></pnml>')
        return path

    return save


def converted(path, more=""):
    """The net after a trip through .tpn, which must change nothing."""
    text, net = tpn.convert(path, to="tpn").text, tpn.load(path)
    again = tpn.parse(text)
    assert (again.places, again.unit) == (net.places, net.unit)
    for one, other in zip(again.transitions, net.transitions, strict=True):
        assert replace(one, label=None) == replace(other, label=None)
    return tpn.parse(text + more)


def mean_level(path, count):
    net = converted(path, f"\nmeasure busy = level of {count}\nwarmup 50\nhorizon 3000\n")
    return tpn.estimate(net, ask="mean(busy)", runs=12).results[0].value


def chance(path, goal):
    question = f"probability({goal} within 1000)"
    own, again = (tpn.estimate(net, ask=question, runs=4000).results[0] for net in (path, converted(path)))
    assert own.value == again.value
    return own.value


def birth_and_death_mean(birth, death, most):
    odds = [math.prod(birth / death(k) for k in range(1, n + 1)) for n in range(most + 1)]
    return sum(n * weight for n, weight in enumerate(odds)) / sum(odds)


QUEUES = {
    "M/M/1/K": ([place("q", capacity=4), step("serve", timed(2.5), "q")], lambda n: 2.5, 4),
    "M/M/inf": ([place("q"), step("serve", timed(0.5, "true"), "q")], lambda n: n / 2, 60),
    "M/M/inf by its rate": ([place("q"), step("serve", timed("#(q) / 2"), "q")], lambda n: n / 2, 60),
    "M/M/inf in PIPE 4": ([place("q"), step("serve", timed("ED(serve)", "true"), "q")], lambda n: n, 60),
    "M/M/c": (
        [place("q"), place("crew", 3), step("serve", timed(1.25, "true"), "q crew", "crew")],
        lambda n: 1.25 * min(n, 3),
        99,
    ),
    "a server who hurries": (
        [place("q", capacity=5), step("serve", timed("(1 + 2 * #(q, Default)) / cap(q)"), "q")],
        lambda n: (1 + 2 * n) / 5,
        5,
    ),
    "a rate parameter": (
        [
            '<definition id="mu" name="mu" expression="3.0" defType="real" type="text"/>',
            place("q", capacity=4),
            step("serve", timed(1) + '<toolspecific tool="PIPE" version="5" rateDefinition="mu"/>', "q"),
        ],
        lambda n: 3,
        4,
    ),
}


@pytest.mark.parametrize("name", QUEUES)
def test_a_queue_from_pipe_has_its_formulas_mean(saved, name):
    parts, death, most = QUEUES[name]
    path = saved(*parts, step("arrive", timed(2), puts="q"))
    assert mean_level(path, "q") == pytest.approx(birth_and_death_mean(2, death, most), rel=0.04)


def test_a_queue_with_an_immediate_start_is_m_m_c(saved):
    path = saved(
        place("q") + place("busy") + place("crew", 3),
        step("arrive", timed(2), puts="q"),
        step("start", immediate(), "q crew", "busy"),
        step("serve", timed(1.25, "true"), "busy", "crew"),
    )
    expected = birth_and_death_mean(2, lambda n: 1.25 * min(n, 3), 99)
    assert mean_level(path, "q + busy") == pytest.approx(expected, rel=0.04)


def test_servers_that_a_full_place_blocks_do_no_work_meanwhile(saved):
    path = saved(
        place("idle", 4) + place("q", capacity=2),
        step("fail", timed(1, "true"), "idle", "q"),
        step("mend", timed(2), "q", "idle"),
    )
    odds = [1, 4 / 2, 4 / 2 * 3 / 2]
    assert mean_level(path, "q") == pytest.approx((odds[1] + 2 * odds[2]) / sum(odds), rel=0.02)


@pytest.mark.parametrize(("head", "arrivals", "services"), [("", 2, 2.5), (prom(), 0.5, 0.4)])
def test_an_exponential_has_a_rate_in_pm4py_and_a_mean_in_prom(saved, head, arrivals, services):
    path = saved(
        head + place("q") + place("free", 4),
        step("arrive", law("EXPONENTIAL", arrivals), "free", "q"),
        step("serve", law("EXPONENTIAL", services), "q", "free"),
    )
    assert mean_level(path, "q") == pytest.approx(birth_and_death_mean(2, lambda n: 2.5, 4), rel=0.04)


def test_m_g_inf_holds_the_rate_times_the_mean_service(saved):
    """The form has single servers only, so there are more of them here than are ever busy."""
    servers = (
        place(f"idle{i}", 1)
        + place(f"busy{i}")
        + step(f"start{i}", law("IMMEDIATE"), f"q idle{i}", f"busy{i}")
        + step(f"serve{i}", law("GAMMA", "2;0.5;0.25"), f"busy{i}", f"idle{i}")
        for i in range(12)
    )
    path = saved(place("q"), step("arrive", law("EXPONENTIAL", 2), puts="q"), *servers)
    assert mean_level(path, " + ".join(f"busy{i}" for i in range(12))) == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize(
    ("head", "first", "second", "share"),
    [
        ("", immediate(1), immediate(3), 1 / 4),
        ("", immediate(1, priority=2), immediate(99), 1),
        ("", immediate("3 * #(p)"), immediate(1), 3 / 4),
        ("", timed(1000), immediate(), 0),
        ("", timed(1), timed(4), 1 / 5),
        ("", law("DETERMINISTIC", 9, weight=0.6, priority=1), law("IMMEDIATE", weight=0.4, priority=1), 0.6),
        ("", law("EXPONENTIAL", 9, weight=1), law("EXPONENTIAL", 1, weight=3), 1 / 4),
        ("", law("IMMEDIATE", weight=9, priority=1), law("IMMEDIATE", priority=2), 0),
        (prom(), law("EXPONENTIAL", 1, weight=1), law("EXPONENTIAL", 4, weight=3), 4 / 5),
        (prom(), law("DETERMINISTIC", 1, weight=1), law("DETERMINISTIC", 1, weight=3), 1 / 4),
        (prom(), law("UNIFORM", "0;1", weight=9), law("IMMEDIATE"), 0),
    ],
)
def test_weights_and_priorities_give_their_shares(saved, head, first, second, share):
    path = saved(head, place("p", 1), place("won"), step("a", first, "p", "won"), step("b", second, "p"))
    assert chance(path, "won") == pytest.approx(share, abs=0.025 if 0 < share < 1 else 0)


def test_a_timer_of_prom_runs_on_while_immediate_transitions_fire(saved):
    path = saved(
        prom(unit="milliseconds") + place("p", 1) + place("done") + place("tick"),
        step("slow", law("DETERMINISTIC", 5000), "p", "done"),
        step("often", law("EXPONENTIAL", 100), puts="tick"),
        step("clear", law("IMMEDIATE"), "tick"),
    )
    asked = ["probability(done within 4.9s)", "probability(done within 5s)"]
    assert [one.value for one in tpn.estimate(converted(path), ask=asked, runs=20).results] == [0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_proofs_reach_the_markings_of_a_plain_game_with_priorities(saved, seed):
    pick, names = random.Random(seed), "abcd"
    rules = [(pick.randrange(6), pick.sample(names, n), pick.sample(names, n)) for n in (1, 1, 1, 1, 2, 2)]
    path = saved(
        *(place(name, 1) for name in names),
        *(
            step(f"t{i}", immediate(priority=rank) if rank else timed(1), " ".join(takes), " ".join(puts))
            for i, (rank, takes, puts) in enumerate(rules)
        ),
    )
    found = ["abcd"]
    for marking in found:
        enabled = [rule for rule in rules if set(rule[1]) <= set(marking)]
        for rank, takes, puts in enabled:
            left = "".join(name * (marking.count(name) - (name in takes) + (name in puts)) for name in names)
            if rank == max(rule[0] for rule in enabled) and left not in found:
                found.append(left)
    each = [" and ".join(f"{name} == {marking.count(name)}" for name in names) for marking in found]
    net = converted(path)
    assert ask(net, f"always {' or '.join(each)}").verdict == "holds"
    assert all(ask(net, f"possible {one}").verdict == "holds" for one in each)


def test_a_transition_with_copies_keeps_its_name_in_questions(saved):
    path = saved(place("q", 2), place("crew", 2), step("serve", timed(1, "true"), "q crew"))
    assert ask(tpn.load(path), "possible fired(serve) and q == 0").verdict == "holds"


@pytest.mark.parametrize(
    "asked",
    [
        '<smc time-bound="1"/><formula><finally><true/></finally></formula>',
        "<formula><all-paths><finally><true/></finally></all-paths></formula>",
    ],
)
def test_a_query_leaves_the_files_own_timings(saved, tmp_path, asked):
    query = tmp_path / "soon.xml"
    query.write_text(f"<property-set><property><id>q</id>{asked}</property></property-set>")
    path = saved(place("q", 1), place("done"), step("serve", timed(1, "true"), "q", "done"))
    assert tpn.load(path, query=query).transitions == tpn.load(path).transitions


LAWS = {
    ("NORMAL", "10;2"): stats.norm(10, 2),
    ("NORMAL", "1;2"): stats.norm(1, 2),
    ("UNIFORM", "3;4"): stats.uniform(3, 4),
    ("UNIFORM", "-1;4"): stats.uniform(-1, 4),
    ("EXPONENTIAL", "2.5e-01"): stats.expon(0, 4),
    ("LOGNORMAL", "0.5;2;3"): stats.lognorm(0.5, 2, 3),
    ("LOGNORMAL", "0.5;-2;3"): stats.lognorm(0.5, -2, 3),
    ("GAMMA", "2;1;3"): stats.gamma(2, 1, 3),
    ("GAMMA", "2;-1.5;3"): stats.gamma(2, -1.5, 3),
}


def assert_waits_like(path, waits):
    """Each tool draws a negative wait again."""
    waits = waits[waits >= 0]
    net = converted(path, "\nmeasure wait = age of p at t\nhorizon 1e9\n")
    summary = tpn.estimate(net, runs=4000).measures[0]
    assert summary.mean.value == pytest.approx(waits.mean(), abs=0.07 * waits.std() + 1e-6)
    assert len(summary.quantiles) > 1
    for share, estimate in summary.quantiles:
        low, high = np.quantile(waits, [max(float(share) - 0.03, 0), min(float(share) + 0.03, 1)])
        assert low - 1e-6 <= estimate.value <= high + 1e-6


@pytest.mark.parametrize(("kind", "parameters"), LAWS)
def test_the_parameters_of_pm4py_are_scipys(saved, kind, parameters):
    path = saved(place("p", 1), step("t", law(kind, parameters), "p"))
    assert_waits_like(path, LAWS[kind, parameters].rvs(50_000, random_state=1))


@pytest.mark.parametrize(
    ("kind", "parameters", "peer"),
    [
        ("UNIFORM", "3.0;4.0", stats.uniform(3, 1)),
        ("LOGNORMAL", "1.0;0.5", stats.lognorm(0.5, 0, math.e)),
        ("GAMMA", "2.0;3.0E0", stats.gamma(2, 0, 3)),
    ],
)
def test_the_parameters_of_prom_are_those_of_commons_math(saved, kind, parameters, peer):
    path = saved(prom(), place("p", 1), step("t", law(kind, parameters), "p"))
    assert_waits_like(path, peer.rvs(50_000, random_state=1))


WRITTEN_BY_PM4PY = """
import importlib, json, sys, numpy, pm4py
from pm4py.objects.petri_net.obj import Marking, PetriNet
from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to
from pm4py.util.constants import STOCHASTIC_DISTRIBUTION

numpy.random.seed(1)
for index, (name, arguments) in enumerate([
    ("Normal", (3, 2)), ("Uniform", (3, 4)), ("Exponential", (0, 4)), ("LogNormal", (0.5, -2, 3)),
    ("LogNormal", (0.5, 2, 3)), ("Gamma", (2, 1, 3)), ("Gamma", (2, -1, 3)), ("Deterministic", (7,)),
    ("Constant0", ()),
]):
    module = importlib.import_module(f"pm4py.objects.random_variables.{name.lower()}.random_variable")
    variable = getattr(module, name)(*arguments)
    variable.set_weight(1.0)
    p, t = PetriNet.Place("p"), PetriNet.Transition("t", "t")
    net = PetriNet("n", {p}, {t})
    add_arc_from_to(p, t, net)
    t.properties[STOCHASTIC_DISTRIBUTION] = variable
    pm4py.write_pnml(net, Marking({p: 1}), Marking(), f"{sys.argv[1]}/{index}.pnml")
    json.dump([float(variable.get_value()) for _ in range(8000)], open(f"{sys.argv[1]}/{index}.json", "w"))
"""


@pytest.mark.skipif(not os.environ.get("PM4PY_PYTHON"), reason="PM4PY_PYTHON names no Python with pm4py")
def test_files_that_pm4py_wrote_wait_as_its_sampler_does(tmp_path):
    command = [os.environ["PM4PY_PYTHON"], "-c", WRITTEN_BY_PM4PY, tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    paths = list(tmp_path.glob("*.pnml"))
    assert len(paths) == 9
    for path in paths:
        assert_waits_like(path, np.array(json.loads(path.with_suffix(".json").read_text())))


@pytest.mark.parametrize("head", ["", prom()])
def test_a_mined_net_is_a_model_for_an_audit(saved, tmp_path, head):
    path = saved(
        head + place("start", 1) + place("seen") + place("sorted") + place("end"),
        step("call", law("IMMEDIATE", priority=1), "start", "seen"),
        step("triage", law("NORMAL", "5;1", priority=0), "seen", "sorted"),
        step("skip", law("IMMEDIATE", priority=1, invisible="true"), "seen", "sorted"),
        step("leave", law("IMMEDIATE", priority=1), "sorted", "end"),
    )
    cases = {1: "call triage leave", 2: "call leave", 3: "call leave triage"}
    rows = [
        f"{case},{event},2024-03-01 10:0{minute}"
        for case, events in cases.items()
        for minute, event in enumerate(events.split())
    ]
    (log := tmp_path / "log.csv").write_text("\n".join(["case,activity,time", *rows]))
    for model in (path, converted(path)):
        verdicts = tpn.audit(model, log).verdicts
        assert (verdicts["conforms"], verdicts["deviates"]) == (2, 1)


@pytest.mark.parametrize(
    ("head", "inside", "words"),
    [
        ("", law("GAUSSIAN_KERNEL", "1;2"), "`GAUSSIAN_KERNEL` of transition `t`"),
        ("", law("GAMMA", "1;2"), "a;loc;scale"),
        ("", law("EXPONENTIAL", "UNDEFINED"), "`UNDEFINED`"),
        ("", law("EXPONENTIAL", "0"), "is wrong"),
        ("", law("EXPONENTIAL", "1e999"), "too large"),
        ("", law("NORMAL", "1,5;2"), "`1,5;2`"),
        ("", law("LOGNORMAL", "1;0;-1"), "`scale`"),
        ("", law("LOGNORMAL", "0;-5;1"), "negative"),
        ("", law("IMMEDIATE", weight=-1), "weight"),
        ("", law("IMMEDIATE", servers=2), "`servers`"),
        ("", law("IMMEDIATE") + timed(1), "PIPE's labels"),
        (prom("race (age memory)"), law("NORMAL", "5;1"), "age memory"),
        (prom("global preselection"), law("EXPONENTIAL", 1), "global preselection"),
        (prom(unit="moons"), law("IMMEDIATE"), "`moons`"),
        (step("u", law("NORMAL", "5;1", priority=3)) + prom(), law("NORMAL", "5;1"), "differ in `priority`"),
        ("", timed("#(p) * #(p)"), "marking-dependent"),
        ("", timed("1 + #(p)"), "`p` needs a capacity"),
        ("", timed("#(nowhere)"), "`nowhere`"),
        ("", timed("1 / 0"), "divides by 0"),
        ("", timed("2 ** 3"), "may have numbers"),
        ("", timed("lambda"), "`lambda`"),
        ("", timed("0"), "above 0"),
        ("", timed(1, "true"), "without an input place"),
        (place("big", 500), timed("#(big)"), "limit of 200"),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(saved, head, inside, words):
    with pytest.raises(InputError, match=f"model.pnml:2:.*{words}"):
        tpn.load(saved(head, place("p"), step("t", inside, puts="p")))


def test_an_immediate_infinite_server_opens_with_a_warning(saved):
    net = tpn.load(saved(place("p", 2), step("t", labels(timed="false", infiniteServer="true"), "p")))
    assert "`infiniteServer` is left out" in net.warnings[0].message
    assert not net.transitions[0].urgent
