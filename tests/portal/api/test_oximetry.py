import pytest

from patients.people.actions import withdraw_consent
from tests.factories import api_as
from tests.portal.api.test_values import post


def test_a_reading_is_stored_and_listed_for_the_care_team_only(cast):
    answer = post(cast.patient.user, "spo2", spo2_percent="96 %", pulse_bpm=72, on_oxygen=True)
    assert (answer.status_code, answer.data["warning"], answer.data["advice"]) == (201, "", None)
    [reading] = api_as(cast.clinician).get("/api/v1/spo2/").data["results"]
    assert [reading[name] for name in ("id", "spo2_percent", "pulse_bpm", "on_oxygen")] == [
        answer.data["id"],
        96,
        72,
        True,
    ]
    for stranger in (cast.other_clinician, cast.admin, cast.other_patient.user):
        assert api_as(stranger).get("/api/v1/spo2/").data["results"] == []


@pytest.mark.parametrize("limit", [None, 89])
def test_the_warning_is_at_92_unless_the_clinician_moves_it(cast, limit):
    if limit:
        api_as(cast.clinician).patch(f"/api/v1/patients/{cast.patient.pk}/clinical/", {"spo2_warning_percent": limit})
    answers = [post(cast.patient.user, "spo2", spo2_percent=(limit or 92) + step).data for step in (1, 0, -1)]
    assert [one["low"] for one in answers] == [bool(one["warning"]) for one in answers] == [False, True, True]


def test_a_very_low_reading_brings_urgent_advice(cast):
    assert post(cast.patient.user, "spo2", spo2_percent=80, pulse_bpm=None).data["advice"]["level"] == "urgent"


def test_a_slip_is_named(cast):
    assert "the pulse" in post(cast.patient.user, "spo2", spo2_percent=110).data["error"]["fields"]["spo2_percent"][0]


def test_nothing_is_collected_after_withdrawal(cast):
    withdraw_consent(actor=cast.patient.user, patient=cast.patient)
    assert post(cast.patient.user, "spo2", spo2_percent=95).status_code == 403
