"""Enrolment, the quality of microphone tests, and alerts."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Count

from patients.alerts.models import Alert
from patients.cohorts.models import Cohort
from patients.lung_tests.models import LungTest, Source
from patients.studies.dashboard.adherence import monday_of


@dataclass(frozen=True)
class Enrolment:
    by_status: Counter[str]
    joined: Counter[date]
    left: Counter[date]


def enrolment_of(cohort: Cohort) -> Enrolment:
    rows = list(cohort.patients.values_list("status", "enrolled_on", "withdrawn_on"))
    return Enrolment(
        by_status=Counter(status for status, _, _ in rows),
        joined=Counter(joined for _, joined, _ in rows if joined),
        left=Counter(left for _, joined, left in rows if joined and left),
    )


@dataclass(frozen=True)
class Quality:
    """Numbers of microphone tests. A fault counts once in a test, however many of its blows had it."""

    fev1_grades: Counter[str]
    fvc_grades: Counter[str]
    faults: Counter[str]

    @property
    def tests(self) -> int:
        return self.fev1_grades.total()

    @property
    def share_good(self) -> float | None:
        return sum(self.fev1_grades[grade] for grade in "ABC") / self.tests if self.tests else None


def quality_since(cohort: Cohort, first: date) -> Quality:
    """Excluded tests count here: leaving out the bad ones would hide the faults."""
    tests = LungTest.objects.filter(
        patient__cohort=cohort, source=Source.MICROPHONE, local_day__gte=first, result__isnull=False
    )
    quality = Quality(Counter(), Counter(), Counter())
    kinds = tests.values_list("result__fev1_grade", "result__fvc_grade", "result__problems").annotate(n=Count("pk"))
    for fev1_grade, fvc_grade, problems, count in kinds:
        quality.fev1_grades[fev1_grade] += count
        quality.fvc_grades[fvc_grade] += count
        quality.faults.update(dict.fromkeys(problems, count))
    return quality


def alerts_by_week(cohort: Cohort, first: date) -> Counter[tuple[date, str, int]]:
    """By (Monday, kind, level)."""
    alerts = Alert.objects.filter(patient__cohort=cohort, raised_on__gte=first).values_list(
        "raised_on", "kind", "level"
    )
    return Counter((monday_of(day), kind, level) for day, kind, level in alerts)
