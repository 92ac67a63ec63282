"""Nets keep their answers on the way to TAPAAL's files and back."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tpn
from tests.support.random_nets import random_nets
from tests.support.tapaal_files import TAPAAL, needs_tapaal
from tpn.formats.reading import read_net
from tpn.formats.writing import write_net
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.model import Arc, Role

LIMITS = Limits(max_tokens=6, max_states=20_000)


def there_and_back(net, format, folder):
    """The net that is read back: one for the editor's form, one a query for the flat form."""
    written = write_net(net, format)
    assert not written.losses
    path = folder / f"net.{format}"
    path.write_text(written.text, encoding="utf-8")
    for file in written.queries:
        (folder / f"query{file.suffix}").write_text(file.text, encoding="utf-8")
    return [read_net(path, query=folder / f"query{file.suffix}") for file in written.queries] or [
        read_net(path)
    ]


def fits(net, **parts):
    return not write_net(replace(net, **parts), "xml").losses


def writable(random):
    """The random net, with random checks, and a plain step for each one that TAPAAL cannot hold."""
    net = parse(random.text)
    questions = ["no deadlock", "bounded 2", "max(p1) >= 1", "min(p0) >= 1"]
    for kind in ["possible", "never", "always", "eventually", "possibly always"] * 3:
        questions.append(f"{kind} {random.predicate(ages=kind in ('possible', 'never'), depth=1)}")
    checks = [parse_question(net, question) for question in dict.fromkeys(questions)]
    steps = ()
    for step in net.transitions:
        whole = fits(net, transitions=(*steps, step))
        steps += (step if whole else replace(step, arcs=(Arc("take", "p0"), Arc("put", "p1"))),)
    net = replace(net, transitions=steps)
    return replace(net, checks=tuple(check for check in checks if fits(net, checks=(check,))))


def verdicts(*nets):
    return [result.verdict for net in nets for result in tpn.check(net, limits=LIMITS)]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(random=random_nets, format=st.sampled_from(["tapn", "xml"]))
def test_random_nets_keep_their_verdicts(tmp_path_factory, random, format):
    net = writable(random)
    assert verdicts(*there_and_back(net, format, tmp_path_factory.mktemp("trip"))) == verdicts(net)


@pytest.mark.parametrize("format", ["tapn", "xml"])
def test_a_stochastic_net_keeps_its_timers_and_odds(format, tmp_path):
    net = parse("""
        place start tokens 1; place left; place right; place done
        transition go_left weight 3 picks random { take start; put left }
        transition go_right picks youngest { take start; put right }
        transition finish after uniform(0, 4) { take left; put done }
        show: probability(done within 1)
    """)
    [back] = there_and_back(net, format, tmp_path)
    assert [step.picks for step in back.transitions] == ["random", "youngest", "oldest"]
    assert tpn.check(back, runs=10_000)[0].value == pytest.approx(3 / 4 * 1 / 4, abs=0.015)


def owners(nodes):
    return {node.name: node.role for node in nodes}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(random=random_nets, roles=st.lists(st.sampled_from(["A", "B", None]), min_size=20, max_size=20))
def test_roles_become_components_and_keep_names_and_verdicts(tmp_path_factory, random, roles):
    net = writable(random)
    steps = tuple(replace(step, role=role) for step, role in zip(net.transitions, roles, strict=False))
    net = replace(net, name="rest", transitions=steps, roles=(Role("A"), Role("B")))
    [back] = there_and_back(net, "tapn", tmp_path_factory.mktemp("trip"))
    assert verdicts(back) == verdicts(net)
    assert set(back.places) == set(net.places)
    if len({step.role for step in steps}) > 1:
        assert owners(back.transitions) == {step.name: step.role or "rest" for step in steps if step.arcs}


def test_a_node_named_for_its_role_is_local_unless_it_would_join_another(tmp_path):
    net = parse("""
        place idle
        role A { place A.x tokens 1; place A.idle; transition A.go { take A.x; put A.idle; put idle } }
        role B { place B.x; transition B.go { take idle; put B.x } }
        check: possible B.x and A.idle and not A.x
    """)
    [back] = there_and_back(net, "tapn", tmp_path)
    assert owners(back.places) == {"idle": None, "A.x": "A", "A_idle": "A", "B.x": "B"}
    assert owners(back.transitions) == {"A.go": "A", "B.go": "B"}
    assert verdicts(back) == ["holds"]


def test_components_are_roles_and_stay_so_as_text():
    path = Path(__file__).parent / "samples" / "depot.tapn"
    for net in read_net(path), parse(tpn.convert(path).text):
        assert net.roles == (Role("Desk"), Role("Yard"))
        assert owners(net.transitions) == {"send": None, "Yard.back": "Yard"}
        assert net.place("call").role == net.place("Desk.open").role == "Desk"


@needs_tapaal
def test_tapaals_components_come_back_as_they_were(tmp_path):
    net = read_net(TAPAAL / "alternating-bit-protocol-components.tapn")
    [back] = there_and_back(parse(tpn.convert(net).text), "tapn", tmp_path)
    assert [role.name for role in back.roles] == ["Sender", "Receiver", "MediumLossy"]
    assert (set(back.places), set(back.transitions)) == (set(net.places), set(net.transitions))
    assert (owners(back.places), owners(back.transitions)) == (owners(net.places), owners(net.transitions))
