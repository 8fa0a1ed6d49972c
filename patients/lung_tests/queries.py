from uuid import UUID

from django.db.models import F, QuerySet

from patients.accounts.models import User
from patients.lung_tests.models import LungTest
from patients.people.access import open_entry
from patients.people.models import Patient


def open_test(actor: User, test_id: UUID, action: str) -> LungTest:
    return open_entry(actor, LungTest.objects.select_related("result"), test_id, action)


def timeline(patient: Patient) -> QuerySet[LungTest]:
    """All the patient's tests, newest first, with their results but without the curves."""
    tests = patient.lungtests.select_related("result")
    return tests.defer("capture", "result__details").order_by("-taken_at", "-received_at")


def counted(tests: QuerySet[LungTest]) -> QuerySet[LungTest]:
    """Those that have a value and are not excluded."""
    return tests.filter(excluded_at=None, result__isnull=False).exclude(result__fev1_l=None, result__pef_l_s=None)


def with_intervals(tests: QuerySet[LungTest]) -> QuerySet[LungTest]:
    """Each with the 95% intervals of its result as attributes, still without loading the curves."""
    names = ("fev1_interval_l", "fvc_interval_l", "fev1_fvc_interval", "pef_interval_l_s")
    return tests.annotate(**{name: F(f"result__details__{name}") for name in names})
