import re
from pathlib import Path

import pytest

from tests.support.names import at_cursor, project_of, renamed
from tpn.language.printing.printer import net_text
from tpn.lsp.analysis import build, check_statements
from tpn.lsp.buffers import real
from tpn.lsp.names.index import Index
from tpn.lsp.names.rename import Refused, renamable

ROOT = Path(__file__).parents[3]
FILES = sorted(path for folder in ("models", "examples") for path in (ROOT / folder).rglob("*.tpn"))
_BUFFERS = project_of({}).buffers
_INCLUDED = {real(part) for path in FILES for part in _BUFFERS.files_of(str(path))[1:]}
MODELS = [path for path in FILES if real(str(path)) not in _INCLUDED] + [
    ROOT / "tests/release/0.1.0/model.tpn"
]
MANUAL = re.findall(r"```tpn\n(.*?)```", (ROOT / "docs/reference/language.md").read_text("utf-8"), re.DOTALL)
MARK = re.compile(r"0Zq\d+q")


def described(net):
    """All that the net says, less the mark that a new name ends in."""
    values = [f"{name} = {value}" for name, value in net.scope.items()]
    labels = [(one.name, one.role) for one in net.places + net.transitions]
    text = f"{net_text(net)} {values} {labels} {[check.name for check in net.checks]}"
    return re.findall(r"[^\s;]+", MARK.sub("", text))  # A longer name may wrap a line.


def all_renamed(project, index):
    """Each thing gets a mark of its own, so a use that is linked to the wrong one breaks the model."""
    ends = {}
    for number, (word, *_) in enumerate(index.declared.values()):
        for use in renamable(project, word)[0]:
            end = use.leaf.end - use.source.is_backticked(use.leaf)
            ends.setdefault(real(use.source.file), []).append((end, f"0Zq{number}q"))
    texts = {}
    for path, marks in ends.items():
        texts[path] = project.buffers.document(path).text
        for end, mark in sorted(marks, reverse=True):
            texts[path] = texts[path][:end] + mark + texts[path][end:]
    return texts


