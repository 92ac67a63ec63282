"""Reads the pages of the manual, and does what their blocks say. docs/contributing.md lists the blocks.

python -m tests.support.manual PAGE... rewrites the output in those pages' transcripts where it has changed.
"""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from click.testing import CliRunner
from markdown_it import MarkdownIt

import tpn
from tpn.cli import cli

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("examples/**/README.md")),
    *sorted(ROOT.glob("models/**/README.md")),
]
# A command, which a backslash continues, and then its output.
EXCHANGE = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    kind: str
    options: dict[str, str]
    text: str
    line: int


@dataclass(frozen=True)
class Difference:
    line: int
    command: str
    shown: str
    printed: str


def tokens(page):
    for token in MarkdownIt().enable("table").parse(page.read_text("utf-8")):
        yield token
        yield from token.children or ()


def blocks(page):
    found = []
    for token in tokens(page):
        if token.type == "fence" and token.info:
            kind, *options = token.info.split()
            found.append(
                Block(kind, dict(each.split("=") for each in options), token.content, token.map[0] + 1)
            )
    return found


def links(page):
    targets = (token.attrs.get("href") or token.attrs.get("src") for token in tokens(page))
    return [target for target in targets if target and not re.match(r"[a-z]+:", target)]


def anchors(page):
    """The names that GitHub gives to the headings."""
    found, every = set(), list(tokens(page))
    for index, token in enumerate(every):
        if token.type == "heading_open":
            title = "".join(child.content for child in every[index + 1].children)
            name = slug = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            repeats = 0
            while name in found:
                repeats += 1
                name = f"{slug}-{repeats}"
            found.add(name)
    return found


def commands(page):
    """Each `tpn` command that the page names, in a block or in its text."""
    for token in tokens(page):
        if token.type in ("fence", "code_block", "code_inline"):
            yield from re.findall(r"^(?:\$ )?tpn ([a-z].*)", token.content.replace("\\\n", ""), re.MULTILINE)


def matches(shown, printed):
    """`...` stands for any lines if it is alone on its line, and otherwise for any part of one."""
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in _trimmed(shown).splitlines()
    )
    return re.fullmatch(pattern, _trimmed(printed)) is not None


def _trimmed(text):
    return "".join(line.rstrip() + "\n" for line in text.rstrip().splitlines())


def run(command):
    """The output and exit status of one command. There is no shell, so that this works everywhere."""
    program, *arguments = shlex.split(command.replace("\\\n", ""), comments=True)
    piped = None
    if program == "printf":
        text, _pipe, program, *arguments = arguments
        piped = text.replace("\\n", "\n")
    if program == "tpn":
        done = CliRunner().invoke(cli, arguments, piped, prog_name="tpn", catch_exceptions=False)
        return done.output, done.exit_code
    if program == "python":
        done = subprocess.run(
            [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
        )
        return done.stdout, done.returncode
    if program == "cat":
        return Path(*arguments).read_text("utf-8"), 0
    {"cd": os.chdir, "mv": shutil.move}[program](*arguments)
    return "", 0


def _transcript(block):
    assert block.text.startswith("$ "), f"line {block.line}: a transcript starts with a command"
    exchanges = list(EXCHANGE.finditer(block.text))
    status = 0
    for exchange, following in zip(exchanges, [*exchanges[1:], None], strict=True):
        command, shown = exchange.groups()
        line = block.line + 1 + block.text.count("\n", 0, exchange.start(2))
        printed, status = (f"{status}\n", 0) if command == "echo $?" else run(command)
        if not matches(shown, printed):
            yield Difference(line, command, shown, _trimmed(printed))
        if not (following and following[1] == "echo $?"):
            expected = 0 if following else int(block.options.get("status", 0))
            assert status == expected, f"line {line - 1}: `{command}` ended with status {status}\n{printed}"


def _patch(block):
    path = Path(block.options["file"])
    lines = block.text.splitlines(keepends=True)
    before, after = ("".join(line[1:] or "\n" for line in lines if line[0] != sign) for sign in "+-")
    text = path.read_text("utf-8")
    assert text.count(before) == 1, f"line {block.line}: the change does not fit {path}"
    path.write_text(text.replace(before, after), "utf-8")


def follow(page, folder, *, transcripts=True):
    """Follows a page from top to bottom, in a copy of the checkout's models. Gives the outputs that differ."""
    for name in ("models", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    differences, script = [], []
    with contextlib.chdir(folder):
        for block in blocks(page):
            if block.kind == "console" and transcripts:
                differences += _transcript(block)
            elif block.kind == "diff":
                _patch(block)
            elif block.kind == "python":
                script.append(block.text)
            elif "file" in block.options or block.kind == "tpn":
                path = Path(block.options.get("file", f"line_{block.line}.tpn"))
                path.write_text(block.text, "utf-8")
                if block.kind == "tpn":
                    tpn.load(path)
        if script:
            # In a process of its own, since a page may register timings.
            Path("page.py").write_text("\n".join(script), "utf-8")
            printed, status = run("python page.py")
            assert status == 0, printed
    return differences


def rewrite(page):
    with tempfile.TemporaryDirectory() as folder:
        differences = follow(page, Path(folder))
    lines = page.read_text("utf-8").splitlines(keepends=True)
    for each in reversed(differences):
        lines[each.line - 1 : each.line - 1 + each.shown.count("\n")] = [each.printed]
    page.write_text("".join(lines), "utf-8")
    print(f"{page.name}: {len(differences)} rewritten")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        rewrite(Path(name).resolve())
