from django.http import HttpResponse
from django.shortcuts import render

from patients.cohorts.queries import cohorts_run_by
from portal.access import Request, for_study_admins


@for_study_admins
def cohorts(request: Request) -> HttpResponse:
    return render(request, "study/cohorts.html", {"cohorts": cohorts_run_by(request.user)})
