from django.http import HttpResponse
from django.shortcuts import render

from patients.people.models import Patient
from portal.access import Request
from portal.home.enrolment import collecting


@collecting("home.today")
def today(request: Request, patient: Patient) -> HttpResponse:
    return render(request, "home/today.html", {"patient": patient})
