"""What a patient is asked to agree to, and when they must be asked again."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from patients.people.models import Patient
from patients.people.queries import standing_consent

ADULT_AGE_YEARS = 18


@dataclass(frozen=True)
class Terms:
    version: int
    text: str


def terms_for(patient: Patient) -> Terms:
    """The cohort's text or the default one, followed in either case by what this software is not."""
    cohort = patient.cohort
    text = (cohort.consent_text.strip() if cohort else "") or default_text()
    limits = _(
        "Breathline is research software, not a certified medical device. Its numbers can be wrong, and it does not "
        "replace your doctor. Nobody watches your results around the clock: in an emergency, call for help yourself."
    )
    return Terms(cohort.consent_version if cohort else 1, f"{text}\n\n{limits}")


def default_text() -> str:
    return _(
        "Breathline lets you follow your breathing at home. You blow at your phone or type the values from your own "
        "meter, and you answer a few questions.\n\n"
        "We store your details, the sound of your blows, your results and your answers. The microphone is on only "
        "during a test or a breathing exercise, and a test also records other sounds in the room.\n\n"
        "Your care team can see all of this. If you are in a study, its staff can see your name and use your results "
        "for research.\n\n"
        "Taking part is your choice. You can download your data, or stop, at any time under Settings. If you stop, "
        "nothing new is stored. What is already stored stays until you ask your clinic to erase it."
    )


def is_child(patient: Patient) -> bool:
    return patient.age is not None and patient.age < ADULT_AGE_YEARS


def needs_consent(patient: Patient) -> bool:
    """Never given, given to an older version, or given by the wrong person: a child, or an adult's former guardian."""
    if patient.status == Patient.Status.WITHDRAWN:
        return False
    consent = standing_consent(patient)
    if consent is None or consent.version < terms_for(patient).version:
        return True
    return patient.age is not None and is_child(patient) != bool(consent.guardian_name)
