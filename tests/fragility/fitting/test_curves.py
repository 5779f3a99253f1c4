import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.stats import norm

from fragility.capacity import Capacity
from fragility.fitting.curves import Curve, fit_curve, fit_fragility
from psi.files import plain

OFFSETS = np.geomspace(0.05, 5, 12)


def test_probit_matches_statsmodels_on_binary_outcomes():
    rng = np.random.default_rng(4)
    x = rng.lognormal(0, 1, 2000)
    failed = x > rng.lognormal(np.log(1.5), 0.4, 2000)
    curve, (a, b) = fit_curve(x, failed), sm.Probit(failed, sm.add_constant(np.log(x))).fit(disp=0).params
    assert (curve.median, curve.beta) == approx((np.exp(-a / b), 1 / b), rel=1e-4)
    assert (curve.median, curve.beta) == approx((1.5, 0.4), rel=0.08)
    assert not curve.poor_fit
    assert Curve.from_dict(plain(curve.to_dict())).confidence_band(x) == approx(curve.confidence_band(x))


def test_fragility_and_its_bands_in_closed_form():
    # Strain is 0.02 · offset, with scatter 0.3; the capacity is 3 % with scatter 0.4 and epistemic spread 0.2.
    scatter = np.exp(0.3 * norm.ppf((np.arange(400) + 0.5) / 400))
    strain, capacity = np.outer(scatter, 0.02 * OFFSETS).ravel(), Capacity(0.03, 0.4, 0.2)
    analysis = np.repeat(np.arange(400), len(OFFSETS))
    curve = fit_fragility(np.tile(OFFSETS, 400), lambda xi: capacity.probability(strain, deviate=xi), analysis=analysis)
    assert (curve.median, curve.beta, curve.epistemic_beta) == approx((1.5, 0.5, 0.2), rel=0.005)
    assert curve.epistemic_band[1] == approx(norm.cdf((np.log(OFFSETS / 1.5) + 1.645 * 0.2) / 0.5), abs=0.002)
    assert np.sqrt(curve.covariance[0, 0]) == approx(0.3 / np.sqrt(400), rel=0.1)


def test_confidence_interval_covers_the_truth_when_points_share_an_analysis():
    covered = 0
    for seed in range(200):
        failed = (np.random.default_rng(seed).lognormal(0, 0.6, 60)[:, None] < OFFSETS).ravel()
        low, high = fit_curve(np.tile(OFFSETS, 60), failed, analysis=np.repeat(np.arange(60), 12)).to_dict()[
            "median_interval"
        ]
        covered += low < 1 < high
    assert 180 <= covered <= 198


@pytest.mark.parametrize(
    ("outcome", "status"),
    [
        ([0] * 6, "no_failures"),
        ([1] * 6, "all_failures"),
        ([0, 0, 0, 1, 1, 1], "separation"),
        ([1, 1, 0, 1, 0, 0], "not_increasing"),
    ],
)
def test_data_that_cannot_identify_a_curve(outcome, status):
    curve = fit_curve(np.arange(1, 7), outcome)
    assert (curve.status, curve.median, curve.beta) == (status, None, None)
    assert curve.note


def test_a_plateau_is_a_poor_fit():
    curve = fit_curve(np.tile(OFFSETS, 50), np.tile(0.6 * norm.cdf(np.log(OFFSETS / 0.2) / 0.2), 50))
    assert curve.poor_fit
    assert "fits badly" in curve.note
