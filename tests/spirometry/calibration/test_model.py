import pytest

from spirometry import Calibration, CalibrationError, CaptureSetup, analyze, measure
from tests.spirometry.blowing import calibrated, curve, three

VERSION_1 = {
    "format": "breathline-calibration",
    "version": 1,
    "kind": "personal",
    "setup": {"device_id": "phone", "route": "agent", "audio_source": "", "position": "5cm"},
    "model": {"gain_l_s": 7.37, "exponent": 0.5, "tail_factor": 1.0, "late_factor": 1.0, "peak_factor": 1.0},
    "uncertainty": {"gain": 0.06, "exponent": 0.05, "ratio": 0.03, "peak": 0.04},
    "loudness_db": -33.0,
    "fit": [{"visit": 1, "index": "FEV1", "unit": "L", "spirometer": 3.5, "fitted": 3.5}],
    "visits": [
        {
            "fev1_l": 3.5,
            "fvc_l": 4.4,
            "pef_l_s": None,
            "overloaded": False,
            "blows": [{"level_db": [-40.0, -21.0, -22.0], "fade_db_s": 29.0, "complete": True}],
        }
    ],
    "warnings": [],
}


def test_a_saved_calibration_gives_the_same_results(tmp_path):
    calibration = calibrated(curve(), setup=CaptureSetup("téléphone", position="30cm"))
    calibration.save(tmp_path / "mine.json")
    loaded = Calibration.load(tmp_path / "mine.json")
    assert loaded.setup == calibration.setup
    blows = three(curve(5))
    assert analyze(blows, calibration=loaded).to_dict() == analyze(blows, calibration=calibration).to_dict()


def test_format_1_keeps_its_meaning():
    calibration = Calibration.from_dict(VERSION_1)
    assert calibration.to_dict() == VERSION_1
    assert analyze(three(curve()), calibration=calibration).fev1_l == pytest.approx(measure(curve()).fev1_l, rel=0.02)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"version": 2}, "Upgrade"),
        ({"format": "other"}, "not a Breathline calibration"),
        ({"kind": "guess"}, "damaged"),
        ({"setup": None}, "damaged"),
        ({"model": VERSION_1["model"] | {"gain_l_s": float("nan")}}, "damaged"),
        ({"model": VERSION_1["model"] | {"exponent": -1}}, "damaged"),
        ({"fit": [VERSION_1["fit"][0] | {"spirometer": 0}]}, "damaged"),
        ({"visits": [VERSION_1["visits"][0] | {"blows": []}]}, "damaged"),
    ],
)
def test_a_newer_or_damaged_calibration_is_refused(change, reason):
    with pytest.raises(CalibrationError, match=reason):
        Calibration.from_dict(VERSION_1 | change)


@pytest.mark.parametrize("content", [b"", b"RIFF\xff\xfe", b"[]", None])
def test_another_file_or_none_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(CalibrationError, match="calibration"):
        Calibration.load(tmp_path / "file")
