"""Django's admin, for operators. Signing in, the second factor and the idle limit are the portal's own."""

from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, URLResolver

# The admin's own password form would skip the rate limit and the audit; the last two look up arbitrary rows.
CLOSED = {"password_change", "password_change_done", "autocomplete", "view_on_site"}


class OperatorSite(admin.AdminSite):
    site_header = site_title = "Breathline operations"
    index_title = "Accounts, jobs and mail"
    final_catch_all_view = False

    def has_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "is_operator", False)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Each list shows a part of its table, and is named for that part."""
        apps = super().get_app_list(request, app_label)
        for app in apps:
            app["name"] = app["name"].replace("_", " ")
            for entry in app["models"]:
                entry["name"] = self.get_model_admin(entry["model"]).title  # type: ignore[attr-defined]
        return apps

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [url for url in super().get_urls() if getattr(url, "name", None) not in CLOSED]

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        guarded = super().admin_view(view, cacheable)

        def for_operators(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            return guarded(request, *args, **kwargs) if self.has_permission(request) else _turn_away(request)

        return for_operators

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:index") if self.has_permission(request) else _turn_away(request)


def _turn_away(request: HttpRequest) -> HttpResponse:
    from django.contrib.auth.views import redirect_to_login  # It needs the apps, which this module helps to load.

    if request.user.is_authenticated:
        raise Http404
    return redirect_to_login(request.get_full_path())
