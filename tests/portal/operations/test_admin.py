import pytest
from django.contrib.admin import site
from django.urls import NoReverseMatch, reverse

from patients.accounts.models import AccessToken, User
from patients.audit.models import AuditEvent
from patients.lung_tests.analysis import run_analysis
from patients.lung_tests.models import LungTest
from patients.mail.actions import queue_mail
from tests.factories import PASSWORD, api_as, upload_test, web_as

LISTS = ["accounts/user", "accounts/accesstoken", "cohorts/cohort", "lung_tests/lungtest", "mail/outgoingmail"]


@pytest.fixture
def operator(cast):
    return web_as(User.objects.create_superuser("Root", password=PASSWORD))


def act(client, listing, action, row):
    return client.post(f"/admin/{listing}/", {"action": action, "_selected_action": row.pk}, follow=True)


def test_only_operators_get_in_and_only_by_the_portals_sign_in(cast, client):
    for path in ["/admin/", "/admin/login/", *(f"/admin/{listing}/" for listing in LISTS)]:
        assert client.post(path, {"username": "root", "password": PASSWORD}).url.startswith("/accounts/login/")
        assert web_as(cast.admin).get(path).status_code == 404


def test_it_shows_no_patient_and_no_secret_and_each_look_is_audited(cast, operator):
    assert {model._meta.label_lower.replace(".", "/") for model in site._registry} == set(LISTS)
    upload_test(cast.patient, [b"no sound"])
    api_as(cast.patient.user)
    queue_mail(key="reset:1", recipient=cast.patient.user, subject="Hello", text="Hello", path="/secret-link/")
    pages = "".join(operator.get(f"/admin/{listing}/").text for listing in LISTS)
    assert cast.clinician.username in pages
    hidden = [cast.patient.name, cast.patient.user.email, str(cast.patient.pk), "secret-link", "blow-1.wav"]
    assert [text for text in hidden if text in pages] == []
    assert AuditEvent.objects.filter(action__startswith="admin.").count() == len(LISTS)
    assert operator.get(f"/api/v1/patients/{cast.patient.pk}/").status_code == 404


def test_there_is_no_form_and_no_filter_on_hidden_columns(cast, operator):
    for view in ("add", "change", "delete", "history"):
        with pytest.raises(NoReverseMatch, match="not a valid view"):
            reverse(f"admin:accounts_user_{view}")
    for path in ("accounts/user/?password__startswith=m", f"lung_tests/lungtest/?patient={cast.patient.pk}"):
        assert operator.get(f"/admin/{path}").status_code == 400
    assert operator.get("/admin/lung_tests/lungtest/?status__exact=failed").status_code == 200
    act(operator, "accounts/user", "delete_selected", cast.clinician)
    act(operator, "accounts/user", "block", cast.patient.user)
    assert User.objects.filter(pk__in=[cast.clinician.pk, cast.patient.user.pk], is_active=True).count() == 2


def test_blocking_ends_sessions_and_tokens_until_it_is_undone(cast, operator):
    browser, script = web_as(cast.clinician), api_as(cast.clinician)
    act(operator, "accounts/user", "block", cast.clinician)
    assert (browser.get("/clinic/").status_code, script.get("/api/v1/patients/").status_code) == (302, 401)
    act(operator, "accounts/user", "unblock", cast.clinician)
    assert script.get("/api/v1/patients/").status_code == 200
    act(operator, "accounts/accesstoken", "revoke", AccessToken.objects.get())
    assert script.get("/api/v1/patients/").status_code == 401
    assert "cannot block your own" in act(operator, "accounts/user", "block", User.objects.get(username="root")).text


def test_a_failed_test_can_be_analysed_again(cast, operator):
    test = upload_test(cast.patient, analysed=False)
    LungTest.objects.update(status="failed", failure="Crashed.", due_at=None)
    act(operator, "lung_tests/lungtest", "analyse_again", test)
    run_analysis(test_id=test.pk)
    assert LungTest.objects.get().status == "done"
