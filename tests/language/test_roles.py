from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import tpn
from tpn.cli import cli
from tpn.language.formatting.formatter import format_text
from tpn.language.printing.printer import net_text
from tpn.net.model import Net, Place, Role, Transition

ROOT = Path(__file__).parents[2]


def owners(net):
    return {node.name: node.role for node in (*net.places, *net.transitions)}


@pytest.fixture
def load(tmp_path):
    def loading(main, **files):
        for name, text in {"main": main, **files}.items():
            path = tmp_path / f"{name.replace('__', '/')}.tpn"
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
        return tpn.load(tmp_path / "main.tpn")

    return loading


def test_the_innermost_block_owns_a_node_and_blocks_of_one_name_join():
    net = tpn.parse("""
        place call
        role desk { place a; role chief "The chief" { place b }; transition t { take a } }
        for i in 1..2 { role crew[i] { place c[i] }; role desk "Desk" { place d[i] } }
        role idle "Owns nothing" {}
    """)
    assert net.roles == (Role("desk", "Desk"), Role("chief", "The chief"), Role("crew[1]"), Role("crew[2]"))
    assert list(owners(net).values()) == [None, "desk", "chief", "crew[1]", "desk", "crew[2]", "desk", "desk"]


def test_a_block_hides_no_name_and_changes_no_answer():
    body = """
        place a tokens n age <= 3; place b; const n = 2; timing wait = uniform(1, 3)
        transition t { take a aged [1, 3] after wait; put b }
        measure m = time until b; horizon 5; assume deadlines
        check: eventually b == n within 3; show: earliest(b); show: mean(m)
    """
    plain, wrapped = tpn.parse(body), tpn.parse(f"role crew {{{body}}}")
    assert wrapped == plain and set(wrapped.places) == set(plain.places)
    assert [r.value for r in tpn.check(wrapped, runs=50)] == [r.value for r in tpn.check(plain, runs=50)]
    assert len(tpn.parse(f"role crew {{{body}}}", constants={"n": 5}).place("a").tokens) == 5


def test_role_is_a_name_like_any_other():
    net = tpn.parse(
        "net role; timing role = uniform(1, 2); role role { place role tokens 1 }\n"
        "transition t { take role after role }\ncheck: always role <= 1 or\n  role\nshow: max(role)"
    )
    assert owners(net) == {"role": "role", "t": None}
    assert len(tpn.parse("const role = 2; place a tokens {\nrole }").place("a").tokens) == 1


def test_an_included_file_is_a_role(load):
    net = load(
        'net all "Not a role"; include "plain.tpn"; include "titled.tpn"; include "own.tpn"\n'
        'include "numbers.tpn"; place shared; role plain { place more }',
        plain="place a",
        titled='net other "Fire service"; place b',
        own='net x "Title"; place c; role medics "Medics"',
        numbers="const n = 1",
    )
    assert net.roles == (Role("plain"), Role("titled", "Fire service"), Role("medics", "Medics"))
    assert owners(net) == {"a": "plain", "b": "titled", "c": "medics", "shared": None, "more": "plain"}


def test_files_of_one_stem_stay_apart(load):
    net = load('include "n/crew.tpn"; include "s/crew.tpn"', n__crew="place a", s__crew="place b")
    assert owners(net) == {"a": "n/crew", "b": "s/crew"}


def test_a_file_included_in_a_block_joins_that_role(load):
    net = load('role ems { include "a.tpn"; include "b.tpn" }', a="place a", b='role own "Own"; place b')
    assert net.roles == (Role("ems"),) and owners(net) == {"a": "ems", "b": "ems"}
    with pytest.raises(tpn.InputError, match="already included, in the role `x`"):
        load('role x { include "a.tpn" }; role y { include "a.tpn" }', a="place a")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("role a; role b", "a file has one `role` without a block"),
        ("if true { role a }", "cannot stand in a block"),
        ('role a "X" {}; role a "Y" {}', 'already labelled "X"'),
        ('role "The crew" {}', "the name comes first"),
        ("role a { unit min }", "outside any `for`, `if` or `role`"),
        ("role a[k] { place q }", "`k`"),
        ("place q role a", "put it inside the role"),
        ("role a { place q", "never closed"),
        ("role", 'role NAME "label"'),
    ],
)
def test_misuse_is_explained(text, words):
    with pytest.raises(tpn.InputError) as caught:
        tpn.parse(f"place p\n{text}")
    [cause] = caught.value.diagnostics
    assert words in f"{cause.message} {cause.hint}" and cause.location.line == 2


def test_the_standard_layout():
    text = 'role  all   "All"\nrole crew[ 1 ]"Crew"\n{ # who\nplace a;place b\n}\nrole x{place c}'
    expected = 'role all "All"\nrole crew[1] "Crew" {  # who\n  place a\n  place b\n}\nrole x { place c }\n'
    assert format_text(text) == expected == format_text(expected)


ROLES = [Role("a", 'The "A"'), Role("true"), Role("crew[1]", ""), Role("north/fire service")]
NODES = st.lists(st.sampled_from([None, *(role.name for role in ROLES)]), max_size=6)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(NODES, NODES, st.permutations(ROLES))
def test_printing_keeps_the_roles_and_every_order(places, steps, roles):
    net = Net(
        "n",
        tuple(Place(f"p{index}", role=role) for index, role in enumerate(places)),
        tuple(Transition(f"t{index}", role=role) for index, role in enumerate(steps)),
        roles=tuple(role for role in roles if role.name in places + steps),
    )
    again = tpn.parse(net_text(net))
    assert (again, again.roles, owners(again)) == (net, net.roles, owners(net))


def test_a_whole_procedure_prints_with_one_block_a_role():
    net = replace(tpn.load(ROOT / "models" / "mass_casualty" / "procedure.tpn"), checks=())
    assert len(net.roles) == 9 and all(role.label for role in net.roles)
    text = net_text(net)
    assert text.count("\nrole ") == 9
    assert (tpn.parse(text).roles, owners(tpn.parse(text))) == (net.roles, owners(net))


def test_includes_and_checks_inside_a_role_are_seen_without_loading(load, tmp_path):
    load('role all { include "part.tpn" }', part="role crew { place a tokens 1; check: never a }")
    with pytest.raises(tpn.InputError, match="overwrite an input"):
        tpn.convert(tmp_path / "main.tpn", tmp_path / "part.tpn")
    (tmp_path / "main.tpn").write_text('include "part.tpn"; check: possible a')
    run = CliRunner().invoke(cli, ["check", str(tmp_path)])
    assert run.exit_code == 1 and "never a" in run.stdout
