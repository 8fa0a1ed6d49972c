from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone
from rest_framework.test import APIClient

from patients.audit.models import AuditEvent
from patients.lung_tests.analysis import run_analysis
from patients.lung_tests.models import LungTest
from patients.people.actions import withdraw_consent
from tests.factories import api_as, as_uploads, make_patient, make_test, simulated_wavs, upload_test

TAKEN_AT = "2026-01-05T08:30:00+01:00"


def post(user, contents=(b"sound",), **fields):
    body = {"id": str(uuid4()), "taken_at": TAKEN_AT, "recordings": as_uploads(contents), **fields}
    return api_as(user).post("/api/v1/tests/", body)


def test_an_upload_is_queued_and_then_has_the_engines_result(cast):
    answer = post(cast.patient.user, simulated_wavs())
    assert (answer.status_code, answer.data["status"], answer.data["result"]) == (202, "queued", None)

    run_analysis(test_id=answer.data["id"])

    test = api_as(cast.clinician).get(f"/api/v1/tests/{answer.data['id']}/").json()
    low_l, high_l = test["result"]["fev1_interval_l"]
    assert test["status"] == "done"
    assert low_l < test["result"]["fev1_l"] < high_l
    assert test["result"]["rough"] is True
    assert [blow["usable"] for blow in test["result"]["blows"]] == [True] * 3


def test_a_repeat_adds_nothing_and_other_content_conflicts(cast):
    test_id = str(uuid4())
    statuses = [post(cast.patient.user, [content], id=test_id).status_code for content in (b"a", b"a", b"b")]
    assert statuses == [202, 200, 409]
    assert post(cast.other_patient.user, [b"a"], id=test_id).status_code == 409
    assert LungTest.objects.get().recordings.get().read() == b"a"
    assert len(default_storage.listdir(f"recordings/{cast.patient.pk}")[1]) == 1


def test_two_tests_of_the_same_moment_both_survive(cast):
    assert [post(cast.patient.user).status_code for _ in range(2)] == [202, 202]


def test_a_file_that_is_no_sound_fails_its_test_by_name(cast):
    test = upload_test(cast.patient, [*simulated_wavs(blows=1), b"%PDF-1.7 not a sound"])
    answer = api_as(cast.patient.user).get(f"/api/v1/tests/{test.pk}/").json()
    assert (answer["status"], answer["result"]) == ("failed", None)
    assert "Recording 2 (“blow-2.wav”)" in answer["failure"]


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        ({"id": "7"}, "id"),
        ({"taken_at": "2026-01-05T08:30:00"}, "taken_at"),
        ({"taken_at": "2999-01-05T08:30:00Z"}, "taken_at"),
        ({"taken_at": "0001-01-01T00:00:00Z"}, "taken_at"),
        ({"contents": []}, "recordings"),
        ({"contents": [b""]}, "recordings"),
        ({"contents": [b"a"] * 9}, "recordings"),
        ({"capture": "[1]"}, "capture"),
        ({"capture": '{"level": NaN}'}, "capture"),
    ],
)
def test_bad_input_is_refused_naming_the_field(cast, fields, at_fault):
    answer = post(cast.patient.user, **fields)
    assert (answer.status_code, list(answer.data["error"]["fields"])) == (400, [at_fault])
    assert not LungTest.objects.exists()


@pytest.mark.parametrize(
    ("taken_at", "day"),
    [("2026-03-08T04:30:00Z", date(2026, 3, 7)), ("2026-03-09T04:30:00Z", date(2026, 3, 9))],
    ids=["before daylight saving", "after"],
)
def test_the_day_is_the_patients_own(db, taken_at, day):
    post(make_patient(time_zone="America/New_York").user, taken_at=taken_at)
    assert LungTest.objects.get().local_day == day


def test_a_wrong_phone_clock_is_corrected_and_its_repeat_recognised(cast):
    fields = {"id": str(uuid4()), "taken_at": "1970-01-02T10:00:00Z"}
    assert post(cast.patient.user, **fields, sent_at="1970-01-02T12:00:00Z").status_code == 202
    assert post(cast.patient.user, **fields, sent_at="1970-01-02T13:00:00Z").status_code == 200
    test = LungTest.objects.get()
    assert abs(timezone.now() - timedelta(hours=2) - test.taken_at) < timedelta(minutes=1)
    assert test.claimed_at == datetime(1970, 1, 2, 10, tzinfo=UTC)


def test_withdrawing_consent_stops_uploads_but_still_confirms_earlier_ones(cast):
    earlier_id = post(cast.patient.user).data["id"]
    withdraw_consent(actor=cast.patient.user, patient=cast.patient)
    assert post(cast.patient.user).data["error"]["code"] == "no_consent"
    assert post(cast.patient.user, id=earlier_id).status_code == 200


def test_a_pulmonologist_uploads_for_their_own_patients_only(cast):
    assert post(cast.clinician).status_code == 400
    assert post(cast.clinician, patient=cast.other_patient.pk).status_code == 404
    assert post(cast.clinician, patient=cast.patient.pk).status_code == 202


def test_a_test_and_its_audio_do_not_exist_for_outsiders(cast):
    test = upload_test(cast.patient, [b"RIFF....WAVE"], analysed=False)
    for path in (f"/api/v1/tests/{test.pk}/", f"/api/v1/tests/{test.pk}/recordings/0/"):
        assert APIClient().get(path).status_code == 401
        for outsider in (cast.other_patient.user, cast.other_clinician, cast.admin):
            assert api_as(outsider).get(path).status_code == 404
            assert api_as(outsider).get("/api/v1/tests/").data["results"] == []
    audio = api_as(cast.clinician).get(path, HTTP_ACCEPT="audio/*")
    assert (audio["Content-Type"], audio.getvalue()) == ("audio/wav", b"RIFF....WAVE")
    assert AuditEvent.objects.filter(kind="read", patient_id=cast.patient.pk).get().actor_id == cast.clinician.pk


def test_pages_run_newest_first_without_gaps_or_repeats(cast):
    made = [make_test(cast.patient, days_ago=days_ago, fev1_l=2.0) for days_ago in range(5)]
    client, path, seen = api_as(cast.clinician), "/api/v1/tests/?page_size=2", []
    while path:
        page = client.get(path).json()
        seen += [test["id"] for test in page["results"]]
        path = page["next"]
    assert seen == [str(test.pk) for test in made]
