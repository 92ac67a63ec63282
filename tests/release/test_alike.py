"""One thing has one name, whichever command or function gives it."""

import pytest

import tpn
from tests.release.samples import answer, gather


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(gather(tmp_path))


@pytest.mark.parametrize(
    "command",
    [
        "audit callout.tpn events.csv",
        "decide dispatch.tpn",
        "unfold ward.tpn --merged",
        "unfold ward.tpn --only-run --trace late.json",
        "simulate ward.tpn --runs 10",
    ],
)
def test_a_document_names_its_model_and_unit(command):
    document = answer(command)["document"]
    assert (document["file"], document["unit"]) == (command.split()[1], "min")


@pytest.mark.parametrize("view", ["--merged", "--only-run --trace late.json"])
def test_a_narrowed_process_names_its_roles(view):
    assert answer(f"unfold ward.tpn {view} --role door")["document"]["roles"] == ["door"]


def test_progress_comes_as_one_public_record():
    audited, decided = [], []
    tpn.audit("callout.tpn", "events.csv", on_progress=audited.append)
    decision = tpn.decide("dispatch.tpn", on_progress=decided.append)
    assert {type(each) for each in audited} == {tpn.AuditProgress}
    assert all(each.stage and 0 <= each.done <= each.planned for each in audited)
    assert decided[-1] == tpn.DecisionProgress(decision.tried)


def test_results_have_the_names_of_their_documents():
    assert (
        tpn.audit("callout.tpn", "events.csv").log
        == answer("audit callout.tpn events.csv")["document"]["log"]
    )
    margins = tpn.margin("ward.tpn", only="in time", vary="goal")
    listed = answer("margin ward.tpn --only 'in time' --vary goal")["document"]["results"]
    assert [each.check.name for each in margins.results] == [each["name"] for each in listed] == ["in time"]
