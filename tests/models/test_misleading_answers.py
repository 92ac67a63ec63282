"""Answers that are true but would mislead come with a warning, and the shipped models need none."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import tpn
from tpn.language import parse_question
from tpn.render.report.words import prose
from tpn.simulate import advice
from tpn.simulate.rules import Rules

ROOT = Path(__file__).parents[2]


def said(warnings):
    return "\n".join(f"{warning.message}; {warning.hint}" for warning in warnings)


def answer(text):
    result = tpn.check(tpn.parse(text))[0]
    return result.verdict, said(result.warnings)


def with_library(tmp_path, text, **constants):
    (tmp_path / "lib.tpn").write_text("unit s\nconst gap = 90; const lag[1] = 30; place a tokens 1\n")
    (tmp_path / "main.tpn").write_text(f'unit min\ninclude "lib.tpn"\n{text}\n')
    return tpn.load(tmp_path / "main.tpn", constants=constants)


@pytest.mark.parametrize(
    "text",
    [
        "const b = gap; const c = 2 * b; check: possible a within c",
        "check: possible a within gap + 10s",
        "const b = 1h - gap",
        "const b = 1h mod gap",
        "if gap > 2min { place b }",
        "check: possible a within lag[1]",
        "const b = ceil(gap / 4); place c age <= b",
        "const b = gap; transition t { take a after exponential(mean = b) }",
        "transition t { take a after uniform(1, 2) + gap }",
    ],
)
def test_a_bare_constant_from_another_unit_warns(tmp_path, text):
    assert "has no unit: it is read in min here, not in s" in said(with_library(tmp_path, text).warnings)


@pytest.mark.parametrize(
    "text", ["place b tokens gap", "check: possible a within gap * 1s + 2", "const b = gap + 1; place c[b]"]
)
def test_a_constant_that_is_no_bare_time_does_not_warn(tmp_path, text):
    assert not with_library(tmp_path, text).warnings


def test_the_unit_warning_reaches_questions_and_overrides(tmp_path):
    net = with_library(tmp_path, "")
    for question in ("possible a within gap", "probability(a within gap) >= 50%"):
        (result,) = tpn.check(net, ask=question)
        assert "`gap` has no unit" in said(result.warnings)
    assert "`gap` has no unit" in said(with_library(tmp_path, "place b age <= gap", gap=60).warnings)


STRANDED = """place call tokens 1 {limit}; place road age <= 6
transition go {{ move call to road }}; transition end {{ take road }}
"""


@pytest.mark.parametrize("check", ["no expiry", "no expiry in call", "never expired(call)"])
def test_a_token_too_old_for_its_target_warns(check):
    verdict, warning = answer(STRANDED.format(limit="") + f"check: {check}")
    assert verdict == "holds"
    assert "too old to move to road" in warning and "`never call aged (6, inf)` fails" in warning


@pytest.mark.parametrize(
    "text",
    [
        STRANDED.format(limit="age <= 6"),
        STRANDED.format(limit="") + "transition hurry urgent { take call }\n",
        STRANDED.format(limit="") + "place t tokens 1 age <= 2\n",
    ],
)
def test_a_token_that_can_always_leave_does_not_warn(text):
    verdict, warning = answer(text + "check: no expiry")
    assert verdict == "holds" and "too old" not in warning


DEADLINES = """assume deadlines; place out {limit}
transition roll {{ take out aged [1, 4] }}; transition divert {{ take out {ages} }}"""


def test_an_arc_that_drops_an_assumed_deadline_warns():
    (warning,) = tpn.parse(DEADLINES.format(limit="", ages="")).warnings
    assert (
        "gives `out` no age limit, as its arc to `divert" in warning.message and "`age <= 4`" in warning.hint
    )


@pytest.mark.parametrize(
    ("limit", "ages"), [("age <= 4", ""), ("age <= inf", ""), ("", "aged [0, 9]"), ("", "aged (4, inf)")]
)
def test_a_deadline_that_is_kept_or_waived_does_not_warn(limit, ages):
    assert not tpn.parse(DEADLINES.format(limit=limit, ages=ages)).warnings


LOSSY = """place city tokens 1; place call; place road; horizon 200
transition ring { take city after exponential(mean = 2); put city; put call }
transition send weight 995 { move call to road }
transition drop weight 5 { take call }
transition arrive { take road after uniform(1, 3) }
measure m = age of road at arrive
"""


@pytest.mark.parametrize(
    ("check", "warns"),
    [
        ("share(m <= 4) >= 99.7%", True),
        ("share(m > 4) <= 0.3%", True),
        ("quantile(m, 99.7%) <= 4", True),
        ("mean(m) <= 4", True),
        ("share(m <= 4) >= 90%", False),
        ("median(m) <= 4", False),
    ],
)
def test_lost_tokens_warn_where_they_could_overturn_the_check(check, warns):
    verdict, warning = answer(LOSSY + f"check: {check}")
    assert verdict == "holds"
    assert ("from call by drop" in warning and "could overturn" in warning) == warns


@pytest.mark.parametrize(("share", "warns"), [("99%", True), ("95%", False)])
def test_small_cuts_add_up(share, warns):
    """Each stage loses exp(-5), or 0.67%."""
    verdict, warning = answer(f"""place a tokens 1; place b; place c; horizon 20
    transition x {{ take a aged [0, 5] after exponential(mean = 1); put b }}
    transition y {{ take b aged [0, 5] after exponential(mean = 1); put c }}
    check: probability(c within 10) >= {share}""")
    assert (verdict, "could overturn" in warning) == ("holds", warns)


@pytest.mark.parametrize(("bound", "warns"), [(5, True), (20, False)])
def test_a_rare_long_tail_could_overturn_a_mean(bound, warns):
    """The tail adds 0.5% of 2,000, or 10, to the mean."""
    verdict, warning = answer(f"""place a tokens 1; horizon 20
    transition x {{ take a aged [0, 9] after mixture([uniform(1, 2), 2000], [0.995, 0.005]) }}
    measure m = age of a at x; check: mean(m) <= {bound}""")
    assert (verdict, "could overturn" in warning) == ("holds", warns)


def stage_advice(arcs):
    return said(
        advice.warnings(
            Rules(
                tpn.parse(f"""place home tokens 1; place aboard; place bed tokens 1
    place trip; place run age <= 7
    transition load {{ take home; put aboard; put trip; put run }}
    transition admit {{ {arcs} }}""")
            )
        )
    )


@pytest.mark.parametrize(
    ("arcs", "least"),
    [
        ("take aboard; take trip aged [4, 7]", 4),
        ("take aboard; take trip aged [0, 7]", 0),
        ("take bed; take trip aged [4, 7]", 4),
        ("take run aged [4, inf)", 4),
        ("take run", 0),
    ],
)
def test_a_stage_that_always_takes_its_least_time_warns(arcs, least):
    assert f"for admit has no timing, so it always ends as early as [{least}, 7] allows" in stage_advice(arcs)


@pytest.mark.parametrize(
    "arcs",
    [
        "take aboard; take trip aged [4, 7] after uniform(4, 7)",
        "take trip aged [4, 7]",
        "take aboard; take trip aged [4, 4]",
        "take bed; take trip aged [0, 7]",
    ],
)
def test_a_drawn_or_fixed_stage_and_a_deadline_do_not_warn(arcs):
    assert not stage_advice(arcs)


def test_a_check_in_a_loop_is_reproduced(tmp_path):
    (tmp_path / "m.tpn").write_text(
        'for i in -1..0 { for j in 2..2 { place a[i, j] tokens i + 1; check "x": never a[i, j] >= j - 1 } }'
    )

    def run(*arguments):
        command = [sys.executable, "-m", "tpn", *arguments]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)

    (line,) = (line for line in run("check", tmp_path / "m.tpn").stdout.splitlines() if "reproduce:" in line)
    assert run(*shlex.split(line)[2:]).returncode == 1
    net = tpn.load(tmp_path / "m.tpn")
    for check in net.checks:
        again = parse_question(net, check.text)
        assert (again.question, again.text) == (check.question, check.text)


def test_labels_say_which_member_they_are(tmp_path):
    net = tpn.parse("""for h in 1..2 { role ward[h] "Ward" {
      place aboard[h] "Aboard"; transition admit[h] "Admit" { take aboard[h] }
    } }
    place x "Twin"; place y "Twin"; check: never aboard[2] == 0""")
    assert [role.title for role in net.roles] == ["Ward [1]", "Ward [2]"]
    assert prose(net, "`aboard[2] and x` is met") == "“Aboard [2]” and “Twin (x)” is met."
    assert prose(net, "admit[1] (Admit) waits") == "“Admit [1]” waits."
    tpn.report(net, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "“Aboard [2]”" in page and "“Aboard”" not in page


def test_no_shipped_model_needs_these_warnings():
    """Files that only load inside another are covered by that one."""
    parts = {path for path in ROOT.glob("models/mass_casualty/*.tpn") if path.name != "procedure.tpn"}
    for path in {*ROOT.glob("models/**/*.tpn"), *ROOT.glob("examples/**/*.tpn")} - parts:
        net = tpn.load(path)
        warnings = [*net.warnings, *advice.warnings(Rules(net))]
        for check in net.checks:
            if check.estimated or "expir" in check.text:
                warnings += tpn.check(net, ask=check.text)[0].warnings
        for words in ("has no unit", "no age limit", "has no timing", "too old", "overturn", "another way"):
            assert words not in said(warnings), path
