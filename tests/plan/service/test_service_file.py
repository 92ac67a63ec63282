import re
import subprocess
import sys
from pathlib import Path

import pytest

import tpn
from tpn.plan.service.lines import Document

ROOT = Path(__file__).parents[3]
KHARKIV = ROOT / "models" / "kharkiv" / "service.toml"
RIVERTON = ROOT / "models" / "riverton" / "service.toml"


@pytest.fixture
def load(tmp_path):
    def loaded(text, **files):
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name.replace("_", ".")).write_bytes(data)
        (tmp_path / "service.toml").write_text(text, "utf-8")
        return tpn.load_service(tmp_path / "service.toml")

    return loaded


def test_kharkiv_has_the_totals_of_the_paper():
    service = tpn.load_service(KHARKIV)
    assert (len(service.stations), len(service.districts), service.calls) == (19, 9, 6754)
    assert [sum(s.vehicles[g.vehicle] for s in service.stations) for g in service.groups] == [29, 5, 10]
    assert service.warnings == ()


def test_speeds_that_a_pace_replaces_are_warned_of(load):
    text = 'format = 1\ntimings = "t.tpn"\n[[districts]]\nname = "d"\nspeed = 30'
    [warning] = load(text, t_tpn="unit min\ntiming pace = gamma(4, 0.5)").warnings
    assert warning.location.line == 5 and "has a pace" in warning.message


def test_riverton_takes_timings_by_name_and_speeds_by_hour():
    service = tpn.load_service(RIVERTON)
    assert service.stages.dispatch.mean() == pytest.approx(2)
    assert service.groups[0].work.mean() == pytest.approx(45)
    assert service.districts[0].speed[6:11] == (40, 24, 24, 24, 31)
    assert service.stations[0].calls == pytest.approx(0.6 * 1850)
    assert (len(service.inputs), service.warnings) == (7, ())


def test_the_example_of_the_manual_loads(load):
    text = re.search(
        r"```toml\n(.*?)```", (ROOT / "docs/reference/service.md").read_text("utf-8"), re.DOTALL
    )[1]
    service = load(text)
    assert (service.calls, service.stages.turnout.mean()) == (1300, 1)


def test_inline_tables_need_no_pandas():
    code = f"import sys, tpn; tpn.load_service({str(KHARKIV)!r}); assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_timings_are_converted_to_minutes(load):
    text = 'timings = "t.tpn"\n[stages]\nwork = "2 * job"\nturnout = "90s"'
    stages = load(text, t_tpn="unit s\ntiming dispatch = uniform(60, 180)\ntiming job = constant(600)").stages
    assert [t.mean() for t in (stages.dispatch, stages.work, stages.turnout)] == pytest.approx([2, 20, 1.5])


def test_rounded_shares_lose_no_calls(load):
    rows = ", ".join(f'{{ name = "{name}", share = "33%" }}' for name in "abc")
    assert [s.calls for s in load(f"calls = 900\nstations = [{rows}]").stations] == pytest.approx([300] * 3)


def test_degrees_give_great_circles_and_a_flat_map(load):
    a, b = load('stations = [{name="a", lat=60, lon=179.9}, {name="b", lat=60, lon=-179.9}]').stations
    assert a.position.distance(b.position) == pytest.approx(11.12, abs=0.01)
    assert b.position.x - a.position.x == pytest.approx(11.12, abs=0.01)


@pytest.mark.parametrize(
    "table",
    [
        "name,x,y,share,vehicles.engine\nŁódź,1.125,2,0.6,2\nB,3,4,0.4,\n",
        "Name;X;Y;Share;Vehicles Engine\r\nŁódź;1,125;2;60%;2\r\nB;3;4;40 %;-\r\n".encode("utf-16"),
        "Our stations\n\nstation\tx\ty\tshare\tvehicles_engine\nŁódź\t1.125\t2\t.6\t2.0\n\nB\t3\t4\t.4\t0\n",
    ],
)
def test_a_table_in_a_file_equals_the_inline_one(load, table):
    rest = '\ncalls = 100\ngroups = [{name="engine"}]'
    inline = '[{name="Łódź", x=1.125, y=2, share=0.6, vehicles.engine=2}, {name="B", x=3, y=4, share=0.4}]'
    assert load('stations = "s.csv"' + rest, s_csv=table) == load(f"stations = {inline}" + rest)


def test_an_ambiguous_number_is_settled_by_a_key(load):
    table = "name;calls\na;1.234\nb;5\n"
    with pytest.raises(tpn.InputError, match=r'decimal = ","'):
        load('stations = "s.csv"', s_csv=table)
    assert load('stations = { file = "s.csv", decimal = "," }', s_csv=table).calls == 1239


