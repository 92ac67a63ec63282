import bz2
import gzip
import random
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tpn.errors import InputError
from tpn.logs.tables import content, reading
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.xes import text as xes_text

SEPSIS = Path(__file__).parents[4] / "shared" / "logs" / "sepsis_one_trace_per_variant.xes.gz"
CASE, NAME = "case:concept:name", "concept:name"


def attribute(key, value, kind="string"):
    return f'<{kind} key="{key}" value="{value}"/>'


def event(name, more=""):
    return f"<event>{attribute(NAME, name)}{more}</event>\n"


def trace(name, *parts):
    return f"<trace>{attribute(NAME, name) if name else ''}\n{''.join(parts)}</trace>\n"


def log(*parts):
    return f"<log>\n{''.join(parts)}</log>\n"


@pytest.fixture
def read(tmp_path):
    def table(data, **options):
        path = tmp_path / "export"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_table(path, **options)

    return table


def columns(table):
    return {name: table.column(name).tolist() for name in table.names}


def test_a_row_an_event_with_its_line_and_its_traces_attributes(read):
    stamp = attribute("time:timestamp", "2020-01-02T03:04:05+01:00", "date")
    late = attribute("ward", "B")
    table = read(
        log(trace("NA", event("call", stamp), event(" R &amp; D "), late), trace("2", event("call")))
    )
    assert columns(table) == {
        CASE: ["NA", "NA", "2"],
        NAME: ["call", "R & D", "call"],
        "time:timestamp": ["2020-01-02T03:04:05+01:00", "", ""],
        "case:ward": ["B", "B", ""],
    }
    assert (table.lines.tolist(), table.warnings) == ([3, 4, 7], ())


def test_globals_and_nested_attributes_give_no_values(read):
    declared = f'<global scope="event">{attribute("who", "__INVALID__")}</global>'
    nested = f'<string key="who" value="Ann">{attribute(NAME, "inner")}</string>'
    listed = f'<list key="drugs"><values>{attribute(NAME, "x")}</values></list>'
    table = read(log(declared, trace("1", event("a", nested + listed), event("b"), listed)))
    assert columns(table) == {CASE: ["1", "1"], NAME: ["a", "b"], "who": ["Ann", ""]}


def test_each_trace_is_a_case_of_its_own(read):
    names = ["A", "A", None, "A (2)", "trace 3"]
    table = read(log(*(trace(name, event("a")) for name in names), trace("empty"), event("loose")))
    assert columns(table)[CASE] == ["A", "A (3)", "trace 3 (2)", "A (2)", "trace 3", ""]
    assert [warning.location.line for warning in table.warnings] == [17, 8, 5, 19]


def test_events_may_name_their_case(read):
    assert columns(read(log(trace(None, event("a", attribute(CASE, "7")), event("b")))))[CASE] == ["7", "7"]


def test_a_column_that_was_not_asked_for_is_read_late(read):
    table = read(
        log(*(trace(n, event("a", attribute("km", "1.234", "float"))) for n in "123")), columns=[NAME]
    )
    assert table.column("km").tolist() == ["1.2340"] * 3


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-8"), ("utf-32-be", "x"), ("iso-8859-2", "ISO-8859-2"),
     ("cp1250", "UTF-8"), ("utf-8", "ISO-8859-1")],
)  # fmt: skip
def test_encodings(read, pack, encoding, declared):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>' + log(
        trace("1", event("Zgłoszenie przyjęć śląsk"))
    )
    assert columns(read(pack(text.encode(encoding))))[NAME] == ["Zgłoszenie przyjęć śląsk"]


def test_namespaces(read):
    text = log(trace("1", event("a")), trace("2", event("b")))
    prefixed = text.replace("<", "<x:").replace("<x:/", "</x:").replace("<x:log", '<x:log xmlns:x="urn:x"')
    default = text.replace("<log", '<log xmlns="http://www.xes-standard.org/"')
    assert columns(read(prefixed)) == columns(read(default)) == {CASE: ["1", "2"], NAME: ["a", "b"]}


