"""The LALR tables that Lark builds from the grammar.

They are stored beside the grammar, since importing Lark and building them takes 0.2 s, and a whole small
check must stay under 0.3 s. So Lark is needed only to change the grammar.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

GRAMMAR = Path(__file__).with_name("grammar.lark")
STORED = Path(__file__).with_name("grammar.json")
END_OF_TEXT = "$END"


class Rule(NamedTuple):
    """`kind` names the node that it makes. A `transparent` rule with one child yields that child."""

    symbol: str
    length: int
    kind: str
    transparent: bool


class Tables(NamedTuple):
    """An action is the next state, or `~n` to reduce by rule n. Rule symbols are keyed as `<symbol>`."""

    rules: list[Rule]
    actions: list[dict[str, int]]
    starts: dict[str, int]
    ends: dict[str, int]


@cache
def tables() -> Tables:
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    actions = [
        {symbol: action for action, symbols in state for symbol in symbols.split()}
        for state in stored["actions"]
    ]
    return Tables([Rule(*rule) for rule in stored["rules"]], actions, stored["starts"], stored["ends"])


def build() -> str:
    """The text of the stored tables. States are numbered breadth first, so that it is reproducible."""
    from lark import Lark

    roots = ["file", "question", "expression"]
    lark = Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", start=roots, maybe_placeholders=False)
    table: Any = lark.parse_interactive("", start="file").parser_state.parse_conf.parse_table
    spelling = {str(rule.origin.name): f"<{rule.origin.name}>" for rule in lark.rules}
    spelling |= {terminal.name: terminal.pattern.value for terminal in lark.terminals}
    rules: dict[Rule, int] = {}
    order = [table.start_states[root] for root in roots]
    actions = []
    for state in order:
        grouped: dict[int, list[str]] = {}
        for symbol, (verb, target) in sorted(table.states[state].items()):
            if verb.name == "Shift":
                if target not in order:
                    order.append(target)
                action = order.index(target)
            else:
                name, length = str(target.origin.name), len(target.expansion)
                transparent = length == 1 and target.options.expand1 and not target.alias
                rule = Rule(spelling[name], length, str(target.alias or name), bool(transparent))
                action = ~rules.setdefault(rule, len(rules))
            grouped.setdefault(action, []).append(spelling.get(symbol, symbol))
        actions.append([(action, " ".join(symbols)) for action, symbols in grouped.items()])
    stored = {
        "generated_by": "tpn.language.syntax.tables.store",
        "starts": {root: order.index(table.start_states[root]) for root in roots},
        "ends": {root: order.index(table.end_states[root]) for root in roots},
        "rules": list(rules),
        "actions": actions,
    }
    return json.dumps(stored, separators=(",", ":")) + "\n"


def store() -> None:
    STORED.write_text(build(), encoding="utf-8")
