"""One result in plain words."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from patients.lung_tests.queries import open_test
from portal.access import Request, for_patients


@for_patients
@require_safe
def result(request: Request, test_id: UUID) -> HttpResponse:
    test = open_test(request.user, test_id, "home.result")
    if request.htmx and test.is_waiting:
        return HttpResponse(status=204)
    context = {"patient": test.patient, "test": test, "result": test.result}
    return render(request, "home/parts/result.html" if request.htmx else "home/result.html", context)
