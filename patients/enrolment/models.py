from django.db import models
from django.utils import timezone

from patients.accounts.models import User
from patients.people.models import Patient


class Invitation(models.Model):
    """A link that lets one person make, or get back into, a patient's login. Only the secret's digest is kept."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="invitations")
    digest = models.CharField(max_length=64, unique=True)
    created_by = models.ForeignKey(User, null=True, blank=True, on_delete=models.SET_NULL, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)
    to_rejoin = models.BooleanField(default=False)  # Made after a withdrawal, which voids any earlier link.

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["patient"], condition=models.Q(used_at=None), name="one_open_invitation")
        ]

    def __str__(self) -> str:
        return f"invitation {self.pk}"
