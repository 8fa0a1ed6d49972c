from datetime import date

from django.db import transaction

from patients.accounts.models import User
from patients.audit import trail
from patients.care.models import ActionPlan, CareEvent, Note
from patients.common.errors import Refused
from patients.people.models import Patient


@transaction.atomic
def add_note(*, actor: User, patient: Patient, text: str) -> Note:
    note = Note.objects.create(patient=patient, author=actor, text=text)
    trail.changed(actor, "note.add", patient=patient, target=note)
    return note


@transaction.atomic
def write_action_plan(
    *, actor: User, patient: Patient, when_well: str, when_worse: str, when_urgent: str, contact: str
) -> ActionPlan:
    plan = ActionPlan.objects.create(
        patient=patient,
        author=actor,
        when_well=when_well,
        when_worse=when_worse,
        when_urgent=when_urgent,
        contact=contact,
    )
    trail.changed(actor, "action_plan.write", patient=patient, target=plan)
    return plan


@transaction.atomic
def record_event(
    *, actor: User, patient: Patient, kind: str, starts_on: date, ends_on: date | None = None, description: str = ""
) -> CareEvent:
    if ends_on and ends_on < starts_on:
        raise Refused("It ends before it starts. Check the dates.", field="ends_on")
    if kind != CareEvent.Kind.TREATMENT and starts_on > patient.today():
        raise Refused("An exacerbation cannot start in the future. Check the date.", field="starts_on")
    event = CareEvent.objects.create(
        patient=patient, author=actor, kind=kind, starts_on=starts_on, ends_on=ends_on, description=description
    )
    trail.changed(actor, "care_event.add", patient=patient, target=event)
    return event


@transaction.atomic
def remove_event(*, actor: User, event: CareEvent) -> None:
    trail.changed(actor, "care_event.remove", patient=event.patient, target=event)
    event.delete()
