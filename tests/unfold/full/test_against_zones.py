from fractions import Fraction

from hypothesis import HealthCheck, assume, given, settings

from tests.support.asking import ask_all
from tests.support.random_nets import random_nets
from tpn.language import parse
from tpn.limits import Limits
from tpn.unfold.full.unfolder import unfold

UNTIL = Fraction(4)


@settings(max_examples=250, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(random_nets)
def test_the_first_event_of_each_transition_is_at_its_earliest_firing(case):
    net = parse(case.text)
    assume(all(any(arc.kind in ("take", "move") for arc in t.arcs) for t in net.transitions))
    process = unfold(net, until=UNTIL, max_events=60, limits=Limits(max_states=300))
    assume(process.incomplete is None)
    results = ask_all(net, [f"earliest(fired({name}))" for name in case.transitions], max_states=20_000)
    assume(all(result.value is not None for result in results))
    assert process.exact
    for name, result in zip(case.transitions, results, strict=True):
        starts = [(e.earliest, not e.earliest_attained) for e in process.events if e.transition == name]
        start = (result.value, not result.attained)
        assert min(starts, default=None) == (start if start <= (UNTIL, False) else None), name
        assert (name in process.lacking) == (not starts)
