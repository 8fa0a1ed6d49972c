"""What the simulated clinic wrote down."""

from datetime import timedelta

from patients.care.actions import add_note, record_event, write_action_plan
from patients.care.models import ActionPlan, CareEvent, Note
from portal.demo.cast import Cast

TREATED_AFTER_DAYS = 5
OVER_AFTER_DAYS = 16


def seed(cast: Cast) -> None:
    for person in cast.people:
        patient, clinician = person.patient, person.clinician
        plan = write_action_plan(
            actor=clinician,
            patient=patient,
            when_well="Take your usual inhalers and walk a little every day.",
            when_worse="Use your reliever as we agreed, and call the clinic the same day.",
            when_urgent="If you cannot finish a sentence or your lips turn blue, call your emergency number.",
            contact="Simulated clinic (no real number)",
        )
        ActionPlan.objects.filter(pk=plan.pk).update(
            written_at=person.moment(person.story.enrolled_days_ago, minutes=180)
        )
        for began_days_ago, _ in person.story.flares:
            if began_days_ago <= OVER_AFTER_DAYS:
                continue
            began = patient.today() - timedelta(days=began_days_ago)
            treated = began + timedelta(days=TREATED_AFTER_DAYS)
            record_event(actor=clinician, patient=patient, kind=CareEvent.Kind.MODERATE_EXACERBATION, starts_on=began)
            record_event(
                actor=clinician,
                patient=patient,
                kind=CareEvent.Kind.TREATMENT,
                starts_on=treated,
                ends_on=treated + timedelta(days=4),
                description="Prednisolone",
            )
            note = add_note(
                actor=clinician,
                patient=patient,
                text="Back to usual after the last flare-up. Inhaler technique checked.",
            )
            Note.objects.filter(pk=note.pk).update(written_at=person.moment(began_days_ago - OVER_AFTER_DAYS - 2))
