"""Finds the name that a misspelt one was meant to be."""

from collections.abc import Iterable
from itertools import islice

_MAX_CANDIDATES = 3_000


def closest(word: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches

    similar = (name for name in candidates if abs(len(name) - len(word)) <= 8)
    spellings = {name[:60].casefold(): name for name in islice(similar, _MAX_CANDIDATES)}
    matches = get_close_matches(word[:60].casefold(), spellings, 1, cutoff)
    return spellings[matches[0]] if matches else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str | None:
    match = closest(word, candidates)
    return f"did you mean `{match}`?" if match else None


def shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
