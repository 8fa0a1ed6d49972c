from datetime import date, timedelta

import pytest
from django.utils import timezone

from patients.audit.models import AuditEvent
from patients.care.models import CareEvent
from patients.people.actions import record_height, update_patient
from patients.people.entries import exclude_entry
from spirometry import Subject, predict
from tests.factories import api_as, make_patient, make_test
from tests.portal.api.test_questionnaires import answer
from tests.portal.api.test_values import post
from tests.spirometry.questionnaires.test_questionnaires import first_answers


def blown(patient, fev1_l=1.6, fvc_l=3.2, *, minutes_ago=0, **others):
    values = {"fev1_l": fev1_l, "fvc_l": fvc_l, "fev1_fvc": fev1_l / fvc_l, "fvc_reliable": True}
    return make_test(patient, taken_at=timezone.now() - timedelta(minutes=minutes_ago), **values, **others)


def fetch(user, test):
    return api_as(user).get(f"/api/v1/tests/{test.pk}/interpretation/")


def meaning(cast, test):
    return fetch(cast.clinician, test).json()["interpretation"]


def test_the_whole_sequence_leaves_the_clinicians_diagnosis_alone(cast):
    update_patient(actor=cast.clinician, patient=cast.patient, diagnosis="other")
    answer(cast.patient.user, "pretest", first_answers("pretest", exposure=3, cough=2))
    post(cast.patient.user, "spo2", spo2_percent=91, pulse_bpm=80)

    body = fetch(cast.clinician, blown(cast.patient)).json()

    screening = body["interpretation"]["screening"]
    assert (screening["summary"], screening["possible_exacerbation"]) == ("Suggests moderate COPD", True)
    assert (body["diagnosis"], body["interpretation"]["spo2"]["pulse_bpm"]) == ("other", 80)
    assert AuditEvent.objects.filter(action="api.interpretation", patient_id=cast.patient.pk).count() == 1


def test_age_and_height_are_those_of_the_day(cast):
    child = make_patient(
        cast.clinician, birth_date=date.fromordinal(cast.patient.today().toordinal() - 4383), height_cm=150
    )
    record_height(actor=None, patient=child, height_cm=138, measured_on=child.today() - timedelta(days=800))
    found = meaning(cast, blown(child, minutes_ago=730 * 1440))
    assert found["indices"]["fev1"]["predicted"] == pytest.approx(
        predict(Subject("male", 10, 138)).fev1.predicted, abs=0.002
    )


def test_an_old_or_excluded_oxygen_level_is_not_this_tests(cast):
    post(cast.patient.user, "spo2", spo2_percent=85)
    assert meaning(cast, blown(cast.patient, minutes_ago=200))["spo2"] is None
    exclude_entry(actor=cast.clinician, entry=cast.patient.oximetryreadings.get(), reason="Cold hands")
    assert meaning(cast, blown(cast.patient))["spo2"] is None


@pytest.mark.parametrize(("edition", "group"), [(2025, "B"), (2026, "E")])
def test_the_gold_group_counts_a_flare_up_once(cast, settings, edition, group):
    settings.GOLD_EDITION = edition
    update_patient(actor=cast.clinician, patient=cast.patient, diagnosis="copd")
    answer(cast.patient.user, "mmrc", {"grade": 2})
    answer(cast.patient.user, "flare-ups", {"moderate": 1, "severe": 0})
    for days_ago in (30, 400):
        starts_on = cast.patient.today() - timedelta(days=days_ago)
        CareEvent.objects.create(patient=cast.patient, kind="moderate_exacerbation", starts_on=starts_on)
    gold = meaning(cast, blown(cast.patient))["gold"]
    assert (gold["edition"], gold["group"]) == (edition, group)


def test_a_signed_interpretation_no_longer_changes(cast):
    signed, unsigned = blown(cast.patient), blown(cast.patient)
    sent = api_as(cast.clinician).post(f"/api/v1/tests/{signed.pk}/sign-off/", {"version": 1, "over_read": "Agreed."})
    assert (sent.data["over_read"], sent.data["signed_by"]) == ("Agreed.", str(cast.clinician))
    assert (
        api_as(cast.clinician).post(f"/api/v1/patients/{cast.patient.pk}/heights/", {"height_cm": "1,80 m"}).status_code
        == 201
    )
    assert [meaning(cast, test)["subject"]["height_cm"] for test in (signed, unsigned)] == [172, 180]
    assert fetch(cast.patient.user, signed).data["over_read"] == ""


def test_a_marked_pair_finds_itself_in_any_order(cast):
    after = blown(cast.patient, 2.0, fields={"bronchodilator": "post"})
    blown(cast.patient, 1.0, minutes_ago=10, source="clinic_spirometer", fields={"bronchodilator": "pre"})
    blown(cast.patient, 1.0, minutes_ago=121, fields={"bronchodilator": "pre"})
    assert meaning(cast, after)["bronchodilator"] is None
    blown(cast.patient, 1.6, minutes_ago=20, fields={"bronchodilator": "pre"})
    assert meaning(cast, after)["bronchodilator"]["fev1"]["change_ml"] == 400


def test_a_clinician_links_and_unlinks_a_pair(cast):
    before, after = blown(cast.patient, 1.6, minutes_ago=300), blown(cast.patient, 1.7)

    def link(pre_test):
        body = {"pre_test": pre_test and pre_test.pk}
        return api_as(cast.clinician).put(f"/api/v1/tests/{after.pk}/bronchodilator/", body, format="json")

    assert [link(wrong).status_code for wrong in (after, blown(cast.other_patient, minutes_ago=20))] == [400, 400]
    assert link(before).data["interpretation"]["bronchodilator"]["significant_2022"] is False
    assert link(None).data["interpretation"]["bronchodilator"] is None


def test_without_a_height_it_says_what_is_missing(cast):
    body = fetch(cast.clinician, blown(make_patient(cast.clinician, height_cm=None))).data
    assert body["interpretation"] is None
    assert "height" in body["unavailable"]


def test_a_height_in_metres_is_refused_with_the_cause(cast):
    refused = api_as(cast.patient.user).post(f"/api/v1/patients/{cast.patient.pk}/heights/", {"height_cm": 1.75})
    assert "looks like metres" in refused.data["error"]["fields"]["height_cm"][0]


def test_strangers_find_nothing_and_patients_change_nothing(cast):
    test, details = blown(cast.patient), f"/api/v1/patients/{cast.patient.pk}/clinical/"
    for stranger in (cast.other_clinician, cast.other_patient.user, cast.admin):
        for path in (f"/api/v1/tests/{test.pk}/interpretation/", f"/api/v1/tests/{test.pk}/report.pdf", details):
            assert api_as(stranger).get(path).status_code == 404
    own = api_as(cast.patient.user)
    assert own.patch(details, {"diagnosis": "asthma"}).status_code == 403
    assert own.post(f"/api/v1/tests/{test.pk}/sign-off/", {"version": 1}).status_code == 403
    assert own.get(f"/api/v1/tests/{test.pk}/report.pdf").content.startswith(b"%PDF")
