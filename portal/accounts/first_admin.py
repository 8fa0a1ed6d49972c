"""While there are no accounts, a link printed on the console creates the first one."""

from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from patients.accounts.actions import create_user, make_operator
from patients.accounts.models import Role, User
from portal.access import public
from portal.accounts.forms import FirstAdminForm
from portal.forms import posted, refusals_shown_on


def setup_path() -> str | None:
    if User.objects.exists():
        return None
    return reverse("first_admin", args=[salted_hmac("first-admin", "", algorithm="sha256").hexdigest()[:32]])


def setup_notice() -> str:
    """For the console; empty once there is an account."""
    path = setup_path()
    return f"There are no accounts yet. Create the first admin at\n  {settings.SITE_URL}{path}\n" if path else ""


@public
def first_admin(request: HttpRequest, secret: str) -> HttpResponse:
    if not constant_time_compare(request.path, setup_path() or ""):
        raise Http404
    form = FirstAdminForm(posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            user = create_user(actor=None, role=Role.STUDY_ADMIN, **form.cleaned_data)
            make_operator(actor=None, user=user)  # Whoever can read the console runs the service.
            login(request, user)
            return redirect("start")
    return render(request, "accounts/first_admin.html", {"form": form})
