from datetime import timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from patients.lung_tests.models import LungTest
from spirometry.simulation import flow_curve
from tests.factories import api_as, make_test


def post(user, route="values", **fields):
    body = {"id": str(uuid4()), "taken_at": timezone.now().isoformat(), **fields}
    return api_as(user).post(f"/api/v1/{route}/", body, format="json")


def test_typed_values_join_the_timeline_with_their_source(cast):
    answer = post(cast.patient.user, source="home_spirometer", fev1_l="2,45", fvc_l=3.5, pef_l_min="420", pef_l_s="")
    assert (answer.status_code, answer.data["advice"]) == (201, None)
    [test] = api_as(cast.clinician).get("/api/v1/tests/").json()["results"]
    assert (test["source"], test["status"], test["result"]["rough"]) == ("home_spirometer", "done", False)
    assert [test["result"][name] for name in ("fev1_l", "fev1_fvc", "pef_l_s")] == pytest.approx([2.45, 0.7, 7])


def test_a_repeat_adds_nothing_and_other_content_conflicts(cast):
    same = {"id": str(uuid4()), "taken_at": "2026-01-05T08:30:00+01:00", "source": "peak_flow_meter"}
    statuses = [post(cast.patient.user, **same, pef_l_min=pef).status_code for pef in (400, "400", 410)]
    assert (statuses, LungTest.objects.count()) == ([201, 200, 409], 1)


@pytest.mark.parametrize(
    ("fields", "at_fault", "slip"),
    [
        ({"fev1_l": 2450}, "fev1_l", "millilitres"),
        ({"pef_l_s": 420}, "pef_l_s", "L/min"),
        ({"fev1_l": 3.5, "fvc_l": 2.4}, "fev1_l", "above FVC"),
        ({"fev1_l": {"a": 1}}, "fev1_l", "not a number"),
        ({"fvc_l": 3}, "fev1_l", "FVC alone"),
        ({"fev1_l": 2, "fvc_l": 3, "source": "peak_flow_meter"}, "fvc_l", "does not measure FVC"),
        ({"fev1_l": 2, "source": "clinic_spirometer"}, "source", "Only the clinic"),
        ({"fev1_l": 2, "source": "microphone"}, "source", "not a valid choice"),
        ({"curves": [[0, 1, 0]]}, "sample_rate_hz", "together"),
        ({"curves": [0, 1, 0], "sample_rate_hz": 100}, "curves", "list of curves"),
        ({"curves": [[0, 400, 0]], "sample_rate_hz": 100}, "curves", "L/s"),
        ({"curves": [[0] * 100], "sample_rate_hz": 100}, "curves", "No curve holds a blow"),
        ({"curves": [[3] * 1000], "sample_rate_hz": 100}, "curves", "not volume"),
        ({"curves": [[1] * 30_001], "sample_rate_hz": 100}, "curves", "up to 30000"),
        ({"curves": [[0, 1, 0]], "sample_rate_hz": 100, "fev1_l": 2}, "curves", "not both"),
    ],
)
def test_a_slip_is_named_and_nothing_is_stored(cast, fields, at_fault, slip):
    answer = post(cast.patient.user, **{"source": "home_spirometer", **fields})
    assert answer.status_code == 400
    assert slip in answer.data["error"]["fields"][at_fault][0]
    assert not LungTest.objects.exists()


def test_whole_curves_are_measured_and_graded(cast):
    curves = [flow_curve(fev1_l=fev1_l, fvc_l=3.6).tolist() for fev1_l in (2.75, 2.8, 2.7)]
    sent = {"source": "clinic_spirometer", "curves": curves, "sample_rate_hz": 100, "patient": str(cast.patient.pk)}
    result = post(cast.clinician, **sent).data["result"]
    assert (result["fev1_l"], result["fvc_l"]) == pytest.approx((2.8, 3.6), abs=0.01)
    assert (result["fev1_grade"], len(result["blows"])) == ("A", 3)
    assert LungTest.objects.get().capture["curves"] == curves
    assert post(cast.other_clinician, **sent).status_code == 404


def test_a_dangerous_value_brings_advice_in_the_same_answer(cast):
    for days_ago in range(1, 20):
        make_test(cast.patient, days_ago=days_ago, source="peak_flow_meter", pef_l_s=7)
    assert post(cast.patient.user, source="peak_flow_meter", pef_l_min=150).data["advice"]["level"] == "urgent"


def test_a_time_in_the_future_is_refused(cast):
    tomorrow = (timezone.now() + timedelta(days=1)).isoformat()
    assert post(cast.patient.user, source="peak_flow_meter", pef_l_min=400, taken_at=tomorrow).status_code == 400


@pytest.mark.parametrize(
    "odd",
    ['"\\ud800"', '"2\\udc00"', '"a\\u0000"', "1e999", "9" * 400, "[[]]", "true", '{"a": {}}'],
    ids=lambda odd: odd[:9],
)
def test_odd_json_is_refused_cleanly_on_every_route(cast, odd):
    key = odd if odd.startswith('"') else '"x"'
    own, admin = api_as(cast.patient.user), api_as(cast.admin)
    for client, route, fields in [
        (own, "values", f'"source": "home_spirometer", "fev1_l": {odd}'),
        (own, "values", f'"source": "home_spirometer", "sample_rate_hz": 100, "curves": [[0, {odd}, 0]]'),
        (own, "spo2", f'"spo2_percent": 95, "pulse_bpm": {odd}'),
        (own, "answers", f'"questionnaire": "flare-ups", "answers": {{"moderate": {odd}, {key}: 1}}'),
        (own, f"patients/{cast.patient.pk}/heights", f'"height_cm": {odd}'),
        (admin, f"cohorts/{cast.cohort.pk}/questionnaires", f'"definition": {{{key}: {odd}, "title": {odd}}}'),
    ]:
        body = f'{{"id": "{uuid4()}", "taken_at": "2026-01-05T08:30:00Z", {fields}}}'
        assert client.post(f"/api/v1/{route}/", body, content_type="application/json").status_code == 400, route
