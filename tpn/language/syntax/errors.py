"""Turns the point at which parsing stopped into a message with a likely fix."""

import re
from itertools import pairwise

from tpn.errors import InputError, input_error
from tpn.language.suggestions import closest, shortened
from tpn.language.syntax.tables import END_OF_TEXT, tables
from tpn.language.syntax.tree import Node, Source
from tpn.net.arcs import ARC_KINDS

_CHECK_FORMS = (
    "ask `possible P`, `never P` or `always P`, with `within T` or `between A and B` if you like; "
    "or `eventually P`, `whenever P then Q`, `each A reaches B`, `no deadlock`, `bounded K`, "
    "`earliest(P) <= T`, `can ensure never P`"
)
ENSURE_FORMS = (
    "after `can ensure`, write `never P`, `always P`, `eventually P`, `eventually P within T` "
    "or `each A reaches B within T`"
)
_EACH_FORMS = "write `each A reaches B`, and then `within T` or `by age T` if you like"
_FORMS = {
    "net": 'net NAME "title"',
    "unit": "unit min",
    "include": 'include "roles.tpn"',
    "const": "const NAME = 5",
    "set": "set NAME = {red, yellow}, or set NAME = 1..n",
    "timing": "timing NAME = uniform(1, 2)",
    "place": 'place NAME "label" tokens 1 age <= 10',
    "transition": 'transition NAME "label" { take PLACE; put PLACE }',
    "refine": "refine TRANSITION weight 3 { take PLACE after uniform(1, 2) }",
    "rule": "rule TRANSITION when PLACE > 0",
    "for": "for i in 1..3 { ... }",
    "if": "if n > 1 { ... }",
    "role": 'role NAME "label" { ... }',
    "assume": "assume deadlines",
    "measure": "measure NAME = age of PLACE at TRANSITION",
    "horizon": "horizon 100",
    "warmup": "warmup 10",
    "check": 'check "name": possible PLACE within 20',
    "show": 'show "name": earliest(PLACE)',
    "take": "take 2 of PLACE aged [5, 15]",
    "read": "read 2 of PLACE aged [5, 15]",
    "move": "move 2 of PLACE aged [5, 15] to PLACE",
    "unless": "unless 2 of PLACE",
    "put": "put 2 of PLACE",
    "when": "when PLACE < 3 and not enabled(TRANSITION)",
}
_IN_TRANSITIONS = (*ARC_KINDS, "when")
_STATEMENTS = tuple(word for word in _FORMS if word not in _IN_TRANSITIONS)
_QUESTIONS = ("possible", "never", "always", "eventually", "whenever", "bounded", "sound", "each")

