"""No page opens unless its view says who it is for."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from patients.accounts.models import Role, User

View = TypeVar("View", bound=Callable[..., HttpResponseBase])

ANYONE = "anyone"
PAGE_METHODS = ("GET", "HEAD", "POST")
# These check for themselves; the API does so through `HasRole`, which also denies by default.
SELF_GUARDING = ("allauth.", "django.contrib.admin.", "portal.operations.admin", "portal.api.")


class Request(HttpRequest):
    """A request that has passed a role check."""

    user: User
    htmx: HtmxDetails


def for_roles(*roles: str) -> Callable[[View], View]:
    """Says who may reach a view. Which rows they get is for the `open_*` functions of the domain."""

    def mark(view: View) -> View:
        view.roles = roles  # type: ignore[attr-defined]
        return view

    return mark


public = for_roles(ANYONE)
signed_in = for_roles(*Role.values)
for_patients = for_roles(Role.PATIENT)
for_pulmonologists = for_roles(Role.PULMONOLOGIST)
for_study_admins = for_roles(Role.STUDY_ADMIN)
for_staff = for_roles(Role.PULMONOLOGIST, Role.STUDY_ADMIN)


class DenyByDefault(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        """Our pages would take any other method for a GET, and allauth's take PUT for a POST."""
        if request.method in PAGE_METHODS or request.path.startswith("/api/"):
            return None
        return HttpResponseNotAllowed(PAGE_METHODS)

    def process_view(self, request: Request, view: Any, *args: Any) -> HttpResponse | None:
        roles = getattr(view, "roles", ())
        if ANYONE in roles or view.__module__.startswith(SELF_GUARDING):
            return None
        if not request.user.is_authenticated:
            return HttpResponseClientRefresh() if request.htmx else redirect_to_login(request.get_full_path())
        if request.user.role not in roles:
            raise Http404
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)  # Health data must not linger in a shared browser or a proxy.
        return response
