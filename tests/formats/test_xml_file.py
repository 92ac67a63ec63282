import pytest

from tpn.errors import InputError
from tpn.formats.xml_file import parse_xml, read_xml
from tpn.xml_parser import MAX_DEPTH


def test_elements_know_their_place_and_lose_their_prefix():
    root = parse_xml(
        '\n<?xml version="1.0"?>\n<n:a xmlns:n="urn:x">\n  <n:b n:k="1"> hi &amp; ho </n:b></n:a>'
    )
    child = root.find("b")
    assert (root.tag, child.get("k"), child.text) == ("a", "1", "hi & ho")
    assert (child.location.line, child.location.column) == (4, 3)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 0, "empty"),
        ("place a", 1, "not XML"),
        ("<a>\n<b>\n<c k=", 3, "cut short"),
        ("<a>\n<b/>\n\n", 2, "cut short"),
        ("<a>\n<b>\n</a>", 3, "`<b>` from line 2"),
        ('<a>\n<b k="< 3"/></a>', 2, "&lt;"),
        ('<!DOCTYPE a [\n<!ENTITY e "x">]><a>&e;</a>', 2, "entity `e`"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a>&e;</a>', 1, "entity `e`"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><a/>', 1, "external entity"),
        ("<a>" * (MAX_DEPTH + 1), 1, "nested deeper"),
    ],
)
def test_bad_xml_gets_its_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse_xml(text)
    assert raised.value.diagnostics[0].location.line == line


@pytest.mark.parametrize(
    ("declared", "saved", "warns"),
    [
        ("UTF-8", "utf-8-sig", False),
        ("UTF-8", "utf-16", False),
        ("UTF-16", "utf-8", False),
        ("ISO-8859-1", "latin-1", False),
        ("ISO-8859-1", "utf-8", False),
        ("UTF-8", "cp1252", True),
        ("no-such", "cp1252", True),
    ],
)
def test_the_encoding_is_found(tmp_path, declared, saved, warns):
    path = tmp_path / "a.xml"
    path.write_bytes(f'<?xml version="1.0" encoding="{declared}"?><a>Løsning på</a>'.encode(saved))
    document = read_xml(path)
    assert (document.root.text, bool(document.warnings)) == ("Løsning på", warns)
