from django.db import models

from patients.people.models import Entry
from spirometry.typed import PULSE_RANGE, SPO2_RANGE


class OximetryReading(Entry):
    spo2_percent = models.PositiveSmallIntegerField()
    pulse_bpm = models.PositiveSmallIntegerField(null=True, blank=True)
    on_oxygen = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["patient", "local_day"], name="oximetry_by_day")]
        constraints = [
            models.CheckConstraint(condition=models.Q(spo2_percent__range=SPO2_RANGE), name="spo2_is_possible"),
            models.CheckConstraint(condition=models.Q(pulse_bpm__range=PULSE_RANGE), name="pulse_is_possible"),
        ]

    @property
    def is_low(self) -> bool:
        return self.spo2_percent <= self.patient.spo2_warning_percent
