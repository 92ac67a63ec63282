"""Reads a saved run: a trace file, or the JSON of `tpn check`."""

import json
import os
import re
from fractions import Fraction
from typing import Any, TypeVar, get_args

from tpn.errors import InputError, Location, input_error
from tpn.files import read_text
from tpn.net.tokens import Token, token_in
from tpn.net.trace import Ending, Followed, Step, Trace

MAX_BYTES = 64 * 2**20
_TIME = re.compile(r"\d{1,200}(\.\d{1,200}|/0*[1-9]\d{0,200})?", re.ASCII)
_KIND_NAMES = {str: "text", list: "a list", int: "a whole number"}
_T = TypeVar("_T")


def read_trace(path: str | os.PathLike[str]) -> tuple[Trace, str | None]:
    """The run and its unit of time. Of several results, the first that fails and has a run."""
    return read_saved_run(path)[:2]


def read_saved_run(path: str | os.PathLike[str]) -> tuple[Trace, str | None, dict[str, str]]:
    """Also the `name`, `question` and `verdict` of the check that the run answers, if the file has them."""
    return _Reader(os.fspath(path)).read()


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file

    def read(self) -> tuple[Trace, str | None, dict[str, str]]:
        run = self._document()
        if "results" in run:
            results = [
                r
                for r in self._field(run, "results", list, "the file")
                if isinstance(r, dict) and "trace" in r
            ]
            if not results:
                raise self._fault("no result in this file has a run")
            run = min(results, key=lambda result: result.get("verdict") != "fails")
        listed = self._field(run, "trace", list, "the file")
        steps = tuple(self._step(step, f"step {number}") for number, step in enumerate(listed, 1))
        run = {"end": str(steps[-1].time) if steps else "0", "ending": "reached", "explanation": "", **run}
        if run["ending"] not in get_args(Ending):
            raise self._fault(f'"ending" must be one of {", ".join(get_args(Ending))}')
        loop_start = self._field(run, "loop_start", int, "the run") if "loop_start" in run else None
        if loop_start is not None and not 0 <= loop_start < len(steps):
            raise self._fault(f'"loop_start" is {loop_start}, but the run has {len(steps)} steps')
        explanation = self._field(run, "explanation", str, "the run")
        followed = None if run.get("followed") is None else self._followed(run["followed"], steps)
        end = self._time(run, "end", "the run")
        trace = Trace(steps, end, run["ending"], explanation, loop_start, followed)
        about = {key: run[key] for key in ("name", "question", "verdict") if isinstance(run.get(key), str)}
        return trace, self._field(run, "unit", str, "the run") if "unit" in run else None, about

    def _document(self) -> dict[str, Any]:
        text = read_text(self.file, max_bytes=MAX_BYTES).text
        try:
            document = json.loads(text, parse_float=str)
        except json.JSONDecodeError as error:
            line = text.split("\n")[error.lineno - 1]
            raise input_error(
                f"this is not a saved run: the JSON breaks off here ({error.msg.lower()})",
                Location(self.file, error.lineno, error.colno, 1, line),
                "save one with `tpn check --save-trace FILE`",
            ) from None
        except (RecursionError, ValueError):
            raise self._fault("this is not a saved run: it nests too deep, or a number is too long") from None
        version = self._field(document, "format", int, "the file")
        if version != 1:
            raise input_error(f"this run has format {version}, not 1", Location(self.file), "upgrade tpn")
        return dict(document)

    def _step(self, step: Any, where: str) -> Step:
        tokens = tuple(self._token(token, where) for token in self._field(step, "tokens", list, where))
        order = [] if step.get("order") is None else self._field(step, "order", list, where)
        if any(type(at) is not int for at in order) or sorted(order) != list(range(len(order))):
            raise self._fault(f'{where} needs an "order" that lists 0, 1, ... once each, such as [1, 0]')
        time, transition = self._time(step, "time", where), self._field(step, "transition", str, where)
        return Step(time, transition, tokens, tuple(order))

    def _token(self, token: Any, where: str) -> Token:
        whose = f"a token of {where}"
        return token_in(
            self._field(token, "place", str, whose),
            self._time(token, "age", where),
            None if token.get("stay") is None else self._time(token, "stay", where),
            None if token.get("position") is None else self._index(token, "position", None, whose),
        )

    def _followed(self, token: Any, steps: tuple[Step, ...]) -> Followed:
        where, uses = "the followed token", []
        place = self._field(token, "place", str, where)
        for use in self._field(token, "uses", list, where):
            step = self._index(use, "step", len(steps), f"a use of {where}")
            uses.append((step, self._index(use, "token", len(steps[step].tokens), f"a use of {where}")))
        entered = None if token.get("entered") is None else self._index(token, "entered", len(steps), where)
        return Followed(place, self._time(token, "age", where), entered, tuple(uses))

    def _index(self, parent: Any, name: str, size: int | None, where: str) -> int:
        index = self._field(parent, name, int, where)
        if isinstance(index, bool) or index < 0 or (size is not None and index >= size):
            below = "" if size is None else f" and less than {size}"
            raise self._fault(f'{where} needs a "{name}" that is 0 or more{below}')
        return index

    def _time(self, parent: dict[str, Any], name: str, where: str) -> Fraction:
        text = str(parent.get(name)).strip()
        if not _TIME.fullmatch(text):
            raise self._fault(f'{where} needs a "{name}" such as "5", "2.5" or "7/2"')
        return Fraction(text)

    def _field(self, parent: Any, name: str, kind: type[_T], where: str) -> _T:
        value = parent.get(name) if isinstance(parent, dict) else None
        if not isinstance(value, kind):
            raise self._fault(f'{where} needs a "{name}" that is {_KIND_NAMES[kind]}')
        return value

    def _fault(self, message: str) -> InputError:
        return input_error(message, Location(self.file))
