from django.db import models

from patients.accounts.models import AccessToken, User
from patients.people.models import Patient


class PairingCode(models.Model):
    """The patient's one open code. Using it deletes it."""

    patient = models.OneToOneField(Patient, on_delete=models.CASCADE, related_name="pairing_code")
    digest = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(User, null=True, on_delete=models.SET_NULL, related_name="+")
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"pairing code {self.pk}"


class Device(models.Model):
    """One pairing of a phone or computer. Its token is the patient's own, so it reaches no other record."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="devices")
    token = models.OneToOneField(AccessToken, on_delete=models.CASCADE, related_name="device")
    device_id = models.CharField(max_length=100)  # Made by the agent and kept across pairings, as on its tests.
    device_model = models.CharField(max_length=200, blank=True)
    code_issued_by = models.ForeignKey(User, null=True, on_delete=models.SET_NULL, related_name="+")

    def __str__(self) -> str:
        return f"device {self.pk}"
