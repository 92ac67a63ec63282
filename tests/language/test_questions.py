import math

import pytest

from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import Interval

MODEL = "unit min; const n = 2; place a; place b; for i in 1..n { place c[i] }; transition t { take a }\n"
A, B = p.marked("a"), p.marked("b")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("possible a within 90s", q.Reach("possible", A, Interval(0, 1.5))),
        ("never a and b between n and 3", q.Reach("never", p.And((A, B)), Interval(2, 3))),
        ("always not a and b or a", q.Reach("always", p.Or((p.And((p.Not(A), B)), A)))),
        ("always a or (b or false)", q.Reach("always", p.Or((A, B)))),
        ("always true", q.Reach("always", p.TRUE)),
        ("never a - a > 0", q.Reach("never", p.FALSE)),
        ("never a < inf", q.Reach("never", p.TRUE)),
        (
            "never a + 2 * (b + 1) <= a / 2",
            q.Reach("never", p.Compare(p.Count((("a", 0.5), ("b", 2)), 2), "<=")),
        ),
        ("never a aged (1, inf)", q.Reach("never", p.Aged("a", Interval(1, low_open=True)))),
        ("never enabled(t) and expired(a)", q.Reach("never", p.And((p.Enabled("t"), p.Expired("a"))))),
        ("never deadlock or timelock", q.Reach("never", p.Or((p.Deadlock(), p.Timelock())))),
        ("eventually a", q.LeadsTo(None, A)),
        ("whenever fired(t) then b within 1h", q.LeadsTo(p.Fired("t"), B, 60)),
        ("no deadlock", q.NoDeadlock()),
        ("no timelock", q.NoTimelock()),
        ("no expiry", q.NoExpiry()),
        ("no expiry in c[n]", q.NoExpiry("c[2]")),
        ("no dead transition", q.NoDeadTransition()),
        ("bounded n + 1", q.Bounded(3)),
        ("earliest(a) <= 30s", q.Threshold(q.Earliest(A), "<=", 0.5)),
        ("inf > latest(a)", q.Threshold(q.Response(None, A), "<", math.inf)),
        ("min(a) == 0", q.Threshold(q.Extreme("min", p.Count((("a", 1),))), "==", 0)),
        ("response(a, b)", q.Response(A, B)),
        ("max(sum(i in 1..n: i * c[i]))", q.Extreme("max", p.Count((("c[1]", 1), ("c[2]", 2))))),
    ],
)
def test_a_question_means_the_same_in_a_file_and_asked_later(text, expected):
    net = parse(f"{MODEL}{'show' if isinstance(expected, q.Quantity) else 'check'}: {text}")
    assert net.checks == (parse_question(net, text),) == (q.Check(text, expected),)


def test_checks_in_a_loop_get_names_of_their_own():
    net = parse(MODEL + 'for i in 1..n { check "free": never c[i] or # why\n a }')
    assert [check.name for check in net.checks] == ["free (i = 1)", "free (i = 2)"]
    assert net.checks[0].text == "never c[i] or a (i = 1)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a question"),
        ("a", "`possible a`"),
        ("posible a", "did you mean `possible`"),
        ("possible t", r"fired\(t\)"),
        ("possible a = 1", "compare with `==`"),
        ("possible 1 <= a <= 3", "join two comparisons"),
        ("possible a + b", "a condition belongs here"),
        ("possible a * b > 1", "counts can be added"),
        ("possible a mod 2 == 1", "counts can be added"),
        ("possible a > 90s", "duration stands where a count"),
        ("possible a within b", "a time belongs here"),
        ("possible a between 3 and 2", "between 2 and 3"),
        ("possible fird(t)", "did you mean `fired`"),
        ("eventually enabled(t)", "`eventually` cannot"),
        ("response(a aged [1, 2], b)", "`response` cannot"),
        ("whenever deadlock then a", "`whenever` cannot"),
        ("response(a)", r"response\(P, Q\)"),
        ("max(a) <= 2h", "a count belongs here"),
        ("probability(a within 5) >= 90", "write 90%"),
    ],
)
def test_faulty_questions(text, message):
    with pytest.raises(InputError, match=message):
        parse_question(parse(MODEL), text)
