"""Running the engine on a stored test."""

import logging
import traceback
from uuid import UUID

from django.db import transaction

import spirometry
from patients.lung_tests import jobs
from patients.lung_tests.models import LungTest, StoredRecording
from patients.lung_tests.results import store_result
from patients.people.queries import subject_on
from spirometry.recording import DecodeError, Recording

logger = logging.getLogger(__name__)


class StorageUnavailable(Exception):
    """The recording may well be readable later."""


def run_analysis(*, test_id: UUID | str) -> None:
    """Safe to call any number of times, from any number of workers."""
    test = jobs.claim(test_id)
    if test is None:
        return
    try:
        result = spirometry.analyze(load_recordings(test), subject_on(test.patient, test.local_day))
    except DecodeError as error:
        jobs.fail(test, str(error))
    except StorageUnavailable as error:
        logger.warning("Storage is unavailable (%s); test %s will be retried.", error, test.pk)
        jobs.retry_later(test, counts_as_attempt=False)
    except Exception as error:
        # The frames without the message, which might quote the patient's values.
        frames = "".join(traceback.format_tb(error.__traceback__))
        logger.error("Analysis of test %s raised %s:\n%s", test.pk, type(error).__name__, frames)
        jobs.retry_later(test, counts_as_attempt=True)
    else:
        with transaction.atomic():
            if jobs.still_held(test).select_for_update().exists():
                store_result(test=test, result=result)


def load_recordings(test: LungTest) -> list[Recording]:
    """Raises DecodeError, naming the file, or StorageUnavailable."""
    return [_load(stored) for stored in test.recordings.all()]


def _load(stored: StoredRecording) -> Recording:
    label = f"Recording {stored.index + 1}" + (f" (“{stored.original_name}”)" if stored.original_name else "")
    if stored.deleted_at:
        raise DecodeError(f"{label} is no longer kept. Use a newer test.")
    try:
        content = stored.read()
    except Exception as error:
        raise StorageUnavailable(type(error).__name__) from error
    try:
        return spirometry.decode(content)
    except DecodeError as error:
        raise DecodeError(f"{label}: {error}") from error
