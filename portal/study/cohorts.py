from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render

from patients.cohorts.queries import cohorts_run_by, open_cohort
from portal.access import Request, for_study_admins


@for_study_admins
def cohorts(request: Request) -> HttpResponse:
    return render(request, "study/cohorts.html", {"cohorts": cohorts_run_by(request.user)})


@for_study_admins
def overview(request: Request, cohort_id: UUID) -> HttpResponse:
    return render(request, "study/overview.html", {"cohort": open_cohort(request.user, cohort_id), "tab": "overview"})