# Malformed statements and their fixes. A pattern sees the kinds of the statement's tokens, then `@`, the
# offending token and its text. The first match wins.
_MISTAKES = (
    (r"(^|/ )@ /|/ @ [/*]|^@ - ", "a comment starts with #"),
    (
        r"^@ NAME (within|between|and|or|then|aged|to|stayed|lasting|anywhere|reaches|by|queue)$",
        "join this to the line above, which ended the statement",
    ),
    (r"^const NAME @ NUMBER", "write `=` before the value"),
    (r"tokens NUMBER @ ,", "write a count without separators, and ages between braces: tokens {0, 2.5}"),
    (r"^@ < ", "this looks like XML, not like a .tpn file"),
    (r"^(check|show) (STRING )?@ (?!STRING)", 'put a colon before the question: check "name": possible done'),
    (r"NUMBER @ NAME (s|min|h|d)$", "write the unit straight after the number: 90s, 8min"),
    (r"NUMBER @ NAME (sec|second|minute|hour|day)s?$", "write a duration as 90s, 8min, 2h or 30d"),
    (r"aged [\[(] NUMBER , NUMBER @ ,|^(?!.* [\[({] ).*NUMBER @ ,", "write decimals with a point: 2.5"),
    (r"^rule (?!.* when ).*@ (END|\$END)", "write `when` on the same line; `when true` sets no condition"),
    (r"^rule (?!.* when ).*@", "write `rule TRANSITION when PREDICATE`; `send[red, *]` names several"),
    (r"^rule .*when @", "write the condition on the same line, or in brackets that open on it"),
    (r"(^|} )@ NAME controlled$", "write it after the name: transition t controlled { ... }"),
    (r"^place .*@ NAME controlled$", "only a transition can be `controlled`"),
    (r"can ensure @", ENSURE_FORMS),
    (r"^(take|read|move|unless|put) NUMBER @ NAME", "write `of` after the count: take 2 of crews"),
    (r"^(put|unless) .*@ NAME (aged|stayed)$", "only `take`, `read` and `move` have an interval"),
    (
        r"^(put|unless) .*@ NAME (lasting|anywhere)$",
        "write it on the arc by which the token leaves the place",
    ),
    (
        r"^move .* to .*@ NAME (aged|stayed|lasting|anywhere)$",
        "write it before `to`: it is about the place left",
    ),
    (
        r"^(take|read|move|put|unless|transition) .*@ NAME when$",
        "`when` is a line among the arcs: { take a; when b }",
    ),
    (r"^place .*@ NAME (lasting|stayed)$", "write it on an arc; a place has a limit: `stay <= 10`"),
    (r"^transition .*@ NAME lasting$", "write it on an arc: move a lasting [5, 15] to b"),
    (r"^place .*stay @", "a stay limit is written `stay <= 10` or `stay < 10`"),
    (r"^(take|read|move) .*@ NAME stays?$", "write `stayed [5, 15]`, or `lasting [5, 15]`"),
    (r"^set .*(@ END|NAME @ NAME|NAME @ ,|NAME @ \{)", "write set NAME = {red, yellow}, or set NAME = 1..n"),
    (
        r"^(for|place|transition) .*in @ \{",
        "declare the set first, and name it here: set NAME = {red, yellow}",
    ),
    (r"(^|: )each .*@ NAME between$|reaches .*by @|reaches .*(within|by) .*@ NAME (within|by)$", _EACH_FORMS),
    (r"(^|: )each (?!.* reaches ).*@|(^|: )each .*reaches @", _EACH_FORMS),
    (r"(possible|never|always|eventually|whenever) .*@ NAME by$", "only `each A reaches B` takes `by age`"),
    (r"^(take|read|put|unless) .*@ NAME to$", "only `move` has a target: move a to b"),
    (r"^(take|read|move|put|unless) [^\[(]*(.*[\])] )?@ ,", "separate arcs with `;` or a line end"),
    (r"^move (?!.* to ).*@ (END|}|-|\$END)", "say where the tokens go: move a to b"),
    (r"- @ >", "write arcs inside a transition: transition t { take a; put b }, or `move a to b`"),
    (r"(aged|stayed) (@|[\[(] (?!.*[\])] ).*@)", "write an interval as [5, 15], (5, 15] or [5, inf)"),
    (r"^(take|read|move) .*@ NAME age$", "write `aged [5, 15]`"),
    (r"^place .*age @", "an age limit is written `age <= 10` or `age < 10`"),
    (r"^place .*tokens @ [=:]|^place NAME (STRING )?@ (=|NUMBER)", "write the tokens as `tokens 2`"),
    (r"^(place|transition) .*@ NAME role$", "put it inside the role: role crew { place ready }"),
    (r"^place NAME @ ,", "declare each place in a statement of its own"),
    (r"^(place|transition|const|net|role) (NAME )?@ (-|NUMBER)", "put such a name between backticks: `2-a`"),
    (r"^(place|transition|const|net|role) @ STRING", "the name comes first, without quotes"),
    (r"(< |> |<= |>= |== )[^:]*@ [<>]=? ", "join two comparisons with `and`: 1 <= a and a <= 3"),
    (r"^(?!const|timing|measure|place|for|set).*@ = ", "compare with `==`"),
    (r"@ NAME (AND|OR|NOT)$", "keywords are written in lower case"),
    (r"whenever (?!.* then ).*@ (END|\$END|NAME within)", "write `whenever P then Q within T`"),
    (r"(^|: )NAME @ NAME advanc\w*$", "write `time advances`"),
    (r"always possible .*@ NAME (within|between)$", "`always possible` takes no time bound"),
    (r"(eventually|whenever) .*@ NAME between$", "only `possible`, `never` and `always` take `between`"),
    (r"between (?!.* and ).*@", "write `between 5 and 10`"),
    (r"(^|: )no (dead )?@", "write `no deadlock`, `no timelock`, `no expiry` or `no dead transition`"),
)


