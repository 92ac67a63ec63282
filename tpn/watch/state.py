"""What the page shows now, for any number of readers."""

import threading
from typing import Any

Parts = dict[str, Any]


class State:
    """Named parts that JSON can hold. A part is replaced, never changed in place."""

    def __init__(self) -> None:
        self._parts: Parts = {}
        self._changed = threading.Condition()

    def update(self, **parts: Any) -> None:
        with self._changed:
            self._parts.update(parts)
            self._changed.notify_all()

    def news(self, seen: Parts, seconds: float) -> Parts:
        """The parts that differ from those seen. Waits this long for one."""

        def unseen() -> Parts:
            return {
                name: part for name, part in self._parts.items() if name not in seen or seen[name] != part
            }

        with self._changed:
            return self._changed.wait_for(unseen, seconds)
