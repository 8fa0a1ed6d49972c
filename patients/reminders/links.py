"""The link in a reminder. It opens that one setting, never expires, and dies when the patient's address changes."""

from uuid import UUID

from django.core.signing import BadSignature, Signer

from patients.reminders.models import Reminder


def secret_for(reminder: Reminder) -> str:
    return _signer(reminder).sign(reminder.pk.hex)


def find_reminder(secret: str) -> Reminder | None:
    try:
        reminder = Reminder.objects.select_related("patient__user").get(pk=UUID(secret.partition(".")[0]))
        _signer(reminder).unsign(secret)
    except (ValueError, Reminder.DoesNotExist, BadSignature):
        return None
    return reminder


def _signer(reminder: Reminder) -> Signer:
    user = reminder.patient.user
    return Signer(sep=".", salt=f"reminders:{user.email if user else ''}")
