import json
import math
from fractions import Fraction

import pytest
from click import unstyle

import tpn
from tpn.net import predicates, questions
from tpn.net.model import Transition
from tpn.render.checks.json import check_json
from tpn.render.checks.text import Flags, file_text
from tpn.render.diagnostics import diagnostic_text
from tpn.render.traces import trace_lines
from tpn.runner.checks.outcome import FileOutcome

NET = tpn.Net("n", transitions=(Transition("t", label="a\x1b[2J\r\n\u202eb"),), unit="min")
STEPS = tuple(tpn.Step(Fraction(n, 3), "t", ()) for n in (1, 2, 3))
EARLIEST = questions.Check("soon", questions.Earliest(predicates.TRUE), "earliest(true)")


def underlined(line, column, length):
    fault = tpn.Diagnostic("bad", tpn.Location("f.tpn", 7, column, length, line), "mend it")
    return unstyle(diagnostic_text(fault, "error")).splitlines()


def outcome(check=EARLIEST, verdict="shown", **fields):
    return FileOutcome("f.tpn", NET, (tpn.Result(check=check, verdict=verdict, **fields),))


def test_the_underline_allows_for_tabs_and_wide_characters():
    assert underlined("\t救急 e\u0301 oops x", 8, 4) == [
        "f.tpn:7:8: error: bad",
        "  7 |     救急 e\u0301 oops x",
        "    |            ^^^^",
        "  hint: mend it",
    ]


def test_a_long_line_is_clipped_around_the_fault():
    _, text, underline, _ = underlined("(" * 50_000 + "!" + ")" * 50_000, 50_001, 1)
    assert len(text) < 150
    assert text.index("!") == underline.index("^")


def test_a_loop_is_marked_and_labels_are_harmless():
    lines = trace_lines(NET, tpn.Trace(STEPS, Fraction(1), "loops", "It repeats.", 1))
    assert [line.split()[0] for line in lines] == ["time", "1/3", "loop", "|", "It"]
    assert all(line.isprintable() for line in lines)


def test_a_last_wait_is_a_row():
    assert trace_lines(NET, tpn.Trace((), Fraction(7, 2)))[-1].split() == ["3.5", "(time", "passes)"]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"value": Fraction(1, 3)}, "= 1/3 min\n"),
        ({"value": math.inf}, "= inf\n"),
        ({"value": Fraction(2), "attained": False}, "= 2 min, approached"),
        ({"verdict": "unknown", "interval": (Fraction(2), math.inf)}, "(it is at least 2 min)"),
        ({"verdict": "unknown", "interval": (Fraction(2), Fraction(3))}, "between 2 and 3 min)"),
        (
            {
                "value": Fraction(2),
                "check": questions.Check("m", questions.Extreme("max", predicates.Count(()))),
            },
            "= 2\n",
        ),
    ],
)
def test_a_time_has_its_unit_and_a_count_has_none(fields, text):
    assert text in file_text(outcome(**fields), Flags((), ()))


def test_json_values_are_numbers_or_inf():
    outcomes = [outcome(value=Fraction(1, 3)), outcome(verdict="unknown", interval=(Fraction(2), math.inf))]
    third, cut = json.loads(check_json(outcomes, seed=1))["results"]
    assert (third["value"], third["exact"], cut["interval"]) == (1 / 3, "1/3", [2, "inf"])


def test_a_long_run_is_abridged_unless_that_hides_its_loop():
    net = tpn.parse("place a tokens 1\ntransition t { take a; put a }")
    steps = tuple(tpn.Step(Fraction(time), "t", ()) for time in range(1, 501))
    lines = trace_lines(net, tpn.Trace(steps, Fraction(500)), abridged=True)
    assert [line.split()[0] for line in lines[1:]] == [*map(str, [*range(1, 16), "...", *range(486, 501)])]
    assert "470 more steps" in lines[16]
    assert len(trace_lines(net, tpn.Trace(steps, Fraction(500), "loops", "", 250), abridged=True)) == 501
