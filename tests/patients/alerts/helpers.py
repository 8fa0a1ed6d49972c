from datetime import timedelta

from django.utils import timezone

from patients.alerts.judging import judge
from patients.alerts.models import Alert
from patients.mail.models import OutgoingMail
from patients.oximetry.actions import record_spo2
from patients.people.entries import Stamp
from patients.questionnaires.actions import submit_answers
from tests.factories import make_test

WELL = [2.0] * 10


def blows(patient, values, *, ending_days_ago=0, **options):
    """One FEV1 a day, the last of them `ending_days_ago`; None leaves a day out."""
    return [
        make_test(patient, days_ago=ending_days_ago + len(values) - 1 - i, fev1_l=value, **options)
        for i, value in enumerate(values)
        if value is not None
    ]


def spo2(patient, percent, *, days_ago=0, imported=False):
    stamp = Stamp(timezone.now() - timedelta(days=days_ago), imported=imported)
    return record_spo2(actor=patient.user, patient=patient, stamp=stamp, spo2_percent=percent)[0]


def diary(patient, *, days_ago=0, **answers):
    keys = ("breathlessness", "sputum_amount", "sputum_colour", "cough", "wheeze", "night_waking", "cold_or_fever")
    answers = dict.fromkeys((*keys, "reliever_puffs"), 0) | answers
    stamp = Stamp(timezone.now() - timedelta(days=days_ago))
    return submit_answers(actor=patient.user, patient=patient, stamp=stamp, slug="diary", answers=answers)[0]


def judged(patient):
    """The patient's alerts after judging, oldest first."""
    judge(patient_id=patient.pk)
    return list(Alert.objects.filter(patient=patient).order_by("raised_on", "created_at"))


def mail_count():
    return OutgoingMail.objects.filter(key__startswith="alert:").count()
