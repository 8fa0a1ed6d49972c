"""Who may see whom. Loading, authorising and auditing are one step; what is not yours does not exist."""

from typing import TypeVar
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from patients.accounts.models import Role, User
from patients.audit import trail
from patients.people.models import Entry, Patient

E = TypeVar("E", bound=Entry)


def records_open_to(actor: User) -> QuerySet[Patient]:
    """Whose clinical record the actor may read: their own, or those under their care."""
    if actor.role == Role.PATIENT:
        return Patient.objects.filter(user=actor)
    if actor.role == Role.PULMONOLOGIST:
        return Patient.objects.filter(care_team=actor)
    return Patient.objects.none()


def roster_open_to(actor: User) -> QuerySet[Patient]:
    """Whose name and enrolment the actor may see. Study admins get this far, and values only through exports."""
    if actor.role == Role.STUDY_ADMIN:
        return Patient.objects.filter(cohort__admins=actor)
    return records_open_to(actor)


def open_record(actor: User, patient_id: UUID, action: str) -> Patient:
    return _open(records_open_to(actor), actor, action, pk=patient_id)


def open_own_record(actor: User, action: str) -> Patient:
    return _open(records_open_to(actor), actor, action, user=actor)


def open_roster_entry(actor: User, patient_id: UUID, action: str) -> Patient:
    return _open(roster_open_to(actor), actor, action, pk=patient_id)


def open_entry(actor: User, entries: QuerySet[E], entry_id: UUID, action: str) -> E:
    visible = entries.filter(patient__in=records_open_to(actor)).select_related("patient__cohort")
    entry = get_object_or_404(visible, pk=entry_id)
    trail.read(actor, action, patient=entry.patient, target=entry)
    return entry


def _open(patients: QuerySet[Patient], actor: User, action: str, **lookup: object) -> Patient:
    patient = get_object_or_404(patients.select_related("cohort", "arm"), **lookup)
    trail.read(actor, action, patient=patient)
    return patient
