import math
import subprocess
import sys
from fractions import Fraction as F
from statistics import NormalDist

import pytest

from tests.language.test_bad_input import faults, underlined
from tpn.errors import InputError
from tpn.language import load, parse, parse_question
from tpn.language.formatting.formatter import format_text
from tpn.net import measures as m
from tpn.net.coverage import coverage
from tpn.net.interval import Interval
from tpn.net.questions import Threshold
from tpn.timing import builders, registry

BASE = """unit min
place a tokens 1; place b
transition go { take a; put b }
measure wait = age of a at go
measure load = level of a + b
"""


def arc(words, head="", **constants):
    net = parse(f"unit min\n{head}\nplace a tokens 1\ntransition t {{ take a {words} }}", constants=constants)
    return net.transition("t").arcs[0]


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("5", 5),
        ("90s", 1.5),
        ("uniform(high = 1h, low = 30)", 45),
        ("triangular(1, 2, high = 6)", 3),
        ("exponential(0.5)", 2),
        ("exponential(3/1h)", 20),
        ("exponential(mean = 1h)", 60),
        ("lognormal(1, 0.5)", math.exp(1.125)),
        ("lognormal(mean = 240s, sd = 3)", 4),
        ("gamma(4, 90s)", 6),
        ("weibull(2, 1)", math.sqrt(math.pi) / 2),
        ("pert(1, 2, 11)", 20 / 6),
        ("empirical([1, 2min, 180s])", 2),
        ("empirical(1, 3)", 2),
        ("empirical([1, 5], weights = [3, 1])", 2),
        ("histogram([0, 2, 4], [1, 3])", 2.5),
        ("mixture(75%, 4, 25%, uniform(0, 16))", 5),
        ("mixture([1, 3])", 2),
        ("by_hour([2, 8], starts = [0, 12])", 5),
        ("poisson([" + "0, " * 23 + "2/1h])", 30),
        ("2 * (uniform(0, 2) + 1min) + normal(8, 1) / 2 + 2 - 30s", 9.5),
        ("sum(i in 1..3: uniform(0, i))", 3),
    ],
)
def test_a_timing_has_the_mean_of_its_formula(text, mean):
    assert arc(f"after {text}").after.mean() == pytest.approx(mean)


def test_named_timings_come_in_any_order_and_can_be_set():
    head = "timing a = leg[1] + leg[2]\nfor i in 1..2 { timing leg[i] = uniform(0, n * i) }\nconst n = 2"
    assert arc("after a", head).after.mean() == pytest.approx(3)
    assert arc("after a", head, n=4).after.mean() == pytest.approx(6)
    assert arc("after a may overrun", head, **{"leg[2]": "1h"}).after.mean() == pytest.approx(61)
    assert arc("after a may overrun", head).may_overrun


def test_a_timing_draws_in_the_unit_of_its_file(tmp_path):
    (tmp_path / "hours.tpn").write_text(
        "unit h\ntiming long = lognormal(0, 1)\nplace a\nhorizon 10\nwarmup 1\nmeasure n = level of a\n"
        "transition there after 1/3 { take a aged span(uniform(0.5, 2.5), 50%) after short may overrun }"
    )
    main = tmp_path / "main.tpn"
    main.write_text(
        'unit min\ninclude "hours.tpn"\ntiming short = 7\nhorizon 90\ntransition here { take a after long + 1 }'
    )
    net = load(main)
    assert net.transition("here").arcs[0].after.quantile(0.5) == pytest.approx(61)
    there = net.transition("there")
    assert (there.after.fixed, there.arcs[0].after.fixed) == (20, 7)
    assert there.arcs[0].interval == Interval(F(60), F(120))
    assert (net.horizon, net.warmup, [measure.name for measure in net.measures]) == (90, 60, ["n"])
    asked = parse_question(net, "possible a aged span(long, 50%)").question.predicate
    assert asked == parse_question(net, "possible a aged [30, 118]").question.predicate


def test_a_registered_law_is_read_like_any_other(monkeypatch):
    way = registry.signature(lambda top: builders.uniform(0, top), top="time")
    monkeypatch.setitem(registry.LAWS, "up_to", registry.Law("up_to", (way,)))
    monkeypatch.setitem(registry.NAMED, "local", builders.constant(3))
    assert arc("after up_to(top = 1h) + local").after.mean() == pytest.approx(33)


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("uniform(0, 100), 98%", 1, 99),
        ("lognormal(1.157305, 0.73649), 98%", 0, 18),
        ("lognormal(1.157305, 0.73649), 98%, 30s", F(1, 2), 18),
        ("normal(0, 10), 50%, 0.1", F(31, 10), F(116, 10)),  # Quartiles of the half-normal: 3.19 and 11.503.
        ("exponential(1), 100%", 0, None),
        ("2.5, 90%", 2, 3),
    ],
)
def test_a_span_is_central_and_rounded_outward(text, low, high):
    found = arc(f"aged span({text})")
    assert (found.interval, found.after) == (Interval(low, high), None)
    assert found.span_of is not None


