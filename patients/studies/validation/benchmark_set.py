"""The pairs and audio of those who agreed to share them, as a ZIP that `spirometry score` reads."""

from collections.abc import Iterator
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet

from patients.accounts.models import User
from patients.audit import trail
from patients.cohorts.models import Cohort
from patients.common.archives import zipped
from patients.common.errors import Refused
from patients.lung_tests.models import StoredRecording, VisitPair
from patients.people.models import Consent
from patients.studies.validation.pairs import counted_pairs, loaded, steady_recordings, with_audio, with_handsets
from spirometry import DecodeError, decode
from spirometry.validation import manifest_text
from spirometry.validation.benchmark_set import MANIFEST


def shared_pairs(cohort: Cohort) -> QuerySet[VisitPair]:
    sharing = Consent.objects.filter(ended_at=None, shares_audio=True).values("patient")
    return with_audio(counted_pairs(cohort)).filter(microphone_test__patient__in=sharing)


@transaction.atomic
def export_benchmark_set(*, actor: User, cohort: Cohort) -> Iterator[bytes]:
    """Audited at once; the ZIP is then made piece by piece as it is read."""
    if not (pairs := loaded(shared_pairs(cohort))):
        raise Refused("No pair with audio belongs to a patient who has agreed to share recordings.")
    for patient in {pair.microphone_test.patient for pair in pairs}:
        trail.exported(actor, "export.benchmark_set", patient=patient)
    return zipped(_files(pairs), compressed=False)


def _files(pairs: list[VisitPair]) -> Iterator[tuple[str, list[bytes]]]:
    listed = []
    # In order of person and study day, since the order of visits across people would give their dates away.
    ordered = sorted(pairs, key=lambda pair: pair.microphone_test.patient.study_id)
    for number, (pair, visit) in enumerate(zip(ordered, with_handsets(ordered), strict=True), 1):
        names = []
        for stored in steady_recordings(pair.microphone_test):
            if wav := _bare_wav(stored):
                names.append(f"audio/{number:04}-{stored.index + 1}.wav")
                yield names[-1], [wav]
        age_years = visit.age_years and max(round(visit.age_years), 1)
        listed.append(replace(visit, age_years=age_years, recordings=tuple(names)))
    yield MANIFEST, [manifest_text(listed).encode()]


def _bare_wav(stored: StoredRecording) -> bytes | None:
    """The sound alone: a recorder's own file may carry a name, a date or a place."""
    try:
        return decode(stored.read()).to_wav()
    except DecodeError:
        return None
