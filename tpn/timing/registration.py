"""Names that Python code adds to the language."""

import inspect
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from tpn.timing.foreign import as_timing, is_scipy
from tpn.timing.numerics import words
from tpn.timing.registry import LAWS, NAMED, Law, Parameter, Signature
from tpn.timing.source import BadTiming, Timing

# A program for 0.1.0, which had no `shifted`, may register that name.
_registered: set[str] = {"shifted"}


def register(name: str, source: Any) -> None:
    if name in LAWS and name not in _registered:
        raise ValueError(f"`{name}` is a law of the language: choose another name")
    is_source = not isinstance(source, type) and (hasattr(source, "draw") or is_scipy(source))
    made = _law(name, source) if callable(source) and not is_source else as_timing(source, name, uuid4().hex)
    LAWS.pop(name, None)
    NAMED.pop(name, None)
    _registered.add(name)
    if isinstance(made, Law):
        LAWS[name] = made
    else:
        NAMED[name] = made


def _law(name: str, factory: Callable[..., Any]) -> Law:
    registration = uuid4().hex
    parameters = []
    for each in inspect.signature(factory).parameters.values():
        if each.kind in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL):
            raise ValueError(f"the factory of `{name}` must take `{each.name}` by name")
        if each.kind != each.VAR_KEYWORD:
            optional = each.default is not each.empty
            parameters.append(Parameter(each.name, "rate" if each.name == "rate" else "time", optional))

    def build(**arguments: Any) -> Timing:
        given = [each.name for each in parameters if each.name in arguments]
        text = f"{name}({', '.join(f'{key} = {words(arguments[key])}' for key in given)})"
        try:
            source = factory(**{key: float(value) for key, value in arguments.items()})
        except BadTiming:
            raise
        except Exception as error:
            raise BadTiming(f"`{text}` failed: {type(error).__name__}: {error}") from error
        return as_timing(source, text, registration)

    return Law(name, (Signature(tuple(parameters), build),))
