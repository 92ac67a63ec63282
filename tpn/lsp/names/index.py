"""Links each name to its declarations, across the files of a model and the models of a file."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache, partial
from typing import NamedTuple

from tpn.errors import Diagnostic, InputError
from tpn.language.indices import split
from tpn.language.syntax.recovery import recover
from tpn.language.syntax.tree import Node, Source
from tpn.lsp.analysis import build
from tpn.lsp.buffers import Buffers, real
from tpn.lsp.names.words import Word, words_of


class Symbol(NamedTuple):
    """A family is one symbol. Variables of one name differ in `bound_at`: a file and an offset."""

    kind: str
    name: str
    bound_at: tuple[str, int] | None = None


class File(NamedTuple):
    source: Source
    tree: Node
    words: list[Word]
    errors: Sequence[Diagnostic]


@lru_cache(maxsize=64)
def read_file(text: str, path: str) -> File:
    """As much of the text as can be read."""
    source = Source(text, path)
    try:
        recovered = recover(source)
    except InputError as error:
        return File(source, Node("file", 0, 0), [], error.diagnostics)
    return File(source, recovered.tree, words_of(source, recovered.tree), recovered.errors)


class Index:
    """The names of one model."""

    def __init__(self, buffers: Buffers, path: str) -> None:
        self.path = path
        self.files = {real(one): file_at(buffers, one) for one in buffers.files_of(path)}
        self.words = [word for file in self.files.values() for word in file.words]
        self.declared: dict[Symbol, list[Word]] = {}
        self._shapes: set[tuple[str, str, bool]] = set()
        for word in self.words:
            if word.declares:
                self.declared.setdefault(self.meanings(word)[0], []).append(word)
                self._shapes.add((word.kinds[0], word.text, bool(word.indices)))

    def meanings(self, word: Word) -> list[Symbol]:
        """There are several only where the text alone does not decide, as between the arms of an `if`."""
        if word.declares:
            return [_variable(word) if word.kinds == ("variable",) else Symbol(word.kinds[0], word.text)]
        kinds = word.kinds
        if word.beside and Symbol("measure", word.beside) in self.declared:
            kinds = kinds[1:]
        has_indices = bool(word.indices)
        if kinds[0] == "measure" and ("measure", word.text, has_indices) in self._shapes:
            return [Symbol("measure", word.text)]
        is_a_set = kinds[0] == "set" and Symbol("set", word.text) in self.declared
        if "variable" in kinds and word.text in word.variables and not has_indices and not is_a_set:
            return [_variable(word)]
        # A bare name may stand for a family, and backticks may hold the name of one of its members.
        tries = (word.text, has_indices), (word.text, not has_indices), (split(word.text)[0], True)
        for name, is_indexed in tries:
            found = [kind for kind in kinds if (kind, name, is_indexed) in self._shapes]
            if found := [kind for kind in found if kind != "variable"]:
                return [Symbol(kind, name) for kind in found]
        return []

    def declarations(self, word: Word) -> list[Word]:
        return [one for symbol in self.meanings(word) for one in self.declared.get(symbol, [])]


class Project:
    """The models around some buffers. `others` are files that may include them from further away."""

    def __init__(self, buffers: Buffers, others: Iterable[str] = ()) -> None:
        self.buffers = buffers
        self.document = cache(buffers.document)
        self.built = cache(partial(build, buffers))
        self.models_of = cache(self._models_of)
        self._others = list(others)
        self._indexes: dict[str, Index] = {}

    def _models_of(self, path: str) -> list[Index]:
        own = real(path)
        further = [one for one in self._others if own in map(real, self.buffers.files_of(one)[1:])]
        paths = {real(one): one for one in [*self.buffers.models_of(path), *further]}
        for key in paths.keys() - self._indexes.keys():
            self._indexes[key] = Index(self.buffers, paths[key])
        return [self._indexes[key] for key in paths]

    def word_at(self, path: str, offset: int) -> Word | None:
        words = file_at(self.buffers, path).words
        return next((word for word in words if word.leaf.start <= offset <= word.leaf.end), None)

    def declarations(self, word: Word) -> list[Word]:
        found = (one for model in self.models_of(word.source.file) for one in model.declarations(word))
        return list({site(one): one for one in found}.values())

    def references(self, word: Word) -> list[Word]:
        """With the declarations. A file that two models share ties together what each means by its name."""
        found: dict[tuple[str, int], Word] = {}
        done: set[tuple[str, Symbol]] = set()
        pending = [word]
        while pending:
            one = pending.pop()
            for model in self.models_of(one.source.file):
                for symbol in model.meanings(one):
                    if (model.path, symbol) not in done:
                        done.add((model.path, symbol))
                        same = [
                            other
                            for other in model.words
                            if symbol.name in other.text and symbol in model.meanings(other)
                        ]
                        found.update((site(other), other) for other in same)
                        pending += same
        return [found[key] for key in sorted(found)]


def file_at(buffers: Buffers, path: str) -> File:
    document = buffers.document(path)
    return read_file(document.text, document.path)


def site(word: Word) -> tuple[str, int]:
    return real(word.source.file), word.leaf.start


def _variable(word: Word) -> Symbol:
    return Symbol("variable", word.text, (word.source.file, word.variables[word.text].start))
