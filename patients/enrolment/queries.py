from django.db.models import Q, QuerySet
from django.utils import timezone

from patients.common.secrets import digest
from patients.enrolment.models import Invitation
from patients.people.models import Patient


def open_invitations() -> QuerySet[Invitation]:
    """Those that can still be used."""
    unused = Invitation.objects.filter(used_at=None, expires_at__gt=timezone.now())
    return unused.filter(Q(to_rejoin=True) | ~Q(patient__status=Patient.Status.WITHDRAWN))


def find_invitation(secret: str) -> Invitation | None:
    return open_invitations().select_related("patient__user", "patient__cohort").filter(digest=digest(secret)).first()
