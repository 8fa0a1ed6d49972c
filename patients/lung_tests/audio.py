"""Reading a test's stored sound."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext, gettext_noop

from patients.lung_tests.models import LungTest, StoredRecording
from spirometry import DecodeError, Recording, decode

_NOT_KEPT = gettext_noop("It is no longer kept. Use a newer test.")
_MISSING = gettext_noop("It is missing from storage. Restore the file, or use a newer test.")
_LABELLED = re.compile(r"Recording (?P<number>\d+)(?P<name> \(“.*”\))?: (?P<cause>.*)", re.DOTALL)


class StorageUnavailable(Exception):
    """The recording may well be readable later."""


def load_recordings(test: LungTest) -> Iterator[Recording]:
    """One at a time, to bound memory. Raises DecodeError, naming the file, or StorageUnavailable."""
    return map(_load, list(test.recordings.all()))


def translated_failure(failure: str) -> str:
    """A test's stored failure, which is English, in the reader's language."""
    if parts := _LABELLED.fullmatch(failure):
        label = gettext("Recording %(number)s") % {"number": parts["number"]}
        return f"{label}{parts['name'] or ''}: {gettext(parts['cause'])}"
    return failure and gettext(failure)


def _load(stored: StoredRecording) -> Recording:
    label = f"Recording {stored.index + 1}" + (f" (“{stored.original_name}”)" if stored.original_name else "")
    if stored.deleted_at:
        raise DecodeError(f"{label}: {_NOT_KEPT}")
    try:
        content = stored.read()
    except Exception as error:
        # A first result is worth waiting for, since a disk that is not mounted looks the same. A second is not:
        # the patient's alerts cannot settle until it comes.
        if isinstance(error, FileNotFoundError) and stored.test.result_id:
            raise DecodeError(f"{label}: {_MISSING}") from error
        raise StorageUnavailable(type(error).__name__) from error
    try:
        return decode(content)
    except DecodeError as error:
        raise DecodeError(f"{label}: {error}") from error
