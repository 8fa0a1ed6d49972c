from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from patients.accounts.models import Role
from portal.access import Request, signed_in

START_PAGES: dict[str, str] = {
    Role.PATIENT: "home:today",
    Role.PULMONOLOGIST: "clinic:worklist",
    Role.STUDY_ADMIN: "study:cohorts",
}


@signed_in
@require_safe
def start(request: Request) -> HttpResponse:
    return redirect(START_PAGES[request.user.role])
