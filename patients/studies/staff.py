"""Who works on a cohort: invitations, removal and the permission for identified exports."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from patients.accounts.actions import create_user
from patients.accounts.models import Role, User
from patients.audit import trail
from patients.cohorts.models import Cohort, CohortAdmin
from patients.common.errors import Refused
from patients.common.secrets import digest, new_secret
from patients.mail.actions import queue_mail
from patients.people.actions import set_care_team
from patients.studies.models import StaffInvitation

INVITATION_DAYS = 7


def account_of(email: str) -> User | None:
    return User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)).first()


def invitation_path(secret: str) -> str:
    return f"/study/join/{secret}/"


@transaction.atomic
def invite_staff(*, actor: User, cohort: Cohort, email: str, role: str) -> str:
    """E-mail a link, which replaces any earlier one to that address, and return its secret."""
    email = email.strip().lower()
    if account := account_of(email):
        if account.role != role:
            message = "That address cannot have this role, because an account has only one. Use another address."
            raise Refused(message, field="email")
        if (cohort.admins if role == Role.STUDY_ADMIN else cohort.clinicians).contains(account):
            raise Refused(f"{account} is already on this cohort's staff.", field="email")
    secret = new_secret()
    expires_at = timezone.now() + timedelta(days=INVITATION_DAYS)
    details = {"role": role, "digest": digest(secret), "invited_by": actor, "expires_at": expires_at}
    invitation, _ = StaffInvitation.objects.update_or_create(cohort=cohort, email=email, defaults=details)
    queue_mail(
        key=f"staff-invitation:{invitation.digest}",
        recipient=email,
        subject=f"Join “{cohort.title}” on Breathline",
        text=f"{actor} invites you to join “{cohort.title}” as a {Role(role).label.lower()}. "
        f"The link works once, within {INVITATION_DAYS} days.",
        path=invitation_path(secret),
    )
    trail.changed(actor, "staff.invite", cohort=cohort, target=invitation, role=role)
    return secret


def live_invitation(secret: str) -> StaffInvitation | None:
    live = StaffInvitation.objects.filter(digest=digest(secret), expires_at__gt=timezone.now())
    return live.select_related("cohort", "invited_by").first()


@transaction.atomic
def cancel_invitation(*, actor: User, invitation: StaffInvitation) -> None:
    trail.changed(actor, "staff.cancel_invitation", cohort=invitation.cohort, target=invitation)
    invitation.delete()


@transaction.atomic
def accept_with_new_account(*, invitation: StaffInvitation, name: str, password: str) -> User:
    user = create_user(actor=None, login=invitation.email, role=invitation.role, name=name, password=password)
    accept_invitation(actor=user, invitation=invitation)
    return user


@transaction.atomic
def accept_invitation(*, actor: User, invitation: StaffInvitation) -> None:
    if actor != account_of(invitation.email) or actor.role != invitation.role:
        raise Refused("This invitation is for another account. Ask the study admin for one to yours.")
    unused = StaffInvitation.objects.filter(pk=invitation.pk, digest=invitation.digest, expires_at__gt=timezone.now())
    if not unused.delete()[0]:
        raise Refused("This link no longer works. Ask the study admin for a new one.")
    if actor.role == Role.STUDY_ADMIN:
        CohortAdmin.objects.get_or_create(cohort=invitation.cohort, user=actor)
    else:
        invitation.cohort.clinicians.add(actor)
    trail.changed(actor, "staff.join", cohort=invitation.cohort, invited_by=invitation.invited_by_id)


@transaction.atomic
def remove_admin(*, actor: User, cohort: Cohort, admin: User) -> None:
    """Their unused invitations go too, or one could let them back in."""
    if not _other_admins(cohort, admin):
        raise Refused("A cohort needs an admin. Invite another, and wait until they have joined.")
    cohort.admin_grants.filter(user=admin).delete()
    StaffInvitation.objects.filter(cohort=cohort, invited_by=admin).delete()
    trail.changed(actor, "staff.remove", cohort=cohort, target=admin)


@transaction.atomic
def remove_clinician(*, actor: User, cohort: Cohort, clinician: User, successor: User | None) -> None:
    """Take them out of every care team in the cohort; `successor` takes their place there."""
    if successor and (successor == clinician or not cohort.clinicians.contains(successor)):
        raise Refused("Choose another of this cohort's pulmonologists.", field="successor")
    for patient in cohort.patients.filter(care_team=clinician).prefetch_related("care_team"):
        members = {*patient.care_team.all(), *filter(None, [successor])} - {clinician}
        set_care_team(actor=actor, patient=patient, members=members)
    cohort.clinicians.remove(clinician)
    trail.changed(actor, "staff.remove", cohort=cohort, target=clinician)


@transaction.atomic
def set_identified_exports(*, actor: User, cohort: Cohort, admin: User, allowed: bool) -> None:
    """Only a cohort's sole admin may give the permission to themselves."""
    if allowed and admin == actor and _other_admins(cohort, actor):
        raise Refused("Another admin of this cohort has to give you this permission. Ask one of them.")
    cohort.admin_grants.filter(user=admin).update(may_export_identified=allowed)
    trail.changed(actor, "staff.identified_exports", cohort=cohort, target=admin, allowed=allowed)


def _other_admins(cohort: Cohort, admin: User) -> bool:
    # The lock keeps two admins from removing each other at the same moment.
    Cohort.objects.select_for_update().get(pk=cohort.pk)
    return cohort.admins.filter(is_active=True).exclude(pk=admin.pk).exists()
