"""Which thresholds hold for a patient: their own, then their cohort's, then the defaults for their diagnosis."""

from dataclasses import asdict, dataclass
from typing import Any

from django.db import transaction
from django.db.models import F, Q

from patients.accounts.models import User
from patients.alerts.models import Limits
from patients.audit import trail
from patients.cohorts.models import Cohort
from patients.common.errors import Refused
from patients.people.entries import note_new_data
from patients.people.models import Patient
from spirometry.trends import Thresholds
from spirometry.trends.thresholds import LIMITS

RANGES = {**LIMITS, "missed_days": (1, 30), "escalate_after_minutes": (5, 1440)}
# People with asthma have normal oxygen levels between attacks, so a low one means more than it does in COPD.
ASTHMA_DEFAULTS = {"spo2_urgent_percent": 90, "spo2_low_percent": 92}


@dataclass(frozen=True, kw_only=True)
class Policy(Thresholds):
    """The engine's thresholds, and the two that need a calendar or a clock."""

    missed_days: float = 3
    escalate_after_minutes: float = 30


def policy_for(patient: Patient) -> Policy:
    return Policy(**_layered(patient, Q(patient=patient)))


def inherited_values(owner: Patient | Cohort) -> dict[str, float]:
    """What holds where the owner sets nothing."""
    return asdict(Policy(**_layered(owner, Q(pk=None))) if isinstance(owner, Patient) else Policy())


def own_values(owner: Patient | Cohort) -> dict[str, float]:
    limits = Limits.objects.filter(**_owned_by(owner)).first()
    return limits.values if limits else {}


@transaction.atomic
def set_limits(*, actor: User, owner: Patient | Cohort, values: dict[str, float | None]) -> None:
    """Replace the owner's settings; None inherits. Recent readings are judged again under the new ones."""
    chosen = {name: value for name, value in values.items() if value is not None}
    for name, value in chosen.items():
        if name not in RANGES:
            raise Refused(f"There is no such threshold. Use one of: {', '.join(RANGES)}.", field=name)
        if not RANGES[name][0] <= value <= RANGES[name][1]:
            raise Refused("Give a number from {} to {}.".format(*RANGES[name]), field=name)
    merged = inherited_values(owner) | chosen
    if "spo2_low_percent" in chosen and merged["spo2_low_percent"] < merged["spo2_urgent_percent"]:
        message = f"This is below the urgent limit of {merged['spo2_urgent_percent']:g}%. Lower that one too."
        raise Refused(message, field="spo2_low_percent")
    Limits.objects.update_or_create(**_owned_by(owner), defaults={"values": chosen})
    trail.changed(actor, "alert.limits", **_owned_by(owner), fields=sorted(chosen))
    if isinstance(owner, Patient):
        note_new_data(owner)
    else:
        owner.patients.update(data_revision=F("data_revision") + 1)  # The sweep takes it from here.


def _layered(patient: Patient, own: Q) -> dict[str, float]:
    values: dict[str, float] = dict(ASTHMA_DEFAULTS) if patient.diagnosis == Patient.Diagnosis.ASTHMA else {}
    layers = Limits.objects.filter(own | Q(cohort=patient.cohort_id) if patient.cohort_id else own)
    for limits in sorted(layers, key=lambda limits: limits.patient_id is not None):
        values |= limits.values
    return values


def _owned_by(owner: Patient | Cohort) -> dict[str, Any]:
    return {"patient" if isinstance(owner, Patient) else "cohort": owner}
