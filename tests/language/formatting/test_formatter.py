import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tpn
from tests.support.random_nets import random_nets
from tpn.language.formatting import formatter
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Source

ROOT = Path(__file__).parents[3]
SHIPPED = sorted(path for folder in ("models", "examples") for path in (ROOT / folder).rglob("*.tpn"))
CASES = (ROOT / "tests" / "data" / "checks.jsonl").read_text("utf-8").splitlines()
NETS = [
    case["net"]
    + "".join(f"show: {c['ask']}\n" if "value" in c else f"check: {c['ask']}\n" for c in case["checks"])
    for case in map(json.loads, CASES)
] + [(ROOT / "models" / name).read_text("utf-8") for name in ("dispatcher.tpn", "send_crew.tpn")]

WHOLE_GRAMMAR = r"""# Every kind of statement.
net `all of it` "A \"title\" # with\ odd text"
unit min
include "elsewhere.tpn"
assume deadlines

const third = 2 * 1/3 + -1.50e0 mod 7  # as spelled
const n     = (98% - .5) / 90s         # aligned
timing drive = mixture(
  [0.5, 0.5],  # shares
  # The parts.
  [lognormal(mean = 1h, sd = 2), 2 * constant(1)]
)

for i in 1..n { place crew[i, 0] tokens {1, 2} age <= 3 }
place a     "A" tokens n age < 2
place `and` "B" tokens {}

transition idle  {}
transition short { take 2 of a aged (1, inf) after drive may overrun; unless b }

transition long "L" urgent weight 2 after drive picks oldest {  # why
  move a aged span(drive, 98%) to b
  for i in 0..n { read crew[i, i + 1] }
  if n > 1 {
    put a
  } else if not n == 0 {
    # nothing
  } else {
    put 2 of b
  }
  put  b
}

measure wait = age of a at short
measure done = time until a and b
measure busy = level of a + b
horizon 30d
warmup 1d
check "x": whenever a aged [1, 2) or
  b then fired(idle) within 3
check: never sum(i in 1..n: crew[i]) > 2 between 1 and 2
check: no expiry in a
check: no dead transition
show: probability(a within 3)
"""


def scrambled(text, rng):
    """The same words with random spaces, separators, line ends and comments, and those comments."""
    source, pieces, comments, depth = Source(text, "x"), [], [], 0
    rate = rng.choice([0, 0.03, 0.4])

    def line_end():
        gap = ""
        for _ in range(rng.choice([1, 1, 1, 2, 4])):
            if rng.random() < 0.3:
                comments.append(f'#{len(comments)} "; {{ é')
                gap += " " * rng.randint(0, 2) + comments[-1]
            gap += rng.choice(["\n", " \n\t", "\r\n"])
        return gap

    leaves = list(parse_tree(source).leaves())
    pieces.append(line_end())
    for leaf, following in zip(leaves, [*(leaf.kind for leaf in leaves[1:]), "}"], strict=True):
        if leaf.kind == "END":
            pieces.append(rng.choice(["", ";"]) + line_end() if rng.random() < 0.5 else ";")
            continue
        depth += (leaf.kind in ("(", "[")) - (leaf.kind in (")", "]"))
        may_break = depth or leaf.kind in ("{", ",", "+", "=", ":", "or") or following in ("{", "}", "else")
        least = leaf.kind not in ("{", ",", "(", "[", "+") and following not in ("END", "}", "]", ",", "+")
        gap = line_end() if may_break and rng.random() < rate else " " * rng.randint(least, 2)
        pieces.append(source.text[leaf.start : leaf.end] + gap)
    return "".join(pieces), comments


def meaning(text):
    """A check without a name is called by its own words, so its name follows the spaces."""
    net = tpn.parse(text)
    return replace(net, checks=tuple(replace(c, name=c.name.replace(" ", "")) for c in net.checks))


def formatted_faithfully(text, seed):
    messy, comments = scrambled(text, random.Random(seed))
    tidy = tpn.format_text(messy)
    assert re.findall(r"#\d.*", tidy) == comments
    assert re.sub(r"[\s;]", "", re.sub(r"#\d.*", "", tidy)) == re.sub(r"[\s;]|#\d.*", "", messy)
    assert tpn.format_text(tidy) == tidy
    assert not re.search(r" \n|\n\n\n|\A\n|\n\n\Z", tidy)
    return tidy


@settings(max_examples=120, derandomize=True, deadline=None)
@given(random_nets.map(str) | st.sampled_from(NETS) | st.sampled_from(NETS[-2:]), st.integers(0, 2**32))
def test_any_layout_keeps_the_net_and_the_comments(text, seed):
    assert meaning(formatted_faithfully(text, seed)) == meaning(text)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([1, 12, 40]))
def test_any_layout_of_the_whole_grammar_settles(seed, name_length):
    formatted_faithfully(re.sub(r"\b[bn]\b", "b" * name_length, WHOLE_GRAMMAR), seed)


def test_the_standard_layout_stays():
    assert tpn.format_text(WHOLE_GRAMMAR) == WHOLE_GRAMMAR


@pytest.mark.parametrize(
    ("messy", "tidy"),
    [
        ("", ""),
        ("\n\n#only  ", "#only\n"),
        ("place a;place b#c", "place a\nplace b  #c\n"),
        ('place a "10\xa0km"', 'place a "10\xa0km"\n'),
        ("transition t\n{take a;put b;}", "transition t { take a; put b }\n"),
        ("transition t # c\n{take a;put b}", "transition t {  # c\n  take a\n  put  b\n}\n"),
        ("if x {\n\nplace a\n\n}\nelse{}", "if x {\n  place a\n} else {}\n"),
        ("const x=- ( 1+a [ 2 ] )*f ( )", "const x = -(1 + a[2]) * f()\n"),
    ],
)
def test_layouts(messy, tidy):
    assert tpn.format_text(messy) == tidy


def test_long_lines_break_at_the_loosest_operator():
    text = "check: always " + " or ".join(f"waiting[{i}] + driving[{i}] <= 3" for i in range(9))
    lines = tpn.format_text(text).splitlines()
    assert len(lines) > 2
    assert all(len(line) <= 100 and line.endswith(" or") for line in lines[:-1])


def test_a_long_transition_gets_an_arc_a_line():
    assert tpn.format_text("transition t {" + "take waiting;" * 9 + "}").count("\n  take waiting") == 9


@pytest.mark.parametrize("wrong", ["place b # c\n", "place a\n", "place"])
def test_a_layout_that_changes_anything_is_refused(monkeypatch, wrong):
    monkeypatch.setattr(formatter, "text_of", lambda lines: wrong)
    with pytest.raises(tpn.InputError, match="would change this model"):
        tpn.format_text("place a # c")


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: str(path.relative_to(ROOT)))
def test_shipped_models_are_formatted(path):
    text = path.read_text("utf-8")
    assert tpn.format_text(text) == text, "run: tpn fmt models examples"
