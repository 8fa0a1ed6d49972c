import numpy as np
import pytest

from spirometry import analyze_curves, measure
from tests.spirometry.blowing import curve

FULL = curve(length_s=6)


def test_the_largest_values_may_come_from_different_blows():
    fast, long = curve(7.2, 0.58, length_s=6), curve(6.4, 0.68, length_s=7)
    result = analyze_curves([fast, long, 0.97 * FULL])
    assert (result.fev1_l, result.fvc_l, result.pef_l_s) == (measure(fast).fev1_l, measure(long).fvc_l, 7.2)
    assert result.fef2575_l_s == measure(long).fef2575_l_s
    assert (result.fev1_grade, result.rough, result.grades_adapted, result.fev1_interval_l) == ("A", False, False, None)


def test_a_slow_start_or_an_early_cough_is_not_used_however_large():
    coughed = 1.2 * FULL
    coughed[50:62] = 0.1
    result = analyze_curves([curve(7, 0.6, rise_s=0.6, length_s=7), coughed, FULL])
    assert [blow.problems for blow in result.blows] == [("slow_start",), ("cough",), ()]
    assert (result.fev1_l, result.fev1_grade) == (measure(FULL).fev1_l, "E")


def test_a_blow_without_a_plateau_counts_once_it_is_repeated():
    alone, repeated = analyze_curves([FULL[:200]]), analyze_curves([FULL[:200]] * 2)
    assert (alone.fvc_grade, alone.fvc_reliable) == ("U", False)
    assert "cannot rule out obstruction" in alone.warnings[0]
    assert [blow.fvc_acceptable for blow in repeated.blows] == [False, True]


def test_fev1_never_exceeds_fvc_across_blows():
    result = analyze_curves([0.5 * FULL, curve(9, 0.6, length_s=1.5), FULL[:130] * 1.5][::-1])
    assert result.fev1_l <= result.fvc_l


def test_a_flat_curve_is_no_blow_and_another_unit_is_refused():
    assert analyze_curves([np.zeros(300)]).blows[0].problems == ("no_blow",)
    with pytest.raises(ValueError, match="L/s"):
        analyze_curves([FULL * 60])
