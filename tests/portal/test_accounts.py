from django.http import HttpResponse
from django.urls import path

from patients.accounts.models import User
from portal.accounts.first_admin import setup_path
from portal.urls import urlpatterns as real_routes
from tests.factories import PASSWORD, web_as

urlpatterns = [*real_routes, path("forgotten/", lambda request: HttpResponse("secret"))]


def test_a_view_without_an_access_decision_opens_for_nobody(cast, client, settings):
    settings.ROOT_URLCONF = __name__
    assert client.get("/forgotten/").status_code == 302
    assert web_as(cast.clinician).get("/forgotten/").status_code == 404


def test_each_role_signs_in_to_its_own_start_page(cast, client):
    for user, start in ((cast.patient.user, "/home/"), (cast.clinician, "/clinic/"), (cast.admin, "/study/")):
        client.post("/accounts/login/", {"login": user.username.upper(), "password": PASSWORD})
        assert client.get("/").url == start
        client.logout()


def test_the_setup_link_creates_one_admin_and_then_is_gone(db, client):
    link, form = setup_path(), {"name": "Ada", "login": "ada@example.org", "password": PASSWORD}
    assert client.post("/setup/guess/", form).status_code == 404
    assert client.post(link, form).status_code == 302
    assert client.post(link, {**form, "login": "eve@example.org"}).status_code == 404
    assert User.objects.get().role == "study_admin"


def test_nobody_signs_up_uninvited(db, client):
    client.post("/accounts/signup/", {"username": "eve", "email": "eve@example.org", "password1": PASSWORD})
    assert not User.objects.exists()