A = '[[stations]]\nname = "a"\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "the service is empty"),
        ("format = 2", ":1: the file has `format` 2"),
        (A + "calls = many", ":3:9: this is not valid TOML"),
        ("a = " + "[" * 5000, "nested deeper"),
        (A + "cals = 3", ":3: `cals` of station `a` is not a known key (did you mean `calls`?)"),
        ('[[stations]]\nnam = "a"', "did you mean `name`?"),
        (A + "[[stations]]\ncalls = 3", ":3: `name` of station number 2 is missing"),
        (A + 'roads = "r.csv"', "belongs at the top"),
        ('[stations]\nname = "a"', "double brackets"),
        (A + 'calls = "3"', "not the text `3`"),
        (A + "calls = -3", ":3: `calls` of station `a` must be a number, 0 or more, not -3"),
        (A + "calls = nan", "not nan"),
        (A + "calls = 0x" + "f" * 5000, ":3: a key or number is longer"),
        (A + "calls = true", "not true"),
        (A + "vehicles.engine = 1.5", "`vehicles.engine` of station `a` must be a whole number"),
        (A + "vehicles.engine = 1\nfree.engine = 2", ":4: `free.engine` of station `a` is 2"),
        ('groups = [{name="engine"}]\n' + A + "vehicles.engin = 1", "did you mean `engine`?"),
        (A + A, ":4: `name` of station `a` is already used on line 2"),
        (A + "x = 1", "`y` of station `a` is missing"),
        (A + 'x = 1\ny = 1\n[[districts]]\nname = "d"\nlat = 1\nlon = 1', "mixes km with degrees"),
        ('districts = [{name="North"}]\n' + A + 'district = "Nort"', "did you mean `North`?"),
        (A + '[[survey]]\nstation = "b"\nroad = 2', ":4: `station` of surveyed point number 1 is `b`"),
        (A + 'district = "d"\nshare = 0.9', ":4: the `share`s of the stations of district `d` add up to 0.9"),
        ('groups = [{name="a", share=0.7}, {name="b", share=0.4}]', "add up to 1.1"),
        ('groups = [{name="a", share=70}]', 'write 0.7 or "70%"'),
        ('districts = [{name="a", factors.people=1}, {name="b"}]', "`factors.people` of district `b`"),
        ('[stages]\nwork = "lognorml(1, 2)"', ":2: `stages.work` is not a timing"),
        ('[stages]\nwork = "constant(1); place p"', ":2: `stages.work` is not a timing"),
        ("[travel]\nspeed = [1, 2]", "must list 24 speeds"),
        ("[travel]\nkolesar = { exponent = 1 }", "`travel.kolesar.slope` is missing"),
        ('stations = "none.csv"', "none.csv, which is not a file"),
        ('[log]\nfile = "none.csv"', ":2: `log.file` names"),
    ],
)
def test_a_fault_is_reported_once_with_its_place(load, text, expected):
    with pytest.raises(tpn.InputError) as raised:
        load(text)
    [fault] = raised.value.diagnostics
    assert "service.toml" in str(fault)
    assert expected in str(fault)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,calls\na,1\nb,many\n", "s.csv:3: `calls` must be a number, 0 or more, not `many`"),
        ("name,calls\na,1\nb,NaN\n", "s.csv:3: `calls` must be"),
        ("name,calls\na,1\nb,-2\n", "s.csv:3: `calls` of station `b`"),
        ("name,cals\na,1\nb,2\n", "s.csv:1: `cals` is not a known column (did you mean `calls`?)"),
        ("name,calls\n", "no rows"),
        ("x,y\n1,1\n2,2\n", "there is no column `name`"),
        ("name,calls\na,1\nA,2\n", "s.csv:3: `name` of station `A` is already used on line 2"),
    ],
)
def test_a_fault_in_a_table_names_its_row(load, table, expected):
    with pytest.raises(tpn.InputError) as raised:
        load('stations = "s.csv"', s_csv=table)
    [fault] = raised.value.diagnostics
    assert expected in str(fault)


def test_all_faults_come_at_once(load):
    with pytest.raises(tpn.InputError) as raised:
        load('nmae = "x"\n' + A + "calls = -1\n" + A + '[stages]\nwork = "nothing"')
    assert [fault.location.line for fault in raised.value.diagnostics] == [1, 4, 6, 8]


def test_needs_names_every_missing_key_and_the_rows_without_it(load):
    service = load(A + 'calls = 1\n[[stations]]\nname = "b"\n[travel]\nspeed = 30')
    service.needs("fleet", "stations", "travel.pace|travel.speed")
    with pytest.raises(tpn.InputError) as raised:
        service.needs("fleet", "stations.calls", "groups.share", "log.received")
    first, second, third = map(str, raised.value.diagnostics)
    assert "service.toml:4: `fleet` needs `stations.calls`, which is missing for `b`" in first
    assert "`groups.share`" in second
    assert "`log.received`" in third


def test_lines_are_found_past_strings_comments_and_nesting():
    text = 'a = """\n[[b]]\n""" # [c]\n[[b]]\n[[b]]\n"x.y" = [\n 1.5,\n { z = \'#\' },\n]\n[b.c]\nd = 1\n'
    document = Document(text, "f")
    paths = [("b", 0), ("b", 1), ("b", 1, "x.y", 1, "z"), ("b", 1, "c", "d"), ("b", 1, "c", "absent")]
    assert [document.locate(path).line for path in paths] == [4, 5, 8, 11, 10]
