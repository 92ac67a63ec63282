"""The stroke pathway, the fire standard and START keep the promises of their READMEs."""

from pathlib import Path

import pytest

import tpn

MODELS = Path(__file__).parents[2] / "models"


def load(name, **constants):
    return tpn.load(MODELS / name / f"{name}.tpn", constants=constants)


def verdicts(net):
    return [result.verdict for result in tpn.check(net)]


@pytest.mark.parametrize("patients", [1, 2, 3])
def test_the_last_stroke_patient_waits_out_the_others(patients):
    triage, scan, review, drug = 8, 10, 12, 8
    asked = ["passage(triage, in_ct)", "passage(triage, needle or bleed)"]
    net = load("stroke", patients=patients)
    assert [result.value for result in tpn.check(net, ask=asked)] == [
        triage + (patients - 1) * scan,
        triage + scan + patients * review + drug,
    ]
    assert len(net.transitions) == len(load("stroke", patients=50).transitions)


def test_a_third_stroke_patient_breaks_only_the_targets_from_the_door():
    assert verdicts(load("stroke", patients=3)) == ["fails", "fails", "holds", "holds"]


def test_the_fire_standard_fails_when_the_calls_come_at_once():
    assert verdicts(load("fire_standard", gap=120)) == ["fails", "holds", "holds"]


def test_with_crews_to_spare_a_call_takes_the_sum_of_its_stages():
    [worst] = tpn.check(load("fire_standard", calls=2), ask="passage(ringing, on_scene)")
    assert worst.value == 15 + 64 + 60 + 240


def test_a_crew_is_diverted_on_either_leg():
    assert tpn.check(load("fire_standard", gap=120), ask="no dead transition")[0].verdict == "holds"


@pytest.mark.parametrize(("ambulances", "verdict"), [(3, "fails"), (4, "holds")])
def test_start_needs_four_ambulances(ambulances, verdict):
    assert verdicts(load("start_triage", ambulances=ambulances))[:3] == [verdict, "holds", "holds"]
