"""Lets a notebook show models and results, which know nothing of rendering: `tpn` supplies the renderer."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """A value that Jupyter shows as HTML."""

    _to_html: ClassVar[Callable[[object], str] | None] = None

    def _repr_html_(self) -> str | None:
        return Displayed._to_html(self) if Displayed._to_html else None


def display_with(to_html: Callable[[object], str]) -> None:
    Displayed._to_html = to_html
