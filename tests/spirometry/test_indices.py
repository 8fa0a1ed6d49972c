import numpy as np
import pytest

from spirometry import measure
from tests.needs import shared_data
from tests.spirometry.blowing import curve


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
def test_a_trapezoid_gives_its_exact_values(rate_hz):
    time_s = np.arange(5 * rate_hz) / rate_hz
    found = measure(np.interp(time_s, [0.5, 0.7, 2.0, 2.2], [0, 2, 2, 0]), rate_hz)
    assert (found.time_zero_s, found.bev_l) == pytest.approx((0.6, 0.05), abs=0.001)
    assert (found.fev1_l, found.fvc_l, found.pef_l_s, found.fef2575_l_s) == pytest.approx((2, 3, 2, 2), abs=0.001)
    assert (found.fet_s, found.rise_time_s) == pytest.approx((1.6, 0.16), abs=0.011)
    assert found.eofe


def test_breaths_before_and_after_are_left_out():
    blow = curve(length_s=6)
    alone = measure(blow)
    in_a_loop = measure(np.concatenate((np.full(100, 0.5), np.full(150, -2), blow, np.full(150, -3), np.full(600, 1))))
    assert (in_a_loop.fev1_l, in_a_loop.fvc_l) == pytest.approx((alone.fev1_l, alone.fvc_l), abs=0.001)
    assert in_a_loop.eofe


def test_the_end_needs_a_plateau_or_fifteen_seconds():
    assert not measure(curve(length_s=2.5)).eofe
    assert measure(curve(1, 8, length_s=15.5)).eofe


@pytest.mark.parametrize("flow", [[], [1], [0, 0, 0], [-1, -2], [1, np.nan], [1, np.inf], [[1, 2], [3, 4]]])
def test_a_curve_without_an_exhalation_is_refused(flow):
    with pytest.raises(ValueError, match="curve"):
        measure(flow)


def test_agrees_with_a_real_spirometer():
    curves = np.genfromtxt(shared_data("curves/ndd/curves.csv"), delimiter=",", names=True)
    for device in np.genfromtxt(shared_data("curves/ndd/expected_device.csv"), delimiter=",", names=True):
        found = measure(curves["flow_l_s"][curves["trial"] == device["trial"]])
        expected = (device["FEV1"], device["FVC"], device["BEV"], device["FEF2575"])
        assert (found.fev1_l, found.fvc_l, found.bev_l, found.fef2575_l_s) == pytest.approx(expected, abs=0.003)
        assert (found.pef_l_s, found.fet_s) == pytest.approx((device["PEF"], device["FET"]), abs=0.011)
