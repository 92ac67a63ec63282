"""What every writer returns: text, with an account of what its format cannot hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QueryFile:
    """A check as a file for TAPAAL's engines. Its name is the net file's stem followed by `suffix`."""

    check: str
    suffix: str
    text: str


@dataclass(frozen=True)
class Written:
    """`losses` change the net's meaning or drop a check; `notes` are harmless differences."""

    text: str
    queries: tuple[QueryFile, ...] = ()
    losses: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
