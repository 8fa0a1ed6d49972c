import re
import time

import pytest
from django.test import Client

from patients.accounts.models import AccessToken
from patients.audit.models import AuditEvent
from patients.mail.actions import deliver_due_mail
from patients.mail.models import OutgoingMail
from tests.factories import PASSWORD, web_as

NEW_PASSWORD = {"password1": "five loud blue whistles", "password2": "five loud blue whistles"}


@pytest.fixture
def wait_minutes(monkeypatch):
    now = [time.time()]
    monkeypatch.setattr("portal.accounts.idle.time", type("Clock", (), {"time": lambda: now[0]}))
    return lambda minutes: now.__setitem__(0, now[0] + 60 * minutes)


def signs_in(user, password=PASSWORD):
    return Client().post("/accounts/login/", {"login": user.username, "password": password}).status_code == 302


@pytest.mark.parametrize(
    ("headers", "stays"), [({}, True), ({"HX-Request": "true"}, False), ({"Sec-Fetch-Mode": "cors"}, False)]
)
def test_only_a_persons_requests_keep_staff_signed_in(cast, wait_minutes, headers, stays):
    client = web_as(cast.clinician)
    wait_minutes(20)
    assert client.get("/accounts/security/", headers=headers).status_code == 200
    wait_minutes(20)
    assert client.get("/api/v1/patients/").status_code == (200 if stays else 401)


def test_idle_staff_are_told_why_and_patients_stay(cast, wait_minutes):
    staff, patient = web_as(cast.admin), web_as(cast.patient.user)
    wait_minutes(31)
    assert "signed out after 30 minutes" in staff.get("/study/", follow=True).text
    assert patient.get("/api/v1/tests/").status_code == 200


def test_a_reset_link_works_once_and_ends_other_sessions(cast, client, mailoutbox):
    elsewhere = web_as(cast.clinician)
    known, unknown = (
        client.post("/accounts/password/reset/", {"email": email}, follow=True)
        for email in (cast.clinician.email.upper(), "nobody@example.org")
    )
    assert known.text == unknown.text
    deliver_due_mail()
    [mail] = mailoutbox
    assert OutgoingMail.objects.get().body == ""
    link = re.search(r"/accounts/password/reset/key/\S+", mail.body).group()
    assert "Your password is changed" in client.post(client.get(link).url, NEW_PASSWORD, follow=True).text
    assert (signs_in(cast.clinician), signs_in(cast.clinician, NEW_PASSWORD["password1"])) == (False, True)
    assert "no longer works" in Client().get(link, follow=True).text
    assert elsewhere.get("/clinic/").status_code == 302


def test_guessing_one_accounts_password_is_cut_off_and_audited(cast):
    assert not any(signs_in(cast.clinician, "a wrong guess") for _ in range(10))
    assert (signs_in(cast.clinician), signs_in(cast.admin)) == (False, True)
    refusals = AuditEvent.objects.filter(action="user.sign_in_refused")
    assert {event.target for event in refusals} == {f"user:{cast.clinician.pk}"}


@pytest.mark.parametrize("path", ["signup/", "email/", "password/set/", "confirm-email/", "login/code/confirm/"])
def test_unneeded_account_routes_do_not_exist(cast, path):
    assert web_as(cast.clinician).get(f"/accounts/{path}").status_code == 404


def test_a_token_takes_the_password_is_shown_once_and_only_its_owner_revokes_it(cast):
    client = web_as(cast.clinician)
    assert client.post("/accounts/tokens/new/", {"label": "script"}).url.startswith("/accounts/reauthenticate/")
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.post("/accounts/tokens/new/", {"label": "script"}).context["secret"]
    assert secret not in client.get("/accounts/security/").text + str(list(AccessToken.objects.values()))

    revoke, statuses = f"/accounts/tokens/{AccessToken.objects.get().pk}/revoke/", []
    for revoker in (web_as(cast.other_clinician), client):
        revoker.post(revoke)
        statuses.append(Client().get("/api/v1/patients/", headers={"Authorization": f"Bearer {secret}"}).status_code)
    assert statuses == [200, 401]