def test_coverage_is_the_share_inside_what_the_net_allows():
    net = parse(
        """place a; place b age <= 2; place c
        transition spanned { take a aged span(normal(0, 10), 50%) }
        transition limited { take b aged [1, 9] after exponential(1) }
        transition open    { take c aged (1, 3] after empirical(1, 2, 3, 4) may overrun }
        transition free    { take c after exponential(1); take a aged [1, 2] }"""
    )
    normal = NormalDist(0, 10)
    assert [(stage.transition, str(stage.interval), stage.share) for stage in coverage(net)] == [
        ("spanned", "[3, 12]", pytest.approx(2 * (normal.cdf(12) - normal.cdf(3)))),
        ("limited", "[1, 2]", pytest.approx(math.exp(-1) - math.exp(-2))),
        ("open", "(1, 3]", pytest.approx(0.5)),
    ]


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("mean(wait)", m.Mean("wait")),
        ("median(load) < 1.5", Threshold(m.Quantile("load", F(1, 2)), "<", F(3, 2))),
        ("1h >= quantile(wait, 99.5%)", Threshold(m.Quantile("wait", F(199, 200)), "<=", 60)),
        ("share(90s > wait) >= 90%", Threshold(m.Share("wait", "<", F(3, 2)), ">=", F(9, 10))),
        ("share(load == 0)", m.Share("load", "==", 0)),
    ],
)
def test_estimated_questions(text, question):
    word = "check" if isinstance(question, Threshold) else "show"
    net = parse(f"{BASE}{word}: {text}")
    assert net.checks[0].question == parse_question(net, text).question == question


def test_probability_and_time_until_take_predicates():
    net = parse(BASE + "measure b = time until b\nshow: probability(b within 1h)\ncheck: possible b")
    goal = net.checks[1].question.predicate
    assert (net.measures[-1].observed, net.checks[0].question) == (m.TimeUntil(goal), m.Probability(goal, 60))


