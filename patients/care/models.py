from django.db import models
from django.utils import timezone

from patients.accounts.models import User
from patients.people.models import Patient


class Written(models.Model):
    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="%(class)ss")
    author = models.ForeignKey(User, null=True, on_delete=models.SET_NULL, related_name="+")
    written_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.model_name} {self.pk}"


class Note(Written):
    """For the care team's eyes."""

    text = models.TextField()


class ActionPlan(Written):
    """What the patient should do, in the clinician's words. The newest counts; older ones stay on record."""

    when_well = models.TextField(blank=True)
    when_worse = models.TextField(blank=True)
    when_urgent = models.TextField(blank=True)
    contact = models.CharField(max_length=200, blank=True)


class CareEvent(Written):
    class Kind(models.TextChoices):
        TREATMENT = "treatment", "Treatment"
        MODERATE_EXACERBATION = "moderate_exacerbation", "Moderate exacerbation (steroids or antibiotics)"
        SEVERE_EXACERBATION = "severe_exacerbation", "Severe exacerbation (emergency visit or admission)"

    kind = models.CharField(max_length=30, choices=Kind)
    starts_on = models.DateField()
    ends_on = models.DateField(null=True, blank=True)
    description = models.CharField(max_length=200, blank=True)
