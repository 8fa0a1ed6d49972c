"""Writing the audit trail. `detail` takes ids, counts and option names: never health data or free text."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from django.db.models import Model

from patients.audit.models import AuditEvent


def _event(
    kind: str,
    actor: Model | None,
    action: str,
    *,
    patient: Model | None = None,
    cohort: Model | None = None,
    target: Model | None = None,
    **detail: Any,
) -> AuditEvent:
    return AuditEvent(
        kind=kind,
        action=action,
        actor_id=actor.pk if actor else None,
        patient_id=patient.pk if patient else None,
        cohort_id=cohort.pk if cohort else getattr(patient, "cohort_id", None),
        target=f"{target._meta.model_name}:{target.pk}" if target else "",
        detail=detail,
    )


def _write(kind: str, actor: Model | None, action: str, **about: Any) -> None:
    _event(kind, actor, action, **about).save()


read = partial(_write, AuditEvent.Kind.READ)
changed = partial(_write, AuditEvent.Kind.CHANGE)
exported = partial(_write, AuditEvent.Kind.EXPORT)


def read_many(actor: Model, action: str, *, patients: Iterable[Model]) -> None:
    """A list was shown: one row for each patient on it."""
    AuditEvent.objects.bulk_create(
        _event(AuditEvent.Kind.READ, actor, action, patient=patient) for patient in dict.fromkeys(patients)
    )


def changed_many(actor: Model | None, action: str, *, details: Mapping[Any, Mapping[str, Any]], target: Model) -> None:
    """One change reached many patients: a row for each key of `details`."""
    AuditEvent.objects.bulk_create(
        _event(AuditEvent.Kind.CHANGE, actor, action, patient=patient, target=target, **detail)
        for patient, detail in details.items()
    )
