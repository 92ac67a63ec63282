"""Nets keep their answers on the way to TAPAAL's files and back."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tpn
from tests.support.random_nets import random_nets
from tpn.formats.reading import read_net
from tpn.formats.writing import write_net
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.model import Arc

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
