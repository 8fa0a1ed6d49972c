"""How many of the scheduled days had a test, by patient and week."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from uuid import UUID

from django.db.models import QuerySet

from patients.cohorts.models import Cohort
from patients.lung_tests.models import LungTest
from patients.people.models import Patient
from patients.people.schedule import expected_days, schedule_on


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def last_weeks(cohort: Cohort, count: int) -> list[date]:
    """Their Mondays, ending with this week's."""
    return [monday_of(cohort.today()) - timedelta(weeks=back) for back in reversed(range(count))]


@dataclass(frozen=True)
class PatientAdherence:
    """Days, counted by the Monday of their week."""

    patient: Patient
    tested: Counter[date]
    expected: Counter[date]

    @property
    def share(self) -> float:
        return self.tested.total() / self.expected.total()


@dataclass(frozen=True)
class Adherence:
    patients: list[PatientAdherence]  # The lowest first; without those of whom nothing was expected.
    in_window: float | None  # Of the scheduled days with a time window and a test, the share with one inside it.

    @property
    def share(self) -> float | None:
        expected = sum(row.expected.total() for row in self.patients)
        return sum(row.tested.total() for row in self.patients) / expected if expected else None


def adherence_since(cohort: Cohort, first: date) -> Adherence:
    """A test counts for the patient's local day, whatever its quality. Today counts only once it has a test."""
    tests = LungTest.objects.filter(patient__cohort=cohort, local_day__gte=first)
    days_tested: dict[UUID, set[date]] = defaultdict(set)
    for patient_id, day in tests.values_list("patient", "local_day").distinct():
        days_tested[patient_id].add(day)
    rows, scheduled = [], {}
    for patient in cohort.patients.exclude(enrolled_on=None).prefetch_related("pauses", "cohort__schedules"):
        tested, today = days_tested[patient.pk], patient.today()
        if expected := expected_days(patient, first, today if today in tested else today - timedelta(days=1)):
            scheduled[patient.pk] = (patient, tested.intersection(expected))
            weeks_tested = Counter(map(monday_of, scheduled[patient.pk][1]))
            rows.append(PatientAdherence(patient, weeks_tested, Counter(map(monday_of, expected))))
    rows.sort(key=lambda row: (row.share, row.patient.study_id))
    has_window = cohort.schedules.exclude(window_end=None).exists()
    return Adherence(rows, _share_in_window(tests, scheduled) if has_window else None)


def _share_in_window(tests: QuerySet[LungTest], scheduled: dict[UUID, tuple[Patient, set[date]]]) -> float | None:
    inside: dict[tuple[UUID, date], bool] = defaultdict(bool)
    rules = {}
    for patient_id, day, taken_at in tests.filter(patient__in=scheduled).values_list(
        "patient", "local_day", "taken_at"
    ):
        patient, days = scheduled[patient_id]
        if day not in rules:
            rules[day] = schedule_on(patient, day)
        opens, closes = rules[day].window_start, rules[day].window_end
        if day in days and opens is not None and closes is not None:
            inside[patient_id, day] |= opens <= taken_at.astimezone(patient.zone).time() <= closes
    return sum(inside.values()) / len(inside) if inside else None
