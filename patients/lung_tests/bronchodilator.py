"""Pairing a test after a bronchodilator with the one before it."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet

from patients.accounts.models import User
from patients.audit import trail
from patients.common.errors import Refused
from patients.lung_tests.models import LungTest
from patients.people.entries import note_new_data

PAIRS_ITSELF_WITHIN = timedelta(hours=2)
MAY_BE_LINKED_WITHIN = timedelta(hours=24)
PRE, POST = LungTest.Bronchodilator.PRE, LungTest.Bronchodilator.POST


def possible_pre_tests(test: LungTest, within: timedelta = MAY_BE_LINKED_WITHIN) -> QuerySet[LungTest]:
    """Earlier counted tests whose litres are comparable with this one's, newest first."""
    if test.result is None:
        return LungTest.objects.none()
    earlier = LungTest.objects.filter(patient=test.patient, taken_at__range=(test.taken_at - within, test.taken_at))
    comparable = earlier.filter(result__series=test.result.series, result__fev1_l__isnull=False, excluded_at=None)
    others = comparable.exclude(pk=test.pk).exclude(bronchodilator=POST)
    return others.select_related("result", "patient").order_by("-taken_at", "-received_at")


def pre_test_of(test: LungTest) -> LungTest | None:
    """The linked test, or else the last one marked "before" in the two hours up to this one.

    Found when asked for, so that it does not matter in which order the two arrive or are analysed.
    """
    if test.bronchodilator != POST:
        return None
    if test.pre_test_id:
        return possible_pre_tests(test).filter(pk=test.pre_test_id).first()
    return possible_pre_tests(test, PAIRS_ITSELF_WITHIN).filter(bronchodilator=PRE).first()


@transaction.atomic
def link_pre_test(*, actor: User, test: LungTest, pre_test_id: object) -> None:
    """Mark `test` as done after a bronchodilator, and the other as before it. None undoes the mark on `test`."""
    if test.result and test.result.signed_at:
        raise Refused("This report is signed, so its pair cannot be changed.")
    pre_test = None
    if pre_test_id is not None:
        pre_test = next((one for one in possible_pre_tests(test) if str(one.pk) == str(pre_test_id)), None)
        if pre_test is None:
            message = "Choose a counted test from the 24 hours before, with the same instrument and calibration."
            raise Refused(message, field="pre_test")
        LungTest.objects.filter(pk=pre_test.pk).update(bronchodilator=PRE)
    test.pre_test, test.bronchodilator = pre_test, POST if pre_test else ""
    test.save(update_fields=["pre_test", "bronchodilator"])
    trail.changed(actor, "lungtest.bronchodilator", patient=test.patient, target=test)
    note_new_data(test.patient)
