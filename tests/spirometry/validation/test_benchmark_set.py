import json
import shutil
from dataclasses import replace

import pytest

from spirometry import CaptureSetup
from spirometry.validation import Pair, SetError, manifest_text, open_set, write_set

PAIR = Pair(
    subject="007",
    day=3,
    fev1_l=2.1,
    fvc_l=3.4,
    sex="female",
    age_years=61.5,
    height_cm=160,
    device_model="Fón 5",
    setup=CaptureSetup("a", "agent", "unprocessed", "5cm"),
    recordings=("audio/1.wav",),
)
BARE = Pair(subject="8", day=0, fev1_l=1.5)


@pytest.fixture
def folder(tmp_path):
    write_set(tmp_path / "set", [PAIR, BARE], {"audio/1.wav": b"sound"})
    return tmp_path / "set"


@pytest.mark.parametrize(
    "locate",
    [
        lambda folder: folder,
        lambda folder: folder / "benchmark.json",
        lambda folder: shutil.make_archive(folder, "zip", folder),
        lambda folder: shutil.make_archive(folder, "zip", folder.parent, "set"),
    ],
)
def test_a_set_comes_back_from_its_folder_or_zip(folder, locate):
    with open_set(locate(folder)) as benchmark:
        assert benchmark.pairs == (PAIR, BARE)
        assert benchmark.read("audio/1.wav") == b"sound"
        with pytest.raises(SetError, match="has no file"):
            benchmark.read("audio/2.wav")


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("[1, 2", "not the manifest"),
        (json.dumps({"format_version": 2}), "Upgrade"),
        (json.dumps({"format_version": 1, "pairs": [{"subject": "1"}]}), "Pair 1 .* lacks 'day'"),
        (manifest_text([PAIR, replace(BARE, fvc_l=1.0)]), "Pair 2 .* swapped"),
        (manifest_text([replace(PAIR, recordings=("../other.wav",))]), "not a path inside"),
        (manifest_text([PAIR, replace(PAIR, day=9)]), "two visits"),
    ],
)
def test_a_bad_manifest_is_refused(folder, manifest, cause):
    (folder / "benchmark.json").write_text(manifest)
    with pytest.raises(SetError, match=cause), open_set(folder):
        pass


def test_a_link_out_of_the_set_is_not_followed(folder):
    (folder.parent / "other.wav").write_bytes(b"other")
    (folder / "link.wav").symlink_to(folder.parent / "other.wav")
    with open_set(folder) as benchmark, pytest.raises(SetError, match="outside the set"):
        benchmark.read("link.wav")
