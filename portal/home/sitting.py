"""The page on which a test, an oxygen level and the diary are done, and the engine's quick verdicts for it."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

import spirometry
from patients.alerts.advice import urgent_advice
from patients.people.models import Patient
from patients.reminders.due import due_today
from portal.access import Request, for_patients
from portal.api.errors import error_body
from portal.home.concerns import concern_texts
from portal.home.enrolment import collecting
from portal.home.profile import render_with_profile
from portal.throttling import rate_limited
from spirometry import typed
from spirometry.interpretation.precautions import INSTEAD_OF_BLOWING, REASONS_NOT_TO_BLOW
from spirometry.questionnaires import BUILT_IN

# The page records 25 s at most; this is that at 192 kHz.
LARGEST_WAV_BYTES = 10 * 2**20


def screens_context() -> dict[str, Any]:
    """The same for everyone, so that the offline copy of the page holds nothing personal."""
    return {
        "diary": BUILT_IN["diary"],
        "urgent": urgent_advice(),
        "concerns": concern_texts(),
        "reasons_not_to_blow": REASONS_NOT_TO_BLOW,
        "instead_of_blowing": INSTEAD_OF_BLOWING,
        "ranges": {
            "spo2": typed.SPO2_RANGE,
            "pulse": typed.PULSE_RANGE,
            "volume": typed.VOLUME_RANGE_L,
            "peak_flow": [round(60 * limit) for limit in typed.PEF_RANGE_L_S],
            # What a number in the wrong unit, or the wrong box, would be.
            "millilitres": [round(1000 * limit) for limit in typed.VOLUME_RANGE_L],
            "litres_a_second": typed.PEF_RANGE_L_S,
            "pulse_only": (typed.SPO2_RANGE[1], typed.PULSE_RANGE[1]),
        },
    }


@require_safe
@collecting("home.sitting")
def sitting(request: Request, patient: Patient) -> HttpResponse:
    """Serves several addresses; the script takes its task from the address."""
    return render_with_profile(request, "home/sitting.html", patient, due_today(patient), **screens_context())


@for_patients
@require_POST
@rate_limited("upload")
def blow_verdict(request: Request) -> HttpResponse:
    """Says "good", "counts" (with something to do better) or "again". It gives no values and stores nothing."""

    def judge(recording: spirometry.Recording) -> dict[str, str]:
        blow = max(spirometry.analyze([recording]).blows, key=lambda blow: (blow.usable, blow.fvc_acceptable))
        verdict = "again" if not blow.usable else "counts" if blow.problems else "good"
        return {"verdict": verdict, "coaching": blow.coaching and _(blow.coaching)}

    return _judged(request, judge)


@for_patients
@require_POST
@rate_limited("upload")
def room_verdict(request: Request) -> HttpResponse:
    def judge(recording: spirometry.Recording) -> dict[str, str]:
        room = spirometry.check_room(recording)
        return {"verdict": "silent" if room.silent else "quiet" if room.quiet else "noisy"}

    return _judged(request, judge)


def _judged(request: Request, judge: Callable[[spirometry.Recording], dict[str, str]]) -> HttpResponse:
    file = request.FILES.get("recording")
    if file is None or (file.size or 0) > LARGEST_WAV_BYTES:
        message = f"Send one recording of at most {LARGEST_WAV_BYTES // 2**20} MB as `recording`."
        return JsonResponse(error_body("invalid", message), status=400)
    try:
        return JsonResponse(judge(spirometry.decode(file.read())))
    except ValueError as error:  # It cannot be decoded, or is too short to judge.
        return JsonResponse(error_body("invalid", str(error)), status=400)
