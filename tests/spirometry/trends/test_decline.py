import numpy as np
import pytest
from scipy import stats

from spirometry.trends import decline
from spirometry.trends.decline import _t_975
from tests.spirometry.trends.series import series, steady


def losing(ml_per_year, days, *, noise=0.03, seed=1):
    return (2.0 - ml_per_year / 1000 * np.arange(days) / 365.25) * steady(1, days, noise=noise, seed=seed)


def test_a_known_loss_is_found():
    found = decline(series("fev1", losing(100, 730)))
    assert found.ml_per_year == pytest.approx(-100, abs=12)
    assert found.certain


def test_the_interval_holds_the_truth_about_95_times_in_100():
    fits = [decline(series("fev1", losing(40, 250, noise=0.05, seed=seed))) for seed in range(100)]
    assert 88 <= sum(fit.interval_ml_per_year[0] < -40 < fit.interval_ml_per_year[1] for fit in fits) <= 99


def test_a_few_months_are_too_few():
    assert decline(series("fev1", losing(100, 150))) is None


def test_neither_a_new_phone_nor_an_exacerbation_is_decline():
    second = steady(1.4, 200, seed=2)
    second[160:190] = [1.0] * 30
    found = decline(series("fev1", steady(2.0, 200), series="a") + series("fev1", second, start=200, series="b"))
    assert abs(found.ml_per_year) < 30
    assert not found.certain


@pytest.mark.parametrize("freedom", [4, 10, 60])
def test_t_quantile(freedom):
    assert _t_975(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=0.003)
