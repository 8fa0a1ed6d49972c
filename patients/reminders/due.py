"""What the schedule asks of a patient today, and what they have done."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q

from patients.cohorts.models import Schedule
from patients.lung_tests.models import LungTest, Source, Status
from patients.lung_tests.queries import counted, timeline
from patients.oximetry.queries import readings_of
from patients.people.models import Patient
from patients.people.schedule import expected_days, is_paused, schedule_on
from patients.questionnaires.queries import answer_sets_of

METERS = (Source.PEAK_FLOW_METER, Source.HOME_SPIROMETER)
WEEK_DAYS = 7
LOOK_AHEAD = timedelta(days=366)


@dataclass(frozen=True)
class Due:
    day: date
    schedule: Schedule
    expected: bool
    paused: bool
    next_day: date | None
    week: list[tuple[date, bool]]  # The last seven days, each with whether a test was done.
    spo2_done: bool
    diary_done: bool
    last_test: LungTest | None  # The last one done at home.

    @property
    def test_done(self) -> bool:
        return self.week[-1][1]

    @property
    def uses_meter(self) -> bool:
        return bool(self.last_test and self.last_test.source in METERS)

    @property
    def next_task(self) -> str:
        """Is "test", "check_in" or empty. The oxygen level never holds the day open: not all have an oximeter."""
        if not self.expected:
            return ""
        if not self.test_done:
            return "test"
        return "check_in" if self.schedule.ask_diary and not self.diary_done else ""


def due_today(patient: Patient) -> Due:
    today = patient.today()
    days = [today - timedelta(days=back) for back in reversed(range(WEEK_DAYS))]
    recent = LungTest.objects.filter(patient=patient, local_day__gte=days[0])
    # A test with no usable blow leaves the day open; one still being analysed does not.
    done = recent.filter(Q(pk__in=counted(recent)) | Q(status__in=(Status.QUEUED, Status.RUNNING)))
    tested_days = set(done.values_list("local_day", flat=True))
    coming = expected_days(patient, today, today + LOOK_AHEAD)
    return Due(
        day=today,
        schedule=schedule_on(patient, today),
        expected=today in coming[:1],
        paused=is_paused(patient, today),
        next_day=next((day for day in coming if day > today), None),
        week=[(day, day in tested_days) for day in days],
        spo2_done=readings_of(patient).filter(local_day=today).exists(),
        diary_done=answer_sets_of(patient).filter(slug="diary", local_day=today).exists(),
        last_test=timeline(patient).exclude(source=Source.CLINIC_SPIROMETER).first(),
    )
