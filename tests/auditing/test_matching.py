"""Activities find their transitions, and cases their variants."""

import random
from dataclasses import replace

import pytest

import tpn
from tests.auditing.test_orders import log_of, net_of
from tpn.auditing.matching import matched
from tpn.errors import InputError
from tpn.net.families import Family
from tpn.net.model import Net, Transition

LOAD = Family("load", ("c",))
NET = Net(
    "net",
    transitions=(
        Transition("take_call", label="Call answered"),
        Transition("load[red]", family=LOAD),
        Transition("load[green]", family=LOAD),
        Transition("test1", label="Blood test"),
        Transition("test2", label="Blood test"),
        Transition("re_sort"),
        Transition("resort"),
        Transition("tau", invisible=True),
    ),
)


def match(*activities, **options):
    log = log_of(" ".join(map(str, range(len(activities)))))
    cases, left_out = matched(NET, replace(log, activities=activities), **options)
    return cases, left_out


@pytest.mark.parametrize(
    ("activity", "steps"),
    [
        ("take_call", (0,)),
        ("Take  Call", (0,)),
        ("CALL_ANSWERED", (0,)),
        ("load", (1, 2)),
        ("Load [red]", (1,)),
        ("blood test", (3, 4)),
        ("re_sort", (5,)),
        ("Re sort", ()),
        ("tau", ()),
    ],
)
def test_an_activity_finds_its_transitions(activity, steps):
    cases, left_out = match(activity, "test1")
    assert cases.steps[0] == steps
    assert left_out == ({} if steps else {activity: 1})
    assert set(cases.silent) == set(range(8)) - {3, *steps}
    assert ["may mean" in doubt.message for doubt in cases.log.warnings] == [True] * (activity == "Re sort")


def test_a_mapping_overrides():
    cases, left_out = match(
        "load", "Lab", "resort", "x", mapping={"load": "tau", "lab": "Blood test", "resort": ""}
    )
    assert (cases.steps, left_out) == (((7,), (3, 4), (), ()), {"resort": 1, "x": 1})


def test_a_step_that_is_mapped_stays_logged_in_a_log_that_lacks_it():
    cases, _ = match("load", mapping={"Phone": "take_call"})
    assert 0 not in cases.silent
    assert 'no activity "Phone"' in cases.log.warnings[0].message


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ({"Phoned": "take_cal"}, 'did you mean "take_call"'),
        ({"Phone": "take_call"}, 'did you mean "Phoned"'),
        ({"take_call": "Phoned"}, '--map "Phoned=take_call"'),
        ({"Phoned": "RESORT"}, 'may mean "re_sort" or "resort"'),
        ({}, 'no activity of the log matches.*--map "Loaded=load'),
    ],
)
def test_mistakes_get_suggestions(mapping, said):
    with pytest.raises(InputError, match=said):
        match("Phoned", "Loaded", mapping=mapping)


@pytest.mark.parametrize(("unit", "microseconds"), [("unit min\n", 60_000_000), ("unit s\n", 1_000_000)])
def test_the_unit_is_given_in_microseconds(unit, microseconds):
    net = tpn.parse(f"net n\n{unit}place p tokens 1\ntransition a {{ take p aged [1, 2] }}")
    cases, _ = matched(net, log_of("a"))
    assert cases.unit == microseconds


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("ties", ["any", "file"])
def test_variants_are_those_of_a_plain_loop(first, ties):
    rng = random.Random(1)
    texts = ["".join(rng.choice(" +") + rng.choice("abcx") for _ in range(n % 5))[1:] for n in range(300)]
    log = log_of(*texts, activities="abcx")
    cases, left_out = matched(net_of("a: 0 > 0", "b: 0 > 0", "c: 0 > 0"), log, first=first, ties=ties)
    assert left_out == {"x": "".join(texts).count("x")}
    assert len(set(cases.variants)) == len(cases.variants)
    for case, variant in enumerate(cases.variant_of):
        groups, seen = {}, {3}
        for event in range(*log.offsets[case : case + 2]):
            if (activity := log.activity[event]) not in seen:
                groups.setdefault(log.time[event] if ties == "any" else event, []).append((activity, event))
                seen |= {activity} if first else set()
        expected = [sorted(group) for group in groups.values()]
        assert cases.variants[variant] == tuple(
            tuple(activity for activity, _ in group) for group in expected
        )
        lines = cases.log.line[slice(*cases.log.offsets[case : case + 2])]
        assert lines.tolist() == [event for group in expected for _, event in group]
