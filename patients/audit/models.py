from django.db import models
from django.utils import timezone


class AuditEvent(models.Model):
    """Holds ids rather than foreign keys, and no health data, so that it can outlive an erased patient."""

    class Kind(models.TextChoices):
        READ = "read"
        CHANGE = "change"
        EXPORT = "export"

    at = models.DateTimeField(default=timezone.now, db_index=True)
    kind = models.CharField(max_length=10, choices=Kind)
    action = models.CharField(max_length=60)
    actor_id = models.BigIntegerField(null=True, db_index=True)  # None: the system, or the command line.
    patient_id = models.UUIDField(null=True, db_index=True)
    cohort_id = models.UUIDField(null=True, db_index=True)
    target = models.CharField(max_length=120, blank=True)
    detail = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{self.at:%Y-%m-%d %H:%M} {self.action}"
