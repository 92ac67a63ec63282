"""What can be varied, the net at another value, and where a verdict is shown to be monotone."""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import tpn
from tpn.net.interval import Interval
from tpn.runner.margins.varying import Model

ROOT = Path(__file__).parents[3]
STAGE = "place p tokens 1\nplace q\ntransition t {{ take p {}; put q }}\n"


@pytest.fixture
def model(tmp_path):
    def written(text, **options):
        (tmp_path / "m.tpn").write_text(text)
        return Model(tmp_path / "m.tpn", **options)

    return written


def safer(model, name="D", low=None, high=None):
    return [model.trend(name, check, low, high).safer for check in model.net.checks]


def stays(net, step="t"):
    return net.transition(step).arcs[0].stayed


@pytest.mark.parametrize(
    ("bound", "low", "high", "expected"),
    [
        ("D", 0, None, "lower"),
        ("10 - D", 0, None, "higher"),
        ("2 * D - D", 0, None, "lower"),
        ("D - D + 1", 0, None, "same"),
        ("ceil(D / 2)", 0, None, "lower"),
        ("12 / D", 0, None, "higher"),
        ("20 + 12 / (D - 4)", 0, 9, None),
        ("D * D", 0, None, "lower"),
        ("D * D", -3, 3, None),
        ("D * D - 4 * D + 4", 0, 4, None),
        ("D * D - 4 * D + 4", 2, None, "lower"),
        ("D mod 3", 0, 3, None),
        ("D - 2 * floor(D / 2)", 0, 9, None),
        ("F[D]", 2, 4, None),
        ("sum(i in 1..3: (i - 3) * D) + 20", 0, None, "higher"),
        ("sum(i in 1..D: 3 - i)", 0, 6, None),
        ("D - D * 30s", 0, None, "lower"),
        ("9 + D - D * 90s", 0, None, "higher"),
    ],
)
def test_arithmetic_is_judged_over_the_whole_range(model, bound, low, high, expected):
    text = "unit min\nconst D = 3\nconst F[i in 2..4] = i mod 2\n" + f"const E = {bound}\n"
    found = model(text + STAGE.format("lasting [0, E]") + "check: eventually q within 5")
    assert safer(found, "D", Fraction(low), high and Fraction(high)) == [expected]


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("never q within 1", "lower"),
        ("possible q aged [1, 2]", "higher"),
        ("each p reaches q within 9", "lower"),
        ("latest(q) <= 9", "lower"),
        ("latest(q) >= 1", "higher"),
        ("earliest(q) <= 1", "higher"),
        ("max(stay of p) < 4", "lower"),
        ("bounded 3", "lower"),
        ("no dead transition", "higher"),
        ("eventually q within 10 - D", "lower"),
        ("eventually q within D + 1", None),
        ("latest(q) == 3", None),
        ("never p aged (D, inf)", None),
        ("never deadlock and p", None),
        ("never enabled(t) and q", None),
        ("never expired(p)", None),
        ("no timelock", None),
        ("no expiry", None),
        ("time advances", None),
        ("always possible q", None),
        ("sound", None),
        ("probability(q within 5) >= 50%", None),
    ],
)
def test_kinds_of_check_in_the_file_and_asked(model, question, expected):
    found = model("const D = 3\n" + STAGE.format("lasting [0, D]") + f"check: {question}", asked=[question])
    trends = [found.trend("D", check) for check in (*found.net.checks, *found.asked(found.net))]
    assert [(trend.safer, bool(trend.reason)) for trend in trends] == [(expected, expected is None)] * 2


def test_a_deadline_moves_only_its_own_check_and_needs_no_proof_about_timelocks(model):
    text = "const D[1] = 3\nconst D[2] = 4\nplace stuck tokens 1 age <= 9\n" + STAGE.format("lasting [0, 2]")
    found = model(
        text + "for i in 1..2 { check: eventually q within D[i] }\ncheck: never q between D[1] and 9"
    )
    assert safer(found, "D[1]") == ["higher", "same", "higher"]


@pytest.mark.parametrize(
    ("net", "reason"),
    [
        (STAGE.format("lasting [D, D]"), "it moves both ends of the interval at line 4"),
        (STAGE.format("lasting D"), "it moves both ends"),
        (STAGE.format("lasting span(normal(D, 1), 90%)"), "may both rise and fall"),
        (STAGE.format("lasting [0, D]; read p aged [D, inf)"), "it widens the times at line 4, and narrows"),
        (STAGE.format("lasting [0, D]") + "place crews tokens D", "it counts tokens, at line 5"),
        (STAGE.format("lasting [0, D]; when q < D"), "a `when` uses it"),
        (STAGE.format("lasting [0, D]") + "if D == 7 { place r }", "it decides which places"),
        ("place r[S]\nset S = 1..D\n" + STAGE.format("lasting [0, D]"), "it decides which places"),
        (STAGE.format("lasting [0, D]") + "place r tokens {D}", "the age of a token at the start"),
        (STAGE.format("aged [0, D]").replace("1", "1 age <= 3", 1), "the limit of `p` might stop time"),
        (STAGE.format("aged [2, inf)").replace("1", "1 age <= D", 1), "the limit of `p` might stop time"),
        (STAGE.format("lasting [0, D]; take crew") + "place crew", "the limit of `p` might stop time"),
        (
            "place p tokens 1\nplace q age <= 4\ntransition t { move p lasting [0, D] to q }\n"
            "transition u { take q }",
            "the limit of `p` might stop time",
        ),
    ],
)
def test_reasons(model, net, reason):
    found = model(f"const D = 3\n{net}\ncheck: eventually q")
    trend = found.trend("D", found.net.checks[0])
    assert trend.safer is None
    assert reason in trend.reason


