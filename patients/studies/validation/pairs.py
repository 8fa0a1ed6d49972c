"""A cohort's same-visit pairs, and the tests that could become such pairs."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from patients.accounts.models import User
from patients.cohorts.models import Cohort
from patients.lung_tests.calibrations import SAME_VISIT, pair_visit
from patients.lung_tests.models import LungTest, Source, StoredRecording, VisitPair
from patients.people.queries import height_cm_on
from spirometry.validation import Pair


def counted_pairs(cohort: Cohort) -> QuerySet[VisitPair]:
    """Those with a spirometer's FEV1 in which neither test is excluded, oldest first."""
    pairs = VisitPair.objects.all()
    if not cohort.simulated:
        pairs = pairs.exclude(microphone_test__result__simulated=True)
    return pairs.filter(
        microphone_test__patient__cohort=cohort,
        microphone_test__patient__simulated=cohort.simulated,
        microphone_test__excluded_at=None,
        spirometer_test__excluded_at=None,
        spirometer_test__result__fev1_l__gt=0,
    ).order_by("microphone_test__taken_at", "pk")


def with_audio(pairs: QuerySet[VisitPair]) -> QuerySet[VisitPair]:
    recordings = StoredRecording.objects.filter(test=OuterRef("microphone_test"))
    return pairs.filter(Exists(recordings), ~Exists(recordings.exclude(deleted_at=None)))


def loaded(pairs: QuerySet[VisitPair]) -> list[VisitPair]:
    """With all that `as_engine_pair` and `steady_recordings` read, in a fixed number of queries."""
    rows = pairs.select_related("microphone_test__patient", "spirometer_test__result")
    rows = rows.prefetch_related("microphone_test__patient__heights", "microphone_test__recordings")
    return list(rows.defer("spirometer_test__result__details"))


def as_engine_pair(pair: VisitPair) -> Pair:
    """Without recordings. It holds no name, date or handset id, so it is also fit to export."""
    test, values = pair.microphone_test, pair.spirometer_test.result
    assert values is not None and values.fev1_l is not None  # noqa: PT018
    patient = test.patient
    age_years = patient.age_years_on(test.local_day)
    return Pair(
        subject=patient.study_id,
        day=(test.local_day - (patient.enrolled_on or patient.created_at.date())).days,
        fev1_l=values.fev1_l,
        fvc_l=values.fvc_l,
        pef_l_s=values.pef_l_s,
        sex=patient.sex or None,  # type: ignore[arg-type]
        age_years=age_years if age_years and age_years > 0 else None,
        height_cm=height_cm_on(patient, test.local_day),
        device_model=test.device_model,
        setup=replace(test.setup, device_id=""),
        simulated=patient.simulated,
    )


def with_handsets(pairs: list[VisitPair]) -> list[Pair]:
    """Engine pairs in which each person's handsets are numbered, since a personal calibration holds for only one."""
    handsets: dict[tuple[UUID, str], str] = {}
    converted = []
    for pair in pairs:
        test, plain = pair.microphone_test, as_engine_pair(pair)
        label = handsets.setdefault((test.patient_id, test.device_id), f"handset-{len(handsets) + 1}")
        converted.append(replace(plain, setup=replace(plain.setup, device_id=label)))
    return converted


def steady_recordings(test: LungTest) -> list[StoredRecording]:
    """Those during which the phone is not known to have moved; the others do not count in a result either."""
    moved = test.capture.get("moved")
    return [stored for stored in test.recordings.all() if not (isinstance(moved, list) and stored.index in moved)]


@dataclass(frozen=True)
class Match:
    microphone_test: LungTest
    spirometer_test: LungTest

    @property
    def gap(self) -> timedelta:
        return abs(self.microphone_test.taken_at - self.spirometer_test.taken_at)

    @property
    def gap_minutes(self) -> int:
        return round(self.gap / timedelta(minutes=1))


def unpaired_matches(cohort: Cohort) -> list[Match]:
    """For each clinic spirometer test, the nearest microphone test of its visit on each setup not yet paired with it.

    Time alone decides. Choosing by how well the values agree, or by whether a blow was usable, would flatter the phone.
    """
    tests = LungTest.objects.filter(patient__cohort=cohort, excluded_at=None).defer("capture")
    clinic = tests.filter(source=Source.CLINIC_SPIROMETER, result__fev1_l__gt=0)
    nearby = clinic.filter(
        patient=OuterRef("patient"),
        taken_at__range=(OuterRef("taken_at") - SAME_VISIT, OuterRef("taken_at") + SAME_VISIT),
    )
    clinic_tests = defaultdict(list)
    for test in clinic:
        clinic_tests[test.patient_id].append(test)
    heard = tests.filter(Exists(nearby), source=Source.MICROPHONE, result__isnull=False).select_related("patient")
    matches = [
        Match(test, reference)
        for test in heard
        for reference in clinic_tests[test.patient_id]
        if _is_after_bronchodilator(test) == _is_after_bronchodilator(reference)
    ]
    existing = VisitPair.objects.filter(microphone_test__patient__cohort=cohort).select_related("microphone_test")
    paired = {pair.microphone_test_id for pair in existing}
    served = {(pair.spirometer_test_id, *pair.microphone_test.setup_fields.values()) for pair in existing}
    chosen = []
    for match in sorted(matches, key=lambda match: match.gap):
        slot = (match.spirometer_test.pk, *match.microphone_test.setup_fields.values())
        if match.gap <= SAME_VISIT and match.microphone_test.pk not in paired and slot not in served:
            paired.add(match.microphone_test.pk)
            served.add(slot)
            chosen.append(match)
    return sorted(chosen, key=lambda match: (match.microphone_test.patient.study_id, match.microphone_test.taken_at))


def _is_after_bronchodilator(test: LungTest) -> bool:
    return test.bronchodilator == LungTest.Bronchodilator.POST


@transaction.atomic
def pair_matches(*, actor: User, cohort: Cohort, microphone_test_ids: Collection[str]) -> int:
    matches = [match for match in unpaired_matches(cohort) if str(match.microphone_test.pk) in microphone_test_ids]
    for match in matches:
        pair_visit(actor=actor, microphone_test=match.microphone_test, spirometer_test=match.spirometer_test)
    return len(matches)