def explain(
    source: Source, root: str, read: list[Node], token: Node, states: list[int], *, braces_match: bool = False
) -> InputError:
    """`read` holds the tokens before the offending one, and `states` is the parser's stack.

    With `braces_match`, the caller has found that the block around the token is closed later.
    """
    first = len(read)
    while first and read[first - 1].kind not in ("END", "{"):
        first -= 1
    if first > 1 and read[first - 2].kind == "tokens":
        first = max(index for index in range(first) if read[index].kind == "place")
    elif first > 3 and read[first - 4].kind == "set":
        first -= 4
    statement = read[first:]
    expected = {symbol for symbol in tables().actions[states[-1]] if accepts(states, symbol)}
    if error := _unfinished(source, read, statement, token, expected, braces_match):
        return error
    message = f"unexpected {_describe(source, token)}"
    if wanted := _describe_expected(expected):
        message += f"; expected {wanted}"
    opening = _question_opening(root, statement)
    if opening and opening.text in ("can", "ensure"):
        return input_error("this check starts with `can ensure`", source.locate(opening), ENSURE_FORMS)
    if opening and (keyword := closest(opening.text, _QUESTIONS, 0.7)):
        message = f"`{shortened(opening.text)}` does not start a check"
        return input_error(message, source.locate(opening), f"did you mean `{keyword}`?")
    return input_error(message, source.locate(token), _hint(root, statement, token, expected))


def accepts(states: list[int], symbol: str) -> bool:
    """LALR tables list more symbols than can follow, so the reductions are tried out."""
    rules, actions, _, ends = tables()
    stack = list(states)
    while (action := actions[stack[-1]].get(symbol)) is not None and action < 0:
        del stack[len(stack) - rules[~action].length :]
        stack.append(actions[stack[-1]][rules[~action].symbol])
        if symbol == END_OF_TEXT and stack[-1] in ends.values():
            return True
    return action is not None


def _unfinished(
    source: Source,
    read: list[Node],
    statement: list[Node],
    token: Node,
    expected: set[str],
    braces_match: bool,
) -> InputError | None:
    """The fault often lies before the point at which parsing stopped: something was left open."""
    at_end = token.kind == END_OF_TEXT
    bracket = _innermost(statement, ("(", "["), (")", "]"))
    later_line = bracket and "\n" in source.text[bracket.start : token.start]
    if bracket and (at_end or token.kind == "}" or (later_line and token.text in _FORMS)):
        closing = ")" if bracket.kind == "(" else "]"
        return input_error(
            f"this `{bracket.kind}` is never closed", source.locate(bracket), f"add `{closing}`"
        )
    for before, word in zip(statement[-3:], [*statement[-3:][1:], token], strict=False):
        if word.kind == "NAME" and word.text in _FORMS and "\n" in source.text[before.end : word.start]:
            message = f"the line ends after `{shortened(before.text)}`"
            return input_error(message, source.locate(before), "finish the line, or delete this")
    brace = _innermost(read, ("{",), ("}",))
    starts_statement = not statement and token.kind == "NAME" and token.text in _STATEMENTS
    if brace and starts_statement and (braces_match or source.text.count("{") <= source.text.count("}")):
        message = f"`{token.text}` cannot stand inside a transition"
        return input_error(
            message, source.locate(token), "move it out; only arcs, `when`, `for` and `if` go here"
        )
    if brace and ((at_end and "}" in expected) or starts_statement):
        return never_closed(source, brace, token if starts_statement else None)
    if (token.kind == "}" and not brace) or (token.kind in (")", "]") and not bracket):
        return input_error(f"this `{token.kind}` closes nothing", source.locate(token), "delete it")
    return None