def test_timelocks_are_ruled_out_for_the_range_that_is_asked(model):
    net = STAGE.format("aged [0, D]").replace("1", "1 age <= 3", 1)
    found = model(f"const D = 4\n{net}check: eventually q\ncheck: never q")
    assert safer(found, "D", Fraction(3)) == ["lower", "lower"]
    assert safer(found, "D", Fraction(2)) == [None, "lower"]


@pytest.mark.parametrize("folder", ["models/mass_casualty", "benchmarks/response"])
def test_the_golden_hour_is_monotone_in_each_end_of_the_response(folder):
    found = Model(ROOT / folder / "procedure.tpn")
    hour = next(check for check in found.net.checks if "red casualty is in hospital within" in check.name)
    trends = {(end.kind, found.trend(end.name, hour).safer) for end in found.times()}
    assert trends == {("min", "higher"), ("max", "lower")}


def test_times_are_found_by_their_use(model, tmp_path):
    (tmp_path / "part.tpn").write_text("unit s\nconst ring = 30\nplace r age <= ring")
    found = model(
        'unit min\ninclude "part.tpn"\nconst crews = 2\nconst each_ = 3\nconst total = crews * each_\n'
        "const factor = 2\nconst slack = 90s\nconst idle = 5min\nconst mode = 2\nconst due = 20\n"
        "place p tokens crews\nplace q\n"
        "transition t { take p aged [0, total + factor * slack] after triangular(1, mode, 3); put q }\n"
        "check: eventually q within due"
    )
    times = {one.name: one.value for one in found.times()}
    assert times == {"ring": 0.5, "each_": 3, "total": 6, "slack": 1.5, "mode": 2, "due": 20}
    assert found.variable("crews").kind == "number"
    assert found.at("ring", Fraction(2)).place("r").limit.high == 2
    assert found.at("slack", Fraction(5, 2)).transition("t").arcs[0].interval.high == 11
    assert safer(found, "mode") == ["same"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("idle", "nothing uses it"),
        ("feeds_idle", "nothing uses it"),
        ("drive", "it is a timing"),
        ("drive.max", "its span has no upper end"),
        ("spare.min", "no interval comes from"),
        ("k", "it is a family"),
        ("on", "not a finite number"),
        ("nothing", "no such constant"),
    ],
)
def test_what_cannot_be_varied(model, name, message):
    text = "const feeds_idle = 1\nconst idle = feeds_idle\nconst on = true\nconst k[1] = 1\n"
    text += "timing drive = k[1] + exponential(1)\ntiming spare = uniform(1, 2)\n"
    with pytest.raises(tpn.InputError, match=message):
        model(text + STAGE.format("lasting drive")).variable(name)


def test_an_end_of_a_span_moves_intervals_limits_and_the_law(model):
    found = model(
        "timing drive = triangular(2, 3, 6)\ntiming both = 2 * drive + 1\n"
        + STAGE.format("lasting drive")
        + "transition u { take q lasting both }"
    )
    net = found.at("drive.max", Fraction(10))
    assert (stays(net), stays(net, "u")) == (Interval(2, 10), Interval(5, 21))
    assert (net.place("p").stay_limit.high, net.place("q").stay_limit.high) == (10, 21)
    assert net.transition("t").arcs[0].after.mean() == pytest.approx((2 + 4 + 10) / 3)
    assert stays(found.at("drive.min", Fraction(6))) == Interval(6, 6)
    assert stays(found.at("both.min", Fraction(0))) == Interval(2, 6)
    with pytest.raises(tpn.InputError, match="cannot be 1"):
        found.at("drive.max", Fraction(1))


def test_ends_of_a_central_span_of_a_law_on_an_arc_and_of_a_part_of_a_mixture(model):
    found = model(
        "timing walk = normal(10, 1)\ntiming a = uniform(1, 2)\n"
        + STAGE.format("lasting span(walk, 95%)")
        + "place r\ntransition u { take q lasting uniform(1, 3) }\n"
        "transition v { take r lasting mixture(50%, a, 50%, 4) }\ncheck: never r"
    )
    assert stays(found.at("walk.max", Fraction(25, 2))) == Interval(8, Fraction(25, 2))
    assert stays(found.at("u.max", Fraction(7)), "u") == Interval(1, 7)
    assert stays(found.at("a.max", Fraction(5)), "v") == Interval(1, 5)
    assert [safer(found, name) for name in ("walk.max", "u.min", "a.max")] == [["lower"], ["higher"], [None]]


def test_the_constants_of_a_tapaal_net(tmp_path):
    (tmp_path / "m.tapn").write_text(
        """<pnml><constant name="U" value="3"/><constant name="N" value="1"/><constant name="idle" value="1"/>
        <net id="n" type="P/T net">
        <place id="p" name="p" initialMarking="N" invariant="&lt;= U"/>
        <place id="q" name="q" initialMarking="0" invariant="&lt; inf"/>
        <transition id="t" name="t"/>
        <arc id="a" source="p" target="t" type="timed" inscription="[1,U]" weight="1"/>
        <arc id="b" source="t" target="q" type="normal" inscription="1" weight="1"/>
        </net></pnml>"""
    )
    found = pickle.loads(pickle.dumps(Model(tmp_path / "m.tapn", asked=["eventually q", "never q within U"])))
    plain, naming = found.asked(found.net)
    assert [one.name for one in found.times()] == ["U"]
    assert found.at("U", Fraction(7)).place("p").limit.high == 7
    assert [found.trend(*asked).safer for asked in (("U", plain), ("N", plain), ("U", naming))] == [
        "lower",
        None,
        None,
    ]
    with pytest.raises(tpn.InputError, match="nothing uses it"):
        found.variable("idle")
