"""What a task is, and what threads and clusters alike promise to do with it."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Protocol, TypeVar

T = TypeVar("T")
Poll = Callable[[], None]
Task = Callable[[Poll], T]
"""A picklable call that is given a function to call often, which raises once the task is not wanted."""

POLL_SECONDS = 0.05


class Workers(Protocol):
    def map(self, tasks: Iterable[Task[T]], poll: Poll | None = None) -> Generator[T, None, None]:
        """The results in the order of the tasks, of which only a few are under way at once.

        `poll` is called often in the calling thread. If it raises, a task raises or the generator is closed,
        the other tasks are abandoned.
        """


def carry_on() -> None:
    """The poll that never stops anything."""


def ahead(items: Iterable[T], count: int) -> Iterator[T]:
    """The items, each produced up to `count` places before it is handed on."""
    waiting = deque[T]()
    for item in items:
        waiting.append(item)
        if len(waiting) >= count:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
