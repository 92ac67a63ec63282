"""Frozen dataclasses that are quick to define, for the many that every command imports.

`dataclass(frozen=True)` compiles six methods anew for each class, which would be a quarter of a small check.
Records share five of them, and a class gets its `__init__` only when it is first used.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Record:
    """A direct subclass is a frozen dataclass, without `InitVar` or fields with `init=False`.

    A class that inherits from such a one needs `@dataclass(frozen=True)` to add fields, as with any other.
    """

    if TYPE_CHECKING:
        __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
        __dataclass_params__: ClassVar[Any]
        _compared: ClassVar[Any]

    def __init_subclass__(cls, *, kw_only: bool = False) -> None:
        if hasattr(cls, "__dataclass_fields__"):
            return
        cls.__doc__ = cls.__doc__ or cls.__name__  # Else `dataclass` spends long on writing one.
        dataclass(init=False, repr=False, eq=False, kw_only=kw_only)(cls)
        cls.__dataclass_params__.frozen = True  # So that a frozen dataclass may inherit from it.
        compared = [each.name for each in fields(cls) if each.compare]
        cls._compared = staticmethod(attrgetter(*compared) if compared else lambda _: ())
        setattr(cls, "__init__", _InitOnFirstUse(cls))  # noqa: B010

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or bool(self._compared(self) == self._compared(other))

    def __hash__(self) -> int:
        return hash(self._compared(self))

    def __repr__(self) -> str:
        shown = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
        return f"{type(self).__qualname__}({shown})"

    if not TYPE_CHECKING:  # A type checker would take them to allow any attribute.

        def __setattr__(self, name: str, value: object) -> None:
            _refuse_if_frozen(self, name, "assign to")
            super().__setattr__(name, value)

        def __delattr__(self, name: str) -> None:
            _refuse_if_frozen(self, name, "delete")
            super().__delattr__(name)


def _refuse_if_frozen(record: Record, name: str, change: str) -> None:
    """As with a dataclass, a plain subclass may have attributes of its own."""
    if name in record.__dataclass_fields__ or "__dataclass_fields__" in vars(type(record)):
        raise FrozenInstanceError(f"cannot {change} field {name!r}")


class _InitOnFirstUse:
    def __init__(self, kind: type[Record]) -> None:
        self.kind = kind

    def __get__(self, instance: object, owner: type) -> object:
        init = _compile_init(self.kind)
        setattr(self.kind, "__init__", init)  # noqa: B010
        return init.__get__(instance, owner)


def _compile_init(kind: type[Record]) -> Callable[..., None]:
    """The `__init__` that `dataclass` would write. Only the names of fields go into its source."""
    scope: dict[str, Any] = {"__name__": kind.__module__, "_set": object.__setattr__, "_new": MISSING}
    positional, by_keyword, body = ["self"], ["*"], ["pass"]
    for each in fields(kind):
        name = parameter = value = each.name
        if each.default is not MISSING:
            scope[f"_default_{name}"] = each.default
            parameter = f"{name}=_default_{name}"
        elif each.default_factory is not MISSING:
            scope[f"_make_{name}"] = each.default_factory
            parameter, value = f"{name}=_new", f"_make_{name}() if {name} is _new else {name}"
        (by_keyword if each.kw_only else positional).append(parameter)
        body.append(f"_set(self, {name!r}, {value})")
    if hasattr(kind, "__post_init__"):
        body.append("self.__post_init__()")
    parameters = positional + (by_keyword if by_keyword[1:] else [])
    exec(f"def __init__({', '.join(parameters)}): {'; '.join(body)}", scope)
    init: Callable[..., None] = scope["__init__"]
    init.__qualname__ = f"{kind.__qualname__}.__init__"
    init.__annotations__ = {each.name: each.type for each in fields(kind)} | {"return": None}
    return init
