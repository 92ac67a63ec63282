"""Timing sources that Python code brings."""

from tpn.timing.registration import register


def register_timing(name: str, timing: object, /) -> None:
    """Make `name` usable in the models that this process reads from now on.

    `timing` is a `Timing`, a frozen SciPy distribution, or an object with `draw(generator, size)`. It may
    also be a function that returns one of these: models then call `name` with its arguments.
    """
    if not name.isidentifier():
        raise ValueError(f"{name!r} is not a name: use letters, digits and `_`")
    register(name, timing)
