import copy
from dataclasses import replace
from datetime import timedelta
from uuid import uuid4

import pytest

from patients.cohorts.models import Schedule
from patients.questionnaires.queries import due_questionnaires
from spirometry.questionnaires import BUILT_IN
from tests.factories import api_as
from tests.portal.api.test_values import post
from tests.spirometry.questionnaires.test_questionnaires import SLEEP, first_answers


def answer(user, slug, answers, **fields):
    return post(user, "answers", questionnaire=slug, answers=answers, **fields)


def publish(user, cohort, definition):
    return api_as(user).post(f"/api/v1/cohorts/{cohort.pk}/questionnaires/", {"definition": definition}, format="json")


def test_the_server_scores(cast):
    sent = answer(cast.patient.user, "pretest", first_answers("pretest", exposure=3, cough=2), scores={"copd": 0})
    assert (sent.status_code, sent.data["scores"], sent.data["version"]) == (201, {"copd": 5, "asthma": 0}, 1)
    listed = [api_as(cast.clinician).get(f"/api/v1/answers/?questionnaire={slug}") for slug in ("pretest", "diary")]
    assert [len(page.data["results"]) for page in listed] == [1, 0]
    assert api_as(cast.other_clinician).get("/api/v1/answers/").data["results"] == []


def test_severe_breathlessness_alone_brings_urgent_advice(cast):
    assert answer(cast.patient.user, "diary", {"breathlessness": 3}).data["advice"]["level"] == "urgent"


@pytest.mark.parametrize(
    ("slug", "answers", "fields", "fault"),
    [
        ("mmrc", {"grade": 5}, {}, "grade: Choose one"),
        ("mmrc", {"grade": 1}, {"version": 9}, "no version 9"),
        ("sleep", {}, {}, "no such questionnaire"),
        ("cat", {"total": 12}, {}, "by your clinician"),
    ],
)
def test_refusals(cast, slug, answers, fields, fault):
    publish(cast.other_admin, cast.other_cohort, SLEEP)
    assert fault in answer(cast.patient.user, slug, answers, **fields).data["error"]["message"]


def test_a_clinician_types_a_licensed_total(cast):
    assert answer(cast.clinician, "cat", {"total": "12"}, patient=str(cast.patient.pk)).data["scores"] == {"total": 12}


def test_old_answers_and_late_arrivals_keep_their_version(cast):
    same = {"id": str(uuid4()), "taken_at": "2026-01-05T08:30:00Z"}
    answers = {"hours": 1, "why": [1]}
    publish(cast.admin, cast.cohort, SLEEP)
    answer(cast.patient.user, "sleep", answers, **same)
    heavier = copy.deepcopy(SLEEP)
    heavier["questions"][1]["options"][1]["points"] = {"total": 5}
    assert [publish(cast.admin, cast.cohort, heavier).data["definition"]["version"] for _ in range(2)] == [2, 2]

    sent = [answer(cast.patient.user, "sleep", answers, **fields) for fields in (same, {"version": 1}, {})]

    assert [(one.status_code, one.data["version"], one.data["scores"]["total"]) for one in sent] == [
        (200, 1, 3),
        (201, 1, 3),
        (201, 2, 6),
    ]


def test_a_built_in_version_outlives_a_release_that_changes_it(cast, monkeypatch):
    answer(cast.patient.user, "mmrc", {"grade": 1})
    monkeypatch.setitem(BUILT_IN, "mmrc", replace(BUILT_IN["mmrc"], version=2, title="Reworded"))
    assert answer(cast.patient.user, "mmrc", {"grade": 2}, version=1).status_code == 201
    assert {one.definition.questionnaire.title for one in cast.patient.answersets.all()} == {"Breathlessness (mMRC)"}


def test_only_the_cohorts_admin_publishes_and_not_over_a_built_in(cast):
    assert [publish(user, cast.cohort, SLEEP).status_code for user in (cast.other_admin, cast.clinician)] == [404, 404]
    assert "built-in" in publish(cast.admin, cast.cohort, {**SLEEP, "key": "diary"}).data["error"]["message"]
    assert 'needs "title"' in publish(cast.admin, cast.cohort, {**SLEEP, "title": ""}).data["error"]["message"]


def test_what_is_due_follows_the_schedule(cast):
    today = cast.patient.today()
    publish(cast.admin, cast.cohort, SLEEP)
    Schedule.objects.create(cohort=cast.cohort, starts_on=today, questionnaires={"sleep": 7, "cat": 7})
    offered = api_as(cast.patient.user).get("/api/v1/questionnaires/").data["results"]
    assert [one["definition"]["key"] for one in offered if one["due"]] == ["pretest", "sleep"]

    answer(cast.patient.user, "pretest", first_answers("pretest"))
    answer(cast.patient.user, "sleep", {"hours": 0})

    assert [len(due_questionnaires(cast.patient, today + timedelta(days))) for days in (0, 6, 7)] == [0, 0, 1]
