from django.http import HttpResponse
from django.shortcuts import render

from patients.people.access import open_own_record
from portal.access import Request, for_patients


@for_patients
def today(request: Request) -> HttpResponse:
    return render(request, "home/today.html", {"patient": open_own_record(request.user, "home.today")})
