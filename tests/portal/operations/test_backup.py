"""Refusals and edge cases. The round trips are in tests/system/operations/test_moving.py."""

import json
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command

from tests.factories import upload_test


def archive(path, **manifest):
    with ZipFile(path, "w") as made:
        made.writestr("manifest.json", json.dumps({"format": 1, "migrations": [], **manifest}))
        made.writestr("keys/secret-key", "the key")
    return path


@pytest.mark.parametrize("manifest", [{"format": 2}, {"migrations": [["people", "0999_from_the_future"]]}])
def test_a_newer_backup_is_refused(db, tmp_path, manifest):
    with pytest.raises(CommandError, match="newer Breathline"):
        call_command("restore", archive(tmp_path / "backup.zip", **manifest))


@pytest.mark.parametrize("spoil", [lambda whole: whole[:-30], lambda whole: whole.replace(b"the key", b"the kex")])
def test_a_damaged_backup_is_refused(db, tmp_path, spoil):
    path = archive(tmp_path / "backup.zip")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(CommandError, match="damaged"):
        call_command("restore", path)


def test_a_backup_that_lacks_recordings_says_so_and_overwrites_nothing(transactional_db, cast, tmp_path):
    recording = upload_test(cast.patient, [b"sound"], analysed=False).recordings.get()
    recording.file.storage.delete(recording.file.name)
    with pytest.raises(CommandError, match=r"missing from storage.*: 1\."):
        call_command("backup", tmp_path)
    [written] = tmp_path.iterdir()
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", written)
