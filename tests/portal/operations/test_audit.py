import pytest
from django.db import IntegrityError, connection, transaction

from patients.accounts.actions import make_operator
from patients.audit import trail
from patients.audit.models import AuditEvent
from tests.factories import web_as

COLUMNS = "id, at, kind, action, target, detail"
TAMPERING = {
    "UPDATE audit_auditevent SET action = 'nothing'": ("sqlite", "postgresql"),
    "DELETE FROM audit_auditevent": ("sqlite", "postgresql"),
    "TRUNCATE audit_auditevent": ("postgresql",),
    f"INSERT OR REPLACE INTO audit_auditevent ({COLUMNS}) SELECT {COLUMNS} FROM audit_auditevent": ("sqlite",),
}


def found(user, **search):
    return [row["event"] for row in web_as(user).get("/audit/", search).context["rows"]]


@pytest.mark.parametrize("sql", [sql for sql, engines in TAMPERING.items() if connection.vendor in engines])
def test_the_database_refuses_to_alter_the_trail(cast, sql):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        connection.cursor().execute(sql)


def test_an_admin_sees_their_cohorts_an_operator_all_and_nobody_else_any(cast):
    assert {event.cohort_id for event in found(cast.admin)} == {cast.cohort.pk}
    assert found(cast.admin, patient=cast.other_patient.pk) == found(cast.admin, cohort=cast.other_cohort.pk) == []
    assert [web_as(user).get("/audit/").status_code for user in (cast.clinician, cast.patient.user)] == [404, 404]

    make_operator(actor=None, user=cast.admin)
    assert {event.cohort_id for event in found(cast.admin)} == {cast.cohort.pk, cast.other_cohort.pk, None}
    page = web_as(cast.admin).get("/audit/").text
    assert cast.patient.study_id in page
    assert not [text for text in (cast.other_patient.study_id, cast.other_patient.name) if text in page]


def test_each_filter_narrows_and_the_search_is_itself_recorded(cast):
    trail.exported(cast.clinician, "report.pdf", patient=cast.patient)
    event = AuditEvent.objects.latest("pk")
    for search in ({"who": cast.clinician.name.upper()}, {"kind": "export"}, {"action": "PDF"}):
        assert found(cast.admin, **search) == [event]
    assert event in found(cast.admin, patient=cast.patient.study_id, since=event.at.date(), until=event.at.date())
    assert found(cast.admin, until="2001-01-01") == found(cast.admin, since="yesterday") == []
    assert AuditEvent.objects.latest("pk").action == "audit.search"


def test_paging_shows_each_event_once(cast, monkeypatch):
    monkeypatch.setattr("portal.operations.audit.PAGE_SIZE", 2)
    seen, before = [], ""
    while before is not None:
        context = web_as(cast.admin).get("/audit/", {"before": before}).context
        seen, before = seen + [row["event"] for row in context["rows"]], context["older_than"]
    assert seen == list(AuditEvent.objects.filter(cohort_id=cast.cohort.pk).order_by("-pk"))


def test_details_are_shown_without_pythons_punctuation(cast):
    trail.changed(cast.admin, "cohort.update", cohort=cast.cohort, fields=["title", "method"], may_export=True)
    detail = web_as(cast.admin).get("/audit/").context["rows"][0]["detail"]
    assert set(detail.split("; ")) == {"fields: title, method", "may export: yes"}
