"""Staff are signed out when they have done nothing for a while. Patients stay signed in while they keep visiting."""

import time
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY, logout
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from portal.access import Request

ACTIVE_AT = "active_at"
# Noting every request would make each one a write.
STAFF_RESOLUTION_S = 30
PATIENT_RESOLUTION_S = 86400


@receiver(user_logged_in)
def note_activity(request: HttpRequest, **kwargs: Any) -> None:
    request.session[ACTIVE_AT] = time.time()


def is_by_a_person(request: Request) -> bool:
    """Opening a page or sending a change. A page that refreshes its own parts is not someone at the desk."""
    if request.method not in ("GET", "HEAD"):
        return True
    return not request.htmx and request.headers.get("Sec-Fetch-Mode", "navigate") == "navigate"


class EndIdleSessions(MiddlewareMixin):
    def process_view(self, request: Request, view: Any, *args: Any) -> None:
        if SESSION_KEY not in request.session or not request.user.is_authenticated:
            return
        idle_s = time.time() - request.session.get(ACTIVE_AT, 0)
        is_patient = request.user.is_patient
        if not is_patient and idle_s > settings.STAFF_IDLE_S:
            logout(request)
            messages.info(request, f"You were signed out after {settings.STAFF_IDLE_S // 60} minutes without activity.")
        elif idle_s > (PATIENT_RESOLUTION_S if is_patient else STAFF_RESOLUTION_S) and is_by_a_person(request):
            note_activity(request)
