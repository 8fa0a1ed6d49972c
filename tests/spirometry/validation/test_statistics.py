import statistics

import pytest
from scipy.stats import binomtest

from spirometry.validation import PAPERS, Agreement, agreement, obstruction_detection, repeatability

# FEV1 in litres, from Tables 4 and 5 of van Stein's thesis (Leiden, 2013).
SPIROMETER = (4.30, 3.23, 4.73, 5.13, 3.77, 2.19, 2.13, 3.40, 3.68, 3.98, 4.49, 4.78, 0.78, 2.30)
SPIROAPP = (4.02, 2.76, 4.57, 5.36, 3.21, 2.62, 2.33, 3.71, 4.31, 3.79, 5.95, 5.48, 1.32, 2.14)


def test_van_steins_pairs_agree_with_the_standard_library():
    differences = [app - clinic for app, clinic in zip(SPIROAPP, SPIROMETER, strict=True)]
    bias, sd = statistics.mean(differences), statistics.stdev(differences)
    error = statistics.mean(100 * abs(one) / clinic for one, clinic in zip(differences, SPIROMETER, strict=True))
    found = agreement(SPIROAPP, SPIROMETER)
    assert (found.n, found.bias) == (14, pytest.approx(2.68 / 14))
    assert found.limits == pytest.approx((bias - 1.96 * sd, bias + 1.96 * sd))
    assert found.mean_percent_error == pytest.approx(error)
    assert found.correlation == pytest.approx(statistics.correlation(SPIROAPP, SPIROMETER))
    assert next(paper for paper in PAPERS if paper.system == "SpiroApp").fev1_percent == round(error, 1)


def test_what_is_undefined_is_none():
    assert agreement([], []) == agreement([None, 2], [1, float("nan")]) == Agreement(0)
    assert agreement([3], [2]) == Agreement(1, bias=1, mean_percent_error=50)
    assert agreement([2, 2, 2], [1, 2, 3]).correlation is None
    assert repeatability([[3.0], []]).within_sd is None
    assert obstruction_detection([0.8], [0.8]).sensitivity is None


def test_repeatability_pools_by_degrees_of_freedom():
    found = repeatability([[1, 2, 3], [4, 6], [9]])
    assert (found.n, found.within_sd) == (2, pytest.approx((4 / 3) ** 0.5))
    assert found.coefficient == pytest.approx(2.772 * found.within_sd, rel=1e-3)
    assert found.cv_percent == pytest.approx(100 * ((2 / 4 + 2 / 25) / 3) ** 0.5)


def test_obstruction_is_a_ratio_below_seventy_percent():
    found = obstruction_detection([0.5, 0.6, 0.69, 0.7, 0.8, 0.6, None], [0.5, 0.5, 0.6, 0.6, 2.03 / 2.9, 0.8, 0.4])
    assert (found.true_positives, found.false_negatives, found.true_negatives, found.false_positives) == (3, 1, 1, 1)
    assert (found.sensitivity, found.specificity) == (0.75, 0.5)
    assert found.sensitivity_interval == pytest.approx(binomtest(3, 4).proportion_ci(method="wilson"), abs=1e-4)
