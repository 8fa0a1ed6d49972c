"""What to tell a patient now."""

from dataclasses import asdict, dataclass
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from patients.alerts.judging import judge
from patients.people.models import Patient
from spirometry.trends.danger import ADVICE


@dataclass(frozen=True)
class Advice:
    """`level` is "urgent" (get help now), "worse" (follow the action plan) or "repeat" (measure again)."""

    level: str
    code: str
    title: str
    text: str

    def to_dict(self) -> dict[str, str]:
        return asdict(self)


def current_advice(patient: Patient) -> Advice | None:
    """Judges first if anything is new, so that neither the advice nor its alert waits for the queue."""
    standing = judge(patient_id=patient.pk)
    codes = standing.advice if standing else []
    code = next((code for code, until in codes if datetime.fromisoformat(until) > timezone.now()), None)
    return _in_words(code) if code else None


def urgent_advice() -> Advice:
    return Advice("urgent", "urgent", _("You need urgent care"), _(ADVICE))


def _in_words(code: str) -> Advice:
    if code == "urgent":
        return urgent_advice()
    level, title, text = {
        "worse": (
            "worse",
            _("Your readings have been worse than usual"),
            _(
                "Follow your action plan and test every day. Your care team can see this, but may not look today: "
                "call them if you feel unwell. If you are struggling to breathe, call your emergency number."
            ),
        ),
        "repeat_test": (
            "repeat",
            _("Please do the test once more"),
            _(
                "This one was lower than your usual, which is often just the blow. Rest for a few minutes, then test "
                "again. If you feel unwell, follow your action plan."
            ),
        ),
        "repeat_oximetry": (
            "repeat",
            _("Please measure your oxygen once more"),
            _(
                "This reading was lower than your usual. Warm your hand, sit still for five minutes, then measure "
                "again. If you feel unwell, follow your action plan."
            ),
        ),
        "test_tomorrow": (
            "repeat",
            _("Please test again tomorrow"),
            _("Today was a little lower than your usual. If you feel unwell, follow your action plan."),
        ),
    }[code]
    return Advice(level, code, title, text)
