"""Renames a thing wherever it is named, or says why that could change a model."""

from os.path import basename

from tpn.errors import InputError
from tpn.language.indices import split
from tpn.language.printing.words import backticked
from tpn.language.syntax.lexer import tokenize
from tpn.language.syntax.tree import Node, Source
from tpn.lsp.analysis import build, check_statements
from tpn.lsp.buffers import Buffers, real
from tpn.lsp.documents import Document
from tpn.lsp.names.index import Index, Project, Symbol, file_at, site
from tpn.lsp.names.words import Word
from tpn.net.model import Net
from tpn.net.wording import RESERVED

_VALUES = {"constant", "set", "member"}
_SHARING = ({"place", "transition", *_VALUES}, {"timing", *_VALUES}, {"measure"}, {"role"})
"""Kinds whose names must differ."""


class Refused(Exception):
    """Its argument tells the user why."""


def renamable(project: Project, word: Word | None) -> tuple[list[Word], list[Index]]:
    """The words to change, and the models that they are in."""
    if word is None:
        raise Refused("there is no name here that can be renamed")
    words = project.references(word)
    files = dict.fromkeys(one.source.file for one in [word, *words])
    models = list({model.path: model for file in files for model in project.models_of(file)}.values())
    for model in models:
        for file in model.files.values():
            try:
                project.buffers.read(file.source.file)
            except InputError:
                raise Refused(f"{basename(file.source.file)} cannot be read, and may use the name") from None
            if file.errors:
                where = file.errors[0].location
                at = basename(file.source.file) + (f":{where.line}" if where else "")
                raise Refused(f"mend the syntax error at {at} first: it may hide a use of the name")
    if not words:
        raise Refused(f"`{word.text}` is not declared in this model")
    for model in models:
        for other in model.words:
            stem, indices = split(other.text)
            is_spelt_out = indices and word.text in (stem, *indices)
            if is_spelt_out or (other.text == split(word.text)[0] != word.text):
                at = _at(other)
                raise Refused(f"`{other.text}` at {at} may name the same thing in another spelling")
        for one in words:
            if real(one.source.file) in model.files and len(meanings := model.meanings(one)) > 1:
                kinds = " or a ".join(symbol.kind for symbol in meanings)
                raise Refused(f"`{one.text}` at {_at(one)} may be a {kinds}")
    return words, models


def rename(project: Project, word: Word | None, typed: str) -> tuple[list[Word], str]:
    """The words to replace, and what to write. It gets backticks if it would be read as a keyword."""
    words, models = renamable(project, word)
    name, spelling = _new_name(typed), typed.strip()
    if name != words[0].text:
        _refuse_clashes(words, models, name)
    after = _edited(project.buffers, words, spelling)
    changed = [Index(after, model.path) for model in models]
    if not all(map(_reads_alike, models, changed)):
        spelling = backticked(name)
        after = _edited(project.buffers, words, spelling)
        changed = [Index(after, model.path) for model in models]
    for old, new in zip(models, changed, strict=True):
        _refuse_captures(old, new, name)
    # A file is also a model of its own, and only then are its checks read.
    paths = [model.path for model in models]
    files = dict.fromkeys(one.source.file for one in words)
    paths += [file for file in files if check_statements(file_at(project.buffers, file).tree)]
    for path in {real(path): path for path in paths}.values():
        _refuse_other_net(project, after, path)
    return words, spelling


def _new_name(typed: str) -> str:
    source = Source(typed.strip(), "")
    try:
        tokens = list(tokenize(source))
    except InputError:
        tokens = []
    if len(tokens) != 1 or tokens[0].kind != "NAME" or tokens[0].end - tokens[0].start != len(typed.strip()):
        raise Refused(f'"{typed}" is not a name: use letters, digits and _, or put it between backticks')
    name = tokens[0].text
    if name in RESERVED and not source.is_backticked(tokens[0]):
        raise Refused(f"`{name}` is a reserved word: choose another name, or put it between backticks")
    if split(name)[1]:
        raise Refused("a name that ends in square brackets would be taken for a member of a family")
    return name


def _refuse_clashes(words: list[Word], models: list[Index], name: str) -> None:
    kinds = {word.kinds[0] for word in words if word.declares}
    if "member" in kinds and not all(part.isidentifier() for part in name.split(".")):
        raise Refused("the members of a set are plain names: use letters, digits and _")
    rivals = {kind for group in _SHARING if group & kinds for kind in group}
    rivals |= {"member"} if "variable" in kinds else set()
    sites = set(map(site, words))
    for model in models:
        for other in model.words:
            if other.declares and other.text == name and other.kinds[0] in rivals:
                raise Refused(f"`{name}` is already declared, as a {other.kinds[0]} at {_at(other)}")
            if other.declares and other.kinds == ("variable",) and other.text == name and "member" in kinds:
                raise Refused(f"`{name}` is a variable at {_at(other)}, so it cannot be a member")
            if other.declares and other.kinds == ("variable",) and name in other.variables:
                outer = other.variables.get(words[0].text)
                if "variable" in kinds and outer and (real(other.source.file), outer.start) in sites:
                    raise Refused(f"`{name}` is already the variable of a loop around or inside this one")


def _edited(buffers: Buffers, words: list[Word], spelling: str) -> Buffers:
    documents = dict(buffers.opened)
    for file in {word.source.file for word in words}:
        old = buffers.document(file)
        pieces, position = [], 0
        for word in words:
            if real(word.source.file) == real(file):
                pieces += [old.text[position : word.leaf.start], spelling]
                position = word.leaf.end
        documents[real(file)] = Document(old.uri, old.path, "".join(pieces) + old.text[position:])
    return Buffers(documents.values())


def _reads_alike(before: Index, after: Index) -> bool:
    def shape(node: Node) -> tuple[object, ...]:
        return node.kind, *map(shape, node.children)

    return all(
        old is new
        or (not new.errors and len(old.words) == len(new.words) and shape(old.tree) == shape(new.tree))
        for old, new in zip(before.files.values(), after.files.values(), strict=True)
    )


def _refuse_captures(before: Index, after: Index, name: str) -> None:
    """Each word must lead to the declaration that it led to."""
    if not _reads_alike(before, after):
        raise Refused(f"with `{name}`, {basename(before.path)} would be read differently")
    for word, old, new in zip(before.words, _links(before), _links(after), strict=True):
        if old != new:
            raise Refused(f"with `{name}`, the name at {_at(word)} would stand for something else")


def _links(model: Index) -> list[list[int]]:
    first: dict[Symbol, int] = {}
    for number, word in enumerate(model.words):
        if word.declares:
            first.setdefault(model.meanings(word)[0], number)
    return [[first[symbol] for symbol in model.meanings(word)] for word in model.words]


def _refuse_other_net(project: Project, after: Buffers, path: str) -> None:
    """The builder has the last word. It also knows the roles that files get from their own names."""
    old = project.built(path).net
    if old is None:
        return
    new = build(after, path)
    if new.net is None:
        cause = new.errors[0].message if new.errors else "it takes too long to build"
        raise Refused(f"the new name would break {basename(path)}: {cause}")
    if _grouping(old) != _grouping(new.net):
        raise Refused("an included file has a role of that name too, so roles would be joined or split")


def _grouping(net: Net) -> list[int]:
    numbers: dict[str | None, int] = {}
    roles = [one.role for one in net.places] + [one.role for one in net.transitions]
    return [numbers.setdefault(role, len(numbers)) for role in roles]


def _at(word: Word) -> str:
    return f"{basename(word.source.file)}:{word.source.locate(word.leaf).line}"
