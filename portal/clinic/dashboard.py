"""One patient at a glance."""

from datetime import timedelta
from io import BytesIO
from uuid import UUID

from django.http import FileResponse, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from patients.alerts.history import readings_of
from patients.alerts.limits import policy_for
from patients.audit import trail
from patients.care.models import Note
from patients.care.queries import current_action_plan
from patients.lung_tests.queries import timeline
from patients.people.access import open_record
from portal.access import Request, for_pulmonologists
from portal.clinic.history import History
from portal.clinic.summary_pdf import visit_summary
from portal.clinic.trend_chart import trend_figure
from portal.clinic.trend_panels import SCALES
from spirometry.trends import decline

RANGES = {"1m": ("1 month", 30), "3m": ("3 months", 91), "1y": ("1 year", 365), "all": ("All", None)}
DECLINE_DAYS = 3 * 365


@for_pulmonologists
@require_safe
def overview(request: Request, patient_id: UUID) -> HttpResponse:
    patient = open_record(request.user, patient_id, "clinic.patient")
    span = request.GET.get("range", "") if request.GET.get("range") in RANGES else "3m"
    history = History.of(patient, RANGES[span][1])
    if not history.tests and "range" not in request.GET:
        span, history = "all", History.of(patient, None)  # Someone whose tests are all old, such as imported ones.
    scales = {key: label for key, label in SCALES.items() if key != "predicted" or history.main_kind == "fev1"}
    scale = request.GET.get("scale", "")
    if scale not in scales:
        scale = _usual_scale(history)
    standing = getattr(patient, "standing", None)
    predicted_l = history.predicted_fev1_l(standing.last_test_on) if standing and standing.kind == "fev1" else None
    last_value = standing.value if standing and standing.kind == "fev1" else 0
    context = {
        "patient": patient,
        "standing": standing,
        "today": history.last,
        "of_predicted": standing.value / predicted_l if standing and predicted_l and not standing.rough else None,
        "last_result": next((one.result for one in reversed(history.tests) if one.result.fev1_l == last_value), None),
        "history": history,
        "figure": trend_figure(history, scale),
        "ranges": [(key, label) for key, (label, _) in RANGES.items()],
        "span": span,
        "scales": scales.items(),
        "scale": scale,
        "tests": timeline(patient)[:5],
        "notes": Note.objects.filter(patient=patient).select_related("author").order_by("-written_at")[:3],
        "plan": current_action_plan(patient),
    }
    return render(request, "clinic/overview.html", context)


def _usual_scale(history: History) -> str:
    """Change from baseline where the litres are only rough."""
    latest = history.tests[-1] if history.tests else None
    return "baseline" if latest and latest.result.rough and history.main_kind in latest.baselines else "value"


@for_pulmonologists
@require_safe
def slow_decline(request: Request, patient_id: UUID) -> HttpResponse:
    """Fetched after the page, because it reads years of tests."""
    patient = open_record(request.user, patient_id, "clinic.decline")
    found = decline(readings_of(patient, patient.today() - timedelta(days=DECLINE_DAYS)), policy_for(patient))
    latest = timeline(patient).filter(excluded_at=None, result__fev1_l__isnull=False).first()
    return render(request, "clinic/parts/decline.html", {"decline": found, "latest": latest})


@for_pulmonologists
@require_safe
def summary_pdf(request: Request, patient_id: UUID) -> FileResponse:
    patient = open_record(request.user, patient_id, "clinic.summary")
    trail.exported(request.user, "clinic.summary", patient=patient)
    history = History.of(patient, RANGES["3m"][1])
    return FileResponse(BytesIO(visit_summary(history)), filename=f"visit-summary-{history.last}.pdf")
