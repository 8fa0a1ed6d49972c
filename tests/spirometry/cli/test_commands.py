import json
import shlex
import shutil
from pathlib import Path

import pytest

from spirometry import analyze
from spirometry.cli import main
from tests.spirometry.methods.signals import SPEEDS_M_S, wind

BLOWS = "first/simulated-blow-1.wav first/simulated-blow-2.wav"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(line, *, status=0):
        assert main(shlex.split(line)) == status, capsys.readouterr().err
        printed = capsys.readouterr()
        assert not (printed.out if status else printed.err)
        return printed.err if status else printed.out

    monkeypatch.chdir(tmp_path)
    run("simulate first --fev1 2.4 --fvc 3.6 --blows 2 --sample-rate 8000")
    return run


def test_the_table_marks_rough_values_and_adapted_grades(run):
    text = run(f"analyze {BLOWS}")
    result = analyze(BLOWS.split())
    low, high = result.fev1_interval_l
    assert f"FEV1 {result.fev1_l:.2f} L {low:.2f} to {high:.2f} rough" in " ".join(text.split())
    assert "adapted for sound" in text
    assert "This sound is simulated" in text


def test_json_holds_the_result_and_its_interpretation(run):
    printed = json.loads(run(f"analyze {BLOWS} --json --sex F --age 60 --height '1,65 m' --spo2 95"))
    assert printed.items() >= analyze(BLOWS.split()).to_dict().items()
    assert printed["interpretation"]


def test_a_spoilt_blow_is_a_result_with_coaching(run):
    run("simulate bad --fault clipping --blows 1")
    text = run("analyze bad/simulated-blow-1.wav")
    assert "No usable blow" in text
    assert "- Blow 1: " in text


def test_the_plot_is_self_contained_and_keeps_names_as_text(run):
    shutil.copy("first/simulated-blow-1.wav", "<b>\x1b.wav")
    assert "\x1b" not in run("analyze '<b>\x1b.wav' --plot out/curves.html")
    page = Path("out/curves.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;?.wav" in page
    assert '"showSendToCloud": false' in page
    assert "<script src" not in page


def test_calibrating_following_and_refining(run):
    run(f"calibrate {BLOWS} --fev1 2,4 --fvc '3600 mL' --position 5cm")
    run("simulate later --fev1 1.8 --fvc 3.1 --seed 1 --blows 2 --sample-rate 8000")
    later = BLOWS.replace("first", "later")
    followed = json.loads(run(f"analyze {later} --calibration calibration.json --json"))
    assert (followed["rough"], followed["fev1_l"]) == (False, pytest.approx(1.8, rel=0.15))
    assert "another position" in run(f"analyze {later} --calibration calibration.json --position 30cm")
    assert "already exists" in run(f"calibrate {later} --fev1 1.8 --fvc 3.1", status=1)
    assert "2 visits" in run(f"calibrate {later} --fev1 1.8 --fvc 3.1 --refine calibration.json")


def test_a_device_profile_pools_calibrations(run):
    for person in "123":
        run(f"simulate {person} --seed {person} --blows 2 --sample-rate 8000")
        run(f"calibrate {BLOWS.replace('first', person)} --fev1 3.2 --fvc 4 -o {person}.json")
    assert "at least 3" in run("calibrate --profile 1.json 1.json 2.json -o phone.json", status=1)
    said = run("calibrate --profile 1.json 2.json 3.json -o phone.json")
    assert "3 people" in said
    assert "simulated" in said
    assert "device profile" in run(f"analyze {BLOWS} --calibration phone.json")


def test_a_rig_makes_mcopd_available(run):
    for speed in SPEEDS_M_S:
        Path(f"fan{speed}.wav").write_bytes(wind(speed).to_wav())
    assert "chosen" in run("rig " + " ".join(f"fan{speed}.wav={speed},0" for speed in SPEEDS_M_S))
    assert json.loads(run(f"analyze {BLOWS} --method mcopd --rig rig.json --json"))["fev1_l"] > 0


def test_spiroapp_reports_its_quotient(run):
    printed = json.loads(run(f"analyze {BLOWS} --method spiroapp --json"))
    assert printed["fef2575_fev1"] == printed["fef2575_l_s"] / printed["fev1_l"]


def test_a_simulated_cohort_is_scored_as_simulated(run):
    run("simulate set --cohort 1 --blows 2 --sample-rate 8000")
    text = run("score set")
    assert text.startswith("SIMULATED")
    assert "last clinic value (no audio)" in text
    scores = json.loads(run("score set --json --method envelope"))["scores"]
    assert {one["estimator"]: one["pairs"] for one in scores}["envelope, personal"] == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyze absent.wav", "absent.wav: The file cannot be opened"),
        (f"analyze {BLOWS} --sex male", "--age and --height"),
        (f"analyze {BLOWS} --sex male --age 50 --height 1.75", "looks like metres"),
        (f"analyze {BLOWS} --method mcopd", "spirometry rig"),
        (f"analyze --calibration {BLOWS}", "not a Breathline calibration"),
        (f"analyze --rig {BLOWS}", "not a rig calibration"),
        (f"analyze --plot {BLOWS}", "ends in .html"),
        (f"analyze {BLOWS} --plot first/simulated-blow-1.wav/x.html", "Cannot write"),
        (f"calibrate {BLOWS} --fev1 2", "--fvc"),
        (f"calibrate {BLOWS} --fev1 3.6 --fvc 2.4", "swapped"),
        (f"rig {BLOWS}", "FILE=SPEED"),
        ("simulate --blows 0", "from 1 to 8"),
        ("simulate --fev1 0.5 --fvc 6", "FEV1"),
        ("score first", "benchmark.json"),
        ("score first/simulated-blow-1.wav", "neither a folder nor"),
    ],
)
def test_bad_input_gets_a_message_and_status_one(run, line, message):
    assert message in run(line, status=1)
