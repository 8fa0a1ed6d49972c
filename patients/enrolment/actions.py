"""From an invitation to a patient who has a login, has consented and has given their details."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from patients.accounts.actions import create_user
from patients.accounts.models import Role, User
from patients.audit import trail
from patients.common.errors import Refused
from patients.common.secrets import digest, new_secret
from patients.enrolment.consent import is_child, terms_for
from patients.enrolment.models import Invitation
from patients.enrolment.queries import open_invitations
from patients.people.actions import give_consent, record_height, update_patient
from patients.people.models import Patient
from patients.people.queries import height_cm_on, standing_consent

INVITATION_LIFE = timedelta(days=14)
WAY_BACK_LIFE = timedelta(days=3)  # Shorter, because this link opens an existing record.


@transaction.atomic
def invite_patient(*, actor: User | None, patient: Patient) -> str:
    """The secret of a single-use link, which replaces any earlier one.

    For a patient who has a login, the link sets a new password. Whoever holds it can read the record, so a study
    admin, who may not, cannot make one.
    """
    has_login = Patient.objects.select_for_update().get(pk=patient.pk).user_id is not None
    if has_login and actor and actor.role == Role.STUDY_ADMIN:
        raise Refused("This patient already has a login. Ask their pulmonologist for a link that sets a new password.")
    secret = new_secret()
    patient.invitations.filter(used_at=None).delete()
    invitation = Invitation.objects.create(
        patient=patient,
        digest=digest(secret),
        created_by=actor,
        expires_at=timezone.now() + (WAY_BACK_LIFE if has_login else INVITATION_LIFE),
        to_rejoin=patient.status == Patient.Status.WITHDRAWN,
    )
    trail.changed(actor, "invitation.create", patient=patient, target=invitation)
    return secret


@transaction.atomic
def accept_invitation(*, invitation: Invitation, password: str, login: str = "") -> User:
    """Make the patient's login, or give the existing one a new password. The caller has validated the password."""
    if not open_invitations().filter(pk=invitation.pk).update(used_at=timezone.now()):
        raise Refused(_("This link has just been used or has run out. Sign in, or ask your clinic for a new one."))
    patient = invitation.patient
    if user := patient.user:
        user.set_password(password)
        user.save(update_fields=["password"])
    else:
        user = create_user(actor=None, login=login, role=Role.PATIENT, name=patient.name, password=password)
        update_patient(actor=user, patient=patient, user=user)
    if patient.status == Patient.Status.WITHDRAWN:
        update_patient(actor=user, patient=patient, status=Patient.Status.INVITED)
    trail.changed(user, "invitation.accept", patient=patient, target=invitation)
    return user


@transaction.atomic
def agree_to_terms(
    *,
    actor: User,
    patient: Patient,
    version: int,
    birth_date: date | None = None,
    guardian_name: str = "",
    shares_audio: bool = False,
) -> None:
    """`version` is the one that was on screen. The date of birth, if not yet known, decides who has to agree."""
    terms = terms_for(patient)
    if patient.status == Patient.Status.WITHDRAWN:
        raise Refused(_("You have stopped taking part. To join again, ask your clinic for a new invitation."))
    if version != terms.version:
        raise Refused(_("The text changed while you were reading. Please read it again."))
    if birth_date:
        update_patient(actor=actor, patient=patient, birth_date=birth_date)
    if is_child(patient) and not guardian_name.strip():
        raise Refused(
            _("For anyone under 18, a parent or guardian must agree. Give their name."), field="guardian_name"
        )
    give_consent(
        actor=actor,
        patient=patient,
        version=terms.version,
        text=terms.text,
        guardian_name=guardian_name.strip() if is_child(patient) else "",
        shares_audio=shares_audio,
    )


@transaction.atomic
def choose_audio_sharing(*, actor: User, patient: Patient, shares_audio: bool) -> None:
    """Adds a consent to the same text, so that the earlier choice stays on record."""
    consent = standing_consent(patient)
    if consent and consent.shares_audio != shares_audio:
        kept = {"version": consent.version, "text": consent.text, "guardian_name": consent.guardian_name}
        give_consent(actor=actor, patient=patient, shares_audio=shares_audio, **kept)  # type: ignore[arg-type]


@transaction.atomic
def give_details(*, actor: User, patient: Patient, height_cm: float, **details: Any) -> None:
    """`details` are fields of `Patient`."""
    update_patient(actor=actor, patient=patient, **details)
    if height_cm != height_cm_on(patient, patient.today()):
        record_height(actor=actor, patient=patient, height_cm=height_cm)
