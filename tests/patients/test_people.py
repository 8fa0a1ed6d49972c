from datetime import date

import pytest

from patients.cohorts.models import Schedule
from patients.common.errors import Refused
from patients.people import actions
from patients.people.queries import subject_on
from patients.people.schedule import expected_days
from tests.factories import make_patient


def test_age_and_height_are_those_of_the_day(db):
    child = make_patient(birth_date=date(2014, 1, 1), height_cm=None)
    assert subject_on(child, date(2024, 1, 1)) is None
    for year, height_cm in ((2024, 138), (2026, 150)):
        actions.record_height(actor=None, patient=child, height_cm=height_cm, measured_on=date(year, 1, 1))
    seen = [subject_on(child, date(year, 1, 1)) for year in (2023, 2025, 2026)]
    assert [(round(who.age_years), who.height_cm) for who in seen] == [(9, 138), (11, 138), (12, 150)]


@pytest.mark.parametrize(
    "details", [{"height_cm": 1.75}, {"birth_date": date(1826, 1, 1)}, {"time_zone": "Mars/Olympus"}]
)
def test_impossible_details_are_refused_naming_the_field(db, details):
    with pytest.raises(Refused) as refusal:
        make_patient(**details)
    assert [refusal.value.field] == list(details)


def test_expected_days_follow_enrolment_each_days_schedule_and_pauses(cast):
    patient = make_patient(cohort=cast.cohort, enrolled_on=date(2026, 1, 6))
    Schedule.objects.create(cohort=cast.cohort, starts_on=date(2026, 1, 1))
    Schedule.objects.create(cohort=cast.cohort, starts_on=date(2026, 1, 12), weekdays="15")
    actions.pause_monitoring(actor=cast.admin, patient=patient, starts_on=date(2026, 1, 8), ends_on=date(2026, 1, 10))
    assert [day.day for day in expected_days(patient, date(2026, 1, 1), date(2026, 1, 19))] == [6, 7, 11, 12, 16, 19]


def test_renewed_consent_replaces_the_old_and_keeps_its_text(cast):
    actions.give_consent(actor=cast.patient.user, patient=cast.patient, version=2, text="New terms.")
    consents = cast.patient.consents.order_by("version")
    assert [(consent.text, consent.ended_at is None) for consent in consents] == [
        ("I agree.", False),
        ("New terms.", True),
    ]
