"""A record behaves as the frozen dataclass with the same fields does."""

import inspect
import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from tpn.records import Record


class Quick(Record):
    name: str
    size: int = 1
    notes: list = field(default_factory=list, compare=False, repr=False)
    strict: bool = field(default=False, kw_only=True)

    def __post_init__(self):
        if self.size < 0:
            raise ValueError("negative")


@dataclass(frozen=True)
class Plain:
    name: str
    size: int = 1
    notes: list = field(default_factory=list, compare=False, repr=False)
    strict: bool = field(default=False, kw_only=True)

    __post_init__ = Quick.__post_init__


both = pytest.mark.parametrize("kind", [Quick, Plain])


@both
def test_building_comparing_and_showing(kind):
    one = kind("a", 2, ["note"], strict=True)
    assert asdict(one) == {"name": "a", "size": 2, "notes": ["note"], "strict": True}
    assert one == replace(one, notes=[]) == pickle.loads(pickle.dumps(one)) != replace(one, size=3)
    assert hash(one) == hash(("a", 2, True)) and one != ("a", 2, True)
    assert repr(one) == f"{kind.__name__}(name='a', size=2, strict=True)"
    assert kind("a").notes is not kind("a").notes
    assert kind.__match_args__ == ("name", "size", "notes")
    assert str(inspect.signature(kind)).endswith(", *, strict: bool = False) -> None")


@both
def test_what_is_refused(kind):
    with pytest.raises(TypeError, match=rf"{kind.__name__}.__init__\(\) missing 1 required"):
        kind()
    with pytest.raises(ValueError, match="negative"):
        kind("a", -1)
    for name in ("size", "other"):
        with pytest.raises(FrozenInstanceError):
            setattr(kind("a"), name, 2)
    with pytest.raises(FrozenInstanceError):
        del kind("a").size


@both
def test_a_user_may_inherit(kind):
    @dataclass(frozen=True)
    class Wider(kind):
        more: int = 5

    class Noted(kind):
        def __init__(self):
            super().__init__("a")
            self.note = "mine"

    assert (Wider("a").more, Wider("a", more=6) == Wider("a"), Wider("a") == kind("a")) == (5, False, False)
    assert (Noted().name, Noted().note) == ("a", "mine")
