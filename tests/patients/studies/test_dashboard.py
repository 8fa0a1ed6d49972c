from datetime import datetime, time, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from patients.cohorts.models import Schedule
from patients.lung_tests.models import Analysis, Source
from patients.people.models import Pause
from patients.studies.dashboard.adherence import adherence_since, last_weeks
from patients.studies.dashboard.arms import CALIBRATED, MEASURED, ROUGH, Mean, fev1_by_arm
from patients.studies.dashboard.counts import quality_since
from tests.factories import make_patient, make_test, web_as


@pytest.fixture
def monday(cast):
    return last_weeks(cast.cohort, 5)[0]


def blow(patient, monday, day, hour=8, **values):
    return make_test(patient, taken_at=datetime.combine(monday + timedelta(day), time(hour), patient.zone), **values)


def test_adherence_counts_scheduled_local_days_outside_pauses(cast, monday):
    Schedule.objects.create(
        cohort=cast.cohort, starts_on=monday, weekdays="135", window_start=time(7), window_end=time(10)
    )
    patient = make_patient(cohort=cast.cohort, enrolled_on=monday, time_zone="Pacific/Auckland")
    Pause.objects.create(patient=patient, starts_on=monday + timedelta(9))
    for day, hour in ((0, 8), (0, 20), (1, 8), (2, 1), (11, 8)):
        blow(patient, monday, day, hour, fev1_l=2)

    adherence = adherence_since(cast.cohort, monday)
    (row,) = adherence.patients
    assert (row.tested, row.expected) == ({monday: 2}, {monday: 3, monday + timedelta(7): 1})
    assert (adherence.share, adherence.in_window) == (0.5, 0.5)


def test_means_weigh_patients_alike_and_never_pool_kinds_of_value(cast, monday):
    arm = cast.cohort.arms.create(name="A")
    keen, lazy, rough, calibrated = (make_patient(cohort=cast.cohort, arm=arm) for _ in range(4))
    for day in range(3):
        blow(keen, monday, day, fev1_l=1.0)
    blow(keen, monday, 3, fev1_l=5.0, fields={"excluded_at": timezone.now()})
    blow(keen, monday, 4, fev1_l=5.0, fields={"bronchodilator": "post"})
    blow(lazy, monday, 14, fev1_l=3.0)
    blow(calibrated, monday, 0, source=Source.MICROPHONE, rough=False, fev1_l=2.5)
    for day, fev1_l in ((0, 8.0), (7, 6.0), (8, 6.0)):
        blow(rough, monday, day, source=Source.MICROPHONE, fev1_l=fev1_l)
    blow(rough, monday, 9, source=Source.CLINIC_SPIROMETER, fev1_l=1.5)

    by_arm = fev1_by_arm(cast.cohort)
    assert by_arm.litres == {
        ("A", MEASURED): [Mean(0, 2.0, 2), Mean(1, 1.5, 1)],
        ("A", CALIBRATED): [Mean(0, 2.5, 1)],
        ("A", ROUGH): [Mean(0, 8.0, 1), Mean(1, 6.0, 1)],
    }
    assert by_arm.change_percent == {"A": [Mean(0, 0.0, 4), Mean(1, -25.0, 1)]}


def test_a_fault_counts_once_for_each_test(cast, monday):
    for grade, problems in (("A", []), ("D", ["cough", "cough"]), ("D", ["cough", "cough"]), ("F", ["wind", "cough"])):
        test = make_test(cast.patient, source=Source.MICROPHONE, fev1_grade=grade)
        Analysis.objects.filter(test=test).update(problems=problems)
    make_test(cast.patient, fev1_l=2)
    make_test(cast.other_patient, source=Source.MICROPHONE)
    quality = quality_since(cast.cohort, monday)
    assert (quality.faults, quality.fev1_grades) == ({"cough": 3, "wind": 1}, {"A": 1, "D": 2, "F": 1})
    assert quality.share_good == 0.25


def test_the_page_takes_no_more_queries_for_more_patients(cast, monday, django_assert_max_num_queries):
    def enrol(number):
        arm = cast.cohort.arms.create(name=f"<b>%{{y}}{number}")
        patient = make_patient(cast.clinician, cohort=cast.cohort, enrolled_on=monday, arm=arm)
        blow(patient, monday, 1, source=Source.MICROPHONE, fev1_l=2)

    Schedule.objects.create(cohort=cast.cohort, starts_on=monday, window_start=time(7), window_end=time(10))
    web, path = web_as(cast.admin), reverse("study:cohort", args=[cast.cohort.pk])
    enrol(0)
    with CaptureQueriesContext(connection) as few:
        web.get(path)
    count = len(few)
    for number in range(1, 9):
        enrol(number)
    with django_assert_max_num_queries(count):
        charts = web.get(path, {"weeks": "26"}).context["charts"]
    assert (len(charts["adherence"]["data"][0]["y"]), len(charts["adherence"]["data"][0]["x"])) == (9, 26)
    assert charts["change"] is None  # Nobody has a second week.
    assert charts["litres"][0][1]["data"][0]["name"] == "&lt;b&gt;%&#123;y}0"
