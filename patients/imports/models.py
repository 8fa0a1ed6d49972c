import uuid

from django.db import models
from django.utils import timezone

from patients.accounts.models import User
from patients.cohorts.models import Cohort


class Import(models.Model):
    """One uploaded file, and the job that checks and then stores it.

    The file lives in this row, so that it goes in the very transaction that ends the import.
    """

    class Kind(models.TextChoices):
        ROSTER = "roster", "Roster"
        VALUES = "values", "Values"

    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        PREVIEW = "preview", "Waiting for you"
        STORING = "storing", "Being imported"
        DONE = "done", "Imported"
        FAILED = "failed", "Refused"
        DISCARDED = "discarded", "Discarded"

    WORKING = (State.CHECKING, State.STORING)
    OPEN = (*WORKING, State.PREVIEW)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    cohort = models.ForeignKey(Cohort, on_delete=models.CASCADE, related_name="imports")
    actor = models.ForeignKey(User, null=True, on_delete=models.SET_NULL, related_name="+")  # Who last acted on it.
    kind = models.CharField(max_length=10, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    file_name = models.CharField(max_length=255, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    unpacked_bytes = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now)
    revision = models.PositiveIntegerField(
        default=0
    )  # Counts previews, so that only the one that was seen is accepted.

    due_at = models.DateTimeField(null=True, blank=True)  # When the job may be claimed; None while there is none.
    claim = models.UUIDField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    percent_done = models.PositiveSmallIntegerField(default=0)
    counts = models.JSONField(default=dict)
    message = models.TextField(blank=True)  # Why it ended or came back to the preview. Never quotes the file.

    answers = models.JSONField(default=dict)
    report = models.JSONField(default=dict)
    content = models.BinaryField()  # Last, so that SQLite reads the other columns without it.

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(state__in=["checking", "storing"]) | models.Q(due_at__isnull=False),
                name="unfinished_import_is_swept",
            )
        ]

    def __str__(self) -> str:
        return f"import {self.pk}"

    @property
    def is_working(self) -> bool:
        return self.state in self.WORKING
