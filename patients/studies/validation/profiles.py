"""Putting a device profile into use or out of it, and analysing a cohort's tests again."""

from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from patients.accounts.models import User
from patients.audit import trail
from patients.cohorts.models import Cohort
from patients.common.errors import Refused
from patients.lung_tests.jobs import request_reanalysis
from patients.lung_tests.models import Captured, LungTest, Source, StoredCalibration
from patients.studies.models import FittedProfile, Reanalysis
from patients.studies.validation.pairs import counted_pairs
from spirometry.methods import DEFAULT_METHOD


@transaction.atomic
def apply_profile(*, actor: User, cohort: Cohort, fitted: FittedProfile) -> StoredCalibration:
    """Use it for those on such a phone who have no calibration of their own, in their earlier tests too."""
    if Cohort.objects.select_for_update().get(pk=cohort.pk).method != DEFAULT_METHOD:
        raise Refused("Only the envelope method takes a device profile. Change the method under Settings first.")
    if fitted.data is None:
        raise Refused(fitted.refusal or "This profile is still being fitted. Wait until the comparison has finished.")
    pairs = list(counted_pairs(cohort).filter(pk__in=fitted.pairs.all()))
    if len(pairs) != fitted.people_count:
        raise Refused("A pair behind this profile has since been excluded or removed. Run the comparison again.")
    in_use = cohort.device_profiles.filter(retired_at=None, **fitted.setup_fields)
    if any(current.data == fitted.data for current in in_use):
        raise Refused("This profile is already in use.")
    in_use.update(retired_at=timezone.now())
    stored = cohort.device_profiles.create(data=fitted.data, applied_by=actor, **fitted.setup_fields)
    stored.pairs.set(pairs)
    trail.changed(actor, "profile.apply", cohort=cohort, target=stored)
    _reanalyse(actor, cohort, _tests_under_profile(cohort, stored))
    return stored


@transaction.atomic
def retire_profile(*, actor: User, cohort: Cohort, profile: StoredCalibration) -> None:
    if cohort.device_profiles.filter(pk=profile.pk, retired_at=None).update(retired_at=timezone.now()):
        trail.changed(actor, "profile.retire", cohort=cohort, target=profile)
        _reanalyse(actor, cohort, _tests_under_profile(cohort, profile))


@transaction.atomic
def reanalyse_cohort(*, actor: User, cohort: Cohort) -> int:
    """Each test whose audio is kept gets a new version of its result. Returns how many they are."""
    if not (count := _reanalyse(actor, cohort, _microphone_tests(cohort))):
        raise Refused("No test in this cohort has its audio, so there is nothing to analyse again.")
    return count


@dataclass(frozen=True)
class ReanalysisProgress:
    requested_at: datetime
    total: int
    waiting: int
    failed: int

    @property
    def done(self) -> int:
        return self.total - self.waiting


def reanalysis_progress(cohort: Cohort) -> ReanalysisProgress | None:
    if not (request := Reanalysis.objects.filter(cohort=cohort).first()):
        return None
    earlier = _microphone_tests(cohort).filter(received_at__lte=request.requested_at)
    counts = earlier.aggregate(
        waiting=Count("pk", filter=Q(due_at__isnull=False)),
        failed=Count("pk", filter=Q(due_at=None, result__isnull=False) & ~Q(failure="")),
    )
    return ReanalysisProgress(request.requested_at, max(request.test_count, counts["waiting"]), **counts)


def _microphone_tests(cohort: Cohort) -> QuerySet[LungTest]:
    return LungTest.objects.filter(patient__cohort=cohort, source=Source.MICROPHONE)


def _tests_under_profile(cohort: Cohort, profile: Captured) -> QuerySet[LungTest]:
    model = {name: value for name, value in profile.setup_fields.items() if name != "device_id"}
    return _microphone_tests(cohort).filter(**model).exclude(result__calibration_kind="personal")


def _reanalyse(actor: User, cohort: Cohort, tests: QuerySet[LungTest]) -> int:
    if count := request_reanalysis(actor=actor, tests=tests, cohort=cohort):
        Reanalysis.objects.update_or_create(
            cohort=cohort, defaults={"requested_at": timezone.now(), "test_count": count}
        )
    return count
