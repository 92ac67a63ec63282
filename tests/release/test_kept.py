"""Each earlier release's interface is still there, and its files give the same answers.

A folder here is named after its release and never changes. docs/reference/compatibility.md has the promises.
"""

import json
import math
import re
from pathlib import Path

import pytest

import tpn
from tests.release.samples import RELEASES, answer, contents, followed, gather, later_contents, replayed
from tests.release.surface import signature_facts, surface

RECORDS = {folder: json.loads((folder / "answers.json").read_text("utf-8")) for folder in RELEASES}

# These keep their type. A release may word them anew, search less, or find another run.
MAY_DIFFER = {
    *("message", "hint", "reason", "explanation", "notes", "warnings", "objection", "suggestion", "text"),
    *("states", "settled_by", "trace", "end", "ending", "loop_start", "source", "turnout", "pace"),
    *("followed", "run"),
}
# Other rules may be found.
DECISION_MAY_DIFFER = {"rules", "never", "left", "tried", "results"}
# Of an estimate these stay, and its interval meets the old one. The rest goes by the draws.
ESTIMATE_KEEPS = {
    "file",
    "line",
    "name",
    "question",
    "kind",
    "unit",
    "share",
    "seed",
    "confidence",
    "estimated",
}
PARTS_OF_A_SIMULATION = {"results", "measures", "mean", "quantiles"}


def recorded(section):
    return [
        pytest.param(folder, key, value, id=f"{folder.name}: {key[:50]}")
        for folder, record in RECORDS.items()
        for key, value in record.get(section, {}).items()
    ]


def shape(value, path=""):
    """The path and the type of everything in a document."""
    if isinstance(value, dict):
        return {f"{path} object"}.union(*(shape(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {f"{path} list"}.union(*(shape(item, f"{path}[]") for item in value))
    return {f"{path} {'number' if type(value) in (int, float) else type(value).__name__}"}


def changes(old, new, path=""):
    """Where the new document answers otherwise than the old. It may have more fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        keys = old.keys() - MAY_DIFFER - (DECISION_MAY_DIFFER if "outcome" in old else set())
        if "interval" in old and not isinstance(old["interval"], dict) and "transition" not in old:
            (low, high), (new_low, new_high) = (map(float, each["interval"]) for each in (old, new))
            keys -= {"interval"}
            if new_low > high or new_high < low:
                yield f"{path}.interval: {old['interval']} became {new['interval']}"
        if (
            old.get("estimated")
            or "firings" in old
            or "samples" in old
            or {"value", "interval"} <= old.keys()
        ):
            keys &= ESTIMATE_KEEPS | PARTS_OF_A_SIMULATION
        for key in sorted(keys):
            yield from changes(old[key], new.get(key), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, f"{path}[{index}]")
    elif isinstance(old, float) and isinstance(new, int | float):
        # Optimisers and sampled integrals end a little apart on other machines.
        if not math.isclose(
            old, new, rel_tol=0.01 if "availability" in path or "fit" in path else 1e-6, abs_tol=1e-6
        ):
            yield f"{path}: {old} became {new}"
    elif old != new:
        yield f"{path}: {old} became {new}"


@pytest.fixture
def enter(tmp_path, monkeypatch):
    return lambda folder: monkeypatch.chdir(gather(tmp_path, folder))


def test_the_public_surface_has_lost_nothing(enter):
    enter(None)
    kept = {fact for folder in RELEASES for fact in (folder / "surface.txt").read_text("utf-8").splitlines()}
    assert sorted(kept - surface()) == []


@pytest.mark.parametrize(("folder", "command", "old"), recorded("commands"))
def test_a_command_gives_the_same_answer_in_the_same_fields(folder, command, old, enter):
    enter(folder)
    new = answer(command)
    assert sorted(shape(old) - shape(new)) == []
    assert list(changes(old, new, command)) == []


@pytest.mark.parametrize(("folder", "file", "old"), recorded("nets"))
def test_a_net_opens_whole(folder, file, old, enter):
    enter(folder)
    assert contents(file) == old


@pytest.mark.parametrize(("folder", "file", "old"), recorded("later contents"))
def test_a_net_keeps_its_roles_stays_and_queues(folder, file, old, enter):
    enter(folder)
    assert later_contents(file) == old


@pytest.mark.parametrize(("folder", "files", "old"), recorded("followed"))
def test_a_saved_run_keeps_its_stays_and_its_token(folder, files, old, enter):
    enter(folder)
    assert followed(*files.split()) == old


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_saved_run_replays(folder, enter):
    enter(folder)
    assert replayed("model.tpn", "trace.json") == RECORDS[folder]["trace"]


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("firings.csv", "simulate plain.tpn --horizon 20 --runs 2 --log new.csv"),
        (
            "dropped.csv",
            "fit log.csv --stage dispatch=Received..Assigned --stage trip=Assigned..Arrived --dropped new.csv",
        ),
        ("cases.csv", "audit callout.tpn events.csv --cases new.csv"),
        ("strategy.csv", "decide dispatch.tpn --table new.csv"),
    ],
)
def test_a_table_keeps_its_columns(file, command, enter):
    enter(None)
    assert answer(command)["status"] == 0
    old, new = (Path(name).read_text("utf-8").splitlines()[0].split(",") for name in (file, "new.csv"))
    assert new[: len(old)] == old


def test_a_strategy_keeps_its_fields(enter):
    enter(None)
    assert answer("decide dispatch.tpn --table new.json")["status"] == 0
    old, new = (json.loads(Path(name).read_text("utf-8")) for name in ("strategy.json", "new.json"))
    assert sorted(shape(old) - shape(new)) == []


def test_the_reference_names_every_export():
    page = Path(__file__).parents[2] / "docs/reference/python.md"
    if not page.exists():
        pytest.skip("the manual is not beside these tests")
    words = set(re.findall(r"`(?:tpn\.)?(\w+)", page.read_text("utf-8")))
    assert set(tpn.__all__) - words <= {"__version__"}


def test_the_first_release_is_among_them():
    assert RELEASES[0].name == "0.1.0"


@pytest.mark.parametrize(
    ("later", "kept"),
    [
        (lambda net, /, path=None, *, seed=1, more=2: None, True),
        (lambda net, /, path=None, more=2, seed=1: None, True),
        (lambda net, /, path=None, *, seed=1, more: None, False),
        (lambda net, /, more=2, path=None, *, seed=1: None, False),
        (lambda net, path=None, /, *, seed=1: None, False),
        (lambda net, /, path=None, *, seed=2: None, False),
        (lambda net, /, path=None: None, False),
    ],
)
def test_a_signature_may_only_grow(later, kept):
    first = set(signature_facts("f", lambda net, /, path=None, *, seed=1: None))
    assert (first <= set(signature_facts("f", later))) == kept


@pytest.mark.parametrize(
    ("edit", "kept"),
    [
        ({"more": 1}, True),
        ({"states": 5}, True),
        ({"mean": {"value": 2.9, "interval": [2.5, 3.5]}}, True),
        ({"mean": {"value": 4.0, "interval": [3.5, 4.5]}}, False),
        ({"states": "9"}, False),
        ({"verdict": "fails"}, False),
        ({"value": 3.51}, False),
    ],
)
def test_a_document_may_only_grow(edit, kept):
    old = {"verdict": "holds", "value": 3.5, "states": 9, "mean": {"value": 2.0, "interval": [1, 3]}}
    new = old | edit
    assert (shape(old) <= shape(new) and not list(changes(old, new))) == kept