def never_closed(source: Source, brace: Node, before: Node | None) -> InputError:
    hint = f"add `}}` before line {source.locate(before).line}" if before else "add `}`"
    return input_error("this `{` is never closed", source.locate(brace), hint)


def _innermost(tokens: list[Node], opening: tuple[str, ...], closing: tuple[str, ...]) -> Node | None:
    unclosed = []
    for token in tokens:
        if token.kind in opening:
            unclosed.append(token)
        elif token.kind in closing and unclosed:
            unclosed.pop()
    return unclosed[-1] if unclosed else None


def _question_opening(root: str, statement: list[Node]) -> Node | None:
    """The first word of a question, if parsing stopped straight after it."""
    kinds = [token.kind for token in statement[-2:]]
    asked = kinds in ([":", "NAME"], ["ensure", "NAME"]) and statement[0].kind == "check"
    return (
        statement[-1] if asked or (root == "question" and kinds in (["NAME"], ["ensure", "NAME"])) else None
    )


def _hint(root: str, statement: list[Node], token: Node, expected: set[str]) -> str:
    is_word = token.kind == "NAME"
    if is_word and token.text == "when" and not statement:
        return "a guard stands inside a transition: transition t { take a; when b }"
    if is_word and token.text in ARC_KINDS:
        if not statement:
            return "an arc stands inside a transition: transition t { take a; put b }"
        if statement[0].kind in _IN_TRANSITIONS:
            return "separate arcs with `;` or a line end"
    shape = " ".join([*(word.kind for word in statement[-40:]), "@", token.kind, token.text[:40].strip()])
    for pattern, hint in _MISTAKES:
        if re.search(pattern, shape):
            return hint
    keywords = [symbol for symbol in expected if symbol.isalpha() and symbol.islower()]
    if is_word and (keyword := closest(token.text, sorted(keywords), 0.7)):
        return f"did you mean `{keyword}`?"
    if is_word and token.text in _STATEMENTS and "END" in expected:
        return "start a new line, or write `;`, between two statements"
    if any(word.text == "probability" and after.kind == "(" for word, after in pairwise(statement)):
        return "write probability(P within T), or probability(always P within T)"
    if root == "expression":
        return "write a number such as 20, 2.5, 1/3 or 90s"
    if root == "question" or (statement and statement[0].kind == "check"):
        return _CHECK_FORMS
    if statement and statement[0].kind in _FORMS:
        return f"the form is: {_FORMS[statement[0].kind]}"
    return "start it with one of: " + ", ".join(_IN_TRANSITIONS if "take" in expected else _STATEMENTS)


def _describe(source: Source, token: Node) -> str:
    if token.kind == END_OF_TEXT:
        return "end of the text"
    return "end of the line" if token.text == "\n" else f"`{shortened(source.spelling(token))}`"


def _describe_expected(expected: set[str]) -> str | None:
    for symbol, description in (
        ("place", "a statement"),
        ("take", "an arc"),
        ("possible", "a question"),
        ("NUMBER", "a name or a number"),
    ):
        if symbol in expected:
            return description
    words = {"NAME": "a name", "STRING": "a text in quotes", "END": "the end of the line"}
    # Where a value could go on, its operators say nothing about what is missing.
    noise = {"+", "-", "*", "/", "mod", "(", "["} if "*" in expected else set()
    noise |= {"<", "<=", "==", "!=", ">=", ">"} if "==" in expected else set()
    symbols = (symbol for symbol in expected - noise - {END_OF_TEXT} if not re.fullmatch(r"<\w+>", symbol))
    choices = sorted(words.get(symbol, f"`{symbol}`") for symbol in symbols)
    if not 0 < len(choices) <= 7:
        return None
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
