from django.db import models
from django.utils import timezone

from patients.accounts.models import User


class OutgoingMail(models.Model):
    """A message holds a link and no health data, because e-mail is not private."""

    key = models.CharField(max_length=200, unique=True)  # What it is about; the same key is never queued twice.
    recipient = models.ForeignKey(User, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    address = models.EmailField(blank=True)  # For someone who has no account yet.
    subject = models.CharField(max_length=200)
    body = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)
    attempts = models.PositiveIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    last_error = models.CharField(max_length=100, blank=True)

    class Meta:
        indexes = [models.Index(fields=["due_at"], condition=models.Q(sent_at=None), name="unsent_mail")]

    def __str__(self) -> str:
        return self.key

    @property
    def to(self) -> str:
        return self.recipient.email if self.recipient else self.address
