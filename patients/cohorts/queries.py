from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from patients.accounts.models import Role, User
from patients.cohorts.models import Cohort


def cohorts_run_by(actor: User) -> QuerySet[Cohort]:
    return Cohort.objects.filter(admins=actor) if actor.role == Role.STUDY_ADMIN else Cohort.objects.none()


def open_cohort(actor: User, cohort_id: UUID) -> Cohort:
    return get_object_or_404(cohorts_run_by(actor), pk=cohort_id)


def may_export_identified(actor: User, cohort: Cohort) -> bool:
    return cohort.admin_grants.filter(user=actor, may_export_identified=True).exists()
