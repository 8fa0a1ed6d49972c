from django.http import HttpResponse
from django.shortcuts import render

from patients.audit import trail
from patients.people.access import records_open_to
from portal.access import Request, for_pulmonologists


@for_pulmonologists
def worklist(request: Request) -> HttpResponse:
    patients = list(records_open_to(request.user))
    trail.read_many(request.user, "clinic.worklist", patients=patients)
    return render(request, "clinic/worklist.html", {"patients": patients})
