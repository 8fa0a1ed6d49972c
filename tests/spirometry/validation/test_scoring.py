from dataclasses import replace

import pytest

from spirometry import CaptureSetup, Subject, predict
from spirometry.simulation import simulate_test
from spirometry.validation import Pair, baselines, estimate_pairs, score
from spirometry.validation.scoring import DEVICE, PERSONAL

VISITS = (("a", 30, 1.8), ("a", 0, 2.4), ("b", 0, 3.0), ("c", 0, 2.0), ("d", 0, 2.7))
PAIRS = [
    Pair(subject=subject, day=day, fev1_l=fev1_l, fvc_l=fev1_l + 1, recordings=(str(at),))
    for at, (subject, day, fev1_l) in enumerate(VISITS)
]
AUDIO = {
    str(at): simulate_test(fev1_l=pair.fev1_l, fvc_l=pair.fvc_l, seed=at, blows=1, sample_rate_hz=8_000)[0].to_wav()
    for at, pair in enumerate(PAIRS)
}


def estimates(pairs):
    return estimate_pairs(pairs, AUDIO.get, methods=["envelope"])[0]


def test_a_personal_calibration_follows_a_fall_from_an_earlier_day():
    later, *first_visits = estimates(PAIRS)[PERSONAL]
    assert later.fev1_l == pytest.approx(1.8, rel=0.2)
    assert first_visits == [None] * 4


def test_a_pairs_own_spirometer_values_cannot_move_its_estimates():
    before, after = estimates(PAIRS), estimates([replace(PAIRS[0], fev1_l=2.0, fvc_l=3.1), *PAIRS[1:]])
    for estimator in (PERSONAL, DEVICE):
        assert before[estimator][0].fev1_l
        assert before[estimator][:2] == after[estimator][:2]
    assert before[DEVICE][2] != after[DEVICE][2]


@pytest.mark.parametrize("change", [{"day": 0}, {"setup": CaptureSetup(position="30cm")}, {"simulated": True}])
def test_a_calibration_never_serves_its_own_day_or_another_setup(change):
    assert estimates([replace(PAIRS[0], **change), PAIRS[1]])[PERSONAL] == [None, None]


def test_baselines_leave_out_the_pair_they_guess():
    guesses = baselines([replace(PAIRS[0], sex="male", age_years=50, height_cm=175), *PAIRS[1:]])
    fev1s = {name: [one and one.fev1_l for one in column] for name, column in guesses.items()}
    assert fev1s["predicted value"] == [predict(Subject("male", 50, 175)).fev1.predicted, None, None, None, None]
    assert fev1s["last clinic value"] == [2.4, None, None, None, None]
    assert fev1s["other people's mean"][1:3] == pytest.approx([7.7 / 3, (2.1 + 2.0 + 2.7) / 3])


def test_scores_are_split_by_origin_and_phone_and_count_failures():
    pairs = [
        replace(PAIRS[2], simulated=True),
        replace(PAIRS[3], device_model="X"),
        replace(PAIRS[4], device_model="Y"),
    ]
    scores, notes = score(pairs, (AUDIO | {"4": b"not sound"}).get)
    rows = [
        (one.simulated, one.device_model, one.pairs, one.without_value) for one in scores if one.estimator == "envelope"
    ]
    assert rows == [(False, None, 2, 1), (False, "X", 1, 0), (False, "Y", 1, 1), (True, None, 1, 0)]
    assert any("4 was left out" in note for note in notes)
    assert any("need a rig" in note for note in notes)
