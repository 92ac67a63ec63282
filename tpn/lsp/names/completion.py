"""The keywords, names and functions that fit at the cursor."""

from collections.abc import Iterator
from typing import NamedTuple

from tpn.language.expressions import (
    CHOICE,
    ESTIMATES,
    NEIGHBOURS,
    QUANTITIES,
    ROUNDINGS,
    SERIES,
    STATE_FUNCTIONS,
)
from tpn.language.printing.words import backticked, name_text
from tpn.language.signatures import form
from tpn.language.values import SECONDS
from tpn.lsp.names.cursor import Cursor, Token, cursor_at
from tpn.lsp.names.index import Index, Project, Symbol
from tpn.lsp.names.words import PLACE, Word, is_plain_name
from tpn.net.branching import PATH_OPERATORS

_COMPARISONS = ("<", "<=", "==", "!=", ">=", ">")


class Offer(NamedTuple):
    """`kind` is that of a name, or else keyword, function, law or parameter."""

    text: str
    kind: str
    detail: str = ""


def completions(project: Project, path: str, offset: int) -> tuple[int, list[Offer]]:
    """Where the text to be replaced starts, and the offers, the likeliest first."""
    text = project.buffers.document(path).text
    if (cursor := cursor_at(text, offset)) is None:
        return offset, []
    tokens, models = cursor.prefix.tokens(), project.models_of(path)
    last = tokens[-1].kind if tokens else ""
    if last == "unit":
        return cursor.start, [Offer(unit, "keyword") for unit in SECONDS]
    if last in ("aged", "stayed"):
        return cursor.start, [Offer("span", "function", "span(TIMING, 98%)")]
    word, words = cursor.word(path)
    offers = [Offer(keyword, "keyword") for keyword in _keywords(cursor, tokens, word, models)]
    if word and not word.declares:
        names = list(_names(cursor, word, words, models))
        if text.startswith("`", cursor.start):
            return cursor.start, _once([_in_backticks(offer) for offer in names])
        offers = [*names, *offers, *_functions(word, tokens)]
    return cursor.start, _once(offers)


def _once(offers: list[Offer]) -> list[Offer]:
    return list({(offer.text, offer.kind): offer for offer in offers}.values())


def _in_backticks(offer: Offer) -> Offer:
    return offer if offer.text.startswith("`") else offer._replace(text=backticked(offer.text))


def _keywords(cursor: Cursor, tokens: list[Token], word: Word | None, models: list[Index]) -> list[str]:
    """The grammar allows more than the builder does."""
    unfit = set()
    if word and "constant" not in word.kinds:
        return []
    if word and "place" not in word.kinds and tokens[-1].kind not in ("if", "and", "or", "not"):
        unfit.add("not")
    if word and tokens[-1].kind in ("(", ",") and _open_call(tokens) != "probability":
        unfit.add("always")
    words, end = cursor.prefix.words(models[0].path) if not word else ([], 0)
    for before in words:
        if before.node.end == end and before.kinds == PLACE and any(one.meanings(before) for one in models):
            unfit |= {"mod", "of"}  # These would make it a count.
        elif before.node.end == end and "place" not in before.kinds and not cursor.prefix.takes("anywhere"):
            unfit |= {"aged", "stayed"}
    return [keyword for keyword in cursor.prefix.keywords() if keyword not in unfit]


def _names(cursor: Cursor, word: Word, words: list[Word], models: list[Index]) -> Iterator[Offer]:
    def spelt(name: str) -> str:
        plain = name_text(name)
        return backticked(name) if "[" in name or (name.islower() and cursor.prefix.takes(plain)) else plain

    fitting = {member for model in models for member in _members_that_fit(word, words, model)}
    for kind in word.kinds:
        if kind == "variable":
            yield from (Offer(spelt(name), kind, kind) for name in reversed([*word.variables]))
            continue
        for model in models:
            for symbol, declarations in model.declared.items():
                is_unfit = fitting and kind in ("member", "set") and symbol not in fitting
                if symbol.kind == kind and not is_unfit:
                    yield Offer(spelt(symbol.name), kind, _detail(declarations[0]))


def _members_that_fit(word: Word, words: list[Word], model: Index) -> Iterator[Symbol]:
    """For an index of a family: the sets and members with which that family was declared there."""
    for family in words:
        if word.node in family.indices and not family.declares:
            position = family.indices.index(word.node)
            for declaration in model.declarations(family):
                for index in declaration.indices[position : position + 1]:
                    over = index.children[2] if index.kind == "binder" else index
                    name = over.children[0].text if is_plain_name(over) else ""
                    for member in (one for one in model.words if one.kinds == ("member",) and one.declares):
                        assert member.declares
                        if name in (member.text, home := member.declares.children[1].text):
                            yield from (Symbol("member", member.text), Symbol("set", home))


def _detail(declaration: Word) -> str:
    assert declaration.declares
    kind, source, statement = declaration.kinds[0], declaration.source, declaration.declares
    if kind == "member":
        return f"member of {statement.children[1].text}"
    head = f"{kind} {source.spelling(declaration.node)}" if declaration.indices else kind
    label = statement.find("STRING")
    return f"{head}: {label.text}" if label and label.text else head


def _functions(word: Word, tokens: list[Token]) -> Iterator[Offer]:
    call = _open_call(tokens)
    if "measure" in word.kinds:
        yield Offer("passage", "function")
    if call in ("max", "best") and tokens[-1].kind == "(":
        yield from (
            Offer(one, "function") for one in (("age", "stay") if call == "max" else ("latest", "passage"))
        )
    if word.kinds[0] != "variable":
        return
    if "timing" in word.kinds:
        yield from _laws(call if tokens[-1].kind in ("(", ",") else None)
    functions = [*SERIES, CHOICE, *NEIGHBOURS, *ROUNDINGS]
    if tokens[-1].kind == "lasting":
        functions.insert(0, "span")
    if "place" in word.kinds:
        is_guard = any(token.kind == "when" for token in tokens)
        functions += ["enabled", "true", "false"] if is_guard else [*STATE_FUNCTIONS, "deadlock", "timelock"]
        opens_question = tokens[-1].kind == ":" and call is None
        if opens_question:
            functions += [*QUANTITIES, *ESTIMATES]
        if opens_question or call in PATH_OPERATORS:
            functions += PATH_OPERATORS
    elif tokens[-1].kind in (",", *_COMPARISONS):
        functions.append("inf")
    yield from (Offer(name, "function") for name in functions)


def _laws(call: str | None) -> Iterator[Offer]:
    from tpn.timing.registry import LAWS, NAMED

    if call in LAWS:
        ways = (way for way in LAWS[call].signatures if not way.repeats)
        yield from (Offer(f"{one.name} =", "parameter", one.kind) for way in ways for one in way.parameters)
    yield from (Offer(name, "law", form(law, law.signatures[0])) for name, law in LAWS.items())
    yield from (Offer(name, "timing", "built-in timing") for name in NAMED)


def _open_call(tokens: list[Token]) -> str | None:
    """The word before the innermost bracket that is still open."""
    depth = 0
    for position in range(len(tokens) - 1, 0, -1):
        depth += (tokens[position].kind in (")", "]")) - (tokens[position].kind in ("(", "["))
        if depth < 0:
            return tokens[position - 1].spelling
    return None