@pytest.mark.parametrize(
    ("text", "marked", "advice"),
    [
        ("timing x = normal(5, -1)", "-1", "negative"),
        ("timing x = lognromal(1, 2)", "lognromal", "did you mean `lognormal`"),
        ("timing x = normal(men = 1, sd = 2)", "men", "did you mean `mean`"),
        ("timing x = normal(1, std = 2)", "std", "did you mean `sd`"),
        ("timing x = normal(1)", "normal(1)", "lacks its argument `sd`"),
        ("timing x = normal(1, 2, 3)", "3", "write normal(mean, sd)"),
        ("timing x = normal(1, mean = 2)", "mean = 2", "twice"),
        ("timing x = normal(mean = 1, 2)", "2", "cannot follow"),
        ("timing x = normal", "normal", "write normal(mean, sd)"),
        ("timing x = exponential(1h)", "1h", "write exponential(mean = 1h)"),
        ("timing x = exponential(mean = 3/1h)", "3/1h", "write exponential(rate = 3/1h)"),
        ("timing x = lognormal(5min, 1)", "5min", "lognormal(mean = ..., sd = ...)"),
        ("timing x = lognormal(mu = 1, sd = 1)", "sd = 1", "does not go with"),
        ("timing x = histogram(1, [2])", "1", "a list"),
        ("timing x = mixture(1, 2, 3)", "mixture(1, 2, 3)", "mixture(weight, timing,"),
        ("timing x = 3/1h", "3/1h", "write exponential(3/1h)"),
        ("timing x = uniform(1, 2) - 1", "uniform(1, 2) - 1", "not subtracted"),
        ("timing x = -uniform(1, 2)", "-uniform(1, 2)", "cannot be used"),
        ("timing x = 0 * uniform(1, 2)", "0 * uniform(1, 2)", "above 0"),
        ("timing x = y + 1; timing y = x", "y + 1", "cycle x -> y -> x"),
        ("const x = 1; timing x = 2", "x", "already declared"),
        ("const x = uniform(1, 2)", "uniform(1, 2)", "timing NAME"),
        ("timing drive = 1; transition t { take a after driev }", "driev", "did you mean `drive`"),
        ("timing x = 1; transition t { take a aged [x, 2] }", "x", "span(x, 98%)"),
        ("transition t urgent after 1 { take a }", "after 1", "urgent"),
        ("transition t urgent { take a after 1 }", "after 1", "urgent"),
        ("transition t after 1 may overrun { take a }", "may", "on an arc"),
        ("transition t { take a aged span(1, 98) }", "98", "write 98%"),
        ("transition t { take a aged span(1, 9%, 0) }", "0", "step"),
        ("transition t { take a aged [3, 4] after uniform(1, 3) }", None, "may overrun"),
        ("transition t { take a aged [2, 3] after empirical(1, 4) }", None, "no mass"),
        ("transition t { take a aged [2, 2] after normal(2, 1) }", None, "no mass"),
        ("place c age < 2; transition t { take c after 2 }", "take c after 2", "no mass"),
        ("measure x = age of b at go", "age of b at go", "takes or moves from `a`"),
        ("measure x = time until enabled(go)", "enabled(go)", "depends on ages"),
        ("measure x = level of (a > 1)", "(a > 1)", "a token count"),
        ("measure wait = level of a", "wait", "already"),
        ("horizon 0", "0", "more than 0"),
        ("horizon 1h; warmup 60", "60", "not less than"),
        ("horizon 1; horizon 2", "horizon 2", "one `horizon`"),
        ("show: mean(wiat)", "wiat", "did you mean `wait`"),
        ("show: probability(b)", "b", "probability(b within T)"),
        ("show: probability(deadlock within 1)", "deadlock", "depends on ages"),
        ("show: quantile(wait, 75)", "75", "write 75%"),
        ("show: share(wait)", "wait", "share(MEASURE <= 15)"),
        ("check: mean(wait)", "mean(wait)", "write `show`"),
        ("check: mean(wait) == 1", "==", "never exact"),
        ("check: mean(wait) <= 90%", "90%", "is a time"),
        ("check: mean(load) <= 1min", "1min", "a duration"),
        ("check: always wait <= 1", "wait", "mean(wait)"),
        ("refine og weight 1", "og", "transition"),
        ("refine go { take b after 1 }", "take b after 1", "no such arc"),
        ("refine go { take a aged [1, 2] after 1 }", "take a aged [1, 2] after 1", "no such arc"),
        ("refine go { put b }", "put b", "adds no arcs"),
        ("refine go weight 1; refine go weight 2", "go", "already refined"),
    ],
)
def test_a_mistake_is_underlined_and_gets_a_fix(text, marked, advice):
    (fault,) = faults(BASE + text)
    assert underlined(fault) == (marked or text[len("transition t { ") : -2])
    assert advice in f"{fault.message} {fault.hint}"


def test_mass_is_not_demanded_of_aged_tokens_or_overruns():
    step = "transition t { take a aged [5, 6] after 1 %s }"
    for text in ("place a tokens {4}", "place a; place b; transition u { move b to a }"):
        assert parse(f"{text}\n{step % ''}").transition("t").arcs[0].after.fixed == 1
    assert parse("place a\n" + step % "may overrun").transition("t").arcs[0].may_overrun


@pytest.mark.parametrize("step", ["t[i] + t[i]", "mixture([t[i], t[i]])", "mixture([t[i], 1])"])
def test_a_timing_cannot_grow_without_limit(step):
    with pytest.raises(InputError, match="the limit of"):
        parse(f"timing t[0] = uniform(1, 2)\nfor i in 0..2000 {{ timing t[i + 1] = {step} }}")


def test_refine_overrides_an_included_file(tmp_path):
    (tmp_path / "net.tpn").write_text(
        "place a\ntransition t picks random { take a aged [1, 9]; take a aged [2, 9] }\n"
        "refine t weight 2 after 1 { take a aged [2, 9] after 3 }"
    )
    text = 'refine t weight 5 { take a aged [2, 9] after 4 }\ninclude "net.tpn"\n'
    (t,) = parse(text, file=str(tmp_path / "main.tpn")).transitions
    assert (t.weight, t.picks, t.after.fixed, t.arcs[0].after, t.arcs[1].after.fixed) == (
        5,
        "random",
        1,
        None,
        4,
    )
    assert format_text(text) == text


def test_plain_timings_load_without_numerical_libraries():
    model = (
        "place a age <= 9; transition t { take a aged [2, 8] after 2 * gamma(2, 1) + weibull(2, 1) }\n"
        f"timing long = empirical({list(range(5000))})"
    )
    script = (
        "import sys; from tpn.language import parse; parse('place a'); "
        "assert 'tpn.timing.registry' not in sys.modules; parse(sys.stdin.read()); "
        "assert not {'numpy', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], input=model, text=True, check=False).returncode == 0
