import re

import pytest
from django.utils import timezone
from fhir.resources.R4B.bundle import Bundle

from patients.audit.models import AuditEvent
from patients.lung_tests.models import Analysis, Source
from patients.people.entries import Stamp, exclude_entry
from patients.questionnaires.actions import submit_answers
from tests.factories import api_as, make_patient, make_test, upload_test
from tests.portal.exchange.records import fill_record


def resources(patient, kind=None, query="", user=None):
    response = api_as(user or patient.user).get(f"/api/v1/patients/{patient.pk}/fhir/{query}")
    assert response["Content-Type"] == "application/fhir+json"
    Bundle.model_validate_json(response.content)
    entries = response.json()["entry"]
    addresses = [entry["fullUrl"] for entry in entries]
    assert len(set(addresses)) == len(addresses)
    assert set(re.findall(r'"reference": "([^"]+)"', response.text)) <= set(addresses)
    return [entry["resource"] for entry in entries if kind in (None, entry["resource"]["resourceType"])]


def summary(observation):
    assert {coding["system"] for coding in observation["code"]["coding"]} == {"http://loinc.org"}
    amount = observation.get("valueQuantity", {})
    assert amount.get("system") in (None, "http://unitsofmeasure.org")
    codes = " ".join(coding["code"] for coding in observation["code"]["coding"])
    return codes, amount.get("value"), amount.get("code"), observation["status"]


def test_codes_units_and_statuses(cast):
    fill_record(cast)
    make_test(cast.patient, source=Source.PEAK_FLOW_METER, pef_l_s=6.5)
    assert [summary(one) for one in resources(cast.patient, "Observation")] == [
        ("8302-2", 172, "cm", "final"),
        ("20150-9", 2.1, "L", "preliminary"),
        ("19870-5", None, None, "preliminary"),
        ("19926-5", None, None, "preliminary"),
        ("20155-8", 2.0, "L", "final"),
        ("19874-7", 3.2, "L", "final"),
        ("69970-2", 62.5, "%", "final"),
        ("69976-9", 5.5, "L/s", "final"),
        ("69973-6", 1.25, "L/s", "final"),
        ("19935-6", 6.5, "L/s", "final"),
        ("2708-6 59408-5", 93, "%", "final"),
        ("8867-4", 71, "/min", "final"),
    ]
    devices = [device["type"]["coding"][0]["code"] for device in resources(cast.patient, "Device")]
    assert devices == ["microphone", "home_spirometer", "peak_flow_meter"]
    [response] = resources(cast.patient, "QuestionnaireResponse")
    assert response["status"] == "completed"
    assert [item["answer"] for item in response["item"]][:2] == [[{"valueInteger": 0}], [{"valueDecimal": -1.5}]]
    assert len(resources(cast.patient, "DiagnosticReport", f"?since={cast.patient.today()}")) == 1


def test_signing_makes_an_estimate_final_and_excluding_marks_an_error(cast):
    heard, measured = fill_record(cast)
    Analysis.objects.filter(test=heard).update(signed_at=timezone.now(), over_read="Agreed.")
    exclude_entry(actor=cast.clinician, entry=measured, reason="Coughed")
    signed, excluded = resources(cast.patient, "DiagnosticReport", user=cast.clinician)
    assert (signed["status"], excluded["status"]) == ("final", "entered-in-error")
    assert signed["code"]["coding"][0]["code"] == "81459-0"
    assert re.fullmatch(r"Estimated from sound.* Rough: .* Agreed\.", signed["conclusion"])


def test_an_over_read_is_for_the_care_team_only(cast):
    heard, _ = fill_record(cast)
    Analysis.objects.filter(test=heard).update(signed_at=timezone.now(), over_read="Suspect a tumour.")
    cast.cohort.admin_grants.update(may_export_identified=True)
    readers = (cast.clinician, cast.patient.user, cast.admin)
    assert ["tumour" in str(resources(cast.patient, user=user)) for user in readers] == [True, False, False]


def test_a_microphone_value_says_that_it_is_an_estimate_and_simulated_data_is_tagged(cast):
    patient = make_patient(simulated=True)
    result = upload_test(patient).result
    submit_answers(
        actor=None, patient=patient, stamp=Stamp(timezone.now()), slug="diary", answers={"breathlessness": 3}
    )
    assert all(one["meta"]["security"][0]["code"] == "HTEST" for one in resources(patient))
    fev1 = resources(patient, "Observation")[1]
    assert [tag["code"] for tag in fev1["meta"]["tag"]] == ["estimate", "rough", "simulated"]
    assert fev1["method"]["coding"][0]["code"] == "envelope"
    interval = fev1["extension"][-1]["valueRange"]
    ends = [interval["low"]["value"], interval["high"]["value"]]
    assert ends == pytest.approx([result.fev1_low_l, result.fev1_high_l], abs=0.001)
    assert resources(patient, "QuestionnaireResponse")[0]["item"][0]["answer"][0]["valueCoding"]["code"] == "3"


def test_who_gets_the_bundle(cast):
    def status(user):
        return api_as(user).get(f"/api/v1/patients/{cast.patient.pk}/fhir/").status_code

    cast.other_cohort.admin_grants.update(may_export_identified=True)
    cast.cohort.admin_grants.create(user=cast.other_admin)
    strangers = (cast.admin, cast.other_admin, cast.other_clinician, cast.other_patient.user)
    assert [status(user) for user in strangers] == [404] * 4
    cast.cohort.admin_grants.filter(user=cast.admin).update(may_export_identified=True)
    assert [status(user) for user in (cast.admin, cast.clinician, cast.patient.user)] == [200] * 3
    assert status(cast.other_admin) == 404
    assert AuditEvent.objects.filter(kind="export", patient_id=cast.patient.pk).count() == 3
