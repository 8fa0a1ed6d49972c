"""Reading a test's stored sound."""

from collections.abc import Iterator

from patients.lung_tests.models import LungTest, StoredRecording
from spirometry import DecodeError, Recording, decode


class StorageUnavailable(Exception):
    """The recording may well be readable later."""


def load_recordings(test: LungTest) -> Iterator[Recording]:
    """One at a time, to bound memory. Raises DecodeError, naming the file, or StorageUnavailable."""
    return map(_load, list(test.recordings.all()))


def _load(stored: StoredRecording) -> Recording:
    label = f"Recording {stored.index + 1}" + (f" (“{stored.original_name}”)" if stored.original_name else "")
    if stored.deleted_at:
        raise DecodeError(f"{label} is no longer kept. Use a newer test.")
    try:
        content = stored.read()
    except Exception as error:
        raise StorageUnavailable(type(error).__name__) from error
    try:
        return decode(content)
    except DecodeError as error:
        raise DecodeError(f"{label}: {error}") from error
