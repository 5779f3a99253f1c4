"""Fragility curves, on data whose truth is known."""

import intervals
import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from scipy.stats import norm

from fragility.capacity import Capacity
from fragility.fitting.curves import Curve
from fragility.fitting.outcomes import Capacities, fit_outcomes
from fragility.fitting.probabilities import fit_fragility, fit_probabilities
from psi.files import plain

OFFSETS = np.geomspace(0.05, 5, 12)


def single(x, failed):
    return fit_outcomes(Capacities.from_counts(np.array(x, dtype=float), 1, np.array(failed, dtype=float)))


def test_probit_matches_statsmodels_on_binary_outcomes():
    rng = np.random.default_rng(4)
    x = rng.lognormal(0, 1, 2000)
    failed = x > rng.lognormal(np.log(1.5), 0.4, 2000)
    curve, (a, b) = single(x, failed), sm.Probit(failed, sm.add_constant(np.log(x))).fit(disp=0).params
    assert (curve.median, curve.beta) == approx((np.exp(-a / b), 1 / b), rel=1e-4)
    assert (curve.median, curve.beta) == approx((1.5, 0.4), rel=0.08)
    assert curve.median_interval == approx(fit_probabilities(x, failed).median_interval, rel=0.005)
    assert not curve.poor_fit
    assert Curve.from_dict(plain(curve.to_dict())).confidence_band(x) == approx(curve.confidence_band(x))


def test_intervals_and_censoring_match_scipy():
    true = np.random.default_rng(1).lognormal(0, 0.5, 60)
    low, high = np.floor(4 * true) / 4, np.where(true > 1.5, np.inf, np.floor(4 * true + 1) / 4)
    low[:20] = high[:20] = true[:20]
    beta, _, median = stats.lognorm.fit(stats.CensoredData.interval_censored(low, high), floc=0)
    curve = fit_outcomes(Capacities.of(low, high))
    assert (curve.median, curve.beta) == approx((median, beta), rel=1e-3)


def test_the_observed_curve_of_censored_capacities_is_kaplan_and_meiers():
    rng = np.random.default_rng(2)
    true, ends = rng.lognormal(0, 0.5, (2, 50))
    seen, lost = np.minimum(true, 1.5 * ends), true > 1.5 * ends
    curve = fit_outcomes(Capacities.of(seen, np.where(lost, np.inf, seen)))
    expected = stats.ecdf(stats.CensoredData.right_censored(seen, lost)).cdf.evaluate(curve.intensity)
    assert curve.empirical == approx(expected, abs=1e-6)


def test_fragility_and_its_bands_in_closed_form():
    # Strain is 0.02 · offset, with scatter 0.3; the capacity is 3 % with scatter 0.4 and epistemic spread 0.2.
    scatter = np.exp(0.3 * norm.ppf((np.arange(400) + 0.5) / 400))
    strain, capacity = np.outer(scatter, 0.02 * OFFSETS).ravel(), Capacity(0.03, 0.4, 0.2)
    analysis = np.repeat(np.arange(400), len(OFFSETS))
    curve = fit_fragility(
        np.tile(OFFSETS, 400), lambda s: capacity.probability(strain * np.exp(s)), 0.2, analysis=analysis
    )
    assert (curve.median, curve.beta, curve.epistemic_beta, curve.strain_slope) == approx((1.5, 0.5, 0.2, 1), rel=0.005)
    assert curve.epistemic_band[1] == approx(norm.cdf((np.log(OFFSETS / 1.5) + 1.645 * 0.2) / 0.5), abs=0.002)
    assert np.sqrt(curve.covariance[0, 0]) == approx(0.3 / np.sqrt(400), rel=0.1)
    assert curve.flexible([0.4, 1, 3]) == approx(norm.cdf(np.log(np.array([0.4, 1, 3]) / 1.5) / 0.5), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("kind", intervals.KINDS)
def test_limits_cover_the_truth_at_ten_analyses(kind):
    """With 250 trials, 95 % shows as 91 to 99 %. benchmarks/intervals.py measures it closely."""
    median, beta, _, _ = intervals.coverage(kind, 10, 250)
    assert 0.905 < median < 0.992
    assert beta > 0.905
    if kind is intervals.single_outcomes and beta >= 0.992:
        pytest.xfail("From ten single outcomes the limits of beta are too wide: see docs/fitting.md.")
    assert beta < 0.992


@pytest.mark.parametrize("kind", intervals.KINDS)
def test_a_true_lognormal_is_seldom_called_poor(kind):
    rng = np.random.default_rng(0)
    assert sum(kind(rng, 40).poor_fit for _ in range(15)) <= 1


@pytest.mark.parametrize("fit", [single, fit_probabilities])
@pytest.mark.parametrize(
    ("outcome", "status"),
    [
        ([0] * 6, "no_failures"),
        ([1] * 6, "all_failures"),
        ([0, 0, 0, 1, 1, 1], "separation"),
        ([1, 1, 0, 1, 0, 0], "not_increasing"),
    ],
)
def test_data_that_cannot_identify_a_curve(fit, outcome, status):
    curve = fit(np.arange(1, 7), outcome)
    assert (curve.status, curve.median, curve.beta) == (status, None, None)
    assert curve.note


def test_a_plateau_is_a_poor_fit_that_the_flexible_curve_follows():
    def truth(x):
        return 0.6 * norm.cdf(np.log(x / 0.2) / 0.3)

    x, between = np.geomspace(0.05, 5, 40), np.geomspace(0.085, 5, 300)
    curve = fit_probabilities(np.tile(x, 50), np.tile(truth(x), 50))
    assert curve.poor_fit
    assert "fits badly" in curve.note
    assert curve.best(between) == approx(truth(between), rel=0.02)
