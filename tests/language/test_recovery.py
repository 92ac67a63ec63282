"""One run reports each mistake once, and nothing that only follows from one."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from tpn.errors import InputError
from tpn.language import load, parse
from tpn.language.formatting.formatter import format_text
from tpn.language.syntax.gaps import BROKEN
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.recovery import recover
from tpn.language.syntax.tree import Source

MODELS = Path(__file__).parents[2] / "models"
SHIPPED = [
    MODELS / name
    for name in (
        "dispatcher.tpn",
        "send_crew.tpn",
        "station.tpn",
        "stroke/stroke.tpn",
        "start_triage/start_triage.tpn",
        "mass_casualty/procedure.tpn",
    )
]


def faults(text, file="f.tpn"):
    with pytest.raises(InputError) as caught:
        parse(text, file=str(file))
    return caught.value.diagnostics


@pytest.mark.parametrize(
    "text",
    [
        "plase a !\nplace b tokens !\nconst n = 1 2 !\ntransition t { take n of a; put b }",
        'place a "open !\nplace b $ !\nplace `c !\ncheck: never a + b + c + d > 1 !',
        "const n = !\nplace a tokens n\nplace b tokens 1.5 !",
        "const n = (1 + 2 !\nplace a tokens n\ncheck never a !",
        "place a\ntransition t {\n  take a a !\n  put 2 a !\n  put b !\n}\ncheck: possible fired(t)",
        "place a\ntransition t { !\n  take a\ntransition u { put a a } !\ncheck: possible fired(t)",
        "place a\ntransition t !\n  take a\n  for i in 1..2 { put a }\n}\nplace b, c !\ncheck: never c",
        'place a\ntransition t "open { !\n  take a a !\n}\ncheck: possible fired(t)',
        'place a\ntransition t { take a " } !\nplace b b !',
        "place a\ntransition t {\n  place b !\n  take a\n}\ncheck: never b",
        "for i in 1..2 {\n  place p[i] token 1 !\n  place q[i]\n  if i > 1 { place r r } !\n}\ncheck: never p[1]",
        "for i in 1.. { !\n  place p[i]\n  place q[i] 3 !\n}\ncheck: never p[1]\ncheck: never z !",
        "for i in 1..2 { !\n  place p[i]\nplace a\ncheck: never z !",
        "for i in 1..2 { !\nplace p[i]\nplace a\ncheck: never a",
        "role r {\n  for i in 1..2 { !\n    place p[i]\n}\nplace a a !",
        "role r {\n  transition t !\n    take a\n  }\n  place a\n}\ncheck: never z !",
        "if true { place a } els { !\n  place b b !\n}\ncheck: never a",
        "for i in 1..2 {\n  place p}[i] !\n  place q[i]\n}\nplace a a !",
        "place a\n} !\nplace b tokens z !",
        "const n 2 !\nfor i in 1..n { place p[i] }\nplace q[1..n]\ncheck: never p[1] + q[2] > 0",
        "set S = {red, green !\nplace p[S]\ntransition t[x in S] { take p[x] }\ncheck: never p[red]",
        "unit !\nplace a age <= 90s\ntransition t after poisson(3 / 1h) { put a }",
        "include roles.tpn !\ntransition t { take theirs }\nplace a tokens -1 !",
        "place a\ntransition t { take a }\nrefine t controlled 3 !\nrule t when a > 0",
        "place a\ntransition t { take a a } !\nmeasure m = age of a at t\nmeasure k = age a !\nshow: mean(k)",
        "assume deadlines\nplace a tokens {5}\ntransition t { take a aged [0, 1] }\ntransition u { take a a } !",
        'place a a !\ninclude "nowhere.tpn" !',
        "const n = z !\nfor i in 1..n { place p[i] }\ncheck: never p[1]",
    ],
)
def test_the_errors_are_on_the_marked_lines(text):
    marked = [number for number, line in enumerate(text.split("\n"), 1) if line.endswith(" !")]
    assert [one.location.line for one in faults(text.replace(" !", ""))] == marked


def test_included_files_are_read_on(tmp_path):
    (tmp_path / "part.tpn").write_text("place a token 1\nplace b\ntransition t { take b; put }\n")
    (tmp_path / "main.tpn").write_text('const = 1 1\ninclude "part.tpn"\nplace c tokens 0.5\ncheck: never a')
    with pytest.raises(InputError) as caught:
        load(tmp_path / "main.tpn")
    found = [(Path(one.location.file).stem, one.location.line) for one in caught.value.diagnostics]
    assert found == [("main", 1), ("main", 3), ("part", 1), ("part", 3)]


def test_a_constant_of_a_broken_line_can_be_set():
    with pytest.raises(InputError) as caught:
        parse("const n 2\nplace a tokens n", constants={"n": 3})
    assert len(caught.value.diagnostics) == 1


def test_the_tree_keeps_what_could_be_read():
    tree, errors, _ = recover(Source("place a\nplace b b\ntransition t { take; put a }", "f.tpn"))
    assert [node.kind for node in tree.children if node.kind != "END"] == ["place", BROKEN, "transition"]
    assert [arc.kind for arc in tree.parts[1].find("arcs").parts] == ["put"]
    assert len(errors) == 2


def test_the_formatter_refuses_with_every_error():
    with pytest.raises(InputError) as caught:
        format_text("place a a\nplace   b\nplace c c\n")
    assert [one.location.line for one in caught.value.diagnostics] == [1, 3]


def test_the_errors_are_capped():
    found = faults("place a a\n" * 500)
    assert len(found) == 101
    assert found[-1].message == "stopped after 100 syntax errors in a file"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_random_pieces_give_errors_exactly_where_the_strict_parser_does(path):
    whole, chance = path.read_text("utf-8"), random.Random(1)
    for _ in range(30):
        text = whole
        for _ in range(chance.randint(1, 4)):
            at, origin, length = (chance.randrange(limit) for limit in (len(text), len(whole), 40))
            piece = chance.choice(["", whole[origin : origin + length], chance.choice('{}()[]"`;$\n')])
            text = text[:at] + piece + text[at + (0 if piece else length) :]
        is_valid = False
        with suppress(InputError):
            is_valid = bool(parse_tree(Source(text, "f.tpn")))
        assert is_valid == (not recover(Source(text, "f.tpn")).errors)
        with suppress(InputError):
            parse(text, file=str(path))
            assert is_valid


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_three_separate_mistakes_get_three_errors(path):
    lines, chance = path.read_text("utf-8").split("\n"), random.Random(2)
    starts = re.compile(r"\s*(place|transition|const|timing|check|show|take|put|move|for|measure) ")
    candidates = [number for number, line in enumerate(lines) if starts.match(line)]
    for _ in range(15):
        broken, chosen = list(lines), sorted(chance.sample(candidates, 3))
        for number in chosen:
            word = starts.match(lines[number])
            before, after = lines[number][: word.end()], lines[number][word.end() :]
            inserted = [before + piece + after for piece in ("$", ") ", "= ", "`")]
            broken[number] = chance.choice([*inserted, before[:-2] + " " + after])
        assert [one.location.line - 1 for one in faults("\n".join(broken), path)] == chosen, broken
