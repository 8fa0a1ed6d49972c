import csv
import io
from datetime import timedelta

from django.utils import timezone

from patients.lung_tests.models import Source
from patients.oximetry.actions import record_spo2
from patients.people.entries import Stamp
from patients.questionnaires.actions import publish_questionnaire, submit_answers
from spirometry.questionnaires import Question, Questionnaire
from tests.factories import make_test

VISIT = Questionnaire(
    key="visit",
    title="Visit",
    questions=(
        Question("puffs", "Puffs", "number", minimum=0, maximum=9),
        Question("weight_change", "Weight change", "number", minimum=-9, maximum=9, whole=False),
        Question("skipped", "Skipped", "number", minimum=0, maximum=9, required=False),
        Question("remarks", "Remarks", "text"),
    ),
)


def fill_record(cast):
    """A rough microphone test that was cut short, a spirometer test, an oximeter reading and a questionnaire."""
    estimates = {"fev1_l": 2.1, "fev1_interval_l": (1.5, 2.7), "fvc_l": 2.8, "fvc_interval_l": (2.0, 3.9)}
    phone = {"device_id": "secret-phone", "device_model": "Anna's Pixel"}
    quality = {"fev1_fvc": 0.75, "fvc_reliable": False, "fvc_grade": "U", "method": "envelope"}
    heard = make_test(cast.patient, days_ago=3, source=Source.MICROPHONE, fields=phone, **estimates, **quality)
    values = {"fev1_l": 2.0, "fvc_l": 3.2, "fev1_fvc": 0.625, "pef_l_s": 5.5, "fef2575_l_s": 1.25}
    measured = make_test(cast.patient, days_ago=2, fields={"bronchodilator": "post"}, **values)
    who = {"actor": cast.patient.user, "patient": cast.patient}
    record_spo2(**who, stamp=Stamp(timezone.now() - timedelta(days=1)), spo2_percent=93, pulse_bpm=71)
    publish_questionnaire(actor=cast.admin, cohort=cast.cohort, content=VISIT.to_dict())
    answers = {"puffs": 0, "weight_change": -1.5, "remarks": "=HYPERLINK(1)"}
    submit_answers(**who, stamp=Stamp(timezone.now()), slug="visit", answers=answers)
    return heard, measured


def csv_rows(response):
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.getvalue().decode())))
