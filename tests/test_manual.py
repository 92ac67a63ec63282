"""The manual is true: its transcripts, models, Python, flags, links and picture."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import click
import pytest

import tpn
from tests.support import manual
from tests.support.manual import PAGES, ROOT
from tpn.cli import cli

README = ROOT / "README.md"
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@every_page
def test_the_blocks_do_what_they_show(page, tmp_path):
    for difference in manual.follow(page, tmp_path):
        assert difference.printed == difference.shown, f"line {difference.line}: {difference.command}"


@every_page
def test_links_and_anchors_resolve(page):
    broken = []
    for link in manual.links(page):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in manual.anchors(target)):
            broken.append(link)
    assert not broken


@every_page
def test_the_commands_and_flags_exist(page):
    for text in manual.commands(page):
        words = re.sub(r"'.*?'|\".*?\"|#.*", "", text).split()
        command = cli
        while isinstance(command, click.Group) and words and words[0].isalpha() and words[0].islower():
            command = command.get_command(click.Context(command), words.pop(0))
            assert command, text
        flags = {"--help", *(flag for each in command.params for flag in each.opts + each.secondary_opts)}
        assert {word for word in words if re.fullmatch(r"--?[a-z-]*[a-z]", word)} <= flags, text


def test_the_readme_leads_to_the_index_and_that_to_every_page():
    index = ROOT / "docs/README.md"
    assert "docs/README.md" in manual.links(README)
    linked = {(index.parent / link.partition("#")[0]).resolve() for link in manual.links(index)}
    assert not set(ROOT.glob("docs/**/*.md")) - linked - {index}


def test_the_commands_in_the_readmes_table_work(tmp_path, monkeypatch):
    manual.follow(README, tmp_path, transcripts=False)
    monkeypatch.chdir(tmp_path)
    rows = re.findall(r"^\|.*\| `(tpn .*)` \|$", README.read_text("utf-8"), re.MULTILINE)
    assert rows
    for command in rows:
        printed, status = manual.run(command)
        assert status == 0, f"{command}\n{printed}"


def contents(svg):
    """Each node and arrow with its words and colours, wherever the layout put it."""
    return sorted(
        sorted({(each.text or "").strip() or each.get("stroke", "") for each in group.iter()})
        for group in ElementTree.parse(svg).iterfind(".//{*}g[@class]")
        if group.get("class") in ("node", "edge")
    )


@pytest.mark.parametrize(
    ("page", "name"), [("README.md", "crew"), ("docs/tutorial/first-check.md", "callout")]
)
def test_the_picture_is_that_of_the_model(page, name, tmp_path):
    manual.follow(ROOT / page, tmp_path, transcripts=False)
    tpn.draw(tmp_path / f"{name}.tpn", tmp_path / "fresh.svg")
    assert contents(ROOT / "docs/pictures" / f"{name}.svg") == contents(tmp_path / "fresh.svg") != []


@pytest.mark.parametrize(
    ("shown", "expected"),
    [("a 1\nb\nc\n", True), ("a ...\n...\n", True), ("...\nc\n", True), ("a 1\nb\n", False), ("a ...\nc\n", False), ("", False)],
)  # fmt: skip
def test_only_dots_leave_output_out(shown, expected):
    assert manual.matches(shown, "a 1\nb\nc\n") == expected


def test_a_wrong_transcript_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```console\n$ tpn --version\nno version\n```\n")
    assert [each.line for each in manual.follow(page, tmp_path / "output")] == [3]
    page.write_text("```console\n$ tpn check missing.tpn\n...\n```\n")
    with pytest.raises(AssertionError, match="status 2"):
        manual.follow(page, tmp_path / "status")