def assert_the_net_stays(path, texts, singly):
    """All names are renamed at once, and about so many `singly`, which builds the model for each."""
    project = project_of(texts, [path])
    index = Index(project.buffers, path)
    assert [word.text for word in index.words if len(index.meanings(word)) != 1] == []
    # The checks of an included file are read only when it is the model.
    parts = (key for key, file in index.files.items() if check_statements(file.tree))
    models = {path, *(part for part in parts if project.built(part).net)}
    before = {model: described(project.built(model).net) for model in models}
    words = [word for word, *_ in index.declared.values() if " " not in word.text]
    some = words[len(words) // (2 * singly) :: -(-len(words) // singly)]
    for changed in [
        all_renamed(project, index),
        *(renamed(project, one, f"{one.text}0Zq0q") for one in some),
    ]:
        assert changed
        for model in models:
            after = build(project_of(texts | changed).buffers, model)
            assert after.errors == ()
            assert described(after.net) == before[model]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_each_name_of_a_shipped_model_can_be_renamed_and_the_net_stays(path):
    assert_the_net_stays(str(path), {}, singly=1)


@pytest.mark.parametrize("text", MANUAL, ids=range(len(MANUAL)))
def test_each_name_in_the_manual_can_be_renamed_and_the_net_stays(tmp_path, text):
    assert_the_net_stays(str(tmp_path / "main.tpn"), {str(tmp_path / "main.tpn"): text}, singly=3)


def result(folder, text, name, **files):
    project, path, offset = at_cursor(folder, text, **files)
    return {Path(key).stem: new for key, new in renamed(project, project.word_at(path, offset), name).items()}


@pytest.mark.parametrize(
    "text",
    [
        "place |@ tokens 1; timing x = 2; transition t { take @ after x } # x",
        "place x tokens 1; timing |@ = 2; transition t { take x lasting @ }; check: never x aged span(@, 9%)",
        "place x; measure |@ = level of x; check: share(@ <= 1) >= 0.5; show: mean(@); show: max(x)",
        "const x = 1; place p; measure |@ = level of p; show: share(@ <= x); show: share(2 > @)",
        "for |@ in 1..2 { place a[@] }; for x in 1..2 { place b[x] }",
        "const |@ = 2; for x in 1..@ { place a[x] tokens x }; place b tokens @",
        "place x; for |@ in 1..2 { transition t[@] { take @ of x } }",
        "place a[@ + 1, |@ in 1..2, y in @..2] tokens @",
        "set S = {u, v}; place a[S]; place b[S]; transition t { move a[|@ in S] to b[@] }",
        "place a[1..2]; check: always sum(|@ in 1..2: a[@]) <= sum(x in 1..2: x)",
        "set S = {|@, v}; set T = {w, @}; place a[S]; check: never a[@]",
        "place |@[1..2]; check: never @ and @[*] and @[1]",
        "if false { place a tokens @ }; const |@ = 1; place b",
        'role |@ "x" { place x }; role @ { place y }',
        "place |@; transition t { take @; put unknown_yet }",
    ],
)
def test_only_the_same_thing_is_renamed(tmp_path, text):
    expected = text.replace("|", "").replace("@", "fresh")
    assert result(tmp_path, text.replace("@", "x"), "fresh") == {"main": expected}


def test_a_keyword_is_a_name_elsewhere(tmp_path):
    text = "const |mean = 2; place take; transition put { take take after exponential(mean = mean) }"
    assert "const m = 2" in (new := result(tmp_path, text, "m")["main"])
    assert new.endswith("exponential(mean = m) }")
    text = "place |take; transition put { take take; put `take` }"
    assert result(tmp_path, text, "`a b`") == {
        "main": "place `a b`; transition put { take `a b`; put `a b` }"
    }


def test_backticks_are_added_where_the_name_would_be_a_keyword(tmp_path):
    text = "place |a; check: always a or (a)\nhorizon 5; show: probability(a within 2)"
    assert result(tmp_path, text, "always")["main"].count("`always`") == 4
    assert "`" not in result(tmp_path, text, "queue")["main"]


def test_models_that_share_a_file_are_renamed_together(tmp_path):
    files = {"part": "place a tokens n", "other": 'const n = 2; include "part.tpn"', "apart": "const n = 3"}
    assert result(tmp_path, 'const |n = 1; include "part.tpn"', "k", **files) == {
        "main": 'const k = 1; include "part.tpn"',
        "other": 'const k = 2; include "part.tpn"',
        "part": "place a tokens k",
    }


def test_a_setting_of_an_include_is_renamed(tmp_path):
    changed = result(tmp_path, 'include "part.tpn" with |n = 2', "k", part="const n = 1; place a tokens n")
    assert changed == {"main": 'include "part.tpn" with k = 2', "part": "const k = 1; place a tokens k"}


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        *(
            ("place |a", name, "not a name")
            for name in ("", "2x", "a b", "a#", "a;", "a[1]", "``", "🚑", "a\nb")
        ),
        ("place |a", "inf", "reserved"),
        ("place |a", "`b[1]`", "member of a family"),
        ("place |a; transition b {}", "b", "already declared, as a transition at main.tpn:1"),
        ("place |a; place b[1..2]", "b", "already declared"),
        ("place |a; place é", "e\u0301", "already declared"),
        ("timing |a = 1; const b = 1", "b", "already declared"),
        ("role |a { place p }; role b { place q }", "b", "already declared"),
        ("set S = {|a}", "`a b`", "plain names"),
        ("set S = {|a}; place p[i in 1..2]", "i", "is a variable"),
        ("set S = {a}; place p[|i in 1..2]", "a", "already declared"),
        ("place p[|i in 1..2, j in 1..2]", "j", "already the variable"),
        ("place p[i in 1..2, |j in 1..2]", "i", "already the variable"),
        ("const |n = 1; place p[i in 1..2] tokens n", "i", "something else"),
        ("const n = 1; place p[|i in 1..2] tokens n", "n", "something else"),
        ("place |a; transition t { take b }", "b", "something else"),
        ("const |c = 1; place p; measure m = level of p; show: share(c <= m)", "m", "something else"),
        ("place |a[1..2]; check: never `a[1]`", "b", "another spelling"),
        ("if true { place |a } else { const a = 1 }; check: never a > 0", "b", "a place or a constant"),
        ("place |a\ntransition t { take a aged }", "b", "syntax error at main.tpn:2"),
        ('place |a; include "absent.tpn"', "b", "absent.tpn cannot be read"),
        ("transition t { take |a }", "b", "not declared"),
        ("pla|ce a", "b", "no name here"),
    ],
)
def test_refusals(tmp_path, text, name, reason):
    with pytest.raises(Refused, match=reason):
        result(tmp_path, text, name)


@pytest.mark.parametrize(("old", "new"), [("desk", "part"), ("part", "desk")])
def test_a_role_is_not_joined_with_that_of_a_file_or_split_from_it(tmp_path, old, new):
    with pytest.raises(Refused, match="joined or split"):
        result(tmp_path, f'include "part.tpn"; role |{old} {{ place a }}', new, part="place b")
