import uuid

from django.db import models

from patients.people.models import Patient


class Reminder(models.Model):
    """A patient's choice, and when the sweep should next look at them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)  # In links, unlike the patient's id.
    patient = models.OneToOneField(Patient, on_delete=models.CASCADE, related_name="reminder")
    enabled = models.BooleanField(default=True)
    local_time = models.TimeField()
    language = models.CharField(max_length=20, blank=True)  # Blank is the site's.
    due_at = models.DateTimeField(null=True, blank=True, db_index=True)
    time_zone = models.CharField(max_length=64)  # The one that `due_at` was worked out in.
    last_sent_on = models.DateField(null=True, blank=True)
    last_sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(enabled=True, due_at__isnull=False) | models.Q(enabled=False, due_at=None),
                name="reminder_is_planned_while_on",
            )
        ]

    def __str__(self) -> str:
        return f"reminder {self.pk}"
