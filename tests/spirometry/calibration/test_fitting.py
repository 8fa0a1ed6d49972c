from decimal import Decimal

import numpy as np
import pytest

from spirometry import (
    Calibration,
    CalibrationError,
    CaptureSetup,
    Recording,
    analyze,
    calibrate,
    fit_device_profile,
    measure,
)
from tests.spirometry.blowing import RATE_HZ, calibrated, curve, obstructed_curve, three

TRUTH = measure(curve())


@pytest.mark.parametrize("exponent", [1.6, 2.6])
def test_the_fit_finds_the_exponent_and_reproduces_the_visit(exponent):
    calibration = calibrated(curve(), exponent=exponent, floor_db=-85)
    assert calibration.model.exponent == pytest.approx(1 / exponent, rel=0.07)
    assert [row.index for row in calibration.fit] == ["FEV1", "FVC", "FEV1/FVC", "PEF"]
    assert max(abs(row.error_percent) for row in calibration.fit) < 3


def test_sound_unlike_the_curve_is_corrected_without_bending_the_exponent():
    stays_loud = np.concatenate((np.linspace(0, 5, 6), np.linspace(5, 4, 100), 4 * np.exp(-np.arange(200) / 30)))
    calibration = calibrate(three(stays_loud), fev1_l=3.0, fvc_l=3.4, pef_l_s=7.0)
    assert 0.42 < calibration.model.exponent < 0.58
    assert "shape is far" in calibration.warnings[0]


def test_further_visits_average_out_the_days_and_narrow_the_interval():
    first = calibrated(curve(), gain_db=1.2)
    both = calibrated(curve(), gain_db=-1.2, seed=1, previous=Calibration.from_dict(first.to_dict()))
    once, twice = (analyze(three(curve(), seed=2), calibration=calibration) for calibration in (first, both))
    assert both.visit_count == 2
    assert once.fev1_l < 0.95 * TRUTH.fev1_l
    assert twice.fev1_l == pytest.approx(TRUTH.fev1_l, rel=0.02)
    assert np.ptp(np.log(twice.fev1_interval_l)) < np.ptp(np.log(once.fev1_interval_l))


def test_a_visit_with_weaker_lungs_refines_the_calibration():
    assert calibrated(0.6 * curve(), previous=calibrated(curve())).visit_count == 2


def test_a_visit_that_contradicts_the_others_is_refused():
    with pytest.raises(CalibrationError, match="disagrees with the earlier"):
        calibrated(curve(), gain_db=-10, previous=calibrated(curve()))


def test_a_visit_on_another_phone_is_refused():
    with pytest.raises(CalibrationError, match="differ in phone"):
        calibrated(curve(), setup=CaptureSetup("new"), previous=calibrated(curve(), setup=CaptureSetup("old")))


@pytest.mark.parametrize(
    ("fev1_l", "fvc_l", "pef_l_s", "reason"),
    [
        (3.5, 3.0, None, "swapped"),
        (3200, 4100, None, "Check the unit"),
        (0, 4, None, "between"),
        (float("nan"), 4, None, "between"),
        ("3", 4, None, "between"),
        (3.2, 4.1, 420, "L/min"),
        (3.2, 4.1, 2.0, "cannot move"),
        (1.2, 4.1, None, "Poor fit"),
        (1.7, 2.1, 14, "Poor fit"),
    ],
)
def test_impossible_or_ill_fitting_values_are_refused(fev1_l, fvc_l, pef_l_s, reason):
    with pytest.raises(CalibrationError, match=reason):
        calibrate(three(curve()), fev1_l=fev1_l, fvc_l=fvc_l, pef_l_s=pef_l_s)


def test_healthy_values_do_not_fit_an_obstructed_sound():
    with pytest.raises(CalibrationError, match="Poor fit"):
        calibrate(three(obstructed_curve()), fev1_l=3.6, fvc_l=4.2)


def test_decimals_from_a_form_are_accepted():
    assert calibrate(three(curve()), fev1_l=Decimal("3.4"), fvc_l=Decimal("4.3")).fit[0].fitted == pytest.approx(3.4)


def test_what_decoding_warned_of_is_passed_on():
    blows = [Recording(blow.samples, RATE_HZ, ("Heavily compressed.",)) for blow in three(curve())]
    assert calibrate(blows, fev1_l=3.5, fvc_l=4.4, pef_l_s=7).warnings == ("Heavily compressed.",)


def test_silence_is_refused_with_the_reason():
    with pytest.raises(CalibrationError, match="no blow heard"):
        calibrate([Recording(np.zeros(RATE_HZ), RATE_HZ)], fev1_l=3, fvc_l=4)


def test_a_device_profile_serves_a_new_person_roughly():
    people = [
        calibrated(curve(pef), gain_db=gain_db - 9, setup=CaptureSetup(f"phone-{pef}", "agent"))
        for pef, gain_db in ((5, -2), (7, 2), (9, 0))
    ]
    profile = fit_device_profile(people)
    result = analyze(
        three(curve(3), gain_db=-9, floor_db=-90), calibration=profile, setup=CaptureSetup("another", "agent")
    )
    assert (result.calibration_kind, result.rough, profile.visits) == ("device", True, ())
    assert result.fev1_l == pytest.approx(measure(curve(3)).fev1_l, rel=0.08)  # Not drawn toward the cohort.
    with pytest.raises(CalibrationError, match="at least 3"):
        fit_device_profile(people[:2])


def test_a_cohort_that_differs_too_much_gets_no_profile():
    with pytest.raises(CalibrationError, match="differ too much"):
        fit_device_profile([calibrated(curve(), gain_db=gain_db) for gain_db in (0, -10, -20)])