def test_gzipped_csv(read):
    assert columns(read(gzip.compress(b"a;b\n1;2\n") + gzip.compress(b"3;4\n"))) == {
        "a": ["1", "3"],
        "b": ["2", "4"],
    }


WHOLE = log(*(trace(str(n), event("a")) for n in range(1, 40)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (WHOLE[:-40], "cut short"),
        (gzip.compress(WHOLE.encode())[:-20], "gzip file is cut short"),
        (gzip.compress(WHOLE.encode())[:-8] + b"12345678", "damaged"),
        (gzip.compress(gzip.compress(b"a")), "gzip twice"),
        (bz2.compress(WHOLE.encode()), "bzip2"),
        ('<!DOCTYPE log [<!ENTITY a "b">]>' + WHOLE, "entity `a`"),
        ('<!DOCTYPE log SYSTEM "other.dtd">' + WHOLE, "external entity"),
        (log("<a>" * 200), "nested deeper"),
        (log(trace("1", event("a" * 2_200_000))), "longer than the limit"),
        (log(trace("1", *(event("a", attribute(n, "")) for n in range(5001)))), "5,000 keys"),
        (log(trace("1", trace("2", event("a")))), "not directly in the `<log>`"),
        (log("<events>", event("a"), "</events>"), "OCEL"),
        (log(trace("1")), "no event"),
        (log(trace("1", event("a", attribute(NAME, "b")))), "two values"),
        ('<?xml version="1.0"?><pnml/>', "this is a net"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(read, data, words):
    with pytest.raises(InputError, match=words):
        columns(read(data))


def test_limits_are_met_before_any_parsing(read, monkeypatch):
    broken = WHOLE.replace("<event>", "<event &>", 1)
    monkeypatch.setattr(content, "BLOCK", 500)
    with pytest.raises(InputError, match="cut short"):
        read(broken[:-40])
    monkeypatch.setattr(xes_text, "MAX_TAGS", 100)
    with pytest.raises(InputError, match="limit of 100 tags"):
        read(broken)
    monkeypatch.setattr(reading, "MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1,000"):
        read(gzip.compress(broken.encode()))


def by_element_tree(text):
    def values(element, prefix=""):
        own = (child for child in element if {"key", "value"} <= set(child.attrib))
        return {prefix + child.get("key"): child.get("value").strip() for child in own}

    traces = ElementTree.fromstring(text).findall("trace")
    rows = [values(one, "case:") | values(step) for one in traces for step in one.findall("event")]
    return {name: [row.get(name, "") for row in rows] for name in set().union(*rows)}


def test_the_fast_path_agrees_with_a_full_parser_on_damaged_logs(read, monkeypatch):
    rng = random.Random(1)
    hidden = "</trace>" + trace("hidden", event("h")).strip()
    extras = [
        *"<>&\"'/ \t\n\r\x01é\uffff",
        "\r\n",
        "&amp;lt;",
        "&quot;",
        "&#65;",
        "&x;",
        "</event>",
        "</trace>",
    ]
    extras += [f"<!--{hidden}-->", f"<![CDATA[{hidden}]]>", f"<?pi {hidden}?>"] * 3
    compared = 0
    for _ in range(600):
        monkeypatch.setattr(content, "BLOCK", rng.choice([300, 1 << 20]))
        text = log(*(trace(f"c{n}c", event("aa", attribute("k&amp;", n)), event("bb")) for n in range(6)))
        at = rng.choice([rng.randrange(200, len(text) - 9), text.index("<trace>", rng.randrange(100, 600))])
        text = text[:at] + rng.choice(extras) + text[at + (rng.random() < 0.2) :]
        try:
            expected = by_element_tree(text)
        except ElementTree.ParseError:
            with pytest.raises(InputError):
                read(text)
            continue
        table = read(text)
        if not table.warnings:
            compared += 1
            assert columns(table) == expected
            lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
            assert all("<event" in lines[line - 1] for line in table.lines)
    assert compared > 150


@pytest.mark.skipif(not SEPSIS.exists(), reason="the sepsis log is not in ../shared/logs")
def test_the_sepsis_log():
    assert columns(read_table(SEPSIS)) == by_element_tree(gzip.decompress(SEPSIS.read_bytes()))
