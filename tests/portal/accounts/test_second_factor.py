import pytest
from allauth.mfa.models import Authenticator
from django.core.management import call_command
from django.test import Client

from patients.accounts.actions import make_operator
from patients.audit.models import AuditEvent
from tests.factories import PASSWORD, api_as, web_as
from tests.portal.accounts.codes import code_for

ACTIVATE, CONFIRM = "/accounts/2fa/activate/", "/accounts/2fa/reauthenticate/"


@pytest.fixture(autouse=True)
def clinic(settings, transactional_db):
    settings.REQUIRE_SECOND_FACTOR = True


def with_password(user):
    client = Client()
    client.post("/accounts/login/", {"login": user.username, "password": PASSWORD})
    return client


def enrol(user):
    client = with_password(user)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    key = client.get(ACTIVATE).context["form"].secret
    client.post(ACTIVATE, {"code": code_for(key)})
    return client, key


def test_staff_reach_nothing_until_they_have_set_one_up(cast):
    make_operator(actor=None, user=cast.clinician)
    client = with_password(cast.clinician)
    for path in ("/clinic/", "/admin/", "/audit/", "/metrics", "/accounts/tokens/new/", "/accounts/password/change/"):
        assert client.get(path).url == ACTIVATE
    assert client.get("/api/v1/patients/").json()["error"]["code"] == "second_factor_required"
    assert enrol(cast.clinician)[0].get("/clinic/").status_code == 200


def test_patients_demo_accounts_and_tokens_need_none(cast):
    cast.admin.is_demo = True
    cast.admin.save()
    assert with_password(cast.admin).get("/study/").status_code == 200
    assert with_password(cast.patient.user).get("/api/v1/tests/").status_code == 200
    assert api_as(cast.clinician).get("/api/v1/patients/").status_code == 200


def test_signing_in_takes_a_right_code_which_works_once(cast):
    key = enrol(cast.clinician)[1]
    code, statuses = code_for(key, ahead_s=30), []
    for typed in ("12345", code, code):
        client = with_password(cast.clinician)
        client.post("/accounts/2fa/authenticate/", {"code": typed})
        statuses.append(client.get("/clinic/").status_code)
    assert statuses == [302, 200, 302]
    assert AuditEvent.objects.filter(action="second_factor.refused").count() == 2


def test_guessing_codes_is_cut_off(cast):
    key = enrol(cast.clinician)[1]
    for _ in range(12):
        with_password(cast.clinician).post("/accounts/2fa/authenticate/", {"code": "12345"})
    client = with_password(cast.clinician)
    client.post("/accounts/2fa/authenticate/", {"code": code_for(key, ahead_s=30)})
    assert client.get("/clinic/").status_code == 302


def test_a_recovery_code_stands_in_for_the_phone(cast):
    code = enrol(cast.clinician)[0].get("/accounts/2fa/recovery-codes/").context["unused_codes"][0]
    client = with_password(cast.clinician)
    client.post("/accounts/2fa/authenticate/", {"code": code})
    assert client.get("/clinic/").status_code == 200


def test_a_session_that_came_in_another_way_is_asked_for_the_code(cast):
    key = enrol(cast.clinician)[1]
    client = web_as(cast.clinician)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    for path in ("/clinic/", ACTIVATE, "/accounts/2fa/deactivate/", "/accounts/2fa/recovery-codes/"):
        assert client.get(path).url == CONFIRM
    client.post(CONFIRM, {"code": code_for(key, ahead_s=30)})
    assert client.get("/clinic/").status_code == 200


def test_the_key_is_stored_encrypted_and_a_reset_shuts_open_sessions(cast):
    client, key = enrol(cast.clinician)
    assert key not in str(list(Authenticator.objects.values()))
    call_command("reset_second_factor", cast.clinician.username)
    assert client.get("/clinic/").url == ACTIVATE
