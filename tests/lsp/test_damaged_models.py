"""Random pieces of the shipped models are deleted and inserted, under one server that must go on answering."""

import random
import re
from pathlib import Path

import pytest
from lsprotocol import types

pytestmark = pytest.mark.asyncio(loop_scope="module")

MODELS = sorted((Path(__file__).parents[2] / "models").rglob("*.tpn"))
ODD_PIECES = [
    '"',
    "`",
    "{",
    "}",
    "(",
    "\r\n",
    "\r",
    "🚑",
    "\0",
    "\ufeff",
    "\ud83d",
    "\f",
    "9" * 400,
    'include "',
]


def damaged(text, texts, chance):
    for _ in range(chance.randint(1, 3)):
        at, size = chance.randint(0, len(text)), chance.choice([1, 3, 20, 300])
        other = chance.choice(texts)
        start = chance.randrange(len(other))
        kept = text[:at], text[at:]
        text = chance.choice(
            [
                kept[0] + kept[1][size:],
                other[start : start + size].join(kept),
                chance.choice(ODD_PIECES).join(kept),
            ]
        )
    return text


@pytest.mark.parametrize("seed", range(2))
async def test_the_server_goes_on_answering(editor, seed):
    chance, texts = random.Random(seed), [path.read_text("utf-8") for path in MODELS]
    errors = 0
    for path, original in chance.sample(list(zip(MODELS, texts, strict=True)), 8):
        editor.open(path)
        before = await editor.diagnostics(path)
        assert types.DiagnosticSeverity.Error not in [one.severity for one in before], path
        for _ in range(5):
            editor.edit(path, damaged(original, texts, chance))  # It is overtaken by the next.
            editor.edit(path, text := damaged(original, texts, chance))
            await editor.format(path)
            lines = re.split(r"\r\n|\r|\n", text)
            for one in await editor.diagnostics(path):
                errors += 1
                width = len(lines[one.range.end.line].encode("utf-16-le", "surrogatepass")) // 2
                assert one.range.start.character <= one.range.end.character <= width
            everywhere = [one.message for found in editor.client.diagnostics.values() for one in found]
            assert not [message for message in everywhere if "fault in tpn" in message], text
        editor.edit(path, original)
        assert await editor.diagnostics(path) == before
        editor.close(path)
    assert errors > 10
