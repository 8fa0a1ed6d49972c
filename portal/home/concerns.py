"""What a patient has told us today that a good blow, or a finished task list, must not drown out.

The alert rules wait for a second bad day before they trouble the clinic. The patient should not wait with them.
"""

from django.utils.translation import gettext as _

from patients.oximetry.queries import readings_of
from patients.people.models import Patient
from patients.questionnaires.queries import answer_sets_of
from spirometry.interpretation.advice import LOW_OXYGEN

MUCH_WORSE = 2
DISCOLOURED, BLOODY = 1, 2


def concern_texts() -> dict[str, str]:
    return {
        "oxygen": _(LOW_OXYGEN),
        "blood": _(
            "Blood in your phlegm needs a doctor's opinion today, so call your care team, and do not blow hard until "
            "they agree. If it is more than a streak, call your emergency number."
        ),
        "much_worse": _(
            "You said that your breathing is much worse. Follow your action plan and call your care team today, "
            "whatever your test shows. If you are struggling to breathe, call your emergency number."
        ),
        "worse": _(
            "You said that your breathing or your phlegm is worse than usual. Follow your action plan, whatever your "
            "test shows, and call your care team if it does not ease."
        ),
    }


def concerns_today(patient: Patient) -> list[str]:
    """Sentences, the most pressing first. A later reading or diary replaces an earlier one, except as to blood."""
    counted_today = {"local_day": patient.today(), "excluded_at": None}
    diaries = list(answer_sets_of(patient).filter(slug="diary", **counted_today).values_list("answers", flat=True))
    reading = readings_of(patient).filter(**counted_today).first()
    latest = diaries[0] if diaries else {}
    breathlessness = latest.get("breathlessness", 0)
    found = {
        "blood": any(diary.get("sputum_colour") == BLOODY for diary in diaries),
        "much_worse": breathlessness >= MUCH_WORSE,
        "oxygen": reading and reading.is_low,
        "worse": breathlessness < MUCH_WORSE and (breathlessness or latest.get("sputum_colour") == DISCOLOURED),
    }
    texts = concern_texts()
    return [texts[name] for name, applies in found.items() if applies]
